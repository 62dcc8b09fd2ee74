"""What a solver is given and what it returns.

A solver fits the whole table and each of its validation folds in one call, so that they share passes over the matrix.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from apportion.arrays import Bools, Floats, Ints

MOST_SELECTED = 800
# A term adds nothing when less than this share of its length lies outside the terms already chosen.
COLLINEAR = 1e-7


@dataclass(frozen=True)
class Regression:
    """B fits of y (N,) on the rows of `matrix` (P, N), of which row 0 is the constant and always kept.

    Fit b sees the runs `rows[b]` and may use the terms `allowed[b]`. An error below `floor` is round-off.
    A sparse solver selects at most `most` terms besides the constant.
    """

    matrix: Floats
    y: Floats
    rows: Bools
    allowed: Bools
    floor: float
    most: int = MOST_SELECTED


class Solution(NamedTuple):
    """The chosen rows of the matrix, their coefficients, and the corrected leave-one-out mean squared error."""

    chosen: Ints
    coefficients: Floats
    error: float


Solver = Callable[[Regression], list[Solution]]


def search_penalty(candidates: int, runs: float, most: int) -> Floats:
    """For 0 to `most` terms: the log of the factor by which picking the best match each time would shrink pure noise.

    A greedy solver overfits the leave-one-out error itself, all the way to interpolation, unless it pays this back.
    """
    picked = np.arange(most)
    return np.r_[
        0.0, np.cumsum(2 * np.log(np.maximum(candidates / (picked + 1), 1)) / np.maximum(runs - picked - 1, 1))
    ]


def corrected_error(residuals: Floats, leverages: Floats, runs: Floats, terms: Floats, trace: Floats) -> Floats:
    """Leave-one-out error along the last axis, times N / (N - P) (1 + tr (A'A)^-1) (Chapelle, Vapnik and Bengio)."""
    squares = np.square(residuals / np.maximum(1 - leverages, 1e-12)).sum(axis=-1)
    certain = (runs > terms) & (leverages.max(axis=-1) < 1 - 1e-10)
    return np.where(certain, squares * (1 + trace) / np.maximum(runs - terms, 1), np.inf)
