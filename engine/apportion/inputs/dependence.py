"""From correlation coefficients to a Gaussian copula."""

import math

import numpy as np
from scipy import optimize, special

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.marginal import Marginal

_HERMITE_TERMS = 80
SMALLEST_EIGENVALUE = 1e-8


def normal_correlation(kind: str, value: float, first: Marginal, second: Marginal, *, clip: bool = False) -> float:
    """The correlation of the standard normal images that gives two inputs this coefficient.

    One that the two laws cannot reach is refused, or with `clip` gives the nearer of -1 and 1.
    """
    if kind == "spearman":
        return 2 * math.sin(math.pi * value / 6)
    if kind == "kendall":
        return math.sin(math.pi * value / 2)
    if value == 0 or all(law.family == "normal" and not law.truncated for law in (first, second)):
        return value
    # Mehler's formula: Pearson's coefficient is the sum of a_k b_k r^k over the laws' Hermite coefficients.
    pearson = np.polynomial.Polynomial(_hermite_coefficients(first) * _hermite_coefficients(second))
    if not pearson(-1) < value < pearson(1):
        if clip:
            return math.copysign(1, value)
        raise InputError(
            f"with these two distributions Pearson's coefficient can only lie between {pearson(-1):.3g} and "
            f"{pearson(1):.3g}. Choose a value in that range, or give a Spearman coefficient.",
            "pearson",
        )
    return optimize.brentq(lambda r: pearson(r) - value, -1, 1, xtol=1e-14)


def spearman_of(normal: float) -> float:
    return 6 / math.pi * math.asin(normal / 2)


def _hermite_coefficients(law: Marginal) -> Floats:
    """Of the standardised input, as a function of its standard normal image; the constant term is 0."""
    if law.discrete:
        # By parts, E[x h_k(z)] is the sum over the steps of x of their height times phi(z) h_{k-1}(z) / sqrt k.
        values, _ = law.quadrature()
        z = np.clip(special.ndtri(law.cdf(values[:-1])), -30, 30)
        steps = np.diff(values) * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        found = _hermite_sums(z, steps)[:-1] / np.sqrt(np.arange(1, _HERMITE_TERMS))
    else:
        reach = 8 if np.isfinite(law.support).all() else 16
        z = np.linspace(-reach, reach, 400 * reach + 1)
        weights = np.exp(-(z**2) / 2)
        found = _hermite_sums(z, (law.from_normal(z) - law.mean) * weights / weights.sum())[1:]
    return np.concatenate([[0.0], found / law.std])


def _hermite_sums(z: Floats, weights: Floats) -> Floats:
    sums = np.empty(_HERMITE_TERMS)
    previous, current = np.zeros_like(z), np.ones_like(z)
    for k in range(_HERMITE_TERMS):
        sums[k] = weights @ current
        previous, current = current, (z * current - math.sqrt(k) * previous) / math.sqrt(k + 1)
    return sums


def conflicting_columns(correlation: Floats) -> list[int]:
    """A set of inputs whose correlations cannot hold together, none of them spare; empty if all can."""

    def possible(columns: list[int]) -> bool:
        return len(columns) < 2 or np.linalg.eigvalsh(correlation[np.ix_(columns, columns)])[0] > SMALLEST_EIGENVALUE

    columns = np.flatnonzero(np.count_nonzero(correlation, axis=0) > 1).tolist()
    if possible(columns):
        return []
    for column in list(columns):
        others = [other for other in columns if other != column]
        if not possible(others):
            columns = others
    return columns
