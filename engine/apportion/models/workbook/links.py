"""Tying a study's inputs and outputs to cells."""

from dataclasses import dataclass
from typing import Literal

from apportion.errors import InputError, Problem
from apportion.limits import MAX_CURVE_POINTS
from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Book
from apportion.study.definition import Input, Output, Study

Side = Literal["inputs", "outputs"]


@dataclass(frozen=True)
class Links:
    """By position in the study, the cells of the inputs and outputs that have usable ones."""

    inputs: dict[int, Place]
    outputs: dict[int, Area]
    problems: list[Problem]


def cell_problem(study: Study, side: Side, row: int, text: str, *, blocking: bool = True) -> Problem:
    start = f'Input "{study.inputs[row].name}"' if side == "inputs" else f'Output "{study.outputs[row].name}"'
    return Problem(side, f"{start}: {text}", row, "cell", blocking)


def link(study: Study, book: Book) -> Links:
    links = Links({}, {}, [])
    owners: dict[Place, str] = {}
    for row, item in enumerate(study.inputs):
        try:
            links.inputs[row] = place = _input_place(book, item, owners)
            owners[place] = item.name
        except InputError as error:
            links.problems.append(cell_problem(study, "inputs", row, str(error)))
    for row, output in enumerate(study.outputs):
        try:
            links.outputs[row] = _output_area(book, output)
        except InputError as error:
            links.problems.append(cell_problem(study, "outputs", row, str(error)))
    return links


def find_cells(book: Book, cell: str | None) -> Area:
    if not cell or not cell.strip():
        raise InputError('it has no cell. Give one, such as "Sheet1!B2" or a defined name.')
    area = book.find(cell)
    # A name given to a merged cell may span all of it.
    return area.first.area if area in book.sheets[area.sheet].merged else area


def _input_place(book: Book, item: Input, owners: dict[Place, str]) -> Place:
    area = find_cells(book, item.cell)
    address, place = book.address(area), area.first
    if area.size > 1:
        raise InputError(f"{address} is {area.size:,} cells. Give an input one cell.")
    if place in owners:
        raise InputError(f'{address} is already the cell of "{owners[place]}". Choose another cell.')
    if (block := book.blocks.get(place)) and block.area.size > 1:
        raise InputError(f"{address} is filled together with {block.area.a1} and cannot be set. Choose another cell.")
    return place


def _output_area(book: Book, output: Output) -> Area:
    area = find_cells(book, output.cell)
    address = book.address(area)
    if area.top < area.bottom and area.left < area.right:
        raise InputError(f"{address} has several rows and columns. Give one cell, or one row or column for a curve.")
    if area.size > MAX_CURVE_POINTS:
        raise InputError(f"{address} is {area.size:,} cells. Give a curve at most {MAX_CURVE_POINTS:,}.")
    if output.axis is not None and len(output.axis) != area.size:
        raise InputError(f"its axis has {len(output.axis)} points and {address} has {area.size}. Make them match.")
    for place in area.places():
        if place not in book.cells and place not in book.blocks:
            raise InputError(f"{book.address(place.area)} is empty. Choose cells that hold the result.")
    return area
