"""Quasi-Monte Carlo on a surrogate, at two levels.

The best estimate is cheap, so it gets a large sample in independent replicates, whose scatter is the integration
error. The draws get a small sample, and count only by how far they are from the best estimate on that same sample.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.monitor import checkpoint
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.points import Law, Points, Replicates
from apportion.surrogates.base import Surrogate

REPLICATES = 8
_SAMPLED_MEMBERS = 81
# Evaluations that one measure may spend at each level.
_FINE_BUDGET, _COARSE_BUDGET = 2**17, 2**13
# Numbers in one array of points or values.
_NUMBERS = 2**21


def power_of_two(size: float, least: int, most: int) -> int:
    """The largest one not above `size`, within bounds that are powers of two themselves."""
    return min(max(1 << int(np.log2(max(size, 1))), least), most)


class Probe:
    """A surrogate on two independent samples A and B, whose rows fall into equal replicates.

    Values are (rows, K); for a curve they are (rows, components, K), and averages run over the components too.
    """

    def __init__(self, surrogate: Surrogate, a: Points, b: Points, replicates: int) -> None:
        self.surrogate = surrogate
        self.a, self.b = a, b
        self.replicates = replicates

    @cached_property
    def y_a(self) -> Floats:
        return self.surrogate.evaluate(self.a.x)

    @cached_property
    def y_b(self) -> Floats:
        return self.surrogate.evaluate(self.b.x)

    def each(self, samples: Iterable[Floats]) -> Iterator[Floats]:
        """The values at each of several samples of equal size, evaluated a few at a time."""
        remaining = iter(samples)
        together = max(1, _NUMBERS // max(self.b.u.size, self.y_b.size))
        while batch := list(islice(remaining, together)):
            checkpoint()
            yield from np.split(self.surrogate.evaluate(np.concatenate(batch)), len(batch))

    def sharing_with_a(self, subsets: Bools) -> Iterator[Floats]:
        """For each subset, the values with its inputs as in A and the others drawn afresh, from B."""
        return self.each(self.b.sharing(self.a, subset) for subset in subsets)

    def differing_from_b(self, subsets: Bools) -> Iterator[Floats]:
        """For each subset, the values with its inputs drawn afresh, from A, and the others as in B."""
        return self.each(self.a.sharing(self.b, ~subset) for subset in subsets)

    def average(self, values: Floats) -> Floats:
        """The mean in each replicate, as (R, K)."""
        return values.reshape(self.replicates, -1, values.shape[-1]).mean(axis=1)

    def averages(self, values: Iterable[Floats]) -> Floats:
        """The same for S arrays, as (R, S, K)."""
        return np.stack([self.average(item) for item in values], axis=1)


class Sampler:
    """The samples that the measures of one surrogate share."""

    def __init__(self, surrogate: Surrogate, seed: int) -> None:
        self.surrogate = surrogate
        self.seed = seed
        self.law = Law(surrogate.space)
        self._probes: dict[tuple[int, int], Probe] = {}

    def on(self, surrogate: Surrogate) -> "Sampler":
        """The same points on another surrogate of the same inputs."""
        other = Sampler(surrogate, self.seed)
        other.law, other.replicates = self.law, self.replicates
        return other

    @cached_property
    def replicates(self) -> Replicates:
        return Replicates(self.law, REPLICATES, self.seed)

    @cached_property
    def drawn(self) -> Surrogate:
        """The members that sampled measures use."""
        return self.surrogate.first(_SAMPLED_MEMBERS)

    def fine(self, rows: float) -> Probe:
        """The best estimate on about that many rows, over all replicates."""
        rows = power_of_two(min(rows, _NUMBERS / len(self.law.space)), 256, 2**16)
        return self._probe(self._best, rows, REPLICATES)

    def coarse(self, rows: float) -> Probe:
        """The best estimate and the draws on about that many rows."""
        return self._probe(self.drawn, power_of_two(rows, 16, 2**12), 1)

    def estimate(
        self, statistic: Callable[[Probe], Ratio], cost: float, *, effort: float = 1.0, fewest: int = 128
    ) -> Estimate:
        """A statistic that takes `cost` evaluations a row. `effort` scales the large sample; `fewest` floors both."""
        best = statistic(self.fine(np.clip(effort * _FINE_BUDGET / cost, REPLICATES * fewest, 2**15))).pooled()
        if self.surrogate.members == 1:
            return best
        return best.around(statistic(self.coarse(max(min(_COARSE_BUDGET / cost, 1024), fewest))).pooled().members)

    @cached_property
    def _best(self) -> Surrogate:
        return self.surrogate.first(1)

    def _probe(self, surrogate: Surrogate, rows: int, replicates: int) -> Probe:
        if (rows, replicates) not in self._probes:
            a, b = self.replicates.head(rows // replicates, replicates)
            self._probes[rows, replicates] = Probe(surrogate, a, b, replicates)
        return self._probes[rows, replicates]
