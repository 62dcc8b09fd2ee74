"""The model that is run elsewhere: its design goes out as a workbook, and its results come back in a table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from apportion.arrays import Bools, Floats, Ints
from apportion.errors import AnalysisError, InputError, Notice, Problem
from apportion.files import replacing
from apportion.models.base import Model, Outcome, digest, input_labels
from apportion.models.table.inputs import label_positions
from apportion.monitor import checkpoint
from apportion.phrases import listing
from apportion.records import Runs
from apportion.study.definition import Study
from apportion.tables.cells import tidy
from apportion.tables.layout import MAX_COLUMNS
from apportion.tables.reading import read_table, row_listing
from apportion.tables.rounding import rounding_margins
from apportion.tables.table import Column, Table, reading_notice

FAILED = "failed"

_STEPS = (
    'Run your model for each row of the sheet "Runs", and put its results in the yellow columns.',
    f'Write "{FAILED}" where a run gave no result. Leave the cells of runs that are still to do empty.',
    "Sort or delete rows as you like, but keep the run numbers, the inputs and the headings as they are.",
    "Save this file, as a workbook or as CSV, and import it in Apportion. You can import again as more runs finish.",
)
# Rounding by more than this share of an input's spread is worth a warning.
_COARSE = 0.01


class ManualModel(Model):
    isolated: ClassVar[bool] = False

    def fingerprint(self) -> str:
        # Runs are keyed by their inputs' names and values. Adding an output keeps what was imported for the others.
        return digest("manual")

    def problems(self) -> list[Problem]:
        width = 1 + len(self.study.inputs) + sum(len(output.axis or [0]) for output in self.study.outputs)
        message = f"The design needs {width:,} columns, and a sheet has {MAX_COLUMNS:,}. Give the curves fewer points."
        return [Problem("outputs", message)] if width > MAX_COLUMNS else []

    def evaluate(self, x: Floats) -> Outcome:
        raise AnalysisError("This model is run elsewhere. Export the design, fill in the results and import them.")


class _Heading(NamedTuple):
    name: str
    unit: str = ""

    @property
    def text(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def column(self, table: Table) -> Column | None:
        """The column under this heading, with or without its unit."""
        name = next((name for name in (self.text, self.name) if table.matches(name)), None)
        return None if name is None else table.find(name)


class _Headings:
    """All distinct, even if an output is named like an input."""

    def __init__(self, study: Study) -> None:
        self._taken: set[str] = set()
        self.inputs = [self._new(item.name, item.unit) for item in study.inputs]
        self.outputs = {
            output.name: [self._new(f"{output.name} @ {tidy(point)}", output.unit) for point in output.axis]
            if output.axis
            else [self._new(output.name, output.unit)]
            for output in study.outputs
        }
        self.run = self._new("Run", "")
        self.all = [self.run, *self.inputs, *(heading for group in self.outputs.values() for heading in group)]

    def _new(self, name: str, unit: str) -> _Heading:
        while tidy(name) in self._taken:
            name += "'"
        self._taken.add(tidy(name))
        return _Heading(name, unit)


def export_design(study: Study, x: Floats, known: Runs | None, path: Path) -> None:
    """Write the design x with the results of `known`, whose `numbers` are places in x from 1."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    headings = _Headings(study)
    _protect_results(headings, known, path)
    # Not write-only, which would leave its temporary files behind if saving failed.
    book = Workbook()
    sheet, steps = book.worksheets[0], book.create_sheet("How to fill in")
    sheet.title, sheet.freeze_panes = "Runs", "B2"
    for place, heading in enumerate(headings.all, 1):
        sheet.column_dimensions[get_column_letter(place)].width = min(
            60, max(len(heading.text) + 3, 20 if place > 1 else 7)
        )
    _fill(sheet, [[heading.text for heading in headings.all], *_design_rows(study, x, known)], len(study.inputs))
    steps.column_dimensions["A"].width = 110
    for step in _STEPS:
        steps.append([step])
    with replacing(path) as scratch:
        book.save(scratch)


