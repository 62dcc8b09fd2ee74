"""A model that the user runs: export the design, and import its results."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QGridLayout, QProgressBar, QWidget

from apportion.errors import ApportionError, Notice, raise_if_blocked
from apportion.phrases import count
from apportion.study.definition import Study
from apportion.tables.table import Question
from apportion_desktop.document import Document
from apportion_desktop.panels.table.questions import TABLE_FILES, QuestionBox
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import choose_file, choose_save_file, open_externally
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import MARGIN, button, column, row

if TYPE_CHECKING:
    from apportion.project.project import Project


def _check(study: Study) -> None:
    from apportion.analysis.readiness import study_problems

    raise_if_blocked(study_problems(study))


def _count_runs(study: Study, project: "Project") -> tuple[int, int, int]:
    from apportion.analysis.manual import count_made_runs

    return count_made_runs(study, project)


def _export(study: Study, project: "Project", path: Path) -> int:
    from apportion.analysis.manual import export_planned_runs

    _check(study)
    return export_planned_runs(study, project, path)


def _import(study: Study, project: "Project", source: Path | str, answers: dict[str, Any]) -> tuple[int, list[Notice]]:
    from apportion.analysis.manual import import_made_runs
    from apportion.models.manual import result_headings
    from apportion.tables.reading import read_pasted, read_table

    _check(study)
    wanted = result_headings(study)
    if isinstance(source, str):
        return import_made_runs(study, project, read_pasted(source, wanted=wanted, **answers))
    return import_made_runs(study, project, read_table(source, wanted=wanted, **answers))


class ManualPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._source: Path | str = ""
        self._answers: dict[str, Any] = {}
        self._working = False
        self.inputs_button = button(self.tr("Go to Inputs"), partial(document.request_page, "inputs"))
        self.export_button = button(self.tr("Export the design…"), self._choose_export, icon="export")
        self.import_button = button(self.tr("Import results…"), self._choose_import, icon="folder")
        self.paste_button = button(self.tr("Paste"), self._paste, icon="copy")
        self.analyse_button = button(self.tr("Analyse"), document.request_run, icon="run")
        self.state = PlainLabel()
        self.bar = QProgressBar(textVisible=False)
        self.banner = Banner()
        self.question = QuestionBox()
        self._lay_out()
        self.question.answered.connect(self._answer)
        for signal in (document.problems_changed, document.runs_changed, document.busy_changed):
            signal.connect(self._refresh)
        self._refresh()

    def use_file(self, path: Path) -> None:
        self._start_import(path, {})

    def _lay_out(self) -> None:
        steps = (
            (self.tr("1. Describe the inputs, and list the outputs at the foot of this page."), [self.inputs_button]),
            (self.tr("2. Get the list of runs as a workbook, and run your model for each."), [self.export_button]),
            (
                self.tr("3. Fill in the results and bring them back, in part or whole."),
                [self.import_button, self.paste_button],
            ),
            (self.tr("4. Rank the inputs from the runs made so far."), [self.analyse_button]),
        )
        grid = QGridLayout()
        grid.setHorizontalSpacing(MARGIN)
        grid.setColumnStretch(1, 1)
        for place, (text, buttons) in enumerate(steps):
            grid.addWidget(PlainLabel(text, wrap=False), place, 0)
            grid.addLayout(row(*buttons, None), place, 1)
        layout = column(self)
        layout.addLayout(grid)
        for widget in (self.state, self.bar, self.question, self.banner):
            layout.addWidget(widget)
        layout.addStretch(1)
        self.setFocusProxy(self.inputs_button)

    def _refresh(self) -> None:
        document = self._document
        blocking = [problem for problem in document.problems if problem.blocking]
        ready = document.checked and not blocking and document.study.model.kind == "manual"
        for control in (self.export_button, self.import_button, self.paste_button):
            control.setEnabled(ready and not document.busy and not self._working)
        if ready:
            work = partial(_count_runs, document.study, document.project)
            run_task(self, work, self._show_count, self._show_error, key="count")
        else:
            self.analyse_button.setEnabled(False)
            self.bar.hide()
            self.state.setText(blocking[0].message if blocking and document.study.inputs else "")

    def _show_count(self, counts: tuple[int, int, int]) -> None:
        planned, done, failed = counts
        text = self.tr("{done} of {runs} have results.").format(done=f"{done:,}", runs=count(planned, "run"))
        self.state.setText(
            f"{text} {self.tr('{failed} failed or are incomplete.').format(failed=failed)}" if failed else text
        )
        self.bar.setRange(0, planned)
        self.bar.setValue(done + failed)
        self.bar.show()
        self.analyse_button.setEnabled(done + failed > 0 and not self._document.busy)

    def _start(self, work: Callable[[Study, "Project"], Any], done: Callable[[Any], None]) -> None:
        def ended(then: Callable[[Any], None], outcome: Any) -> None:
            self._working = False
            then(outcome)
            self._refresh()

        self._document.flush()
        self.question.hide()
        self.banner.clear()
        self._working = True
        self._refresh()
        work_now = partial(work, self._document.study, self._document.project)
        run_task(self, work_now, partial(ended, done), partial(ended, self._show_error))

    def _choose_export(self) -> None:
        suggestion = Path(self.tr("Runs to make") + ".xlsx")
        if path := choose_save_file(
            self, self.tr("Export the design"), f"{self.tr('Excel workbook')} (*.xlsx)", suggestion
        ):
            self._start(partial(_export, path=path), partial(self._exported, path))

    def _exported(self, path: Path, runs: int) -> None:
        text = self.tr('"{name}" lists {runs}. Keep the inputs and the design as they are until the results are back.')
        action = (self.tr("Open"), partial(open_externally, path))
        self.banner.show_message(text.format(name=path.name, runs=count(runs, "run")), "good", action)

    def _choose_import(self) -> None:
        if path := choose_file(self, self.tr("Import results"), f"{self.tr('Tables')} ({TABLE_FILES})"):
            self.use_file(path)

    def _paste(self) -> None:
        self._start_import(QGuiApplication.clipboard().text(), {})

    def _answer(self, key: str, value: str) -> None:
        self._start_import(self._source, self._answers | {key: value})

    def _start_import(self, source: Path | str, answers: dict[str, Any]) -> None:
        self._source, self._answers = source, answers
        self._start(partial(_import, source=source, answers=answers), self._imported)

    def _imported(self, outcome: tuple[int, list[Notice]]) -> None:
        runs, notices = outcome
        lines = [self.tr("Imported {runs}.").format(runs=count(runs, "run")), *(item.message for item in notices[:8])]
        self.banner.show_message("\n".join(lines), "warning" if notices else "good")
        self._document.runs_changed.emit()

    def _show_error(self, error: ApportionError) -> None:
        if isinstance(error, Question):
            self.question.ask(error)
        else:
            self.banner.show_message(str(error))
