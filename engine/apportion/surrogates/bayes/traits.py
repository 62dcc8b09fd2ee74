"""What the prior believes about models in general. The logarithm of a feature's variance is a sum of these traits."""

from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.surrogates.bayes.features import POWERS, Features

# An input that matters alone tends to matter in interactions, though less than in proportion.
_HEREDITY = 0.6
# The mean, doubt and spread of an input's level in each group of interactions.
_GROUP_LEVELS = ((-1.0, 1.5, 1.0), (-2.5, 1.5, 2.0))
# The lowest degrees may each depart from the smooth decay.
_FREE_DEGREES = 6


class Trait(NamedTuple):
    """`profile` (1 + groups, features) is what one unit of it adds: alone, then in each group of interactions.

    Its mean over the inputs is normal (mean, doubt), and they differ from that by about `spread`. A `positive` trait
    is the exponential of such a value, so that it can be next to nothing or can switch features off.
    """

    profile: Floats
    mean: float
    doubt: float
    spread: float
    positive: bool = False
    needs_order: bool = True


def traits_of(features: Features, groups: int) -> list[Trait]:
    """An input's second group of interactions is freer than its first, to hold those that few inputs share."""
    inputs, size = features.present.shape
    slots = np.eye(size)
    polynomials, waves, powers, shape = np.split(slots, np.cumsum([features.degree, features.waves, POWERS]))
    k, w = np.arange(1.0, features.degree + 1), np.arange(1.0, features.waves + 1)
    everywhere = np.ones((1 + groups, 1))
    alone, *by_group = np.eye(1 + groups)[:, :, None]
    jointly, every = everywhere - alone, np.ones(size)

    def degrees(change: Floats) -> Floats:
        return everywhere * (change @ polynomials)

    traits = [
        # How much the input matters; with more inputs, each has less of the variance.
        Trait((alone + _HEREDITY * jointly) * every, -3.0 - np.log(inputs / 8), 2.0, 2.5, needs_order=False),
        # Decay with the degree: geometric for smooth outputs, algebraic for rough ones, faster still for entire ones.
        Trait(degrees(1 - k), -0.3, 1.0, 0.5, positive=True),
        Trait(degrees(-np.log(k)), 2.0, 1.5, 0.7),
        Trait(degrees(-((k - 1) ** 2) / 4), -2.5, 1.5, 0.5, positive=True),
        # An effect that is even, odd or straight; straight within interactions only; no polynomial at all.
        Trait(degrees(-(k % 2)), -2.0, 2.0, 1.2, positive=True),
        Trait(degrees(k % 2 - 1), -1.5, 1.8, 1.2, positive=True),
        Trait(degrees(np.where(k > 1, -1.0, 0.0)), -1.0, 1.8, 1.0, positive=True),
        Trait(jointly * degrees(np.where(k > 1, -1.0, 0.0)), -1.0, 1.8, 0.7, positive=True),
        Trait(degrees(-np.ones_like(k)), -2.0, 2.0, 1.0, positive=True),
        Trait(jointly * degrees(-np.ones_like(k)), -0.5, 1.5, 0.7, positive=True, needs_order=False),
        *(Trait(everywhere * slot, 0.0, 0.8, 0.8) for slot in polynomials[:_FREE_DEGREES]),
        # The waves: their level, and their algebraic and geometric decay.
        Trait(everywhere * waves.sum(axis=0), -2.0, 3.0, 0.7),
        Trait(everywhere * (-np.log(w) @ waves), 3.0, 1.0, 0.4),
        Trait(everywhere * ((1 - w) @ waves), -1.5, 1.0, 0.4, positive=True),
        # Each power; the powers within interactions; the shape, which acts only there.
        *(Trait(everywhere * slot, -3.0, 3.0, 2.0) for slot in powers),
        Trait(jointly * powers.sum(axis=0), -1.0, 1.0, 0.5),
        Trait(jointly * shape, -2.5, 2.5, 1.0, needs_order=False),
    ]
    for group, level in zip(by_group, _GROUP_LEVELS, strict=False):
        traits += [
            Trait(group * every, *level, needs_order=False),
            Trait(group * degrees(-np.log(k)), 0.0, 1.0, 0.4, positive=True),
        ]
    return traits
