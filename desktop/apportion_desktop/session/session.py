"""Where the open project is kept: saving it, and the draft that survives a crash."""

import itertools
import shutil
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QObject, QTimer, Signal

from apportion.errors import ApportionError, InputError
from apportion.files import explain_write_failure, write_text
from apportion.project.project import SUFFIX, Project
from apportion.study.definition import Study
from apportion.study.text import format_study
from apportion_desktop.document import Document
from apportion_desktop.guesses import Guesses
from apportion_desktop.session.opening import Opened, file_stem
from apportion_desktop.session.paths import for_export, home_for, seen_from, uses_own_folder
from apportion_desktop.session.runner import Runner
from apportion_desktop.session.scratch import Draft
from apportion_desktop.session.shelf import Shelf
from apportion_desktop.tasks import run_and_wait, run_task

_DRAFT_DELAY_MS = 500


class Session(QObject):
    """Runs and results go into the project file as they come; the study goes there on Save.

    `path` is the file the user chose. It differs from the project's only while a run that began earlier goes on.
    """

    changed = Signal()
    failed = Signal(str)

    def __init__(self, opened: Opened) -> None:
        super().__init__()
        self.document = Document(opened.study, opened.project, trusted=opened.example)
        self.shelf = Shelf(self.document)
        self.runner = Runner(self.document, self.shelf)
        self.path = None if opened.project.path == opened.scratch.project_file else opened.project.path
        self._scratch, self._suggestion, self._example = opened.scratch, opened.suggestion, opened.example
        self._has_runs = False
        self._retired: list[Project] = []
        self._draft_timer = QTimer(self, singleShot=True, interval=_DRAFT_DELAY_MS)
        self._draft_timer.timeout.connect(self._write_draft)
        if opened.unsaved:
            self.document.undo_stack.resetClean()
        self.document.undo_stack.cleanChanged.connect(self._note_change)
        self.document.study_changed.connect(self._note_change)
        self.document.runs_changed.connect(self._note_runs)
        self.document.busy_changed.connect(self._note_busy)

    @property
    def name(self) -> str:
        named = self.path or self._suggestion
        return named.stem if named else self.document.study.title or self.suggested_path().stem

    @property
    def unsaved(self) -> bool:
        """An untouched example can be run again at will, so closing it asks nothing."""
        adrift = self._has_runs and self.path != self.document.project.path and not (self._example and not self.path)
        return adrift or not self.document.undo_stack.isClean()

    def suggested_path(self, suffix: str = SUFFIX) -> Path:
        """Beside the project, or else beside the model's file; a bare name if there is neither."""
        if named := self.path or self._suggestion:
            return named.with_suffix(suffix)
        study = self.document.study
        name = next(filter(None, (study.model.file, *study.model.templates)), "")
        file, scratch = study.locate(name), self._scratch.folder
        if not Path(name).name or file.is_relative_to(scratch.resolve()) or file.is_relative_to(scratch):
            return Path(file_stem(study.title) + suffix)
        return file.with_name(file_stem(study.title or file.name.partition(".")[0]) + suffix)

    def save(self, path: Path) -> None:
        """Raises `InputError`, and then nothing has changed."""
        document, source = self.document, self.document.project
        self._close_retired()
        study = self._out_of_scratch(path)
        stored = seen_from(study, study.folder if uses_own_folder(study) else home_for(study, path))
        project = run_and_wait(lambda: _write_project(source, stored, document.guesses, path))
        if project is not source and document.busy:
            project.close()
        elif project is not source:
            # A page may still be reading the old one.
            self._retired.append(source)
            document.project = project
        self.path = path
        document.move_folder(study.folder)
        document.remember_trust(stored)
        document.undo_stack.setClean()
        self._note_change()

    def export_study(self, path: Path) -> None:
        study = for_export(self._out_of_scratch(path), path.parent)
        write_text(path, format_study(study))
        self.document.remember_trust(study)

    def close(self) -> None:
        """Once no task is left. What was not saved is gone."""
        self._draft_timer.timeout.disconnect(self._write_draft)
        self._close_retired()
        self.document.project.close()
        self._scratch.delete()

    def _out_of_scratch(self, path: Path) -> Study:
        """The study with a lasting folder. An example's files are copied into a new one beside `path`."""
        study = self.document.study
        if study.folder.resolve() != self._scratch.files.resolve():
            return study
        if not uses_own_folder(study):
            return replace(study, folder=home_for(study, path))
        names = (f"{path.stem} files{f' {number}' if number > 1 else ''}" for number in itertools.count(1))
        folder = next(path.with_name(name) for name in names if not path.with_name(name).exists())
        try:
            folder.mkdir()
            shutil.copytree(study.folder, folder, dirs_exist_ok=True)
        except OSError as error:
            raise InputError(explain_write_failure(path, error)) from error
        return replace(study, folder=folder)

    def _close_retired(self) -> None:
        while self._retired:
            self._retired.pop().close()

    def _note_change(self) -> None:
        if not self._draft_timer.isActive():
            self._draft_timer.start()
        self.changed.emit()

    def _note_runs(self) -> None:
        if not self._has_runs:
            self._has_runs = True
            self._note_change()

    def _note_busy(self) -> None:
        if self.document.busy:
            self._has_runs = self._has_runs or self.document.study.model.kind != "table"
            self._write_draft()
            self.changed.emit()
        elif self.path and self.path != self.document.project.path:
            try:
                self.save(self.path)
            except ApportionError as error:
                self.failed.emit(str(error))

    def _write_draft(self) -> None:
        study, scratch = self.document.study, self._scratch
        self.document.remember_trust(study)
        suggestion = str(self.path or self._suggestion or "")
        project = str(self.document.project.path)
        draft = Draft(self.name, format_study(study), str(study.folder), project, suggestion, self.unsaved)
        run_task(self, lambda: scratch.write_draft(draft), lambda _: None, self._draft_failed, key="draft", light=True)

    def _draft_failed(self, error: ApportionError) -> None:
        self.failed.emit(self.tr("Your edits would not survive a crash, so save often. {reason}").format(reason=error))


def _write_project(source: Project, study: Study, guesses: Guesses, path: Path) -> Project:
    """The open project at `path`, holding `study` and all the runs and results of `source`."""
    if path.exists() and source.path.exists() and path.samefile(source.path):
        guesses.store(source)
        source.save_study(study)
        return source
    source.save_copy(path)
    project = Project.open(path)
    try:
        guesses.store(project)
        project.save_study(study)
    except ApportionError:
        project.close()
        raise
    return project
