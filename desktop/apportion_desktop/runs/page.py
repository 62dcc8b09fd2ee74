"""Every run in the project: its inputs, outputs, state, duration and log."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QDateTime, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QSplitter, QWidget

from apportion.errors import ApportionError, Cancelled
from apportion.limits import MAX_RUNS
from apportion.models.registry import build_model
from apportion.monitor import Progress
from apportion.phrases import count, duration
from apportion.project.project import Project
from apportion.runs.rereading import read_outputs_again
from apportion.study.definition import Study
from apportion_desktop.document import Document
from apportion_desktop.runs.details import RunDetails
from apportion_desktop.runs.loading import Overview, load_overview
from apportion_desktop.runs.table import RunTable
from apportion_desktop.session.runner import Runner
from apportion_desktop.tasks import Task, run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import confirm
from apportion_desktop.widgets.fields import Choice, NumberField, mark_invalid
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import GAP, button, page_layout, row

_MOST_LIVE_RUNS = 20_000


def _reread(study: Study, project: Project) -> tuple[int, int]:
    return read_outputs_again(build_model(study), project)


class RunsPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._runner = document.findChild(Runner)
        self._overview: Overview | None = None
        self._loading = False
        self._stale = True
        self._rereading: Task | None = None
        self.summary = PlainLabel("", "lead")
        self.banner = Banner(closable=True)
        self.retry_button = button(self.tr("Retry failed"), partial(document.request_run, True), icon="refresh")
        self.reread_button = button("", self._toggle_rereading)
        self.reread_button.setToolTip(self.tr("Read every output from the kept files, without running the model"))
        self.more = NumberField(self.tr("Further runs"), integer=True)
        self.more.setFixedWidth(70)
        self._more_label = PlainLabel(self.more.accessibleName(), "muted", wrap=False)
        self.add_button = button(self.tr("Add runs"), self._add_runs, icon="add")
        self.models = Choice(self.tr("Version of the model"), {})
        self.models.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.delete_button = button("", self._delete, icon="remove")
        self.only_failed = QCheckBox(self.tr("Failed only"))
        self.table, self.details = RunTable(), RunDetails(document)
        self._lay_out()
        self.table.chosen.connect(self._show_details)
        self.only_failed.toggled.connect(self.table.show_only_failed)
        for signal in (document.runs_changed, document.results_changed, document.problems_changed):
            signal.connect(self._reload)
        self.models.committed.connect(self._reload)
        document.busy_changed.connect(self._refresh_controls)
        if self._runner:
            self._runner.progressed.connect(self._refresh_summary)
        self._refresh_controls()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._load_if_stale()

    def _lay_out(self) -> None:
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=GAP)
        splitter.addWidget(self.table)
        splitter.addWidget(self.details)
        splitter.setSizes([300, 220])
        title = PlainLabel(self.tr("Runs"), "title", wrap=False)
        layout = page_layout(self)
        adding = (self._more_label, self.more, self.add_button)
        layout.addLayout(row(title, None, self.retry_button, self.reread_button, *adding))
        layout.addWidget(self.summary)
        layout.addWidget(self.banner)
        layout.addLayout(row(self.models, self.delete_button, None, self.only_failed))
        layout.addWidget(splitter, 1)

    def _reload(self) -> None:
        self._stale = True
        self._load_if_stale()

    def _load_if_stale(self) -> None:
        """One load at a time, and none while out of sight: a long table must not slow the runs down."""
        study = self._document.study
        # A formula's runs are over in seconds, and listing very many meanwhile would make the window stutter.
        passing = self._document.busy and study.model.kind == "formula" and (study.design.runs or 0) > _MOST_LIVE_RUNS
        if self._stale and self.isVisible() and not (self._loading or passing):
            self._stale, self._loading = False, True
            sound = self._document.checked and not any(problem.blocking for problem in self._document.problems)
            work = partial(load_overview, study, self._document.project, self.models.value(), sound=sound)
            run_task(self, work, self._show, self._show_load_error)

    def _show_load_error(self, error: ApportionError) -> None:
        self._loading = False
        # Save As closes the project under a load, and has then asked for another.
        if not self._stale:
            self.banner.show_long_message(str(error))
        self._load_if_stale()

    def _show(self, overview: Overview) -> None:
        self._loading, self._overview = False, overview
        titles: dict[str | None, str] = {None: self.tr("The present model")}
        for stored in overview.earlier:
            day = QDateTime.fromSecsSinceEpoch(int(stored.finished)).toString("yyyy-MM-dd HH:mm")
            text = self.tr("An earlier model: {runs}, last at {day}")
            titles[stored.info.key] = text.format(runs=count(stored.runs, "run"), day=day)
        if list(titles.values()) != [self.models.itemText(n) for n in range(self.models.count())]:
            self.models.set_choices(titles)
            self.models.set_value(overview.shown)
        study = self._document.study
        units = {item.name: item.unit for item in study.inputs} | {item.name: item.unit for item in study.outputs}
        self.table.show_listing(overview.listing, {} if overview.shown else units, overview.unused)
        self.more.setPlaceholderText(str(self._suggested_runs()))
        self._refresh_controls()
        self._load_if_stale()

    def _show_details(self) -> None:
        self.details.show_run(self.table.listing, self.table.current)

    def _refresh_controls(self) -> None:
        overview, idle, kind = self._overview, not self._document.busy, self._document.study.model.kind
        present = overview is not None and overview.shown is None
        failed = bool(overview and overview.listing.errors)
        self.retry_button.setVisible(kind not in ("table", "manual"))
        self.retry_button.setEnabled(idle and present and bool(overview and overview.failed))
        self.reread_button.setVisible(bool(overview and overview.rereadable))
        self.reread_button.setText(self.tr("Stop reading") if self._rereading else self.tr("Read outputs again"))
        self.reread_button.setEnabled(bool(self._rereading or (idle and overview and overview.listing.keys)))
        for widget in (self._more_label, self.more, self.add_button):
            widget.setVisible(kind != "table")
            widget.setEnabled(idle and present)
        self.models.setVisible(bool(overview and overview.earlier))
        # While the model's file cannot be read, its own runs would pass for earlier ones.
        self.delete_button.setVisible(bool(overview and overview.earlier and (overview.known or not present)))
        self.delete_button.setText(self.tr("Delete earlier runs…") if present else self.tr("Delete these runs…"))
        self.delete_button.setEnabled(idle)
        self.only_failed.setVisible(failed or self.only_failed.isChecked())
        self._refresh_summary()

    def _refresh_summary(self) -> None:
        progress = self._runner.runs_progress if self._runner and self._document.busy else None
        if progress and progress.done < progress.total:
            self._show_progress(progress)
        elif self._overview:
            self.summary.setText(self._describe(self._overview))

    def _show_progress(self, progress: Progress) -> None:
        text = self.tr("{work}.") if progress.seconds_left is None else self.tr("{work}. About {time} left.")
        self.summary.setText(text.format(work=progress.message, time=duration(progress.seconds_left or 0)))

    def _describe(self, overview: Overview) -> str:
        made, failed = len(overview.listing.numbers) - len(overview.unused), overview.failed
        table = self._document.study.model.kind == "table"
        if overview.shown:
            text = self.tr("{runs} of a model that has since been edited. They are used again if the edit is undone.")
        elif table:
            text = self.tr("The latest result read {runs}.") if made else self.tr("Press Run to read the table's rows.")
        elif made:
            text = (
                self.tr("{runs} made, of {planned:,} planned.") if made < overview.planned else self.tr("{runs} made.")
            )
        elif overview.unused:
            text = self.tr("None of the {planned:,} planned runs is made yet.")
        else:
            text = self.tr("This model has no runs yet; {planned:,} are planned.")
        if failed:
            text += " " + self.tr("The analysis leaves out {failed} with a missing value; click one to see why.")
        if overview.unused:
            text += " " + self.tr("Kept but not in use: {unused} made for other distributions or another design.")
        if overview.listing.unread and not overview.shown:
            text += " " + self.tr("The outputs have changed since; Run reads them from the kept files where it can.")
        runs = {"runs": made, "failed": failed, "unused": len(overview.unused)}
        return text.format(planned=overview.planned, **{key: count(amount, "run") for key, amount in runs.items()})

    def _suggested_runs(self) -> int:
        return max(10, self._overview.planned // 2 if self._overview else 0)

    def _add_runs(self) -> None:
        self._document.flush()
        runs = self._suggested_runs() if self.more.value() is None else self.more.value()
        beyond = "" if 1 <= runs <= MAX_RUNS else self.tr("Enter a number from 1 to {most:,}.").format(most=MAX_RUNS)
        mistake = self.more.complaint or beyond
        mark_invalid(self.more, mistake)
        self.banner.show_message(mistake)
        if not mistake:
            self._document.request_more_runs(runs)

    def _toggle_rereading(self) -> None:
        if self._rereading:
            self._rereading.cancel()
        else:
            self._rereading = self._work(partial(_reread, self._document.study, self._document.project), self._reread)
            self._refresh_controls()

    def _reread(self, counts: tuple[int, int]) -> str:
        text = self.tr("Read {runs} again. Press Run to update the result.")
        if counts[1]:
            text += " " + self.tr("For {rest}, the file was not kept.")
        return text.format(runs=count(counts[0], "run"), rest=count(counts[1], "run"))

    def _delete(self) -> None:
        assert self._overview is not None
        doomed = [stored for stored in self._overview.earlier if self._overview.shown in (None, stored.info.key)]
        runs = count(sum(stored.runs for stored in doomed), "run")
        question = self.tr("Delete {runs} of earlier versions of the model?").format(runs=runs)
        if confirm(self, question, self.tr("Delete"), self.tr("This cannot be undone. Results are kept.")):
            work = partial(self._document.project.delete_runs, [stored.info.key for stored in doomed])
            self._work(work, lambda _: self.tr("Deleted {runs}.").format(runs=runs))

    def _work(self, work: Callable[[], Any], describe: Callable[[Any], str]) -> Task:
        """Change the stored runs, with no analysis starting meanwhile."""

        def end() -> None:
            self._rereading, self._document.busy = None, False
            self._document.runs_changed.emit()

        def done(value: Any) -> None:
            end()
            self.banner.show_message(describe(value), "good")

        def failed(error: ApportionError) -> None:
            end()
            self.banner.show_long_message("" if isinstance(error, Cancelled) else str(error))

        self._document.busy = True
        return run_task(self, work, done, failed, self._show_progress)
