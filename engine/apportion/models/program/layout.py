"""Which files a run's folder starts with, and under what names."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from apportion.errors import InputError
from apportion.models.attachments import Attachments, is_file, tidy
from apportion.models.program.starting import spellings
from apportion.models.program.text import looks_binary
from apportion.study.definition import Study

# The window marks inputs in a copy, truss.marked.inp, which a run receives as truss.inp.
_MARKED = re.compile(r"(?<=[^/])\.marked[0-9]*(?=(\.[^./]*)?$)")

_SCRIPT = re.compile(r"\.(bat|cmd|jar|jl|js|lua|m|pl|ps1|py|r|rb|sh|tcl|vbs)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`templates` names those of `files` that hold markers.

    in_place: by their text in the command, the scripts and the program that are run where they are. They are read
        only so that editing them counts as editing the model.
    """

    files: Attachments
    templates: dict[str, str]
    in_place: dict[str, tuple[Path, bytes]]


def name_in_run(name: str) -> str:
    return _MARKED.sub("", name)


def read_layout(study: Study) -> Layout:
    spec, base = study.model, run_base(study)
    files, templates = Attachments(), {}
    for name in spec.files:
        files.add(study.locate(name), base, "files")
    for name in spec.templates:
        own = Attachments()
        if study.locate(name).is_dir():
            raise InputError(f'The template "{name}" is a folder. List the files in it that hold markers.', "templates")
        (placed,) = own.add(study.locate(name), base, "templates")
        target = name_in_run(placed)
        if target in templates and files[target] != own[placed]:
            raise InputError(f'Two templates would both be named "{target}" in a run. Rename one.', "templates")
        files.pop(placed, None)
        files[target], templates[target] = own[placed], name
    in_place = {}
    for word, path in _own_code(study).items():
        if PurePosixPath(word.replace("\\", "/")).as_posix() in files:
            continue
        read = Attachments()
        (placed,) = read.add(path, base, "command")
        compiled = word == spec.command[0] and looks_binary(read[placed].data)
        if compiled or Path(word).is_absolute() or base / placed != path:
            in_place[word] = (path, read[placed].data)
        else:
            files[placed] = read[placed]
    return Layout(files, templates, in_place)


def run_base(study: Study) -> Path:
    """The folder that a run's folder stands in for: the first template's, unless the study's is plainly meant."""
    home, spec = tidy(study.folder), study.model
    if not spec.templates:
        return home
    beside = tidy(study.locate(spec.templates[0])).parent
    if beside == home or not beside.is_relative_to(home):
        return beside
    others = [tidy(study.locate(name)) for name in (*spec.templates, *spec.files)] + list(_own_code(study).values())
    prefix = f"{beside.relative_to(home).as_posix()}/"
    named = any(prefix in word.replace("\\", "/") for word in spec.command if not Path(word).is_absolute())
    spread = any(path.is_relative_to(home) and not path.is_relative_to(beside) for path in others)
    return home if named or spread else beside


def _own_code(study: Study) -> dict[str, Path]:
    """The words of the command that name the user's scripts, or a program kept with the study or its template."""
    folders = [study.folder, *(study.locate(name).parent for name in study.model.templates[:1])]
    found = {}
    for position, word in enumerate(study.model.command):
        if _SCRIPT.fullmatch(Path(word).suffix) or (position == 0 and not Path(word).is_absolute()):
            names = spellings(word) if position == 0 else [word]
            paths = (tidy(folder / name.replace("\\", "/")) for folder in folders for name in names)
            if path := next(filter(is_file, paths), None):
                found[word] = path
    return found
