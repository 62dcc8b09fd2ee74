"""Running the analysis in the background."""

from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication

from apportion.errors import ApportionError, Cancelled
from apportion.monitor import Progress
from apportion.project.project import Project
from apportion.result.result import Result
from apportion.study.definition import Study
from apportion.study.editing import with_budget
from apportion_desktop.document import Document
from apportion_desktop.session.shelf import Label, Shelf, label_of
from apportion_desktop.session.survey import take_survey, values_digest
from apportion_desktop.tasks import Task, call_on_gui_thread, run_and_wait, run_task

_RUNS_REFRESH_MS = 1000


class _AwaitingResults(ApportionError):
    """No run of a model that the user runs has been brought back yet, which is a step to take and no failure."""


def _store(project: Project, result: Result, newest: Label | None) -> Label:
    """Pressing Run again with nothing changed gives the same result, which is not kept twice."""
    if newest and (newest.study, newest.fingerprint, newest.values) == (
        result.study,
        result.fingerprint,
        values_digest(result.runs),
    ):
        return newest
    result_id = project.add_result(result)
    return label_of(next(entry for entry in project.list_results() if entry.id == result_id), result)


def _grown(study: Study, count: int, done: int | None) -> Study:
    from apportion.analysis.planning import with_more_runs

    return with_more_runs(study, count, done)


class Runner(QObject):
    """An analysis works on the study as it was at the start, so editing may go on meanwhile."""

    progressed = Signal(object)
    interim_changed = Signal()
    finished = Signal(int)
    blocked = Signal()
    awaits_results = Signal()
    failed = Signal(str)
    stopped = Signal()

    def __init__(self, document: Document, shelf: Shelf) -> None:
        super().__init__(document)
        self._document, self._shelf = document, shelf
        self.interim: Result | None = None
        self.runs_progress: Progress | None = None
        self._task: Task | None = None
        self._waiting: bool | None = None
        self._stopping = False
        self._runs_timer = QTimer(self, singleShot=True, interval=_RUNS_REFRESH_MS)
        self._runs_timer.timeout.connect(document.runs_changed)
        document.run_requested.connect(self.start)
        document.more_runs_requested.connect(self.add_runs)
        document.problems_changed.connect(self._start_if_waiting, Qt.ConnectionType.QueuedConnection)

    @property
    def active(self) -> bool:
        return self._task is not None or self._waiting is not None

    def start(self, retry_failed: bool = False) -> None:
        if self.active or self._document.busy:
            return
        self._document.flush()
        self._waiting = retry_failed
        self.progressed.emit(Progress("prepare", self.tr("Checking the study")))
        # A file may have been mended since the last check.
        self._document.check_again()

    def add_runs(self, count: int) -> None:
        document = self._document
        if self.active or document.busy:
            return
        document.flush()
        current = [label for label in self._shelf.labels.values() if not self._shelf.out_of_date(label.id)]
        # Runs made by hand are analysed as they come, and the rest of their list still stands.
        done = current[-1].runs if current and document.study.model.kind != "manual" else None
        grown = run_and_wait(partial(_grown, document.study, count, done), light=False)
        document.edit(grown, self.tr("Add {count:,} runs").format(count=count))
        if document.study.model.kind == "manual":
            document.request_page("model")
        else:
            self.start()

    def finish_early(self) -> None:
        """Analyse the runs made so far, by lowering the budget to them."""
        document = self._document
        if (runs := self._shelf.smaller_budget) and not (self.active or document.busy):
            document.edit(
                with_budget(document.study, runs), self.tr("Lower the budget to {count:,}").format(count=runs)
            )
            self.start()

    def stop(self) -> None:
        if self._task:
            self._stopping = True
            self._task.cancel()
            self.progressed.emit(Progress("prepare", self.tr("Stopping")))
        elif self._waiting is not None:
            self._waiting = None
            self.stopped.emit()

    def _start_if_waiting(self) -> None:
        document = self._document
        if self._waiting is None or not document.checked:
            return
        retry_failed, self._waiting = self._waiting, None
        if any(problem.blocking for problem in document.problems):
            self.blocked.emit()
        elif not document.confirm_trust(QApplication.activeWindow()):
            self.stopped.emit()
        else:
            newest = next(reversed(self._shelf.labels.values()), None)
            work = partial(self._analyse, document.study, document.project, retry_failed, newest)
            self._task = run_task(self, work, self._finish, self._fail, self._progress)
            document.busy = True

    def _analyse(
        self, study: Study, project: Project, retry_failed: bool, newest: Label | None
    ) -> tuple[Label, Result]:
        from apportion.analysis.pipeline import analyse

        def on_interim(result: Result) -> None:
            call_on_gui_thread(partial(self._show_interim, result))

        if study.model.kind == "manual" and (survey := take_survey(study, project)).planned and not survey.made:
            raise _AwaitingResults
        self._document.guesses.store(project)
        result = analyse(study, project, on_interim=on_interim, retry_failed=retry_failed)
        return _store(project, result, newest), result

    def _show_interim(self, result: Result) -> None:
        if self._task:
            self.interim = result
            self.interim_changed.emit()

    def _progress(self, progress: Progress) -> None:
        if progress.stage == "runs":
            self.runs_progress = progress
            if not self._runs_timer.isActive():
                self._runs_timer.start()
        if not self._stopping:
            self.progressed.emit(progress)

    def _end(self) -> None:
        self._task, self._stopping, self.interim, self.runs_progress = None, False, None, None
        self._runs_timer.stop()
        self._document.busy = False
        self._document.runs_changed.emit()

    def _finish(self, outcome: tuple[Label, Result]) -> None:
        label, result = outcome
        self._shelf.add(self._shelf.labels.get(label.id, label), result)
        self.finished.emit(label.id)
        self._end()

    def _fail(self, error: ApportionError) -> None:
        self._end()
        if isinstance(error, Cancelled):
            self.stopped.emit()
        elif isinstance(error, _AwaitingResults):
            self.awaits_results.emit()
        else:
            self.failed.emit(str(error))
