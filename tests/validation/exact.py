"""Indices of sums of normal variables, from closed forms and plain quadrature. Nothing here uses the product."""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.stats import norm

_Z = np.linspace(-8, 8, 801)
_WEIGHTS = norm.pdf(_Z) / norm.pdf(_Z).sum()


def normal_cvm(share):
    """For inputs that explain this share of a normal output's variance; an orthant probability gives it."""
    return 3 / np.pi * np.arcsin((1 + share) / 2) - 0.5


def normal_delta(share):
    t = np.linspace(-9, 9, 3001)
    gaps = np.abs(norm.pdf(t, np.sqrt(share) * _Z[:, None], np.sqrt(1 - share)) - norm.pdf(t))
    return _WEIGHTS @ np.trapezoid(gaps, t) / 2


def relative_cvm(variances, *, exponential=False):
    """For each proper subset, by size, of the terms of a normal sum, or of the factors of its exponential."""
    whole = sum(variances)

    @cache
    def tau(dropped):
        # Averaging a lognormal factor leaves its mean, which shifts the logarithm by half its variance.
        left = norm.cdf(np.sqrt(whole) * _Z, dropped / 2 if exponential else 0, np.sqrt(whole - dropped))
        return _WEIGHTS @ (left - norm.cdf(_Z)) ** 2

    taus = [tau(sum(subset)) for size in range(1, len(variances)) for subset in combinations(variances, size)]
    return np.array(taus) / sum(taus)


def lognormal_product_sobol(sigmas):
    squares = np.square(sigmas)
    whole = np.expm1(squares.sum())
    return np.expm1(squares) / whole, 1 - np.expm1(squares.sum() - squares) / whole
