"""The members of the fitted surrogate, in the warped output, and how they become a surrogate."""

from typing import NamedTuple, Self

import numpy as np

from apportion.arrays import Bools, Floats, Ints
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import Surrogate
from apportion.surrogates.bayes.profiles import Profiles
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.bayes.warped import Warped
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.polynomials import basis_for

_UNRESOLVED_TERMS = 4
# The terms dropped together hold no more than this share of a draw's squared distance from the best estimate.
_DROPPED = 3e-3


class Members(NamedTuple):
    """`coefficients` (P, K) start with the constant and the best estimate, as do `bends` (K,).

    held_out: each point's prediction, in the output's own terms, by a fit that left it out.
    """

    terms: Ints
    coefficients: Floats
    bends: Floats
    held_out: Floats
    profiles: Profiles | None = None

    def only(self, kept: Bools) -> Self:
        return self._replace(terms=self.terms[kept], coefficients=self.coefficients[kept])

    def reordered(self, columns: Ints) -> Self:
        """With the inputs taken in this order."""
        return self._replace(terms=self.terms[:, columns], profiles=self.profiles and self.profiles.reordered(columns))

    def pruned(self) -> Self:
        """Without the many terms that no member gives any weight."""
        sizes = np.square(self.coefficients).mean(axis=1)
        alike = self.coefficients[1:, self.bends.argsort(kind="stable")]
        doubt = np.median(np.square(np.diff(alike, axis=1)).sum(axis=0)) / 2
        order = 1 + np.argsort(sizes[1:], kind="stable")[:-1]
        kept = np.ones(len(sizes), bool)
        kept[order[np.cumsum(sizes[order]) < _DROPPED * doubt]] = False
        return self.only(kept)

    def with_unresolved(self, noise: Floats, left_out: Floats, rng: np.random.Generator) -> Self:
        """Give each draw (K - 1,) the variance of the terms `left_out`, and every other one some of its `noise`.

        What looks like noise in a model that gives the same answer twice is detail that the runs could not resolve.
        Either goes to a few slight terms, of low degree in inputs that matter.
        """
        variances = left_out + noise * np.maximum(rng.uniform(-1, 1, len(noise)), 0)
        squares = np.square(self.coefficients[1:]).mean(axis=1)
        terms = self.terms[1:]
        shares = (squares @ (terms > 0)) / (squares.sum() or 1.0)
        weights = np.where(terms, np.sqrt(shares) / np.maximum(terms, 1) ** 3, 1.0).prod(axis=1)
        weights = weights / (1 + (20 * squares / (variances.mean() + 1e-300)).clip(max=1e50) ** 2) + 1e-300
        coefficients = self.coefficients.copy()
        chosen = 1 + rng.choice(len(terms), (_UNRESOLVED_TERMS, len(noise)), p=weights / weights.sum())
        added = rng.choice([-1.0, 1.0], chosen.shape) * np.sqrt(variances / _UNRESOLVED_TERMS)
        np.add.at(coefficients, (chosen, 1 + np.arange(len(noise))), added)
        return self._replace(coefficients=coefficients)

    def expansion(self, space: InputSpace) -> Expansion:
        return Expansion(space, [basis_for(marginal) for marginal in space.marginals], self.terms, self.coefficients)

    def surrogate(self, space: InputSpace, warp: Warp) -> Surrogate:
        if self.bends.any() or self.profiles:
            return Warped(self.expansion(space), warp, self.bends, self.profiles)
        coefficients = self.coefficients * (warp.high - warp.low)
        coefficients[0] += warp.low
        return self._replace(coefficients=coefficients).expansion(space)
