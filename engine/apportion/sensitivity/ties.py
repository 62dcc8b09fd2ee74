"""Values that an output takes with a probability above 0, which a smooth surrogate only comes near."""

from dataclasses import dataclass

import numpy as np

from apportion.arrays import Floats
from apportion.surrogates.base import Sample

# An output is discrete when at most this share of the runs gave a value of their own (Good and Turing's unseen mass).
_LONE_SHARE = 0.1
_FEWEST_REPEATS = 3
_ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False)
class Ties:
    """`levels` are all the values of a discrete output; `least` and `most` are stops that a continuous one rests on."""

    levels: Floats | None = None
    least: float = -np.inf
    most: float = np.inf

    def apply(self, y: Floats) -> Floats:
        if self.levels is None:
            return np.clip(y, self.least, self.most)
        return self.levels[np.searchsorted(self.levels[:-1] / 2 + self.levels[1:] / 2, y)]


def find_ties(sample: Sample) -> Ties:
    """The ties among the runs, unless repeated rows or a grid of points explain them."""
    if len(np.unique(sample.y)) > len(sample.y) - _FEWEST_REPEATS + 1:
        return Ties()
    continuous = [column for column, marginal in enumerate(sample.space.marginals) if not marginal.discrete]
    rows = np.unique(sample.x, axis=0, return_index=True)[1] if continuous else np.arange(len(sample.y))
    if any(len(np.unique(sample.x[rows, column])) < len(rows) / 2 for column in continuous):
        return Ties()
    y = np.sort(sample.y[rows])
    starts = np.flatnonzero(np.diff(y, prepend=-np.inf) > _ROUND_OFF * np.minimum(np.abs(y), y[-1] - y[0]))
    levels, counts = y[starts], np.diff(starts, append=len(y))
    if np.count_nonzero(counts == 1) <= _LONE_SHARE * len(y):
        return Ties(levels)
    rests = counts[[0, -1]] >= _FEWEST_REPEATS
    return Ties(None, *np.where(rests, levels[[0, -1]], [-np.inf, np.inf]))


class Ranks:
    """The share of a reference sample (n, K) that lies below a value, member by member, with ties kept together."""

    def __init__(self, reference: Floats, ties: Ties) -> None:
        self._ties = ties
        self._sorted = np.sort(ties.apply(reference).T, axis=1)
        low, high = self._sorted[0, [len(reference) // 10, -1 - len(reference) // 10]]
        self._round_off = _ROUND_OFF * (high - low)

    def __call__(self, y: Floats) -> Floats:
        values = self._ties.apply(y).T - self._round_off
        below = [np.searchsorted(reference, row) for reference, row in zip(self._sorted, values, strict=True)]
        return np.stack(below, axis=1) / self._sorted.shape[1]
