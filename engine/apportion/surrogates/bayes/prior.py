"""The prior variance of every coefficient, as a function of standard normal parameters.

A feature of input i has variance main[i, k] alone. A term in d >= 2 inputs has the product of their joint[i, k],
times growth^(d - 2). The logarithms of `main` and `joint` are sums of traits, such as a level and a rate of decay.
Each trait has a mean and a spread over the inputs, both learnt, so that inputs borrow strength as far as they are alike.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.surrogates.bayes.features import POWERS, Features

T = dict(
    level=(-3.0, 2.0, 2.5),
    jl=(-1.0, 1.5, 1.0),
    gamma=0.6,
    geo=(-0.3, 1.0, 0.5),
    alg=(2.0, 1.5, 0.7),
    sup=(-2.5, 1.5, 0.5),
    jd=(0.0, 1.0, 0.4),
    odd=(-2.0, 2.0, 1.2),
    even=(-1.5, 1.8, 1.2),
    step=(-1.0, 1.8, 1.0),
    eps=(0.8, 0.8),
    neps=6,
    pw=(-3.0, 3.0, 2.0),
    poly=(-2.0, 2.0, 1.0),
    ss=0.5,
    noise=(-11.0, 5.0),
    growth=(0.0, 1.5),
    jstep=(-1.0, 1.8, 0.7),
    jeps=(0.5, 0.5),
    njeps=0,
)

_LEAST_NOISE = 1e-11
_LEAST_GROWTH = 0.02
_LARGEST_LOGARITHM = 12.0
_SMALLEST_LOGARITHM = -60.0


class Variances(NamedTuple):
    """main (M, features), joint (M, joint degree); all relative to the variance of the runs."""

    main: Floats
    joint: Floats
    growth: float
    noise: float


class Slopes(NamedTuple):
    """Derivatives of R quantities with respect to the logarithms of the variances: (R, M, main and joint), (R,), (R,)."""

    features: Floats
    growth: Floats
    noise: Floats


class _Trait(NamedTuple):
    """Its value is normal (mean, doubt) on average over inputs, and differs between them by about `spread`.

    A `positive` trait is the exponential of that value, which lets it be next to nothing or switch features off.
    """

    main: Floats
    joint: Floats
    mean: float
    doubt: float
    spread: float
    positive: bool = False
    needs_order: bool = True


def _traits(degree: int, joint_degree: int) -> list[_Trait]:
    k, j = np.arange(1.0, degree + 1), np.arange(1.0, joint_degree + 1)
    no_main, no_joint = np.zeros(degree + POWERS), np.zeros(joint_degree)

    def main(shape: Floats) -> Floats:
        return np.r_[shape, np.zeros(POWERS)]

    def both(shape: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        return main(shape(k)), shape(j)

    slots = np.eye(degree + POWERS)
    return [
        _Trait(no_main + 1, no_joint + T["gamma"], *T["level"], needs_order=False),
        _Trait(no_main, no_joint + 1, *T["jl"], needs_order=False),
        _Trait(*both(lambda k: 1 - k), *T["geo"], positive=True),
        _Trait(*both(lambda k: -np.log(k)), *T["alg"]),
        _Trait(*both(lambda k: -((k - 1) ** 2) / 4), *T["sup"], positive=True),
        _Trait(no_main, -np.log(j), *T["jd"], positive=True),
        _Trait(*both(lambda k: -(k % 2)), *T["odd"], positive=True),
        _Trait(*both(lambda k: k % 2 - 1), *T["even"], positive=True),
        _Trait(*both(lambda k: -1.0 * (k > 1)), *T["step"], positive=True),
        _Trait(no_main, -1.0 * (j > 1), *T["jstep"], positive=True),
        *(_Trait(*both(lambda k, at=at: 1.0 * (k == at)), 0.0, *T["eps"]) for at in range(1, T["neps"] + 1)),
        *(_Trait(no_main, 1.0 * (j == at), 0.0, *T["jeps"]) for at in range(1, T["njeps"] + 1)),
        *(_Trait(slot, no_joint, *T["pw"]) for slot in slots[degree:]),
        _Trait(main(-np.ones(degree)), no_joint, *T["poly"], positive=True),
    ]


class Prior:
    """The parameters are, in order: growth, noise, the traits' means, their spreads, and each input's departures."""

    def __init__(self, features: Features, *, noise_known: bool = False) -> None:
        self._inputs, self._mains = features.present.shape
        traits = _traits(features.degree, features.joint_degree)
        self._shapes = np.array([np.r_[trait.main, trait.joint] for trait in traits])
        self._mean, self._doubt, self._spread = np.array([trait[2:5] for trait in traits]).T
        self._mean[0] -= np.log(self._inputs / 8)
        self._positive = np.array([trait.positive for trait in traits])
        self._applies = ~np.outer(features.unordered, [trait.needs_order for trait in traits])
        self._present = np.hstack([features.present, features.present[:, : features.joint_degree]])
        self._noise = (-20.0, 5.0) if noise_known else T["noise"]
        self.size = 2 + len(traits) * (self._inputs + 2)

    def variances(self, parameters: Floats) -> Variances:
        logarithms = self._trait_values(parameters)[0] @ self._shapes
        variances = np.exp(np.clip(logarithms, _SMALLEST_LOGARITHM, _LARGEST_LOGARITHM)) * self._present
        growth, noise = self._growth_and_noise(parameters)
        main, joint = variances[:, : self._mains], variances[:, self._mains :]
        return Variances(main, joint, _LEAST_GROWTH + growth, _LEAST_NOISE + noise)

    def pull_back(self, parameters: Floats, slopes: Slopes) -> Floats:
        """The chain rule: the same derivatives with respect to the parameters, as (R, size)."""
        _, rates, spread, departures = self._trait_values(parameters)
        by_trait = slopes.features @ self._shapes.T * rates
        by_departure = by_trait * spread
        growth, noise = self._growth_and_noise(parameters)
        return np.concatenate(
            [
                slopes.growth[:, None] * (T["growth"][1] * growth / (_LEAST_GROWTH + growth)),
                slopes.noise[:, None] * (self._noise[1] * noise / (_LEAST_NOISE + noise)),
                by_trait.sum(axis=1) * self._doubt,
                (by_departure * departures).sum(axis=1) * T["ss"],
                by_departure.reshape(len(by_trait), -1),
            ],
            axis=1,
        )

    def _growth_and_noise(self, parameters: Floats) -> Floats:
        logarithms = T["growth"][0] + T["growth"][1] * parameters[0], self._noise[0] + self._noise[1] * parameters[1]
        return np.exp(np.minimum(logarithms, _LARGEST_LOGARITHM))

    def _trait_values(self, parameters: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each input's traits (M, traits), their slopes in the normal values behind them, the spreads and departures."""
        rows = parameters[2:].reshape(self._inputs + 2, -1)
        spread = self._spread * np.exp(T["ss"] * rows[1])
        normal = self._mean + self._doubt * rows[0] + spread * rows[2:]
        grown = np.exp(np.minimum(normal, _LARGEST_LOGARITHM))
        values, rates = np.where(self._positive, grown, normal), np.where(self._positive, grown, 1.0)
        return values * self._applies, rates * self._applies, spread, rows[2:]
