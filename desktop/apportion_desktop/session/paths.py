"""Keeping the files that a study names within reach when it is saved somewhere else."""

import os
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from msgspec.structs import replace

from apportion.result.result import _question as question
from apportion.study.definition import Study


def _with_paths(study: Study, change: Callable[[str], str]) -> Study:
    model = study.model
    return replace(
        study,
        model=replace(
            model,
            file=model.file and change(model.file),
            templates=tuple(map(change, model.templates)),
            files=tuple(map(change, model.files)),
        ),
    )


def _is_local_file(study: Study, word: str) -> bool:
    return not Path(word).is_absolute() and os.path.isfile(study.locate(word))  # noqa: PTH113 (never raises)


def question_of(study: Study) -> str:
    """What a study asks, wherever its files are: saving a project may rewrite their paths."""
    return question(_with_paths(study, lambda name: PurePosixPath(name.replace("\\", "/")).name))


def uses_own_folder(study: Study) -> bool:
    model = study.model
    names = [name for name in (model.file, *model.templates, *model.files) if name]
    return any(not Path(name).is_absolute() for name in names) or any(_is_local_file(study, w) for w in model.command)


def seen_from(study: Study, folder: Path) -> Study:
    """The same study, to be written in `folder`. Files inside that folder get relative names, so they can travel."""

    def rename(name: str) -> str:
        if folder == study.folder and not Path(name).is_absolute():
            return name
        path = Path(os.path.normpath(study.locate(name)))
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    moved = _with_paths(study, rename)
    # Only the program is looked up from the study's folder; its arguments are read in the folder of each run.
    program, *arguments = study.model.command or ("",)
    if folder != study.folder and _is_local_file(study, program):
        moved = replace(moved, model=replace(moved.model, command=(study.locate(program).as_posix(), *arguments)))
    return replace(moved, folder=folder)
