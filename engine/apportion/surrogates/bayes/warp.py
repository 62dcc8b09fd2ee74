"""Shifted logarithms of the output: one family that holds the output itself, its logarithm, and all between."""

import math
from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats

_STRAIGHT = 1e-9
_LARGEST_EXPONENT = 300.0


class Warp(NamedTuple):
    """g = ln(1 + (e^bend - 1) u) / bend, where u runs from 0 at `low` to 1 at `high`, as g does.

    A bend of 0 is the output itself, and ln(high / low) is its logarithm. Offsets and units change no bend.
    """

    low: float
    high: float

    @property
    def logarithm(self) -> float | None:
        """The bend of ln |y|, if the runs are all of one sign."""
        if self.low <= 0 <= self.high:
            return None
        return math.log(abs(self.high)) - math.log(abs(self.low))

    def forward(self, y: Floats, bend: float) -> tuple[Floats, Floats]:
        """g, and the logarithm of dg/du."""
        if abs(bend) < _STRAIGHT:
            return (y - self.low) / (self.high - self.low), np.zeros(len(y))
        # Measuring from the steep end keeps the digits of the values crowded there.
        distance = (y - self.low if bend > 0 else self.high - y) / (self.high - self.low)
        size = min(abs(bend), _LARGEST_EXPONENT)
        logarithms = np.log1p(math.expm1(size) * distance)
        g = logarithms / size
        return g if bend > 0 else 1 - g, math.log(math.expm1(size) / size) - logarithms

    def inverse(self, g: Floats, bends: Floats | float) -> Floats:
        """y, for a bend that is one number or one for each column of g."""
        size = np.clip(np.abs(bends), _STRAIGHT**2, _LARGEST_EXPONENT)
        rising = bends >= 0
        distance = np.expm1(np.minimum(size * np.where(rising, g, 1 - g), size + _LARGEST_EXPONENT / 3))
        distance *= (self.high - self.low) / np.expm1(size)
        return np.where(rising, self.low + distance, self.high - distance)
