"""A sum of one function of each input that ranks the outputs nearly as the surrogate does.

Its Cramér-von Mises integrals are convolutions, so the error that a sample makes on them is known. Taking that error
off the surrogate's estimate adds no bias, and removes most of the noise if the output is a monotone map of a sum.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from apportion.arrays import Bools, Floats, Ints
from apportion.sensitivity.points import Points
from apportion.sensitivity.sampling import Probe, Sampler
from apportion.sensitivity.ties import Ranks, Ties

# Each function is a whole number on each of this many equally likely cells, and their sum stays within `_STEPS`.
_CELLS, _STEPS = 512, 8192
_ROWS = 4096
_KNOTS = special.ndtr(np.linspace(-3.25, 3.25, 27))
_ROUNDS = 4
# Unrelated outputs are 1/3 apart in rank. Beyond this the sum would add as much noise as it removes.
_MOST_RANK_ERROR = 0.09

_Number = TypeVar("_Number", np.float64, np.int64)


class Additive:
    """`tables` (M, cells) are the functions, from 0 up; `ranks` are those of a sample of the output, ascending."""

    def __init__(self, tables: Ints, ranks: Floats) -> None:
        self._tables = tables
        self._spectra = fft.rfft([np.bincount(table, minlength=_STEPS) / _CELLS for table in tables])
        masses = self._masses(np.ones(len(tables), bool))
        self._ranks = ranks[np.minimum((masses.cumsum() - masses / 2) * len(ranks), len(ranks) - 1).astype(np.int64)]

    def ranks(self, points: Points) -> Floats:
        return self._ranks[_parts(self._tables, points).sum(axis=1)]

    def errors(self, probe: Probe, subsets: Bools) -> Floats:
        """How far each replicate overstates the distance in rank of two sums that share a subset, as (R, S, 1)."""
        a, b = _parts(self._tables, probe.a), _parts(self._tables, probe.b)
        rank_a, sum_b, change = self._ranks[a.sum(axis=1)], b.sum(axis=1), a - b
        distances = (np.abs(self._ranks[sum_b + change[:, subset].sum(axis=1)] - rank_a) for subset in subsets)
        sampled = probe.averages(distance[:, None] for distance in distances)
        return sampled - np.array([[self._distance(subset)] for subset in subsets])

    def _distance(self, subset: Bools) -> float:
        """A step in rank counts when it lies between the two sums, which has probability 2 E[F_u (1 - F_u)]."""
        rest = self._masses(~subset).cumsum()
        between = fft.irfft(fft.rfft(rest * (1 - rest)) * self._spectra[subset].prod(axis=0))
        return float(2 * between[:-1] @ np.diff(self._ranks))

    def _masses(self, subset: Bools) -> Floats:
        return fft.irfft(self._spectra[subset].prod(axis=0))


def additive_control(sampler: Sampler, ties: Ties) -> Additive | None:
    """The inputs must be independent. Where the median inputs give an unusual output, a usual point serves better."""
    probe = sampler.fine(_ROWS)
    ranks = Ranks(probe.y_a, ties)(probe.y_a)[:, 0]
    median = sampler.law.values(np.zeros((1, len(sampler.law.space))))[0]
    best, lowest = None, _MOST_RANK_ERROR
    for through in (median, probe.a.x[np.abs(ranks - 0.5).argmin()]):
        additive = Additive(_tables(probe, through, ties), np.sort(ranks))
        if (error := np.abs(additive.ranks(probe.a) - ranks).mean()) < lowest:
            best, lowest = additive, error
    return best


def _tables(probe: Probe, through: Floats, ties: Ties) -> Ints:
    """The output along lines through one point, on a scale that is found in turn by matching quantiles."""
    along = probe.a.law.values(np.outer(special.ndtri((np.arange(_CELLS) + 0.5) / _CELLS), np.ones(len(through))))
    lines = np.array([y[:, 0] for y in probe.each(np.where(single, along, through) for single in np.eye(len(through)))])
    knots, scores = np.quantile(ties.apply(probe.y_a), _KNOTS), special.ndtri(_KNOTS)
    for _ in range(_ROUNDS):
        tables = np.nan_to_num(np.interp(ties.apply(lines), knots, scores))
        tables -= tables.min(axis=1, keepdims=True)
        scores = np.quantile(_parts(tables, probe.a).sum(axis=1), _KNOTS)
    return (tables / (tables.max(axis=1).sum() or 1.0) * (_STEPS - 1)).astype(np.int64)


def _parts(tables: NDArray[_Number], points: Points) -> NDArray[_Number]:
    """Each input's function at the points, as (rows, M)."""
    return tables[np.arange(len(tables)), (points.u * _CELLS).astype(np.int64)]
