"""The project's results: kept, named, loaded when wanted, and known to be current or out of date."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from apportion.errors import ApportionError
from apportion.project.project import Project, ResultEntry
from apportion.result.result import Result
from apportion.study.definition import Study
from apportion_desktop.document import Document
from apportion_desktop.session.paths import question_of
from apportion_desktop.session.survey import Survey, take_survey, values_digest
from apportion_desktop.tasks import Task, run_and_wait, run_task

# A result holds all its runs, so only the last few stay in memory.
_MOST_LOADED = 3


@dataclass(frozen=True)
class Label:
    """What the tree needs of a result without keeping it. `study` is None until the result has been read once."""

    id: int
    name: str
    created: str
    study: Study | None = None
    question: str = ""
    fingerprint: str = ""
    runs: int = 0
    values: int = 0


def label_of(entry: ResultEntry, result: Result) -> Label:
    study, runs = result.study, result.runs
    return Label(*entry, study, question_of(study), result.fingerprint, len(runs), values_digest(runs))


def _read(project: Project, entry: ResultEntry) -> tuple[Label, Result]:
    result = project.load_result(entry.id)
    return label_of(entry, result), result


class Shelf(QObject):
    """`labels` is by id, oldest first. `survey` describes the study as it was last checked."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.labels = {entry.id: Label(*entry) for entry in document.project.list_results()}
        self.survey = Survey()
        self._surveyed = ""
        self._surveying: Task | None = None
        self._survey_again = False
        self._loaded: dict[int, Result] = {}
        document.problems_changed.connect(self._take_survey)
        document.runs_changed.connect(self._take_survey)
        document.busy_changed.connect(self._take_survey)
        self._describe(list(self.labels))

    @property
    def _question(self) -> str:
        return question_of(self._document.study)

    @property
    def smaller_budget(self) -> int:
        return self.survey.enough if self._surveyed == self._question and not self._surveying_now else 0

    @property
    def _surveying_now(self) -> bool:
        return self._surveying is not None and self._surveying.running

    def edited_since(self, result_id: int) -> bool:
        return self.labels[result_id].question not in ("", self._question)

    def out_of_date(self, result_id: int) -> str:
        """Why the result no longer answers the study; empty if it does."""
        label, study = self.labels[result_id], self._document.study
        if label.study is None:
            return ""
        if self.edited_since(result_id):
            return self.tr("The study has been edited since this result was made.")
        if self._surveyed != self._question or self.survey.fingerprint is None:
            return ""
        if self.survey.fingerprint != label.fingerprint:
            return self.tr("The model's files have changed since this result was made.")
        if study.model.kind == "manual" and self.survey.values != label.values:
            return self.tr("The runs have changed since this result was made.")
        return ""

    def loaded(self, result_id: int) -> Result | None:
        return self._loaded.get(result_id)

    def load(
        self,
        ids: Sequence[int],
        on_done: Callable[[list[Result]], object],
        on_error: Callable[[ApportionError], object] | None = None,
        key: str | None = None,
    ) -> None:
        project, known = self._document.project, dict(self._loaded)

        def done(results: list[Result]) -> None:
            for result_id, result in zip(ids, results, strict=True):
                self._keep(result_id, result)
            on_done(results)

        def read() -> list[Result]:
            return [known.get(result_id) or project.load_result(result_id) for result_id in ids]

        run_task(self, read, done, on_error, key=key, light=True)

    def add(self, label: Label, result: Result) -> None:
        """Take in a result that is already stored in the project."""
        self.labels[label.id] = label
        self._surveyed = ""
        self._keep(label.id, result)
        self._announce()

    def rename(self, result_id: int, name: str) -> None:
        run_and_wait(partial(self._document.project.rename_result, result_id, name))
        self.labels[result_id] = replace(self.labels[result_id], name=name)
        self._announce()

    def delete(self, result_id: int) -> None:
        run_and_wait(partial(self._document.project.delete_result, result_id))
        del self.labels[result_id]
        self._loaded.pop(result_id, None)
        self._announce()

    def _announce(self) -> None:
        self.changed.emit()
        self._document.results_changed.emit()

    def _keep(self, result_id: int, result: Result) -> None:
        self._loaded.pop(result_id, None)
        self._loaded = dict([*self._loaded.items(), (result_id, result)][-_MOST_LOADED:])

    def _describe(self, waiting: list[int]) -> None:
        """Read the stored results one by one, newest first. One that cannot be read says so when it is opened."""
        waiting = [result_id for result_id in waiting if result_id in self.labels]
        if not waiting:
            return
        old = self.labels[waiting.pop()]

        def done(read: tuple[Label, Result]) -> None:
            if old.id in self.labels:
                self.labels[old.id] = replace(read[0], name=self.labels[old.id].name)
                self.changed.emit()
            self._describe(waiting)

        read = partial(_read, self._document.project, ResultEntry(old.id, old.name, old.created))
        run_task(self, read, done, lambda _: self._describe(waiting), light=True)

    def _take_survey(self) -> None:
        document, study = self._document, self._document.study
        if self._surveying and self._surveying_now:
            # One at a time: with many runs each takes seconds, and a run's end asks three times over.
            self._survey_again = True
            self._surveying.cancel()
            return
        if document.busy or not document.checked:
            return

        def done(survey: Survey) -> None:
            if self._survey_again:
                self._survey_again = False
                self._take_survey()
            else:
                self.survey, self._surveyed = survey, question_of(study)
                self.changed.emit()

        if any(problem.blocking for problem in document.problems):
            done(Survey())
        else:
            work = partial(take_survey, study, document.project)
            self._surveying = run_task(self, work, done, lambda _: done(Survey()))
