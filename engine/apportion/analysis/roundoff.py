"""Telling an output that varies from one that only shows round-off."""

import numpy as np

from apportion.arrays import Floats

_EPSILON = np.finfo(float).eps


def is_constant(y: Floats, x: Floats) -> bool:
    """Whether the values y (N,), computed from the inputs x, differ by round-off alone."""
    spread = np.ptp(y)
    if spread <= 16 * _EPSILON * np.abs(y).max():
        return True
    if spread > min(1e-7, 64 * _EPSILON * max(1.0, np.abs(x).max())):
        return False
    # What is left when large terms cancel is a few steps of one power of two. A small quantity has more digits.
    steps = (y - y.min()) / 2.0 ** (np.floor(np.log2(spread)) - 6)
    return bool((steps == np.round(steps)).all())