def _protect_results(headings: _Headings, known: Runs | None, path: Path) -> None:
    """Refuse to write over results that exist nowhere else."""
    try:
        table = read_table(path, wanted=[heading.name for heading in headings.all])
        columns = {name: [heading.column(table) for heading in group] for name, group in headings.outputs.items()}
    except InputError:
        return
    for name, group in columns.items():
        stored = known.y[name] if known is not None and name in known.y else np.empty(0)
        for column in filter(None, group):
            if not np.isin(column.numbers[np.isfinite(column.numbers)], stored).all():
                message = (
                    f"{table.name} holds results that are not imported. Import them first, or choose another name."
                )
                raise InputError(message)


def _design_rows(study: Study, x: Floats, known: Runs | None) -> Iterator[list[str | float | None]]:
    labels = input_labels(study)
    places = {} if known is None else {number: row for row, number in enumerate(known.numbers.tolist())}
    for number, point in enumerate(x.tolist(), 1):
        cells: list[str | float | None] = [number]
        cells += [labels[column][int(value)] if column in labels else value for column, value in enumerate(point)]
        for output in study.outputs:
            values = np.full(len(output.axis or [0]), np.nan)
            if known is not None and number in places and output.name in known.y:
                values[:] = known.y[output.name][places[number]]
            cells += [value if np.isfinite(value) else None for value in values.tolist()]
        yield cells


def _fill(sheet: Any, rows: list[list[Any]], inputs: int) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font, PatternFill

    yellow, grey = PatternFill("solid", fgColor="FFF6D5"), PatternFill("solid", fgColor="E4E8EE")
    for row, values in enumerate(rows, 1):
        checkpoint()
        for place, value in enumerate(values):
            cell = sheet.cell(row, place + 1)
            # Left alone, openpyxl takes "=1+1" for a formula and cuts a number to 16 digits.
            if isinstance(value, str):
                cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub(" ", value), "s"
            elif value is not None:
                cell.value, cell.data_type = repr(value), "n"
            if row == 1:
                cell.font, cell.fill, cell.alignment = Font(bold=True), grey, Alignment(horizontal="right")
            elif place > inputs:
                cell.fill = yellow


def result_headings(study: Study) -> list[str]:
    """The names to look for in a table of results."""
    return [heading.name for heading in _Headings(study).all]


def import_results(study: Study, x: Floats, source: Path | Table) -> tuple[Runs, list[Notice]]:
    """The runs of the design x for which the table gives a result or a failure. `Runs.x` are rows of x itself."""
    table = source if isinstance(source, Table) else read_table(source, wanted=result_headings(study))
    headings = _Headings(study)
    columns = {name: [heading.column(table) for heading in group] for name, group in headings.outputs.items()}
    present = [column for group in columns.values() for column in group if column is not None]
    if not present:
        table.find(next(iter(headings.outputs.values()))[0].name)
    filled = np.flatnonzero(np.any([np.isfinite(column.numbers) | (column.texts != "") for column in present], axis=0))
    if not len(filled):
        raise InputError(f"{table.name} holds no results yet. Fill in the output columns and save it.")
    matching = _Matching(study, x, table, headings)
    rows, places = matching.match(filled, present)
    if not len(rows):
        raise InputError(" ".join(["No result was imported.", *matching.messages]))
    y = {}
    errors: dict[int, str] = {}
    for output in study.outputs:
        values = np.column_stack([c.numbers[rows] if c else np.full(len(rows), np.nan) for c in columns[output.name]])
        y[output.name] = values if output.axis else values[:, 0]
        for run, point in zip(*np.nonzero(np.isnan(values)), strict=True):
            column = columns[output.name][point]
            errors.setdefault(int(run), column.fault(rows[run]) if column else f'"{output.name}" was not imported.')
    runs = Runs(x[places], y, errors, np.full(len(rows), np.nan), places + 1)
    return runs, [*table.notices, *map(reading_notice, matching.messages)]


