"""The runs of a study whose model is a table."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from apportion.arrays import Floats
from apportion.errors import InputError, Notice, Problem, raise_if_blocked
from apportion.models.base import digest
from apportion.models.table.inputs import InputColumn, from_data, from_declared
from apportion.models.table.source import output_columns, study_table
from apportion.monitor import stoppable
from apportion.records import Runs
from apportion.study.checks import from_table
from apportion.study.definition import Input, Output, Study
from apportion.study.laws import input_marginal
from apportion.tables.table import Column, Table


class TableRuns(NamedTuple):
    """In `study`, every input has a law of its own. `runs.numbers` are the rows of the table."""

    study: Study
    runs: Runs
    notices: list[Notice]
    fingerprint: str


def load_table_runs(study: Study) -> TableRuns:
    table = study_table(study)
    reading = _Reading(study, table)
    raise_if_blocked(reading.problems)
    x = np.column_stack([found.values for found in reading.inputs])
    y = {output.name: values for output, values in reading.outputs}
    runs = Runs(x, y, reading.errors(), np.full(len(table), np.nan), table.rows)
    filled = replace(
        study,
        inputs=tuple(found.item for found in reading.inputs),
        outputs=tuple(output for output, _ in reading.outputs),
    )
    notices = [*table.notices, *(notice for found in reading.inputs for notice in found.notices)]
    # By name, so that the order of the inputs is no part of it.
    content = {
        name: digest(values.tobytes()) for name, values in (*zip(study.input_names, x.T, strict=True), *y.items())
    }
    return TableRuns(filled, runs, notices, digest("table", content))


def table_problems(study: Study) -> list[Problem]:
    try:
        return _Reading(study, study_table(study)).problems
    except InputError as error:
        return [Problem("model", str(error), key=error.key)]


class _Reading:
    """The study's inputs and outputs matched with columns, and all that is wrong with the match."""

    def __init__(self, study: Study, table: Table) -> None:
        self._study, self._table = study, table
        self._used: list[tuple[Column, Floats]] = []
        self._owners: dict[str, str] = {}
        self.problems: list[Problem] = []
        self.inputs: list[InputColumn] = []
        self.outputs: list[tuple[Output, Floats]] = []
        for row, item in stoppable(enumerate(study.inputs)):
            try:
                self.inputs.append(self._input(item))
            except InputError as error:
                self.problems.append(Problem("inputs", str(error), row, error.key))
        for row, output in enumerate(study.outputs):
            try:
                self.outputs.append(self._output(output))
            except InputError as error:
                self.problems.append(Problem("outputs", str(error), row, error.key))
        if study.inputs and not self.problems and not any(map(_varies, (found.values for found in self.inputs))):
            self.problems.append(Problem("model", f"No input varies in {table.name}. Add runs with other values."))

    def errors(self) -> dict[int, str]:
        reasons: dict[int, list[str]] = {}
        for column, values in self._used:
            for row in np.flatnonzero(np.isnan(values)).tolist():
                found = reasons.setdefault(row, [])
                if len(found) < 3 and column.fault(row) not in found:
                    found.append(column.fault(row))
        return {row: " ".join(reasons[row]) for row in sorted(reasons)}

    def _claim(self, name: str, owner: str) -> Column:
        column = self._table.find(name)
        if self._owners.setdefault(column.name, owner) != owner:
            message = f'The column "{column.name}" is both {self._owners[column.name]} and {owner}. Remove one of them.'
            raise InputError(message, "column")
        return column

    def _input(self, item: Input) -> InputColumn:
        if item.distribution == "constant" and item.column is None and not self._table.matches(item.name):
            return InputColumn(item, np.full(len(self._table), input_marginal(item).support[0]))
        column = self._claim(item.column or item.name, f'the input "{item.name}"')
        item = replace(item, unit=item.unit or column.unit)
        found = from_data(item, column) if from_table(self._study, item) else from_declared(item, column, self._table)
        self._used.append((column, found.values))
        return found

    def _output(self, output: Output) -> tuple[Output, Floats]:
        columns = [self._claim(name, f'the output "{output.name}"') for name in output_columns(output)]
        if output.axis is not None and len(output.axis) != len(output.columns or ()):
            message = f'The curve "{output.name}" has {len(output.axis)} points. List one of its columns for each.'
            raise InputError(message, "columns")
        for column in columns:
            if np.isnan(column.numbers).all():
                place = f"In row {self._table.rows[0]}, {column.fault(0)}"
                raise InputError(f'Output "{output.name}" has no numbers. Choose another column. {place}', "column")
        self._used += [(column, column.numbers) for column in columns]
        output = replace(output, unit=output.unit or columns[0].unit)
        if not output.columns:
            return output, columns[0].numbers
        axis = output.axis or tuple(float(point + 1) for point in range(len(columns)))
        return replace(output, axis=axis), np.column_stack([column.numbers for column in columns])


def _varies(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 0 and known.min() < known.max()
