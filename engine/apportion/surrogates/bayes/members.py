"""The members of the fitted surrogate, in the warped output, and how they become a surrogate."""

from typing import NamedTuple

import numpy as np
from scipy import special

from apportion.arrays import Floats, Ints
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import Surrogate
from apportion.surrogates.bayes.coefficients import draw_coefficients, likely_interactions, main_terms
from apportion.surrogates.bayes.ensemble import Mode, sample_parameters
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.posterior import Point
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.bayes.warped import Warped
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import Products

C = dict(widen=1.0, terms=2000)
_PAIRS = 2


class Members(NamedTuple):
    """`coefficients` (P, K) and `bends` (K,) start with the best estimate; `held_out` is in the output's own terms."""

    terms: Ints
    coefficients: Floats
    bends: Floats
    held_out: Floats
    noise: float

    def surrogate(self, space: InputSpace, features: Features, warp: Warp) -> Surrogate:
        if self.bends.any():
            return Warped(Expansion(space, features.bases, self.terms, self.coefficients), warp, self.bends)
        coefficients = self.coefficients * (warp.high - warp.low)
        coefficients[0] += warp.low
        return Expansion(space, features.bases, self.terms, coefficients)


def sampled_members(
    modes: list[Mode], shares: Floats, features: Features, x: Floats, rng: np.random.Generator
) -> Members:
    """Draws of the coefficients at each of many draws of the prior's parameters."""
    samples = [
        (mode.posterior, parameters)
        for mode, share in zip(modes, shares, strict=True)
        if share
        for parameters in sample_parameters(mode, share, rng)
    ]
    variances = [posterior.prior.variances(parameters[: posterior.prior.size]) for posterior, parameters in samples]
    interactions = likely_interactions(variances, modes[0].posterior.interacting, C["terms"])
    matrix = Products(features.bases, interactions).matrix(x)
    means, draws, bends, validations = [], [], [], []
    for posterior, parameters in samples:
        point = posterior.at(parameters)
        mean, departures = draw_coefficients(point, features, interactions, matrix, _PAIRS, rng)
        means.append(mean)
        draws += [mean[:, None] + sign * C["widen"] * departures for sign in (1, -1)]
        bends.append(point.bend)
        validations.append(_leave_one_out(point))
    predictions, surprises = np.swapaxes(validations, 0, 1)
    # Weighting each draw by how little it expected a run takes that run out of the parameters too (Gelfand, 1996).
    held_out = np.sum(special.softmax(surprises, axis=0) * predictions, axis=0)
    # Any first few draws should be a fair sample of all.
    order = np.r_[0, 1 + rng.permutation(2 * _PAIRS * len(samples))]
    coefficients = np.column_stack([np.mean(means, axis=0), *draws])[:, order]
    all_bends = np.r_[np.mean(bends), np.repeat(bends, 2 * _PAIRS)][order]
    noise = float(np.median([sample.noise for sample in variances]))
    return Members(np.vstack([main_terms(features), interactions]), coefficients, all_bends, held_out, noise)


def _leave_one_out(point: Point) -> tuple[Floats, Floats]:
    """Each run's prediction from the others, and minus the logarithm of its density under them."""
    residuals, variances = point.leave_one_out()
    warp, scaled = point.posterior.warp, point.scaled
    predictions = warp.inverse(scaled.centre + scaled.scale * (scaled.values - residuals), np.array(point.bend))
    log_slopes = warp.forward(point.posterior.y, point.bend)[1] - np.log(scaled.scale)
    return predictions, (residuals**2 / variances + np.log(variances)) / 2 - log_slopes
