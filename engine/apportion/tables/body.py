"""Turning the rows under the header into columns, a block at a time so that a long file is never held as cells."""

import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.errors import InputError
from apportion.limits import MAX_RUNS
from apportion.monitor import checkpoint, stoppable
from apportion.tables.cells import MISFIT, Cell, Source, is_number, is_unit, tidy
from apportion.tables.delimited import SPACES
from apportion.tables.layout import Layout
from apportion.tables.marks import Block
from apportion.tables.numbers import Mark, read_both_ways, read_number
from apportion.tables.table import Column, Texts
from apportion.tables.workbooks import MAX_CELLS

_BLOCK_CELLS = 20_000
# Room for the notes and totals that are left out later.
_SPARE_ROWS = 100
_WITH_UNIT = re.compile(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?) ?(\D.*)")


def blocks(source: Source, layout: Layout) -> Iterator[Block]:
    width, first = len(layout.headings), layout.last_header_row + 1
    rows = (row for row in source.rows() if row[0] >= first and row[1].count("") < len(row[1]))
    total = 0
    while block := list(islice(rows, max(20, _BLOCK_CELLS // width))):
        checkpoint()
        total += len(block)
        if total > MAX_RUNS + _SPARE_ROWS or total * width > MAX_CELLS:
            raise too_large(source.name)
        fitted = [cells if len(cells) == width else _fit(cells, width, source) for _, cells in block]
        yield [number for number, _ in block], list(zip(*fitted, strict=True))


def too_large(name: str) -> InputError:
    return InputError(f"{name} has more than {MAX_RUNS:,} rows or {MAX_CELLS:,} cells. Use a part of it.", "file")


def read_columns(source: Source, layout: Layout, marks: list[tuple[Mark, ...]]) -> tuple[Ints, list[Column]]:
    rows: list[int] = []
    parts: list[list[tuple[Floats, Texts | None]]] = [[] for _ in marks]
    for numbers, cells in blocks(source, layout):
        rows += numbers
        for part, column, column_marks in zip(parts, cells, marks, strict=True):
            part.append(_convert(column, column_marks))
    columns = []
    for position, (name, unit) in enumerate(stoppable(layout.names_and_units() if rows else ())):
        columns.append(Column(name, layout.headings[position], unit, *_joined(parts[position])))
        parts[position].clear()
    return np.array(rows, dtype=np.int64), columns


def without_units(column: Column) -> Column:
    """A column of "5 mm", "7 mm"... as numbers with that unit."""
    if column.kind != "text" or np.isfinite(column.numbers).any():
        return column
    values: dict[str, float] = {}
    units = set()
    for text in column.words:
        match = _WITH_UNIT.fullmatch(text)
        if match is None or not is_unit(match[2]):
            return column
        readings = read_both_ways(match[1])
        if readings.usual is None or (readings.ambiguous and "," in text):
            return column
        units.add(match[2])
        values[text] = readings.usual
    if len(units) > 1:
        return column
    numbers = np.array([values.get(text, np.nan) for text in column.texts.tolist()])
    return Column(column.name, column.heading, units.pop(), numbers, np.where(np.isnan(numbers), column.texts, ""))


def _fit(cells: list[Cell], width: int, source: Source) -> list[Cell]:
    """A row whose cells may have slipped into the wrong columns gives no values at all."""
    slipped = any(map(tidy, cells[width:])) or source.separator == SPACES
    if slipped and source.separator is not None and any(map(is_number, cells)):
        if tidy(cells[0])[:1] in ("#", "%") or 2 * sum(map(is_number, cells)) < min(len(cells), width):
            return [" ".join(map(tidy, cells)), *[""] * (width - 1)]
        return [MISFIT] * width
    return [*cells, *[""] * width][:width]


def _convert(cells: Sequence[Cell], marks: tuple[Mark, ...]) -> tuple[Floats, Texts | None]:
    numbers = np.array(_plain_numbers(cells, marks[0]))
    texts = None
    for row in np.flatnonzero(~np.isfinite(numbers)).tolist():
        text = tidy(cells[row])
        value = next((found for mark in marks if (found := read_number(text, mark)) is not None), np.nan)
        numbers[row] = value
        if text and value != value:
            texts = np.full(len(cells), "", dtype=object) if texts is None else texts
            texts[row] = sys.intern(text)
    return numbers, texts


def _plain_numbers(cells: Sequence[Any], mark: Mark) -> list[float]:
    """The quick way, for cells that Python reads just as `read_number` would; NaN for the others."""
    if mark == ",":
        cells = [("" if "." in cell else cell.replace(",", ".")) if type(cell) is str else cell for cell in cells]
    try:
        if "_" not in "".join(cells):
            return list(map(float, cells))
    except (TypeError, ValueError):
        pass
    return [cell if type(cell) is float else _float_or_nan(cell) for cell in cells]


def _float_or_nan(text: str) -> float:
    try:
        return np.nan if "_" in text else float(text)
    except ValueError:
        return np.nan


def _joined(parts: list[tuple[Floats, Texts | None]]) -> tuple[Floats, Texts]:
    numbers = np.concatenate([values for values, _ in parts])
    blank = np.array("", dtype=object)
    if all(texts is None for _, texts in parts):
        return numbers, np.broadcast_to(blank, numbers.shape)
    filled = [np.broadcast_to(blank, values.shape) if texts is None else texts for values, texts in parts]
    return numbers, np.concatenate(filled)
