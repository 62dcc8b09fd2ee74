"""Coefficients as integrals of the output against each term, on a Gauss or Smolyak grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.surrogates.base import Sample
from apportion.surrogates.chaos.checks import MOST_UNSELECTED
from apportion.surrogates.chaos.search import Choice
from apportion.surrogates.chaos.truncation import Truncation
from apportion.surrogates.points import Points
from apportion.surrogates.products import Products, Terms
from apportion.surrogates.settings import LEAST_ANGLE
from apportion.surrogates.univariate import UnivariateBasis


def project(
    bases: Sequence[UnivariateBasis],
    sample: Sample,
    points: Points,
    widest: Truncation,
    own: Terms | None,
    *,
    adaptive: bool,
) -> Choice:
    """On the user's terms, or on those of the given degree, or on the highest degree that the grid integrates."""
    weights = sample.weights
    assert weights is not None, "check_settings asks for a grid"

    def served(terms: Terms) -> bool:
        return len(terms) < len(points.y) and _stays_orthonormal(Products(bases, terms), sample.x, weights)

    truncation = replace(widest, degree=1) if adaptive else widest
    while own is None and adaptive and truncation.degree < widest.degree:
        higher = replace(truncation, degree=truncation.degree + 1)
        if not (truncation.count() < higher.count() <= MOST_UNSELECTED and served(higher.terms())):
            break
        truncation = higher
    terms = truncation.terms() if own is None else own
    if not served(terms):
        raise InputError(
            f"The grid of {len(sample.y):,} runs is too coarse to project on these {len(terms):,} terms. "
            f"Allow more runs, lower the degree, or choose {LEAST_ANGLE}.",
            "degree" if own is None else "basis",
        )
    products, y = Products(bases, terms), (sample.y - points.centre) / points.scale
    coefficients = products.correlate(sample.x, weights * y)
    # The nodes were rounded, so the terms are not quite orthogonal on them. Projecting what is left makes up for it.
    left = y - products.combine(sample.x, coefficients[:, None])[:, 0]
    coefficients += products.correlate(sample.x, weights * left)
    return Choice(terms, coefficients, 0.0, len(terms), truncation if own is None else None)


def gauss_masses(sample: Sample, points: Points) -> Floats | None:
    """Each point's weight if all are positive, which makes projection a weighted least-squares fit.

    Its validation must then be weighted too: the outer nodes of an unbounded input lie where nothing happens.
    """
    assert sample.weights is not None
    return np.bincount(points.of_run, sample.weights).astype(float) if (sample.weights > 0).all() else None


def _stays_orthonormal(products: Products, x: Floats, weights: Floats) -> bool:
    """Whether the grid's Gram matrix is the identity, which it is if it returns a generic vector unchanged."""
    probe = np.random.default_rng(0).uniform(1, 2, len(products))
    returned = products.correlate(x, weights * products.combine(x, probe[:, None])[:, 0])
    return bool(np.abs(returned - probe).max() < 1e-4)
