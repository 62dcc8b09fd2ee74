"""The prior variance of every coefficient, as a function of standard normal parameters.

A feature k of input i has variance main[i, k] alone. A product of features of d >= 2 inputs has the product of their
joint[g, i, k], times growth^(d - 2), summed over the groups g. Each trait behind `main` and `joint` has a mean and a
spread over the inputs, both learnt, so that inputs borrow strength from each other as far as they prove alike.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from apportion.arrays import Floats
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.traits import traits_of

_GROWTH_DOUBT = 1.5
# The mean and doubt of the noise's logarithm: from round-off to most of the variance, unless repeats have measured it.
_NOISE, _NOISE_BESIDE_REPEATS = (-11.0, 5.0), (-20.0, 5.0)
# The doubt about the logarithm of a trait's spread over the inputs.
_SPREAD_DOUBT = 0.5
# Under a law with a tail, a polynomial of degree k lies mostly where no run does. Its variance is divided by this
# power of (k - 1)!, which leaves kinks to the waves.
_TAIL_DECAY = 0.7
# Below these, round-off would make the covariance indefinite.
_LEAST_NOISE, _LEAST_GROWTH = 1e-11, 0.02
_SMALLEST_LOGARITHM, _LARGEST_LOGARITHM = -60.0, 12.0


class Variances(NamedTuple):
    """main (M, features) and joint (groups, M, features); all are relative to the variance of the runs."""

    main: Floats
    joint: Floats
    growth: float
    noise: float

    @property
    def total(self) -> float:
        """The variance that the prior expects of the whole function."""
        sums = self.growth * self.joint.sum(axis=2)
        interactions = np.expm1(np.log1p(sums).sum(axis=1)).sum() - sums.sum()
        return float(self.main.sum() + interactions / self.growth**2)


class Slopes(NamedTuple):
    """Derivatives of R quantities by the variances' logarithms: (R, M, 1 + groups, features), (R,) and (R,)."""

    features: Floats
    growth: Floats
    noise: Floats


class Prior:
    """The parameters are, in order: growth, noise, the traits' means, their spreads, and each input's departures."""

    def __init__(self, features: Features, groups: int, *, noise_known: bool) -> None:
        traits = traits_of(features, groups)
        self.groups, self.size = groups, 2 + len(traits) * (len(features.bases) + 2)
        self._profiles = np.array([trait.profile.ravel() for trait in traits])
        self._mean, self._doubt, self._spread = np.array([(t.mean, t.doubt, t.spread) for t in traits]).T
        self._positive = np.array([trait.positive for trait in traits])
        self._applies = ~np.outer(features.unordered, [trait.needs_order for trait in traits])
        present = np.repeat(features.present[:, None, :], 1 + groups, axis=1)
        present[:, 1:] &= np.isin(np.arange(features.present.shape[1]), features.joint)
        # The shape was read from the main effect, so it is no evidence about it.
        present[:, 0, -1] = False
        decay = np.zeros(features.present.shape)
        decay[features.tailed, : features.degree] = _TAIL_DECAY * special.gammaln(np.arange(1, features.degree + 1))
        self._sizes = present * np.exp(-decay)[:, None]
        self._noise = _NOISE_BESIDE_REPEATS if noise_known else _NOISE

    def variances(self, parameters: Floats) -> Variances:
        logarithms = self._trait_values(parameters)[0] @ self._profiles
        variances = np.exp(logarithms.clip(_SMALLEST_LOGARITHM, _LARGEST_LOGARITHM)).reshape(self._sizes.shape)
        variances = (variances * self._sizes).swapaxes(0, 1)
        growth, noise = self._growth_and_noise(parameters)
        return Variances(variances[0], variances[1:], _LEAST_GROWTH + growth, _LEAST_NOISE + noise)

    def pull_back(self, parameters: Floats, slopes: Slopes) -> Floats:
        """The chain rule: the same derivatives by the parameters, as (R, size)."""
        _, rates, spread, departures = self._trait_values(parameters)
        by_trait = slopes.features.reshape(-1, self._profiles.shape[1]) @ self._profiles.T
        by_trait = by_trait.reshape(-1, *rates.shape) * rates
        by_departure = by_trait * spread
        growth, noise = self._growth_and_noise(parameters)
        parts = [
            slopes.growth[:, None] * (_GROWTH_DOUBT * growth / (_LEAST_GROWTH + growth)),
            slopes.noise[:, None] * (self._noise[1] * noise / (_LEAST_NOISE + noise)),
            by_trait.sum(axis=1) * self._doubt,
            (by_departure * departures).sum(axis=1) * _SPREAD_DOUBT,
            by_departure.reshape(len(by_trait), -1),
        ]
        return np.concatenate(parts, axis=1)

    def _growth_and_noise(self, parameters: Floats) -> Floats:
        logarithms = _GROWTH_DOUBT * parameters[0], self._noise[0] + self._noise[1] * parameters[1]
        return np.exp(np.minimum(logarithms, _LARGEST_LOGARITHM))

    def _trait_values(self, parameters: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The traits (M, traits), their slopes in the normal values behind them, the spreads and the departures."""
        rows = parameters[2 : self.size].reshape(-1, len(self._mean))
        spread = self._spread * np.exp(_SPREAD_DOUBT * rows[1])
        normal = self._mean + self._doubt * rows[0] + spread * rows[2:]
        grown = np.exp(np.minimum(normal, _LARGEST_LOGARITHM))
        values, rates = np.where(self._positive, grown, normal), np.where(self._positive, grown, 1.0)
        return values * self._applies, rates * self._applies, spread, rows[2:]
