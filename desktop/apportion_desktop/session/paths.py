"""Keeping the files that a study names within reach when it is saved somewhere else."""

import os
from collections import deque
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from msgspec.structs import replace

from apportion.errors import InputError
from apportion.models.program.layout import name_in_run, run_base
from apportion.result.result import question
from apportion.study.definition import Study
from apportion.study.editing import with_inputs
from apportion_desktop.translation import tr

# Every change of page asks again. A study holds dicts, so it cannot be the key of a cache.
_recent_questions: deque[tuple[Study, str]] = deque(maxlen=8)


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
    """What a study asks, in whatever order its inputs stand and wherever its files are: saving may rewrite paths."""
    for known, asked in tuple(_recent_questions):
        if known is study:
            return asked
    by_name = with_inputs(study, sorted(study.inputs, key=lambda item: item.name))
    asked = question(_with_paths(by_name, lambda name: PurePosixPath(name.replace("\\", "/")).name))
    _recent_questions.append((study, asked))
    return asked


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

    return replace(_with_paths(study, rename), folder=folder)


def home_for(study: Study, project: Path) -> Path:
    """The folder for a study that names its files in full. A program's decides how each run's folder is laid out."""
    return run_base(study) if study.model.kind == "program" and study.model.templates else project.parent


def for_export(study: Study, folder: Path) -> Study:
    """A study file says nothing of its folder, so a program's must lie where its command means the same."""
    moved = seen_from(study, folder)
    if study.model.kind == "program" and folder != study.folder:
        scripts = any(_is_local_file(study, word) != _is_local_file(moved, word) for word in _own_words(study))
        if scripts or (study.model.templates and run_base(moved) != run_base(study)):
            message = tr('The command would not find its files from there. Export the study into "{folder}".')
            raise InputError(message.format(folder=study.folder))
    return moved


def _own_words(study: Study) -> list[str]:
    """The words of the command that name no file which is copied into each run's folder anyway."""
    copied = {name_in_run(study.locate(name).name) for name in (*study.model.templates, *study.model.files)}
    return [word for word in study.model.command if word not in copied]
