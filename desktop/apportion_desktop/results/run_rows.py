"""A result's runs as the rows of a table: number, output, inputs and failure."""

from collections.abc import Sequence

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.phrases import count
from apportion.result.result import Result
from apportion_desktop.widgets.table import Cell, LongRows


class _RunRow(Sequence[Cell]):
    """One run's cells, read from the arrays only when shown: a result may hold millions."""

    __slots__ = ("_output", "_result", "_row")

    def __init__(self, result: Result, output: str, row: int) -> None:
        self._result, self._output, self._row = result, output, row

    def __len__(self) -> int:
        return len(self._result.inputs) + 3

    def __getitem__(self, column: int) -> Cell:  # type: ignore[override]
        runs, row, inputs = self._result.runs, self._row, self._result.inputs
        if column == 0:
            return int(runs.numbers[row])
        if column == 1:
            value = runs.y[self._output][row]
            return count(value.size, "point") if value.ndim else float(value)
        if column == len(inputs) + 2:
            return runs.errors.get(row, "")
        value, labels = float(runs.x[row, column - 2]), inputs[column - 2].labels
        return labels[int(value)] if labels and 0 <= value < len(labels) else value


class RunRows(LongRows):
    def __init__(self, result: Result, output: str, order: Ints | None = None) -> None:
        self._result, self._output = result, output
        self._order = np.arange(len(result.runs)) if order is None else order

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, place: int) -> _RunRow:  # type: ignore[override]
        return _RunRow(self._result, self._output, int(self._order[place]))

    def sorted_by(self, column: int, descending: bool) -> "RunRows":
        keys = self._keys(column)[self._order]
        order = self._order[np.argsort(-keys if descending else keys, kind="stable")]
        return RunRows(self._result, self._output, order)

    def _keys(self, column: int) -> Floats:
        """For each run, a number that sorts as its cell does."""
        runs, inputs = self._result.runs, self._result.inputs
        if column == 0:
            return runs.numbers.astype(float)
        if column == 1:
            return y if (y := runs.y[self._output]).ndim == 1 else np.zeros(len(runs))
        if column == len(inputs) + 2:
            keys = np.full(len(runs), -1.0)
            keys[list(runs.errors)] = _ranks(list(runs.errors.values()))
            return keys
        keys = runs.x[:, column - 2].copy()
        if labels := inputs[column - 2].labels:
            named = (keys >= 0) & (keys < len(labels))
            keys[named] = _ranks(labels)[keys[named].astype(int)]
        return keys


def _ranks(texts: Sequence[str]) -> Floats:
    ranks = {text: rank for rank, text in enumerate(sorted(set(texts), key=str.casefold))}
    return np.array([ranks[text] for text in texts], dtype=float)
