"""Turning cells that the user points at into inputs and outputs of a study."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, count
from typing import Any, NamedTuple, TypeVar

from msgspec.structs import replace

from apportion.errors import InputError
from apportion.limits import MAX_CURVE_POINTS, MAX_INPUTS, MAX_OUTPUTS
from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Book, ErrorValue, Value
from apportion.models.workbook.labels import axis_of, defined_name, label_of, moved_to
from apportion.models.workbook.links import Side, find_cells
from apportion.study.definition import Input, Output, Study
from apportion.study.editing import with_inputs
from apportion.tables.numbers import read_both_ways

STARTING_SPREAD = 0.1

_Item = TypeVar("_Item", bound=Input | Output)


class Mark(NamedTuple):
    side: Side
    row: int
    name: str
    area: Area


def marks_of(study: Study, book: Book) -> list[Mark]:
    """The inputs and outputs whose cells exist."""
    sides: dict[Side, tuple[Input | Output, ...]] = {"inputs": study.inputs, "outputs": study.outputs}
    marks = []
    for side, items in sides.items():
        for row, item in enumerate(items):
            with suppress(InputError):
                marks.append(Mark(side, row, item.name, find_cells(book, item.cell)))
    return marks


def following_labels(study: Study, book: Book) -> Study:
    """With the cells that have moved, as when rows were inserted, found again by their labels."""
    moves = {(mark.side, mark.row): moved_to(book, mark.area, mark.name) for mark in marks_of(study, book)}

    def followed(side: Side, items: tuple[_Item, ...]) -> tuple[_Item, ...]:
        areas = (moves.get((side, row)) for row in range(len(items)))
        return tuple(replace(i, cell=book.address(area)) if area else i for i, area in zip(items, areas, strict=True))

    return replace(study, inputs=followed("inputs", study.inputs), outputs=followed("outputs", study.outputs))


def without_marks(study: Study, book: Book, areas: Collection[Area], side: Side | None = None) -> Study:
    """Drop the inputs and outputs, or those of one side, that touch any of `areas`."""
    marks = (mark for mark in marks_of(study, book) if side in (None, mark.side))
    gone = {(mark.side, mark.row) for mark in marks if any(mark.area.touches(area) for area in areas)}
    outputs = tuple(output for row, output in enumerate(study.outputs) if ("outputs", row) not in gone)
    inputs = (item for row, item in enumerate(study.inputs) if ("inputs", row) not in gone)
    return with_inputs(replace(study, outputs=outputs), inputs)


def mark_inputs(study: Study, book: Book, areas: Collection[Area], values: Mapping[Place, Value]) -> Study:
    """One input a cell; of a range, only the cells that hold a typed number. `values` are those of formulas."""
    taken = {mark.area.first for mark in marks_of(study, book) if mark.side == "inputs"}
    places = [place for place in dict.fromkeys(_input_places(book, areas)) if place not in taken]
    if len(study.inputs) + len(places) > MAX_INPUTS:
        raise InputError(f"A study takes at most {MAX_INPUTS} inputs. Select fewer cells.")
    if not places and not any(area.holds(place) for area in areas for place in taken):
        raise InputError("These cells hold no typed numbers. Select those that the model starts from.")
    study = without_marks(study, book, [place.area for place in places], "outputs")
    for place in places:
        name, unit = label_of(book, place.area)
        family, parameters = _starting_law(as_number(values.get(place, book.value(place))))
        made = Input(name=name, unit=unit, distribution=family, parameters=parameters)
        study = replace(study, inputs=_joined(study, study.inputs, made, book, place.area))
    return study


def mark_outputs(study: Study, book: Book, areas: Collection[Area], *, curves: bool = False) -> Study:
    """One output a formula; or with `curves`, one for each column of a range, or for its only row."""
    parts = [part for area in areas for part in (_lines(book, area) if curves else _formulas(book, area))]
    if len(study.outputs) + len(parts) > MAX_OUTPUTS or any(part.size > MAX_CURVE_POINTS for part in parts):
        raise InputError(f"A study takes {MAX_OUTPUTS:,} outputs of {MAX_CURVE_POINTS:,} points at most. Select less.")
    if not parts:
        raise InputError("These cells hold no formulas. Select those that give the results.")
    taken = {mark.area for mark in marks_of(study, book) if mark.side == "outputs"}
    parts = [part for part in dict.fromkeys(parts) if part not in taken]
    study = without_marks(study, book, parts)
    for part in parts:
        name, unit = label_of(book, part)
        made = Output(name=name, unit=unit)
        if part.size > 1 and (axis := axis_of(book, part)):
            made = replace(made, axis=axis.values, axis_name=axis.name)
        study = replace(study, outputs=_joined(study, study.outputs, made, book, part))
    return study


def as_number(value: Value) -> Value:
    """A number stored as text is that number, unless it could be read in two ways or is a code such as 007."""
    if not isinstance(value, str) or re.fullmatch(r"0[0-9]+", value):
        return value
    readings = read_both_ways(value.strip())
    return value if readings.usual is None or readings.ambiguous else readings.usual


def _input_places(book: Book, areas: Iterable[Area]) -> Iterator[Place]:
    for area in areas:
        if area.size == 1:
            yield area.first
        else:
            typed = (place for place in _filled(book, area) if not book.calculated(place))
            yield from (place for place in typed if isinstance(as_number(book.value(place)), float))


def _filled(book: Book, area: Area) -> list[Place]:
    return sorted(book.filled.within(area))


def _formulas(book: Book, area: Area) -> list[Area]:
    return [area] if area.size == 1 else [place.area for place in _filled(book, area) if book.calculated(place)]


def _lines(book: Book, area: Area) -> list[Area]:
    """Without the headers and empty cells at the ends, which are easily selected along."""
    lines: dict[int, list[Place]] = {}
    for place in _filled(book, area):
        if book.calculated(place) or isinstance(book.value(place), float):
            lines.setdefault(place.column if area.top < area.bottom else 0, []).append(place)
    calculated = (line for line in lines.values() if any(map(book.calculated, line)))
    return [Area(*line[0], *line[-1][1:]) for line in calculated]


def _starting_law(value: Value) -> tuple[str, dict[str, Any]]:
    """Zero and an empty cell give no scale, so their range is left for the user."""
    if isinstance(value, bool):
        return "discrete", {"values": [0, 1]}
    if isinstance(value, str) and not isinstance(value, ErrorValue):
        return "discrete", {"values": [value]}
    if not isinstance(value, float) or not value:
        return "uniform", {}
    low, high = (float(f"{value + side * STARTING_SPREAD * abs(value):.12g}") for side in (-1, 1))
    return "uniform", {"min": low, "max": high}


def _joined(study: Study, items: tuple[_Item, ...], made: _Item, book: Book, area: Area) -> tuple[_Item, ...]:
    """An item of that name that has no usable cell gets this one, and keeps all else."""
    # A defined name keeps pointing at its cell when rows are inserted.
    cell = defined_name(book, area) or book.address(area)
    namesake = any(item.name == made.name for item in items)
    if namesake and all(mark.name != made.name for mark in marks_of(study, book)):
        return tuple(replace(item, cell=cell) if item.name == made.name else item for item in items)
    used = {name.casefold() for name in (*study.input_names, *study.output_names)}
    names = chain([made.name, f"{made.name} ({area.a1})"], (f"{made.name} ({number})" for number in count(2)))
    return (*items, replace(made, name=next(name for name in names if name.casefold() not in used), cell=cell))
