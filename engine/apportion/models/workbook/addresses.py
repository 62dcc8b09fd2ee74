"""Cells and ranges, and their A1 spelling."""

import re
from collections.abc import Iterator
from typing import NamedTuple

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384

_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]{1,7}"
RANGE = rf"{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?[0-9]{{1,7}}:\$?[0-9]{{1,7}}"
_CORNER = re.compile(r"\$?([A-Za-z]*)\$?([0-9]*)")
_PART = re.compile(r"(\$?)([A-Za-z]+|[0-9]+)")


class Place(NamedTuple):
    """A cell. Sheets count from 0, rows and columns from 1."""

    sheet: int
    row: int
    column: int

    @property
    def area(self) -> "Area":
        return Area(self.sheet, self.row, self.column, self.row, self.column)


class Area(NamedTuple):
    sheet: int
    top: int = 1
    left: int = 1
    bottom: int = LAST_ROW
    right: int = LAST_COLUMN

    @property
    def first(self) -> Place:
        return Place(self.sheet, self.top, self.left)

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def a1(self) -> str:
        first = f"{column_letters(self.left)}{self.top}"
        return first if self.size == 1 else f"{first}:{column_letters(self.right)}{self.bottom}"

    def holds(self, place: Place) -> bool:
        inside = self.top <= place.row <= self.bottom and self.left <= place.column <= self.right
        return inside and place.sheet == self.sheet

    def touches(self, other: "Area") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        return self.sheet == other.sheet and rows and self.left <= other.right and other.left <= self.right

    def places(self) -> Iterator[Place]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield Place(self.sheet, row, column)


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(65 + rest) + letters
    return letters


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - 64
    return number


def parse_area(sheet: int, text: str) -> Area | None:
    """`B2`, `$B$2:C5`, `B:B` or `2:2`; None for anything else, or beyond the grid."""
    if not re.fullmatch(RANGE, text):
        return None
    corners = [_CORNER.findall(corner)[0] for corner in text.split(":")]
    columns = [column_number(letters) for letters, _ in corners if letters] or [1, LAST_COLUMN]
    rows = [int(digits) for _, digits in corners if digits] or [1, LAST_ROW]
    if min(rows) < 1 or max(rows) > LAST_ROW or max(columns) > LAST_COLUMN:
        return None
    return Area(sheet, min(rows), min(columns), max(rows), max(columns))


def shift_range(text: str, rows: int, columns: int) -> str:
    """Move the parts of a reference that have no `$`, wrapping round the grid as Excel does."""

    def move(part: re.Match[str]) -> str:
        if part[1]:
            return part[0]
        if part[2].isdigit():
            return str((int(part[2]) - 1 + rows) % LAST_ROW + 1)
        return column_letters((column_number(part[2]) - 1 + columns) % LAST_COLUMN + 1)

    return _PART.sub(move, text) if rows or columns else text


def quote_sheet(name: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) and not re.fullmatch(rf"(?i){_CELL}|R\d*|R?\d*C\d*", name)
    return name if plain else "'" + name.replace("'", "''") + "'"


def unquote_sheet(text: str) -> str:
    return text[1:-1].replace("''", "'") if len(text) > 1 and text[0] == text[-1] == "'" else text
