"""Shares of the output's variance: exact where the surrogate has closed forms, otherwise sampled.

With dependent inputs, `closed` is Kucherenko's full index and `total` his independent total index.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from apportion.arrays import Bools, Floats
from apportion.sensitivity.estimate import Estimate, Ratio, tail_error, tail_share
from apportion.sensitivity.projection import ROWS, Projection
from apportion.sensitivity.sampling import Probe, Sampler
from apportion.surrogates.base import ClosedForms

# A set of inputs, by ascending column.
Columns = tuple[int, ...]

_TAIL_ROWS = 2**14


def masks(sets: Sequence[Sequence[int]], inputs: int) -> Bools:
    subsets = np.zeros((len(sets), inputs), bool)
    for row, columns in zip(subsets, sets, strict=True):
        row[list(columns)] = True
    return subsets


class Variances(ABC):
    """Indices are (S, K), for the rows of `subsets` (S, M)."""

    # The largest set whose interaction is affordable, and how many sets of one size.
    largest_set: int
    most_sets: int
    tail_share: float = 0.0

    @property
    def tail_error(self) -> float:
        return tail_error(self.tail_share)

    @abstractmethod
    def moments(self) -> tuple[Estimate, Estimate]:
        """The mean and the variance."""

    @abstractmethod
    def closed(self, subsets: Bools, combine: sparse.csr_array | None = None) -> Estimate:
        """Var E[y | x_u] / V; with `combine` (sums, S), those weighted sums of them."""

    @abstractmethod
    def total(self, subsets: Bools) -> Estimate:
        """E Var[y | the inputs outside u] / V."""

    def interactions(self, sets: Sequence[Columns], inputs: int) -> Estimate:
        """The share in exactly each set: the alternating sum of the closed indices of its parts (Moebius)."""
        parts: dict[Columns, int] = {}
        entries = [
            (row, parts.setdefault(part, len(parts)), (-1.0) ** (len(columns) - size))
            for row, columns in enumerate(sets)
            for size in range(1, len(columns) + 1)
            for part in combinations(columns, size)
        ]
        rows, places, signs = zip(*entries, strict=True)
        return self.closed(masks(list(parts), inputs), sparse.csr_array((signs, (rows, places))))


class ExactVariances(Variances):
    largest_set, most_sets = 12, 200

    def __init__(self, forms: ClosedForms, tail_share: float = 0.0) -> None:
        self.forms, self.tail_share = forms, tail_share
        self._mean, self._variance = forms.moments()

    def moments(self) -> tuple[Estimate, Estimate]:
        return Estimate(self._mean), Estimate(self._variance)

    def closed(self, subsets: Bools, combine: sparse.csr_array | None = None) -> Estimate:
        shares = self.forms.closed_variance(subsets) / self._variance
        return self.with_error(shares if combine is None else combine @ shares)

    def total(self, subsets: Bools) -> Estimate:
        return self.with_error(1 - self.forms.closed_variance(~subsets) / self._variance)

    def with_error(self, shares: Floats) -> Estimate:
        return Estimate(shares, self.tail_error)


class ProjectedVariances(ExactVariances):
    def __init__(self, projection: Projection) -> None:
        super().__init__(projection.expansion)
        self._projection = projection

    def with_error(self, shares: Floats) -> Estimate:
        """What the projection left out may belong to any index, and it disturbs the coefficients like noise."""
        _, missed, missed_draws = self._projection
        noise = 4 * np.sqrt(np.abs(shares[..., 0]) * missed / ROWS)
        return Estimate(shares, 3 * missed + missed_draws / 2 + noise)


class SampledVariances(Variances):
    """Jansen's differences over the same difference between A and B, so that an unused input gets exactly 0."""

    largest_set, most_sets = 5, 15

    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        y = sampler.fine(_TAIL_ROWS).y_a
        self.tail_share = tail_share(np.square(y - y.mean(axis=0)).reshape(len(y), -1).sum(axis=1))

    def moments(self) -> tuple[Estimate, Estimate]:
        return self._moments

    def closed(self, subsets: Bools, combine: sparse.csr_array | None = None) -> Estimate:
        def statistic(probe: Probe) -> Ratio:
            apart = _apart(probe)
            closer = apart - probe.averages(np.square(y - probe.y_a) for y in probe.sharing_with_a(subsets))
            return Ratio(closer if combine is None else np.stack([combine @ part for part in closer]), apart)

        return self._sampler.estimate(statistic, len(subsets) + 2, effort=2).widened(self.tail_error)

    def total(self, subsets: Bools) -> Estimate:
        def statistic(probe: Probe) -> Ratio:
            changes = probe.averages(np.square(y - probe.y_b) for y in probe.differing_from_b(subsets))
            return Ratio(changes, _apart(probe))

        return self._sampler.estimate(statistic, len(subsets) + 2, effort=2).widened(self.tail_error)

    @cached_property
    def _moments(self) -> tuple[Estimate, Estimate]:
        def variance(probe: Probe) -> Ratio:
            y = np.stack([probe.y_a, probe.y_b], axis=1)
            return Ratio(probe.average(np.square(y - y.mean(axis=(0, 1)))))

        def mean(probe: Probe) -> Ratio:
            return Ratio(probe.average(probe.y_a / 2 + probe.y_b / 2))

        spread = self._sampler.estimate(variance, 8)
        return self._sampler.estimate(mean, 8), spread.widened(self.tail_error * spread.value)


def _apart(probe: Probe) -> Floats:
    """Twice the variance, as (R, 1, K)."""
    return probe.average(np.square(probe.y_a - probe.y_b))[:, None]
