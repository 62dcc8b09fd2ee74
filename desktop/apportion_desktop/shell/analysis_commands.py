"""Run and Stop, and what can be done with a result."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QApplication

from apportion.errors import ApportionError, Cancelled, InputError
from apportion.limits import MAX_RUNS
from apportion.monitor import Progress
from apportion.result.result import Result
from apportion_desktop.session.session import Session
from apportion_desktop.shell.workspace import Workspace
from apportion_desktop.tasks import Task, run_task
from apportion_desktop.translation import runs_text
from apportion_desktop.widgets.dialogs import confirm, open_externally, show_error
from apportion_desktop.widgets.fields import NumberField, TextField
from apportion_desktop.widgets.prompt import prompt

if TYPE_CHECKING:
    from apportion_desktop.shell.window import MainWindow


class AnalysisCommands(QObject):
    """Every action here is disabled until `attach` has given it a project."""

    _session: Session
    _workspace: Workspace

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._export: Task | None = None
        commands = window.commands
        for action, slot in (
            (commands.run, lambda: self._session.runner.start()),
            (commands.retry, lambda: self._session.runner.start(retry_failed=True)),
            (commands.stop, self._stop),
            (commands.finish_early, lambda: self._session.runner.finish_early()),
            (commands.add_runs, self._add_runs),
            (commands.fix, self._fix),
            (commands.compare, lambda: self._workspace.go("compare")),
            (commands.rename_result, self._rename),
            (commands.restore_study, self._restore_study),
            (commands.delete_result, self._delete),
            (commands.export_report, self._export_report),
        ):
            action.triggered.connect(slot)

    @property
    def exporting(self) -> bool:
        return self._export is not None

    def attach(self, session: Session, workspace: Workspace) -> None:
        self._session, self._workspace = session, workspace
        runner, status = session.runner, self._window.status
        runner.progressed.connect(status.show_progress)
        runner.finished.connect(self._finished)
        runner.stopped.connect(
            lambda: status.say(self.tr("Stopped. Finished runs are kept, and Run goes on from them."))
        )
        runner.failed.connect(lambda _: status.say(self.tr("The analysis did not finish.")))
        for signal in (runner.blocked, runner.awaits_results):
            signal.connect(lambda: status.say(""))
        session.document.study_changed.connect(status.forget_outcome)
        for signal in (runner.progressed, runner.stopped, runner.blocked):
            signal.connect(self.refresh)
        workspace.tree.addActions(self._window.commands.for_result)

    def refresh(self) -> None:
        commands, session = self._window.commands, self._window.session
        running = bool(session and (session.runner.active or session.document.busy))
        idle = session is not None and not running
        chosen = self._workspace.chosen_result if session else None
        runnable = idle and self._session.document.study.model.kind != "table"
        result = self._session.shelf.loaded(chosen) if chosen else None
        commands.run.setEnabled(idle)
        commands.stop.setEnabled(running or self.exporting)
        commands.finish_early.setEnabled(runnable and self._session.shelf.smaller_budget > 0)
        commands.add_runs.setEnabled(runnable)
        commands.retry.setEnabled(runnable and self._session.shelf.survey.failed > 0)
        commands.fix.setEnabled(bool(idle and result and self._session.document.fixable_inputs(result)))
        commands.compare.setEnabled(session is not None and len(session.shelf.labels) > 1)
        commands.export_report.setEnabled(chosen is not None and not self.exporting)
        for action in (commands.rename_result, commands.pages["summary"]):
            action.setEnabled(chosen is not None)
        commands.delete_result.setEnabled(idle and chosen is not None)
        commands.restore_study.setEnabled(bool(chosen and self._session.shelf.edited_since(chosen)))

    @property
    def _chosen(self) -> int:
        assert self._workspace.chosen_result is not None
        return self._workspace.chosen_result

    def _finished(self, result_id: int) -> None:
        label = self._session.shelf.labels[result_id]
        self._window.status.say(
            self.tr("Done: {name}, from {runs}.").format(name=label.name, runs=runs_text(label.runs))
        )
        QApplication.alert(self._window)

    def _stop(self) -> None:
        if self._export:
            self._export.cancel()
        else:
            self._session.runner.stop()

    def _add_runs(self) -> None:
        field = NumberField(self.tr("Further runs"), integer=True, optional=False)
        field.set_value(max(10, self._session.shelf.survey.planned // 2))

        def check(runs: int) -> str:
            return "" if 1 <= runs <= MAX_RUNS else self.tr("Enter a number from 1 to {most:,}.").format(most=MAX_RUNS)

        hint = self.tr("How many more runs? Those already made are kept.")
        if prompt(self._window, hint, field, self.tr("Add runs"), check):
            self._session.document.request_more_runs(field.value())

    def _fix(self) -> None:
        if result := self._session.shelf.loaded(self._chosen):
            self._session.document.fix_inputs(result)

    def _rename(self) -> None:
        shelf, chosen = self._session.shelf, self._chosen
        field = TextField(self.tr("Name of the result"))
        field.set_value(shelf.labels[chosen].name)

        def check(name: str) -> str:
            if any(label.name == name.strip() and label.id != chosen for label in shelf.labels.values()):
                return self.tr("Another result has that name.")
            return "" if name.strip() else self.tr("Enter a name.")

        if prompt(self._window, field.accessibleName(), field, self.tr("Rename"), check):
            try:
                shelf.rename(chosen, field.value().strip())
            except InputError as error:
                show_error(self._window, str(error))

    def _restore_study(self) -> None:
        label, document = self._session.shelf.labels[self._chosen], self._session.document
        if label.study:
            study = replace(label.study, folder=document.study.folder)
            document.restore(study, self.tr("Go back to {name}").format(name=label.name))

    def _delete(self) -> None:
        shelf, chosen = self._session.shelf, self._chosen
        question = self.tr('Delete "{name}"?').format(name=shelf.labels[chosen].name)
        detail = self.tr("This cannot be undone. The model runs behind it stay in the project.")
        if confirm(self._window, question, self.tr("Delete"), detail):
            try:
                shelf.delete(chosen)
            except InputError as error:
                show_error(self._window, str(error))
            else:
                self._workspace.leave_result()

    def _export_report(self) -> None:
        chosen = self._chosen
        self._session.shelf.load([chosen], lambda results: self._ask_export(chosen, results[0]), key="export")

    def _ask_export(self, result_id: int, result: Result) -> None:
        from apportion_desktop.shell.export import ExportDialog

        session = self._session
        suggestion = session.suggested_path()
        suggestion = suggestion.with_name(self.tr("{name} report").format(name=suggestion.stem) + ".xlsx")
        stale = session.shelf.out_of_date(result_id)
        dialog = ExportDialog(self._window, result, session.document.study, suggestion, stale)
        if dialog.exec() and dialog.path:
            done = partial(self._exported, dialog.path)
            self._export = run_task(self, dialog.job(), done, self._export_failed, self._window.status.show_progress)
            self._window.status.show_progress(Progress("export", self.tr("Writing the report")))
            self.refresh()
        dialog.deleteLater()

    def _exported(self, path: Path, _: object) -> None:
        self._end_export()
        message = self.tr("The report is written: {path}").format(path=path)
        self._workspace.notice.show_message(message, "good", (self.tr("Open it"), partial(open_externally, path)))

    def _export_failed(self, error: ApportionError) -> None:
        self._end_export()
        if not isinstance(error, Cancelled):
            show_error(self._window, str(error))

    def _end_export(self) -> None:
        self._export = None
        self._window.status.say("")
        self.refresh()
