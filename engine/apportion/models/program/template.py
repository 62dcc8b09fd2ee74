"""Text with markers such as {{E}} and {{E:10}}, where the values of a run are written."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from apportion.errors import InputError
from apportion.models.arguments import Argument
from apportion.models.program.numbers import PLAIN_WIDTH, write_number
from apportion.models.program.text import decode, encode

MAX_WIDTH = 200

_MARKER = re.compile(r"\{\{([^{}\r\n]{1,300})\}\}")
_WIDTH = re.compile(r"(.*?)\s*:\s*([0-9]{1,9})")


class Marker(NamedTuple):
    start: int
    end: int
    name: str
    width: int | None


def find_markers(text: str, names: Collection[str]) -> list[Marker]:
    """Double braces with no letter in them, as around a C array, are left alone unless they name an input."""
    markers = []
    for match in _MARKER.finditer(text):
        name, width = match[1] if match[1] in names else match[1].strip(), None
        if name not in names and (sized := _WIDTH.fullmatch(name)):
            name, width = sized[1], int(sized[2])
        if name in names or any(map(str.isalpha, name)):
            markers.append(Marker(match.start(), match.end(), name, width))
    return markers


def marker_text(name: str, width: int | None = None) -> str:
    return "{{" + name + ("" if width is None else f":{width}") + "}}"


def write_value(name: str, value: Argument, width: int | None) -> str:
    if isinstance(value, str):
        text = value.ljust(width or 0)
    elif isinstance(value, int):
        text = str(value).rjust(width or 0)
    else:
        text = write_number(value, width) or ""
    if (not text and value != "") or (width is not None and len(text) > width):
        raise InputError(
            f'The value {value} of "{name}" does not fit the {width or PLAIN_WIDTH} characters of '
            f"{marker_text(name, width)}. Widen the marker, or change the input's unit or range.",
            "templates",
        )
    return text


@dataclass(frozen=True)
class Template:
    text: str
    markers: tuple[Marker, ...]
    encoding: str = "utf-8"

    @classmethod
    def parse(cls, source: bytes | str, names: Collection[str]) -> "Template":
        text, encoding = decode(source) if isinstance(source, bytes) else (source, "utf-8")
        return cls(text, tuple(find_markers(text, names)), encoding)

    def fill(self, values: Mapping[str, Argument], real: Collection[str] = ()) -> str:
        """In a field of fixed width, the inputs named in `real` get a decimal point even when they are whole."""
        pieces, position = [], 0
        for start, end, name, width in self.markers:
            value = float(values[name]) if width and name in real else values[name]
            pieces += [self.text[position:start], write_value(name, value, width)]
            position = end
        return "".join([*pieces, self.text[position:]])

    def fill_bytes(self, values: Mapping[str, Argument], real: Collection[str] = ()) -> bytes:
        try:
            return encode(self.fill(values, real), self.encoding)
        except UnicodeEncodeError as error:
            raise InputError(
                f'A label holds "{error.object[error.start : error.end]}", which the template\'s encoding '
                f"({self.encoding}) lacks. Change the label, or save the template as UTF-8.",
                "templates",
            ) from error
