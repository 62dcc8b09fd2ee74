"""From sampled parameters to an ordinary expansion: which terms to keep, and draws of their coefficients."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from apportion.arrays import Floats, Ints
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.posterior import CONSTANT_VARIANCE, Point
from apportion.surrogates.bayes.prior import Variances
from apportion.surrogates.products import distinct_rows

_NEGLIGIBLE = 1e-13


def heaviest_products(factors: Floats, growth: float, count: int) -> tuple[Ints, Floats]:
    """The `count` terms in two or more inputs with the largest growth^(d - 2) prod factors[i, degree - 1], and those."""
    inputs = np.argsort(-factors.max(axis=1), kind="stable")
    terms, sizes = np.zeros((0, len(factors)), np.uint8), np.zeros(0)
    # What each term becomes, per unit of one more factor, and the single factors that start a term.
    singles, single_sizes = terms, sizes
    for column in inputs:
        degrees = np.flatnonzero(factors[column] > _NEGLIGIBLE)
        stems, stem_sizes = np.vstack([singles, terms]), np.r_[single_sizes, growth * sizes]
        grown = np.outer(stem_sizes, factors[column, degrees])
        floor = max(_NEGLIGIBLE, sizes.min()) if len(sizes) >= count else _NEGLIGIBLE
        stem, degree = np.nonzero(grown > floor)
        added = stems[stem]
        added[:, column] = degrees[degree] + 1
        terms, sizes = np.vstack([terms, added]), np.r_[sizes, grown[stem, degree]]
        if len(sizes) > count:
            kept = np.argpartition(-sizes, count)[:count]
            terms, sizes = terms[kept], sizes[kept]
        alone = np.zeros((len(degrees), len(factors)), np.uint8)
        alone[:, column] = degrees + 1
        singles, single_sizes = np.vstack([singles, alone]), np.r_[single_sizes, factors[column, degrees]]
    return terms.astype(np.int64), sizes


def main_terms(features: Features) -> Ints:
    """The constant, then every degree of each input alone."""
    column, degree = np.nonzero(features.present[:, : features.degree])
    terms = np.zeros((len(column) + 1, len(features.bases)), np.int64)
    terms[np.arange(len(column)) + 1, column] = degree + 1
    return terms


def likely_interactions(samples: Sequence[Variances], interacting: Ints, count: int) -> Ints:
    """The terms in several inputs with the largest prior variance, summed over a few of the samples."""
    chosen = samples[:: max(1, len(samples) // 6)]
    found = [heaviest_products(sample.joint[interacting], sample.growth, count) for sample in chosen]
    terms, sizes = np.vstack([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])
    result = np.zeros((0, len(samples[0].joint)), np.int64)
    if len(terms):
        first, group = distinct_rows(terms)
        kept = first[np.argsort(-np.bincount(group, sizes), kind="stable")[:count]]
        result = np.zeros((len(kept), result.shape[1]), np.int64)
        result[:, interacting] = terms[kept]
    return result


def interaction_variances(variances: Variances, terms: Ints) -> Floats:
    term, column = np.nonzero(terms)
    factors = np.maximum(variances.joint[column, terms[term, column] - 1] * variances.growth, 1e-300)
    return np.exp(np.bincount(term, np.log(factors), len(terms))) / variances.growth**2


def draw_coefficients(
    point: Point, features: Features, interactions: Ints, matrix: Floats, pairs: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The mean (P,) and `pairs` departures from it (P, pairs) of the warped output, on main_terms then `interactions`.

    `matrix` holds the interactions at the runs, (interactions, N). Matheron's rule: a draw from the prior, less the
    posterior mean of what that draw would have given at the runs. Terms that were not kept act as correlated noise.
    """
    design = np.vstack([np.ones(len(point.weights)), point.posterior.main_values.T, matrix])
    variances = np.r_[
        CONSTANT_VARIANCE, point.variances.main.ravel(), interaction_variances(point.variances, interactions)
    ]
    roots = np.sqrt(variances)[:, None]
    design *= roots
    remainder, order, rank, _ = lapack.dpstrf(point.covariance - design.T @ design, lower=True)
    prior = rng.standard_normal((len(design), pairs))
    seen = design.T @ prior
    seen[order - 1] += np.tril(remainder)[:, :rank] @ rng.standard_normal((rank, pairs))
    drawn = np.column_stack([design @ point.weights, prior - design @ point.solve(seen)]) * roots * point.scaled.scale
    drawn[0, 0] += point.scaled.centre
    mains = drawn[1 : 1 + features.present.size].reshape(*features.present.shape, -1)
    polynomials = mains[:, : features.degree] + features.powers.mT @ mains[:, features.degree :]
    kept = features.present[:, : features.degree]
    drawn = np.vstack([drawn[:1], polynomials[kept], drawn[1 + features.present.size :]])
    return drawn[:, 0], drawn[:, 1:]
