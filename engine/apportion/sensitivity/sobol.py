"""Shares of the output's variance: exact where the surrogate has closed forms, otherwise sampled.

With dependent inputs, `closed` is Kucherenko's full index and `total` his independent total index.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from apportion.arrays import Bools, Floats
from apportion.sensitivity.estimate import Estimate, Ratio, tail_error, tail_share
from apportion.sensitivity.projection import ROWS, Projection
from apportion.sensitivity.sampling import Probe, Sampler
from apportion.surrogates.base import ClosedForms
from apportion.surrogates.expansion import Expansion

# A set of inputs, by ascending column.
Columns = tuple[int, ...]
# A statistic's mean in each replicate, (R, ..., K).
_Average = Callable[[Probe], Floats]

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
        """What the projection left out also disturbs the coefficients like noise."""
        noise = 4 * np.sqrt(np.abs(shares[..., 0]) * self._projection.missed / ROWS)
        return Estimate(shares, self._projection.error + noise)


class SampledVariances(Variances):
    """Jansen's differences over the same difference between A and B, so that an unused input gets exactly 0.

    `control` is one function that resembles the best estimate. The error that the same points make on it is known,
    and is taken off.
    """

    largest_set, most_sets = 5, 15

    def __init__(self, sampler: Sampler, control: Expansion | None = None) -> None:
        self._sampler, self._control = sampler, control
        self._kept: dict[tuple[int, int, int, bytes], Floats] = {}
        y = sampler.fine(_TAIL_ROWS).y_a
        self.tail_share = tail_share(np.square(y - y.mean(axis=0)).reshape(len(y), -1).sum(axis=1))

    def moments(self) -> tuple[Estimate, Estimate]:
        return self._moments

    def closed(self, subsets: Bools, combine: sparse.csr_array | None = None) -> Estimate:
        def sampled(probe: Probe) -> Floats:
            return _variance(probe) - self._distances(probe, subsets)[:, :, 0]

        return self._shares(self._controlled(sampled, lambda forms: forms.closed_variance(subsets)), subsets, combine)

    def total(self, subsets: Bools) -> Estimate:
        def sampled(probe: Probe) -> Floats:
            if probe.a.law.tied.any():
                return probe.averages(np.square(y - probe.y_b) / 2 for y in probe.differing_from_b(subsets))
            return self._distances(probe, subsets)[:, :, 1]

        part = self._controlled(sampled, lambda forms: forms.moments()[1] - forms.closed_variance(~subsets))
        return self._shares(part, subsets)

    def _distances(self, probe: Probe, subsets: Bools) -> Floats:
        """Half the mean square distance from A, and from B, of the points that share each subset with A: (R, S, 2, K).

        With independent inputs these give the closed and the total index, so they are kept for the second.
        """
        key = (id(probe.surrogate), len(probe.a.u), probe.replicates, subsets.tobytes())
        if key not in self._kept:
            bases = (probe.y_a, probe.y_b)
            found = [probe.averages(np.square(y - base) / 2 for base in bases) for y in probe.sharing_with_a(subsets)]
            self._kept[key] = np.stack(found, axis=1)
        return self._kept[key]

    def _shares(self, part: _Average, subsets: Bools, combine: sparse.csr_array | None = None) -> Estimate:
        whole = self._controlled(_variance, lambda forms: forms.moments()[1])

        def statistic(probe: Probe) -> Ratio:
            parts = part(probe)
            return Ratio(parts if combine is None else np.stack([combine @ own for own in parts]), whole(probe))

        effort = 2.0 if self._control is None else 0.5
        return self._sampler.estimate(statistic, len(subsets) + 2, effort=effort).widened(self.tail_error)

    def _controlled(self, sampled: _Average, exact: Callable[[ClosedForms], Floats]) -> _Average:
        control = self._control
        if control is None:
            return sampled
        return lambda probe: (
            sampled(probe) - sampled(Probe(control, probe.a, probe.b, probe.replicates)) + exact(control)
        )

    @cached_property
    def _moments(self) -> tuple[Estimate, Estimate]:
        def variance(probe: Probe) -> Floats:
            y = np.stack([probe.y_a, probe.y_b], axis=1)
            return probe.average(np.square(y - y.mean(axis=(0, 1))))

        def mean(probe: Probe) -> Floats:
            return probe.average(probe.y_a / 2 + probe.y_b / 2)

        centre = self._controlled(mean, lambda forms: forms.moments()[0])
        scatter = self._controlled(variance, lambda forms: forms.moments()[1])
        first = self._sampler.estimate(lambda probe: Ratio(centre(probe)), 8)
        second = self._sampler.estimate(lambda probe: Ratio(scatter(probe)), 8)
        return first, second.widened(self.tail_error * second.value)


def _variance(probe: Probe) -> Floats:
    """Half the mean square difference of A and B, as (R, 1, K)."""
    return probe.average(np.square(probe.y_a - probe.y_b) / 2)[:, None]
