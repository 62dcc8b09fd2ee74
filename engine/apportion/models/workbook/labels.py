"""The name and unit that a person would read beside a cell."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Book, ErrorValue

_REACH = 4
_LONGEST_UNIT = 12
_DOWN = [(rows, 0) for rows in sorted(range(-20, 21), key=abs)]
_ACROSS = [(0, columns) for columns in (1, -1, 2, -2, 3)]
_BRACKETED_UNIT = re.compile(r"(.*\S)\s*(?:\[([^][]{1,12})]|\s\(([^()\s]{1,12})\))")
_SYMBOL = (
    r"(?:[kMGmcdµμunh]?(?:m|g|s|N|Nm|Pa|J|W|Wh|V|A|Hz|Ω|ohm|l|L|bar|mol)"
    r"|K|°[CF]?|deg|rad|%|h|min|t|in|ft|lbf?|psi|ksi|kips?|rpm|days?|years?|[$€£]|USD|EUR|GBP)"
)
_POWERED = rf"{_SYMBOL}(?:\^?-?[0-9]|[²³⁴])?"
_UNIT = re.compile(rf"(?:1/)?{_POWERED}(?:[/·*. ]\(?{_POWERED}\)?)*")


class Label(NamedTuple):
    name: str
    unit: str = ""


class Axis(NamedTuple):
    values: tuple[float, ...]
    name: str


def label_of(book: Book, area: Area) -> Label:
    """From the text to the left, else above, else a defined name, else the address. A column is named from above."""
    sheet, row, column = area.first
    left = _texts(book, (Place(sheet, row, column - step) for step in range(1, _REACH + 1)))
    above = _texts(book, (Place(sheet, row - step, column) for step in range(1, 3)))
    texts = (above or left) if area.top < area.bottom else (left or above)
    unit = ""
    if texts and (_bare_unit(texts[0]) or (len(texts) > 1 and _is_unit(texts[0], book, area))):
        unit = texts.pop(0).strip("[]()")
    # Of "Span | L | 6.0" the description says more than the symbol.
    name = next((text for text in texts if len(text) > 3), texts[0]) if texts else ""
    if bracketed := _BRACKETED_UNIT.fullmatch(name):
        name, unit = bracketed[1], bracketed[2] or bracketed[3]
    if area.top == area.bottom:
        unit = unit or _unit_after(book, area)
    return Label(name or defined_name(book, area) or book.address(area), "" if unit in ("-", "–") else unit)


def moved_to(book: Book, area: Area, name: str) -> Area | None:
    """Where the cells labelled `name` are, if they are near but not here, as after rows or columns were inserted."""
    if label_of(book, area).name == name:
        return None
    # A number further along a labelled row is rather another case of it.
    for rows, columns in _DOWN if _holds_number(book, area) else _DOWN + _ACROSS:
        near = Area(area.sheet, area.top + rows, area.left + columns, area.bottom + rows, area.right + columns)
        if _holds_number(book, near) and label_of(book, near).name == name:
            return near
    return None


def _holds_number(book: Book, area: Area) -> bool:
    return isinstance(book.value(area.first), float) or book.calculated(area.first)


def defined_name(book: Book, area: Area) -> str | None:
    """A name for exactly these cells that holds throughout the workbook."""
    names = (entry for (scope, _), entry in book.names.items() if scope is None)
    return next((name for name, formula in names if "$" in formula and book.named_area(formula) == area), None)


def axis_of(book: Book, area: Area) -> Axis | None:
    """From a column to the left of a curve, or a row above it, that holds rising numbers."""
    for beside in _parallels(area):
        values = [book.value(place) for place in beside.places()]
        numbers = [value for value in values if isinstance(value, float)]
        if len(numbers) == len(values) and numbers == sorted(set(numbers)):
            name, unit = label_of(book, beside)
            return Axis(tuple(numbers), f"{name} [{unit}]" if unit else name)
    return None


def _parallels(area: Area) -> Iterator[Area]:
    """From the far edge of the table inward, since its first column is usually the axis."""
    steps = range(_REACH, 0, -1)
    if area.top < area.bottom:
        return (area._replace(left=area.left - step, right=area.left - step) for step in steps)
    return (area._replace(top=area.top - step, bottom=area.top - step) for step in steps)


def _texts(book: Book, places: Iterable[Place]) -> list[str]:
    """The labels met before any number, nearest first."""
    texts = []
    for place in places:
        value = book.value(place)
        if isinstance(value, str) and not isinstance(value, ErrorValue):
            words = unicodedata.normalize("NFC", value).replace("_x000D_", " ").split()
            texts.append(" ".join(words).rstrip(" :="))
        elif value is not None or book.calculated(place):
            break
    return [text for text in texts if text]


def _bare_unit(text: str) -> bool:
    return bool(re.fullmatch(r"\[[^][]*]|\([^()]*\)|[-–]", text))


def _is_unit(text: str, book: Book, area: Area) -> bool:
    """A lone letter such as L or m is rather a symbol, above all when a unit follows the number."""
    return len(text) > 1 and bool(_UNIT.fullmatch(text)) and not _unit_after(book, area)


def _unit_after(book: Book, area: Area) -> str:
    after = Place(area.sheet, area.top, area.right + 1)
    text = next(iter(_texts(book, [after])), "")
    if _bare_unit(text):
        return text.strip("[]()")
    # Short text followed by a number is the label of that number.
    if isinstance(book.value(after._replace(column=after.column + 1)), float):
        return text if len(text) > 1 and _UNIT.fullmatch(text) else ""
    return text if _UNIT.fullmatch(text) or (len(text) <= _LONGEST_UNIT and " " not in text) else ""
