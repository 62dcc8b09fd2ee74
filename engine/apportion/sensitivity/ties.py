"""Values that an output takes with a probability above 0, which a smooth surrogate only comes near."""

import math
from dataclasses import dataclass

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import stoppable
from apportion.ordering import first_of_each
from apportion.surrogates.base import Sample

# An output is discrete when at most this share of the runs off its stops gave a value of their own (Good and Turing).
_LONE_SHARE = 0.1
_FEWEST_REPEATS = 3
_ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False)
class Ties:
    """`levels` are the values of a discrete output; `least` and `most` are stops that an output rests on.

    A prediction counts as at a stop until it passes that stop's `edges` entry. `doubt` is the 95 % error that this
    makes in the probability of a stop, and `moving` the number of runs that are not at the commonest value.
    """

    levels: Floats | None = None
    least: float = -np.inf
    most: float = np.inf
    edges: tuple[float, float] = (-np.inf, np.inf)
    doubt: float = 0.0
    moving: float = np.inf

    def share_error(self, q2: float) -> float:
        """When nearly all runs gave one value, the few others are all that a fit learns from.

        Still, no share of the variance moves by more than about the fit's relative error.
        """
        return min(1 / self.moving, 2 * math.sqrt(max(1 - q2, 0.0)))

    def apply(self, y: Floats) -> Floats:
        if self.levels is None:
            return np.where(y <= self.edges[0], self.least, np.where(y >= self.edges[1], self.most, y))
        y, gaps = np.clip(y, self.least, self.most), np.diff(self.levels)
        # Past an end that few runs reached there may be further levels.
        beyond = (y < self.levels[0] - gaps[0] / 2) | (y > self.levels[-1] + gaps[-1] / 2)
        return np.where(beyond, y, self.levels[np.searchsorted(self.levels[:-1] + gaps / 2, y)])


def find_ties(sample: Sample, held_out: Floats) -> Ties:
    """The ties among the runs, unless repeated rows or a grid of points explain them."""
    if len(np.unique(sample.y)) > len(sample.y) - _FEWEST_REPEATS + 1:
        return Ties()
    continuous = [column for column, marginal in enumerate(sample.space.marginals) if not marginal.discrete]
    rows = first_of_each(sample.x) if continuous else np.arange(len(sample.y))
    if any(len(np.unique(sample.x[rows, column])) < len(rows) / 2 for column in stoppable(continuous)):
        return Ties()
    y = np.sort(sample.y[rows])
    starts = np.flatnonzero(np.diff(y, prepend=-np.inf) > _ROUND_OFF * np.minimum(np.abs(y), y[-1] - y[0]))
    levels, counts = y[starts], np.diff(starts, append=len(y))
    if len(levels) == 1:
        return Ties()
    rests = counts[[0, -1]] >= _FEWEST_REPEATS
    least, most = np.where(rests, levels[[0, -1]], [-np.inf, np.inf])
    moving = len(y) - counts.max() if 2 * counts.max() > len(y) else np.inf
    if np.count_nonzero(counts == 1) <= _LONE_SHARE * (len(y) - counts[[0, -1]] @ rests):
        return Ties(levels, least, most, moving=moving)
    seen = np.isfinite(held_out)
    low, low_doubt = _edge(sample.y[seen], held_out[seen], least)
    high, high_doubt = _edge(-sample.y[seen], -held_out[seen], -most)
    return Ties(None, least, most, (low, -high), max(low_doubt, high_doubt), moving)


def _edge(y: Floats, held_out: Floats, least: float) -> tuple[float, float]:
    """A smooth surrogate scatters around a stop, so the edge is set to leave as many predictions below it as runs."""
    resting = y <= least + _ROUND_OFF * np.ptp(y)
    if not resting.any():
        return least, 0.0
    edge = max(least, float(np.sort(held_out)[resting.sum() - 1]))
    return edge, 2 * np.sqrt(np.count_nonzero((held_out <= edge) != resting) + 1) / len(y)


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
