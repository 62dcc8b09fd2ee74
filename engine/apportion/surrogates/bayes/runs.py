"""The runs as the posterior takes them: distinct points in an order of their own, with what their repeats showed."""

from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.ordering import row_order
from apportion.surrogates.base import Sample
from apportion.surrogates.validation import centre_and_scale, merge_repeats

_TELLING_REPEATS = 3


class Runs(NamedTuple):
    """x (N, M), the mean output y, and its noise variance over the output's; `of_row` is each row's point."""

    x: Floats
    y: Floats
    scatter: Floats
    of_row: Ints
    noise_known: bool

    def some(self, rows: Ints) -> "Runs":
        return Runs(self.x[rows], self.y[rows], self.scatter[rows], np.arange(len(rows)), self.noise_known)


def distinct_runs(sample: Sample) -> Runs:
    """y keeps its own terms, as centring would lose the small values of an output that spans many decades."""
    x, y, of_row = merge_repeats(sample.x, sample.y)
    repeats = len(sample.y) - len(y)
    departures = (sample.y - y[of_row]) / centre_and_scale(sample.y)[1]
    scatter = np.square(departures).sum() / max(repeats, 1) / np.bincount(of_row)
    order = row_order([y, *x.T[::-1]])
    return Runs(x[order], y[order], scatter[order], np.argsort(order)[of_row], repeats >= _TELLING_REPEATS)


def held_out_rows(sample: Sample, runs: Runs, held_out: Floats) -> Floats:
    """Repeats leave together, unless the law makes them the rule: then a row is predicted by its other repeats."""
    rows = held_out[runs.of_row]
    if all(marginal.discrete for marginal in sample.space.marginals) and 2 * len(runs.y) <= len(rows):
        others, means = np.bincount(runs.of_row)[runs.of_row] - 1, runs.y[runs.of_row]
        return np.where(others, means + (means - sample.y) / np.maximum(others, 1), rows)
    return rows
