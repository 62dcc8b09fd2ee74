"""The open project: its study, the undo history, and what is wrong with it. Every page reads and edits this."""

from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack
from PySide6.QtWidgets import QApplication, QWidget

from apportion.errors import ApportionError, Problem, Section
from apportion.phrases import listing
from apportion.study.definition import Study
from apportion_desktop import fixing, trust
from apportion_desktop.guesses import Guesses
from apportion_desktop.tasks import run_task

if TYPE_CHECKING:
    from apportion.project.project import Project
    from apportion.result.result import Result

_CHECK_DELAY_MS = 120


def _find_problems(study: Study) -> list[Problem]:
    from apportion.analysis.readiness import study_problems

    return list(dict.fromkeys(study_problems(study)))


class _Edit(QUndoCommand):
    def __init__(self, document: "Document", study: Study, text: str, merge_key: object) -> None:
        super().__init__(text.replace("\n", " "))
        self._document, self._merge_key = document, merge_key
        self._before, self._after = document.study, study

    def id(self) -> int:
        return -1 if self._merge_key is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._merge_key != self._merge_key:
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._document._adopt(self._after)

    def undo(self) -> None:
        self._document._adopt(self._before)


class Document(QObject):
    study_changed = Signal()
    problems_changed = Signal()
    runs_changed = Signal()
    results_changed = Signal()
    busy_changed = Signal()
    # Editors that hold text back while the user types commit it now.
    flush_requested = Signal()
    run_requested = Signal(bool)
    more_runs_requested = Signal(int)
    page_requested = Signal(str)
    # What an edit did, when the page on show does not make it plain.
    announced = Signal(str)

    def __init__(self, study: Study, project: "Project", *, trusted: bool = False) -> None:
        """`trusted` says that the study is known not to come from someone else."""
        super().__init__()
        self.study, self.project = study, project
        self.undo_stack = QUndoStack(self)
        self.problems: list[Problem] = []
        self.checked = self.ever_checked = False
        self.guesses = Guesses(project)
        self._busy = False
        self._moved: dict[Path, Path] = {}
        # Once what was opened is trusted, all that follows is the user's own doing.
        self._own = trusted or trust.is_trusted(study)
        self._check_timer = QTimer(self, singleShot=True, interval=_CHECK_DELAY_MS)
        self._check_timer.timeout.connect(self._check)
        self.check_again()

    def edit(self, study: Study, text: str, merge_key: object = None) -> None:
        """One undoable edit, named by `text`. Successive edits with the same `merge_key` are undone together."""
        if study != self.study:
            self.guesses.note_edit(self.study, study)
            self.undo_stack.push(_Edit(self, study, text, merge_key))

    def flush(self) -> None:
        """Commit whatever is half typed."""
        if focused := QApplication.focusWidget():
            focused.clearFocus()
            if focused.isVisible():
                focused.setFocus()
        self.flush_requested.emit()

    def relative_path(self, path: Path) -> str:
        """How the study names a file: from its own folder if the file is inside that, otherwise in full."""
        folder, path = self.study.folder.absolute(), path.absolute()
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    def problems_in(self, *sections: Section) -> list[Problem]:
        return [problem for problem in self.problems if problem.section in sections]

    def guessed_inputs(self) -> tuple[str, ...]:
        return self.guesses.among(self.study)

    def check_again(self) -> None:
        self.checked = False
        self._check_timer.start()

    @property
    def busy(self) -> bool:
        return self._busy

    @busy.setter
    def busy(self, busy: bool) -> None:
        if busy != self._busy:
            self._busy = busy
            self.busy_changed.emit()

    def request_run(self, retry_failed: bool = False) -> None:
        self.run_requested.emit(retry_failed)

    def request_more_runs(self, count: int) -> None:
        self.more_runs_requested.emit(count)

    def request_page(self, key: str) -> None:
        self.page_requested.emit(key)

    @property
    def trusted(self) -> bool:
        return self._own or trust.is_harmless(self.study)

    def confirm_trust(self, parent: QWidget | None) -> bool:
        """Call before running any of the user's code or contacting a cluster."""
        if not self.trusted and trust.ask_for_trust(parent, self.study):
            self._own = True
            self.remember_trust(self.study)
        return self.trusted

    def remember_trust(self, study: Study) -> None:
        """Ask nothing when `study`, the present one as it is stored, is next opened."""
        if self._own:
            trust.remember_trust(study)

    def restore(self, study: Study, text: str) -> None:
        """An edit back to a stored study, which the user may never have seen."""
        self._own = self._own and trust.is_trusted(study)
        self.edit(study, text)

    def move_folder(self, folder: Path) -> None:
        """The study's files now live in `folder`, for every step of the undo history too."""
        if folder != self.study.folder:
            self._moved[self.study.folder] = folder
            self._adopt(self.study)

    def fixable_inputs(self, result: "Result") -> tuple[str, ...]:
        return fixing.fixable_inputs(self.study, result)

    def fix_inputs(self, result: "Result") -> None:
        if names := self.fixable_inputs(result):
            text = self.tr("Fix {names}").format(names=listing(names, most=3))
            self.edit(fixing.with_fixed_inputs(self.study, result, names), text)
            said = self.tr("Fixed at the nominal value: {names}. Undo takes this back.")
            self.announced.emit(said.format(names=listing(names)))

    def close(self) -> None:
        self._check_timer.timeout.disconnect(self._check)

    def _adopt(self, study: Study) -> None:
        self.study = replace(study, folder=self._moved[study.folder]) if study.folder in self._moved else study
        self.check_again()
        self.study_changed.emit()

    def _check(self) -> None:
        study = self.study

        def done(problems: list[Problem]) -> None:
            if study is self.study:
                self.problems, self.checked, self.ever_checked = problems, True, True
                self.problems_changed.emit()

        def failed(error: ApportionError) -> None:
            done([Problem("study", str(error))])

        run_task(self, lambda: _find_problems(study), done, failed, key="check")
