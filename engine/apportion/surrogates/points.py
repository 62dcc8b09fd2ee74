"""A sample as the fitting methods want it: distinct points in a fixed order, and an output of mean 0 and variance 1."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.surrogates.base import Sample
from apportion.surrogates.validation import canonical_order, centre_and_scale, merge_repeats


@dataclass(frozen=True)
class Points:
    """`y` is the mean at each point, `of_run` the point that each run is, and `scatter` each run's distance from it."""

    x: Floats
    y: Floats
    of_run: Ints
    scatter: Floats
    centre: float
    scale: float
    seed: int

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """Repeats are merged, so they leave together in validation, unless the law itself makes repeats certain."""
        order = canonical_order(sample.x)
        x, y, groups = sample.x[order], sample.y[order], np.arange(len(order))
        if not _few_combinations(sample):
            x, y, groups = merge_repeats(x, y)
        of_run = groups[np.argsort(order)]
        centre, scale = centre_and_scale(sample.y[order])
        return cls(x, (y - centre) / scale, of_run, (sample.y - y[of_run]) / scale, centre, scale, sample.seed)

    @property
    def floor(self) -> float:
        """The mean squared error that round-off in the output explains."""
        return max(1e-24, (10 * np.finfo(float).eps * self.centre / self.scale) ** 2)

    def spread(self, most: int) -> Ints:
        """At most `most` of the points, at random."""
        return np.sort(np.random.default_rng(self.seed).permutation(len(self.y))[:most])

    def folds(self, most: int = 10) -> list[Ints]:
        """Sets of points to leave out: ten where runs are scarce, then five, then only two tenths of a large table."""
        size = len(self.y)
        count, used = (min(size, most), most) if size <= 200 else (5, 5) if size <= 1_000 else (10, 2)
        order = np.random.default_rng(self.seed).permutation(size)
        return [np.sort(order[start::count]) for start in range(count)][:used]

    def residuals(self, held_out: Floats) -> Floats:
        """A held-out residual for every point; those that validation skipped borrow another's."""
        residuals = self.y - held_out
        skipped = np.isnan(residuals)
        residuals[skipped] = np.resize(residuals[~skipped], skipped.sum())
        return residuals

    def for_runs(self, values: Floats) -> Floats:
        """Standardised values at the points, as outputs of the sample's runs."""
        return self.centre + self.scale * values[self.of_run]


def _few_combinations(sample: Sample) -> bool:
    """Whether all inputs are discrete, with so few combinations that a new run would repeat an old one."""
    marginals = sample.space.marginals
    if not all(marginal.discrete for marginal in marginals):
        return False
    return 2 * math.prod(int((marginal.quadrature()[1] > 1e-4).sum()) for marginal in marginals) <= len(sample.y)
