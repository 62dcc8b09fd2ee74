"""A surrogate under study, and the best available way to integrate it."""

from functools import cached_property

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal
from apportion.sensitivity.projection import Projection, project
from apportion.sensitivity.pruning import pruned
from apportion.sensitivity.sampling import Sampler
from apportion.sensitivity.sobol import ExactVariances, ProjectedVariances, SampledVariances, Variances
from apportion.sensitivity.ties import Ranks, Ties
from apportion.surrogates.base import ClosedForms, Surrogate
from apportion.surrogates.expansion import Expansion

# Beyond these shares of the variance left out of a projection, sampling is the more accurate.
_MISSED, _MISSED_DRAWS = 1e-3, 5e-3
_HEAVY_TAIL_SHARE = 0.4
_RANK_ERROR = 1.5e-3


class Subject:
    """`ties` are the values that the output takes again and again. `projectable` is false for a curve."""

    def __init__(self, surrogate: Surrogate, seed: int, ties: Ties | None = None, *, projectable: bool = True) -> None:
        self.surrogate = surrogate
        self.space = surrogate.space
        self.sampler = Sampler(surrogate, seed)
        self.ties = ties or Ties()
        self.dependent = self.space.correlation is not None
        self.singles = np.eye(len(self.space), dtype=bool)
        self._projectable = projectable

    @cached_property
    def centre(self) -> Floats:
        """The mean inputs; for an input with labels, its most likely one."""
        return np.array([_likeliest(law) if law.labels else law.mean for law in self.space.marginals])

    @cached_property
    def forms(self) -> ClosedForms | None:
        """The surrogate's closed forms, where they hold. Those of a stand-in do not reach into a heavy tail."""
        stand_in = not isinstance(self.surrogate, ClosedForms)
        if self.dependent or (stand_in and self._sampled.tail_share > _HEAVY_TAIL_SHARE):
            return None
        return self.surrogate.closed_forms()

    @cached_property
    def projection(self) -> Projection | None:
        return project(self.sampler) if self._projectable and not self.dependent else None

    @cached_property
    def variances(self) -> Variances:
        if self.forms is not None:
            return ExactVariances(self.forms)
        if self.projection and self.projection.missed < _MISSED and self.projection.missed_draws < _MISSED_DRAWS:
            return ProjectedVariances(self.projection)
        return self._sampled

    @property
    def heavy_tailed(self) -> bool:
        """Whether the variance lies in values too rare to sample."""
        return self.variances.tail_share > _HEAVY_TAIL_SHARE

    def expansion(self, missed: float = _MISSED) -> Expansion | None:
        """The surrogate as an expansion, if that leaves out at most this share of its variance."""
        if isinstance(self.forms, Expansion):
            return self.forms
        return self.projection.expansion if self.projection and self.projection.missed < missed else None

    @cached_property
    def quick(self) -> Sampler:
        """For measures of ranks, which take many evaluations: a pruned expansion, if it ranks the outputs alike."""
        if not isinstance(self.forms, Expansion):
            return self.sampler
        smaller, lost = pruned(self.forms)
        probe = self.sampler.fine(2048)
        rank = Ranks(probe.y_a, self.ties)
        moved = np.abs(rank(smaller.first(1).evaluate(probe.a.x)) - rank(probe.y_a)).mean()
        # For a normal output, ranks move by 0.23 times the root of the share lost.
        return self.sampler.on(smaller) if moved < _RANK_ERROR + 0.4 * np.sqrt(lost) else self.sampler

    @cached_property
    def _sampled(self) -> SampledVariances:
        return SampledVariances(self.sampler)


def _likeliest(marginal: Marginal) -> float:
    values, weights = marginal.quadrature()
    return float(values[weights.argmax()])
