"""A command as one line of text, and the usual command for a known kind of input file."""

import re
import shutil
from collections.abc import Sequence
from pathlib import PurePosixPath

from msgspec.structs import replace

from apportion.errors import InputError
from apportion.models.program.layout import name_in_run
from apportion.study.definition import Study
from apportion_desktop.translation import tr
from apportion_desktop.widgets.fields import TextField

# Unlike in a shell, a backslash is an ordinary character, so that Windows paths can be pasted.
_QUOTED = r""""[^"]*"|'[^']*'"""
_WORD = re.compile(rf"""(?:{_QUOTED}|\{{\{{[^{{}}"']*\}}\}}|[^\s"'])+""")


def split_command(text: str) -> tuple[str, ...]:
    if _WORD.sub("", text).strip():
        raise InputError(tr("A quotation mark is not closed."))
    return tuple(re.sub(_QUOTED, lambda match: match[0][1:-1], word) for word in _WORD.findall(text))


def join_command(words: Sequence[str]) -> str:
    def quoted(word: str) -> str:
        # An unclosed marker would swallow the space after it.
        plain = word and not re.search(r"""[\s"']|\{\{[^{}]*$""", word)
        return word if plain else '"' + word.replace('"', '"\'"\'"') + '"'

    return " ".join(map(quoted, words))


class WordsField(TextField):
    """Words separated by spaces, with quotation marks around one that holds a space."""

    def _blank(self) -> tuple[str, ...]:
        return ()

    def _parse(self, text: str) -> tuple[str, ...]:
        return split_command(text)

    def _format(self, value: Sequence[str]) -> str:
        return join_command(value)


def with_template(study: Study, given: str) -> Study:
    """The study with one more input file. A file takes the place of its marked copy, and the other way round."""
    spec, name = study.model, name_in_run(given)
    templates = tuple(given if name_in_run(each) == name else each for each in spec.templates)
    path = PurePosixPath(name)
    spice = ("ngspice", "-b", path.name)
    usual = {".inp": ("ccx", path.stem), ".cir": spice, ".sp": spice, ".spice": spice}.get(path.suffix.lower())
    command = spec.command or (usual if usual and shutil.which(usual[0]) else ())
    return replace(study, model=replace(spec, command=command, templates=tuple(dict.fromkeys((*templates, given)))))
