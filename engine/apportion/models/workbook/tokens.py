"""Splitting a formula, as a file stores it, into the pieces that matter for tracing it."""

import re
from functools import lru_cache
from typing import NamedTuple

from apportion.models.workbook.addresses import RANGE, Area, Place, parse_area, shift_range
from apportion.models.workbook.book import Book, Table

_WORD = r"""[^\s"'!#%&()*+,\-/:;<=>@\[\]^{}$]"""
_SHEET = rf"'(?:[^']|'')+'|\[[^][]+]{_WORD}*(?::{_WORD}+)?|(?!(?:{RANGE}):){_WORD}+(?::{_WORD}+)?"
_COLUMN = r"(?:'.|[^]['])"
_TOKEN = re.compile(
    rf"""(?P<text>"(?:[^"]|"")*")
    |(?:(?P<sheet>{_SHEET})!)?(?:
        (?P<error>\#(?:N/A|[A-Z][A-Z0-9/_]*[!?])(?:{RANGE})?)
        |(?P<range>{RANGE})(?!{_WORD}|[(\[!])
        |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?)
        |(?P<call>{_WORD}+)\(
        |(?P<table>{_WORD}*\[(?:{_COLUMN}|\[{_COLUMN}*])*])
        |(?P<name>{_WORD}+))
    |(?P<space>\s+)
    |(?P<sign>.)""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    """`kind` is a group of the pattern above. A call's opening bracket belongs to it, but not to its text."""

    kind: str
    text: str
    sheet: str | None = None


@lru_cache(maxsize=4096)
def tokenize(formula: str) -> tuple[Token, ...]:
    found = ((match, match.lastgroup or "sign") for match in _TOKEN.finditer(formula))
    tokens = (Token(kind, match[kind], match["sheet"]) for match, kind in found)
    # TAX2024000 and ZZZ1 look like cells but lie beyond the grid, so they are names.
    return tuple(t._replace(kind="name") if t.kind == "range" and not parse_area(0, t.text) else t for t in tokens)


def typed_formula(book: Book, place: Place) -> str:
    """A cell's formula as Excel shows it; empty if it has none."""
    cell = book.cells.get(book.blocks[place].area.first if place in book.blocks else place)
    if cell is None or cell.formula is None:
        return ""
    origin, pieces = cell.written_at or place, ["="]
    for kind, text, sheet in tokenize(cell.formula):
        moved = shift_range(text, place.row - origin.row, place.column - origin.column) if kind == "range" else text
        pieces += [f"{sheet}!" if sheet else "", moved if kind == "text" else plain_name(moved), "(" * (kind == "call")]
    return "".join(pieces)


def plain_name(name: str) -> str:
    """Without the prefixes that a file puts before newer functions, add-ins and parameters."""
    return re.sub(r"(?i)^(?:_xl(?:fn|ws|udf|l|pm)\.)+", "", name)


def table_area(table: Table, selector: str, at: Place) -> Area | None:
    """The cells of `Table[selector]` seen from a cell, or None if there are none."""
    items = re.findall(rf"\[({_COLUMN}*)]", selector) or [selector]
    parts = {item.casefold() for item in items if item.startswith("#")}
    wanted = [re.sub(r"'(.)", r"\1", item).casefold() for item in items if item and not item.startswith("#")]
    names = [name.replace("_x000a_", "\n").casefold() for name in table.columns]
    sheet, top, left, bottom, right = table.area
    spans = {
        "#all": (top, bottom),
        "#headers": (top, top + table.headers - 1),
        "#data": (top + table.headers, bottom - table.totals),
        "#totals": (bottom - table.totals + 1, bottom),
        "#this row": (at.row, at.row),
    }
    if not parts <= spans.keys() or not set(wanted) <= set(names):
        return None
    rows = [spans[part] for part in parts or ["#data"]]
    columns = [left + names.index(name) for name in wanted] or [left, right]
    area = Area(sheet, min(first for first, _ in rows), min(columns), max(last for _, last in rows), max(columns))
    return area if top <= area.top <= area.bottom <= bottom else None
