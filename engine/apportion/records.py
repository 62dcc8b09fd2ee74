"""Model runs as arrays: what a model returns, a project stores and a result shows."""

import numpy as np
from msgspec import Struct

from apportion.arrays import Bools, Floats, Ints


class Runs(Struct, frozen=True, eq=False):
    """N runs of a model with M inputs.

    x: (N, M) in study order and physical units, as the model received them; a label is its position in `values`.
    y: by output name, (N,) or (N, points) for a curve; NaN where the run gave no value.
    errors: the reason, by row, for each run that lacks any output.
    seconds: (N,) durations; NaN where unknown.
    numbers: (N,) what the user calls each run: its place in the design from 1, or its row in their table.
    """

    x: Floats
    y: dict[str, Floats]
    errors: dict[int, str]
    seconds: Floats
    numbers: Ints

    def __len__(self) -> int:
        return len(self.x)

    def usable(self, output: str) -> Bools:
        """Which rows hold every input and the whole of `output`."""
        return np.column_stack([np.isfinite(self.x), np.isfinite(self.y[output])]).min(axis=1)

    def take(self, rows: Ints) -> "Runs":
        errors = {new: self.errors[old] for new, old in enumerate(rows.tolist()) if old in self.errors}
        y = {name: values[rows] for name, values in self.y.items()}
        return Runs(self.x[rows], y, errors, self.seconds[rows], self.numbers[rows])
