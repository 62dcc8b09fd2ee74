"""The ways to begin: a new project, an example, a file, or what a crash left. None of them runs the user's code."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from apportion.errors import InputError
from apportion.examples import copy_example
from apportion.project.project import SUFFIX, Project
from apportion.study.definition import ModelKind, ModelSpec, Study
from apportion.study.text import format_study, parse_study, read_study, without_foreign_keys
from apportion_desktop.session.scratch import Draft, Scratch
from apportion_desktop.translation import tr


@dataclass(frozen=True)
class Opened:
    """`unsaved`: the study is not what the project holds. `example`: it came with Apportion.

    `filed`: the study of the file that was asked for, where that of the project beside it was opened instead.
    """

    study: Study
    project: Project
    scratch: Scratch
    suggestion: Path | None = None
    unsaved: bool = False
    example: bool = False
    filed: Study | None = None


def file_stem(title: str) -> str:
    """A title as a file name that every system accepts."""
    return " ".join(re.sub(r'[<>:"/\\|?*\x00-\x1f]', " ", title).split())[:80].strip(". ") or tr("Untitled")


@contextmanager
def _undone_on_failure() -> Iterator[tuple[Scratch, ExitStack]]:
    with ExitStack() as undo:
        scratch = Scratch.create()
        undo.callback(scratch.delete)
        yield scratch, undo
        undo.pop_all()


def new_project(kind: ModelKind) -> Opened:
    with _undone_on_failure() as (scratch, _):
        study = Study(model=ModelSpec(kind=kind), folder=scratch.files)
        return Opened(study, Project.open(scratch.project_file, create=True), scratch)


def open_example(name: str) -> Opened:
    with _undone_on_failure() as (scratch, _):
        study = read_study(copy_example(name, scratch.files))
        return Opened(study, Project.open(scratch.project_file, create=True), scratch, example=True)


def open_project(path: Path) -> Opened:
    with _undone_on_failure() as (scratch, undo):
        project = undo.enter_context(Project.open(path))
        return Opened(project.load_study() or Study(folder=project.path.parent), project, scratch)


def open_study(path: Path) -> Opened:
    """A study file shares the project that `apportion run` keeps beside it, so that no run is repeated."""
    study, beside = without_foreign_keys(read_study(path)), path.with_suffix(SUFFIX)
    with _undone_on_failure() as (scratch, undo):
        if not beside.is_file():
            project = undo.enter_context(Project.open(scratch.project_file, create=True))
            project.offer_study(study, filed=True)
            return Opened(study, project, scratch, beside)
        project = undo.enter_context(Project.open(beside))
        stored = project.load_study()
        differs = stored is None or format_study(stored) != format_study(study)
        if stored and differs and project.holds_edits():
            # The next Save would replace those edits.
            return Opened(stored, project, scratch, filed=study)
        return Opened(study, project, scratch, unsaved=differs)


def recover(scratch: Scratch, draft: Draft) -> Opened:
    study = parse_study(draft.study, Path(draft.folder))
    if not scratch.claim():
        raise InputError(tr("Another Apportion window has already recovered this work."))
    with ExitStack() as undo:
        undo.callback(scratch.release)
        # The edits are worth having even if the project has since been moved.
        path = Path(draft.project) if Path(draft.project).is_file() else scratch.project_file
        project = Project.open(path, create=True)
        undo.pop_all()
    return Opened(study, project, scratch, Path(draft.suggestion) if draft.suggestion else None, unsaved=True)
