"""What a workbook holds, as plain values."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import Any, Concatenate, Literal, NamedTuple, ParamSpec, TypeVar

from apportion.errors import InputError
from apportion.models.workbook.addresses import Area, Place, parse_area, quote_sheet, unquote_sheet
from apportion.phrases import did_you_mean, number


class ErrorValue(str):
    """An error such as #N/A, as opposed to text that reads the same."""


Value = float | bool | str | None


def shown(value: Value) -> str:
    if isinstance(value, float):
        return number(value, 9)
    return "nothing" if value is None else str(value).upper() if isinstance(value, bool) else f'"{value}"'


class Look(NamedTuple):
    bold: bool = False
    form: Literal["plain", "percent", "date"] = "plain"


@dataclass(slots=True)
class Cell:
    """`value` is the one saved in the file. `written_at` is where a shared formula's text is relative to."""

    value: Value
    look: Look
    formula: str | None = None
    written_at: Place | None = None


class Block(NamedTuple):
    """Cells that are filled together. An array's formula is in the first of them."""

    kind: Literal["array", "spill", "data table", "pivot table"]
    area: Area


class Table(NamedTuple):
    area: Area
    columns: tuple[str, ...]
    headers: int
    totals: int


@dataclass
class Sheet:
    name: str
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    # First column, last column, and their width in characters.
    widths: list[tuple[int, int, float]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)


@dataclass(eq=False)
class Book:
    """`names` is keyed by the sheet a name is local to, or None, and the name; `tables` by folded name."""

    sheets: list[Sheet] = field(default_factory=list)
    cells: dict[Place, Cell] = field(default_factory=dict)
    blocks: dict[Place, Block] = field(default_factory=dict)
    names: dict[tuple[int | None, str], tuple[str, str]] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    macros: bool = False
    iterative: bool = False
    rounds_as_displayed: bool = False
    caches: dict[object, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def filled(self) -> "PlaceIndex":
        return PlaceIndex({*self.cells, *self.blocks})

    def value(self, place: Place) -> Value:
        cell = self.cells.get(place)
        return cell.value if cell else None

    def calculated(self, place: Place) -> bool:
        return place in self.blocks or (place in self.cells and self.cells[place].formula is not None)

    def sheet_index(self, name: str) -> int | None:
        folded = name.casefold()
        return next((index for index, sheet in enumerate(self.sheets) if sheet.name.casefold() == folded), None)

    def definition(self, name: str, sheet: int | None) -> str | None:
        """The formula of a defined name, as seen from `sheet`."""
        found = self.names.get((sheet, name.casefold())) or self.names.get((None, name.casefold()))
        return found[1] if found else None

    def address(self, area: Area) -> str:
        return f"{quote_sheet(self.sheets[area.sheet].name)}!{area.a1}"

    def find(self, reference: str) -> Area:
        """The cells that a study means by `Sheet1!B2` or a defined name."""
        text = reference.strip().removeprefix("=")
        prefix, _, rest = text.rpartition("!")
        sheet = self.sheet_index(unquote_sheet(prefix)) if prefix else None
        if prefix and sheet is None:
            hint = did_you_mean(unquote_sheet(prefix), [sheet.name for sheet in self.sheets])
            raise InputError(f'the workbook has no sheet "{unquote_sheet(prefix)}".{hint}')
        area = parse_area(sheet or 0, rest)
        if area is None:
            return self._find_name(rest, sheet)
        if sheet is None and len(self.sheets) > 1:
            raise InputError(f'"{text}" does not say which sheet. Write it as "{self.address(area)}".')
        return area

    def _find_name(self, name: str, sheet: int | None) -> Area:
        formula = self.definition(name, sheet)
        local = [text for (_, folded), (_, text) in self.names.items() if folded == name.casefold()]
        if formula is None and sheet is None and local:
            if len(local) > 1:
                raise InputError(f'several sheets define "{name}". Put the sheet before it, as in "Sheet1!{name}".')
            formula = local[0]
        if formula is None:
            hint = did_you_mean(name, [spelled for spelled, _ in self.names.values()])
            raise InputError(f'"{name}" is neither a cell such as "Sheet1!B2" nor a defined name.{hint}')
        area = self.named_area(formula)
        if area is None:
            raise InputError(f'the name "{name}" stands for {formula}, not for fixed cells. Give the cell instead.')
        return area

    def named_area(self, formula: str) -> Area | None:
        prefix, _, rest = formula.rpartition("!")
        sheet = self.sheet_index(unquote_sheet(prefix))
        return None if sheet is None else parse_area(sheet, rest)


_Keys = ParamSpec("_Keys")
_Answer = TypeVar("_Answer")
_OfBook = Callable[Concatenate[Book, _Keys], _Answer]


def cached_in_book(size: int) -> Callable[[_OfBook[_Keys, _Answer]], _OfBook[_Keys, _Answer]]:
    """Like `lru_cache`, but the book keeps the answers, so that they go when it does."""

    def decorate(function: _OfBook[_Keys, _Answer]) -> _OfBook[_Keys, _Answer]:
        def cached(book: Book, /, *keys: _Keys.args, **named: _Keys.kwargs) -> _Answer:
            if function not in book.caches:
                book.caches[function] = lru_cache(size)(partial(function, book))
            return book.caches[function](*keys, **named)

        return cached

    return decorate


class PlaceIndex:
    """Finds which of some cells lie in an area, without walking over its empty ones."""

    def __init__(self, places: Iterable[Place]) -> None:
        self._rows: dict[tuple[int, int], list[int]] = {}
        for sheet, row, column in sorted(places):
            self._rows.setdefault((sheet, column), []).append(row)
        self._columns = sorted(self._rows)

    def within(self, area: Area) -> Iterator[Place]:
        start = bisect_left(self._columns, (area.sheet, area.left))
        for key in self._columns[start : bisect_right(self._columns, (area.sheet, area.right))]:
            rows = self._rows[key]
            for row in rows[bisect_left(rows, area.top) : bisect_right(rows, area.bottom)]:
                yield Place(area.sheet, row, key[1])
