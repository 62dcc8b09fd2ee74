"""A surrogate under study, and the best available way to integrate it."""

from functools import cached_property

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal
from apportion.sensitivity.additive import Additive, additive_control
from apportion.sensitivity.product_form import ProductVariances, factor_spreads
from apportion.sensitivity.projection import Projection, project
from apportion.sensitivity.pruning import pruned
from apportion.sensitivity.sampling import Sampler
from apportion.sensitivity.sobol import ExactVariances, ProjectedVariances, SampledVariances, Variances
from apportion.sensitivity.ties import Ranks, Ties
from apportion.surrogates.base import ClosedForms, Surrogate
from apportion.surrogates.expansion import Expansion

# Beyond these shares of the variance left out of a projection, sampling is the more accurate.
_MISSED, _MISSED_DRAWS = 1e-3, 5e-3
_MISSED_BY_CONTROL, _SEEN_PROBABILITY = 0.1, 0.002
_HEAVY_TAIL_SHARE, _HOPELESS_TAIL_SHARE = 0.35, 0.55
_RANK_ERROR = 1.5e-3


class Subject:
    """`ties` are the values that the output takes again and again. `scalar` is false for a curve."""

    def __init__(self, surrogate: Surrogate, seed: int, ties: Ties | None = None, *, scalar: bool = True) -> None:
        self.surrogate = surrogate
        self.space = surrogate.space
        self.sampler = Sampler(surrogate, seed)
        self.ties = ties or Ties()
        self.dependent = self.space.correlation is not None
        self.singles = np.eye(len(self.space), dtype=bool)
        self._scalar = scalar

    @cached_property
    def centre(self) -> Floats:
        """The mean inputs; for an input with labels, its most likely one."""
        return np.array([_likeliest(law) if law.labels else law.mean for law in self.space.marginals])

    @cached_property
    def sampled(self) -> SampledVariances:
        return SampledVariances(self.sampler)

    @cached_property
    def forms(self) -> ClosedForms | None:
        """The surrogate's closed forms, where they hold."""
        return None if self.dependent or self._unseen > _HOPELESS_TAIL_SHARE else self.surrogate.closed_forms()

    @cached_property
    def projection(self) -> Projection | None:
        usable = self._scalar and not self.dependent and self._unseen <= _HOPELESS_TAIL_SHARE
        return project(self.sampler, self.sampled.tail_share) if usable else None

    @cached_property
    def variances(self) -> Variances:
        heavy = self._unseen > _HEAVY_TAIL_SHARE
        if self.forms is not None and not heavy:
            return ExactVariances(self.forms)
        if self.projection and self.projection.missed < _MISSED and self.projection.missed_draws < _MISSED_DRAWS:
            return ProjectedVariances(self.projection)
        if self.forms is not None:
            return ExactVariances(self.forms, self._unseen)
        if heavy and self._scalar and not self.dependent and (spreads := factor_spreads(self.sampler)) is not None:
            return ProductVariances(spreads, self.sampled, self.sampler.drawn.members)
        if self.projection and self.projection.missed < _MISSED_BY_CONTROL and all(map(_is_flat, self.space.marginals)):
            return SampledVariances(self.sampler, self.projection.expansion.first(1))
        return self.sampled

    @property
    def heavy_tailed(self) -> bool:
        """Whether much of the variance lies in values too rare to integrate."""
        return self.variances.tail_share > _HEAVY_TAIL_SHARE

    @property
    def beyond_sampling(self) -> bool:
        """Whether so much does that a sampled share of it says nothing."""
        return self.variances.tail_share > _HOPELESS_TAIL_SHARE

    @cached_property
    def quick(self) -> Sampler:
        """For measures of ranks, which take many evaluations: a pruned expansion, if it ranks the outputs alike."""
        if not isinstance(self.forms, Expansion):
            return self.sampler
        smaller, lost = pruned(self.forms)
        # For a normal output, ranks move by 0.23 times the root of the share lost.
        alike = self.rank_error(smaller) < _RANK_ERROR + 0.4 * np.sqrt(lost)
        return self.sampler.on(smaller) if alike else self.sampler

    @cached_property
    def additive(self) -> Additive | None:
        return None if self.dependent else additive_control(self.quick, self.ties)

    def rank_error(self, other: Surrogate) -> float:
        """How far, on average, another surrogate's best estimate moves an output's rank, which runs from 0 to 1."""
        probe = self.sampler.fine(2048)
        rank = Ranks(probe.y_a, self.ties)
        return float(np.abs(rank(other.first(1).evaluate(probe.a.x)) - rank(probe.y_a)).mean())

    @property
    def _unseen(self) -> float:
        """The tail's share, unless integration is exact. Closed forms other than the surrogate itself were sampled."""
        return 0.0 if isinstance(self.surrogate, ClosedForms) and not self.dependent else self.sampled.tail_share


def _is_flat(marginal: Marginal) -> bool:
    """Whether a sample reaches all of the law. In a thin tail a rough polynomial holds variance that none sees."""
    if marginal.discrete:
        return bool(marginal.quadrature()[1].min() > _SEEN_PROBABILITY)
    return marginal.family in ("uniform", "loguniform")


def _likeliest(marginal: Marginal) -> float:
    values, weights = marginal.quadrature()
    return float(values[weights.argmax()])
