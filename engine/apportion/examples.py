"""The examples that ship with Apportion: a folder each, holding NAME.toml and the files it names."""

import shutil
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from apportion.errors import InputError
from apportion.files import explain_write_failure
from apportion.phrases import did_you_mean
from apportion.study.definition import Study
from apportion.study.text import read_study

FIRST_EXAMPLE = "truss"


class Example(NamedTuple):
    name: str
    title: str
    description: str
    kind: str


def _root() -> Path:
    return Path(str(resources.files("apportion_resources") / "examples"))


def _names() -> list[str]:
    names = (path.stem for path in _root().glob("*/*.toml") if path.stem == path.parent.name)
    return sorted(names, key=lambda name: (name != FIRST_EXAMPLE, name))


def _study_file(name: str) -> Path:
    if name not in (names := _names()):
        raise InputError(f'There is no example "{name}".{did_you_mean(name, names)} `apportion example` lists them.')
    return _root() / name / f"{name}.toml"


def load_example(name: str) -> Study:
    """The study in its installed place, which may be read-only."""
    return read_study(_study_file(name))


def list_examples() -> list[Example]:
    examples = []
    for name in _names():
        study = load_example(name)
        first_line = _study_file(name).read_text(encoding="utf-8").partition("\n")[0]
        examples.append(Example(name, study.title, first_line.removeprefix("# "), study.model.kind))
    return examples


def copy_example(name: str, folder: Path) -> Path:
    """Copy the example's files into `folder`, replacing none that differ, and return its study file."""
    study_file = _study_file(name)
    sources = [path for path in study_file.parent.iterdir() if path.is_file()]
    try:
        for source in sources:
            target = folder / source.name
            if target.exists() and target.read_bytes() != source.read_bytes():
                raise InputError(f'"{target}" already exists and differs from the example. Choose another folder.')
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            shutil.copyfile(source, folder / source.name)
    except OSError as error:
        raise InputError(explain_write_failure(folder / study_file.name, error)) from error
    return folder / study_file.name
