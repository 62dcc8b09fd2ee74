"""The runs as the posterior takes them: distinct points in an order of their own, with what their repeats showed."""

from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.surrogates.base import Sample
from apportion.surrogates.validation import centre_and_scale, merge_repeats

_TELLING_REPEATS = 3


class Points(NamedTuple):
    """x (N, M), the mean output y and its noise variance over the output's; `of_row` is each run's point."""

    x: Floats
    y: Floats
    scatter: Floats
    of_row: Ints
    noise_known: bool

    def some(self, rows: Ints) -> "Points":
        return Points(self.x[rows], self.y[rows], self.scatter[rows], np.arange(len(rows)), self.noise_known)


def distinct_points(sample: Sample) -> Points:
    x, y, of_row = merge_repeats(sample.x, sample.y)
    repeats = len(sample.y) - len(y)
    scale = centre_and_scale(y)[1]
    scatter = np.square((sample.y - y[of_row]) / scale).sum() / max(repeats, 1) / np.bincount(of_row)
    order = np.lexsort((*x.T, y))
    return Points(x[order], y[order], scatter[order], np.argsort(order)[of_row], repeats >= _TELLING_REPEATS)
