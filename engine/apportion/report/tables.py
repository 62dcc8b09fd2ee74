"""Tables of a page, and the columns of them that charts are bound to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from openpyxl.utils import get_column_letter, quote_sheetname

from apportion.arrays import Floats
from apportion.report.cells import Cell, Content, Formula, is_number
from apportion.report.styles import TEXT, Style, figures, shares


class Column(NamedTuple):
    """A value that is a `Cell` keeps its own style."""

    header: str
    values: Sequence[Content | Cell]
    style: Style = TEXT


def share_column(header: str, values: Sequence[float | str | None]) -> Column:
    return Column(header, values, shares(max((abs(value) for value in values if isinstance(value, float)), default=0)))


def figure_column(header: str, values: Floats | Sequence[float | None]) -> Column:
    listed = [None if value is None else float(value) for value in values]
    return Column(header, listed, figures([value for value in listed if value is not None]))


@dataclass
class Table:
    """The page sets `sheet`, `top` (the header's row) and `places` (each column's number) when it lays it out."""

    columns: list[Column]
    sheet: str = ""
    top: int = 0
    places: Sequence[int] = ()

    def __len__(self) -> int:
        return max(len(column.values) for column in self.columns)

    @property
    def range(self) -> str:
        first, last = get_column_letter(self.places[0]), get_column_letter(self.places[-1])
        return f"{first}{self.top}:{last}{self.top + len(self)}"

    def span(self, column: int | str, count: int | None = None) -> "Span":
        """The first `count` values of a column, given by position or header."""
        position = column if isinstance(column, int) else [entry.header for entry in self.columns].index(column)
        return Span(self, position, len(self.columns[position].values[:count]))


class Span(NamedTuple):
    table: Table
    column: int
    length: int

    @property
    def values(self) -> list[Content]:
        values = self.table.columns[self.column].values[: self.length]
        contents = (value.content if isinstance(value, Cell) else value for value in values)
        return [content.value if isinstance(content, Formula) else content for content in contents]

    @property
    def complete(self) -> bool:
        return all(map(is_number, self.values))

    @property
    def reference(self) -> str:
        letter, top = get_column_letter(self.table.places[self.column]), self.table.top
        return f"{quote_sheetname(self.table.sheet)}!${letter}${top + 1}:${letter}${top + self.length}"