class _Matching:
    """Which run of the design each row of a table is. `messages` tell of every row that is none."""

    def __init__(self, study: Study, x: Floats, table: Table, headings: _Headings) -> None:
        self._table, self._run = table, headings.run.column(table)
        self.messages: list[str] = []
        labels = input_labels(study)
        found = {place: column for place, heading in enumerate(headings.inputs) if (column := heading.column(table))}
        absent = [name for place, name in enumerate(study.input_names) if place not in found and np.ptp(x[:, place])]
        if absent and self._run is None:
            raise InputError(f'{table.name} needs the column "{headings.run.name}", or those of {listing(absent)}.')
        if absent:
            self.messages.append(f"The table lacks {listing(absent)}, so run numbers were taken on trust.")
        self._names = [study.inputs[place].name for place in found]
        self._design = x[:, list(found)]
        self._given = np.empty((len(table), len(found)))
        self._margins = np.zeros_like(self._given)
        for index, (place, column) in enumerate(found.items()):
            self._given[:, index] = label_positions(column, labels[place]) if place in labels else column.numbers
            if place not in labels:
                self._margins[:, index] = rounding_margins(column.numbers, x[:, place])

    def match(self, rows: Ints, results: list[Column]) -> tuple[Ints, Ints]:
        """The rows that are runs, and their places in the design, in the design's order."""
        claims: dict[int, list[int]] = {}
        refused: dict[str, list[int]] = {}
        for row in rows.tolist():
            checkpoint()
            place = self._place(row)
            if isinstance(place, str):
                refused.setdefault(place, []).append(row)
            else:
                claims.setdefault(place, []).append(row)
        for place, rivals in list(claims.items()):
            if len({tuple(column.shown(row) for column in results) for row in rivals}) > 1:
                refused.setdefault("one run has different results. Keep one row a run", []).extend(claims.pop(place))
        for reason, left_out in refused.items():
            self.messages.append(f"Left out {row_listing(self._table.rows[left_out].tolist())}: {reason}.")
        places = np.array(sorted(claims), dtype=np.int64)
        kept = np.array([claims[place][0] for place in places.tolist()], dtype=np.int64)
        self._note_rounding(kept, places)
        return kept, places

    def _agrees(self, row: int, design: Floats) -> Bools:
        return np.abs(design - self._given[row]) <= self._margins[row]

    def _place(self, row: int) -> int | str:
        """The row's place in the design, or why it has none."""
        if self._run is None:
            places = np.flatnonzero(self._agrees(row, self._design).all(axis=1))
            if not len(places):
                return "no run of the design has these inputs. Export the design again"
            distinct = len(np.unique(self._design[places], axis=0))
            return int(places[0]) if distinct == 1 else "several runs have these rounded inputs. Keep the run numbers"
        number = float(self._run.numbers[row])
        if not (number.is_integer() and 1 <= number <= len(self._design)):
            return f"the run number is not one from 1 to {len(self._design):,}. Restore it, or raise the number of runs"
        changed = [self._names[index] for index in np.flatnonzero(~self._agrees(row, self._design[int(number) - 1]))]
        if not changed:
            return int(number) - 1
        return (
            f"{listing(changed, most=4)} {'differs' if len(changed) == 1 else 'differ'} from the design. Restore the "
            "inputs or the settings it was exported with, or analyse the file as a Table of runs"
        )

    def _note_rounding(self, rows: Ints, places: Ints) -> None:
        spread = self._design.std(axis=0)
        coarse = (np.abs(self._given[rows] - self._design[places]) > _COARSE * spread) & (
            np.ptp(self._design, axis=0) > 0
        )
        if coarse.any():
            names = listing(self._names[index] for index in np.flatnonzero(coarse.any(axis=0)))
            where = row_listing(np.sort(self._table.rows[rows[coarse.any(axis=1)]]).tolist())
            self.messages.append(
                f"The table rounds {names} coarsely, in {where}. The exact values of the design are used; "
                "if your model ran with the rounded ones, analyse the file as a Table of runs instead."
            )
