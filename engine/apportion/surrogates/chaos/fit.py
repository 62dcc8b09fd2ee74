"""Fit a polynomial chaos expansion by regression or projection."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.phrases import count
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.chaos.checks import MOST_UNSELECTED, own_terms, truncation_for
from apportion.surrogates.chaos.compressive import compressive_sensing
from apportion.surrogates.chaos.draws import bootstrap
from apportion.surrogates.chaos.least_squares import LeastSquares, ordinary
from apportion.surrogates.chaos.paths import lasso, least_angle, matching_pursuit
from apportion.surrogates.chaos.projection import gauss_masses, project
from apportion.surrogates.chaos.regression import Solver
from apportion.surrogates.chaos.search import DENSE_ENTRIES, Choice, Search
from apportion.surrogates.chaos.truncation import Truncation
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.points import Points
from apportion.surrogates.polynomials import PolynomialBasis, basis_for
from apportion.surrogates.products import Products, Terms, row_blocks
from apportion.surrogates.settings import LEAST_ANGLE, SurrogateSettings
from apportion.surrogates.unseen import levels_of
from apportion.surrogates.validation import q_squared

_SOLVERS: dict[str, Solver] = {
    "lar": least_angle,
    "ols": ordinary,
    "omp": matching_pursuit,
    "lasso": lasso,
    "bcs": compressive_sensing,
}
_TITLES = {
    "lar": "least angle regression",
    "ols": "least squares",
    "omp": "matching pursuit",
    "lasso": "LASSO",
    "bcs": "Bayesian compressive sensing",
    "projection": "projection",
}
_Q_NORMS = (0.5, 0.75, 1.0)
# A larger table chooses its terms on this many runs, and their coefficients on all.
_SELECTION_RUNS = 3_000

Bases = Sequence[PolynomialBasis]


def fit_chaos(sample: Sample, settings: SurrogateSettings) -> Fit:
    bases = [basis_for(marginal) for marginal in sample.space.marginals]
    points = Points.of(sample)
    own = None if settings.basis is None else own_terms(sample.space, settings.basis)
    widest = truncation_for(sample.space, settings)
    masses = None
    if settings.solver == "projection":
        choice = project(bases, sample, points, widest, own, adaptive=settings.degree is None)
        masses = gauss_masses(sample, points)
        choices, held_out = [choice], _left_out(bases, points, choice, masses=masses)
    elif settings.solver == "ols" and (own is not None or settings.degree):
        terms, truncation = (widest.terms(), widest) if own is None else (own, None)
        choice, held_out = _refit(bases, points, Choice(terms, np.zeros(0), 0.0, len(terms), truncation))
        choices = [choice]
    else:
        choices, held_out = _select(bases, points, settings, _seen_in(points.x, widest), own)
    best = choices[0]
    terms, coefficients = best.terms, best.coefficients[:, None]
    if settings.intervals:
        residuals = points.residuals(held_out) * (1.0 if masses is None else np.sqrt(masses * len(masses)))
        terms, coefficients = bootstrap(bases, points.x, choices, residuals, sample.seed)
    coefficients = coefficients * points.scale
    coefficients[~terms.any(axis=1)] += points.centre
    predictions = points.for_runs(held_out)
    title = f"Polynomial chaos by {_TITLES[settings.solver]}, {count(len(best.terms), 'term')}"
    surrogate = Expansion(sample.space, bases, terms, coefficients)
    q2 = q_squared(sample.y, predictions, None if masses is None else sample.weights)
    return Fit(surrogate, "pce", title, predictions, q2, _details(best, settings))


def _details(best: Choice, settings: SurrogateSettings) -> dict[str, Any]:
    details: dict[str, Any] = {"solver": settings.solver, "degree": int(best.terms.sum(axis=1).max())}
    if best.truncation is not None:
        details |= {"degree": best.truncation.degree, "q_norm": best.truncation.q_norm}
    return details | {"terms": len(best.terms), "candidate_terms": best.candidates}


def _seen_in(x: Floats, widest: Truncation) -> Truncation:
    return replace(widest, highest=tuple(min(h, k - 1) for h, k in zip(widest.highest, levels_of(x), strict=True)))


def _select(
    bases: Bases, points: Points, settings: SurrogateSettings, widest: Truncation, own: Terms | None
) -> tuple[list[Choice], Floats]:
    """The choice on all points followed by each fold's, and the held-out predictions."""
    runs = len(points.y)
    # The rows that took no part in the selection must be enough to validate it.
    large = runs > _SELECTION_RUNS * 1.2
    used = points.spread(_SELECTION_RUNS) if large else np.arange(runs)
    tests = [] if large else points.folds()
    rows = np.ones((1 + len(tests), len(used)), bool)
    for fit, test in enumerate(tests, 1):
        rows[fit, test] = False
    search = Search(bases, points.x[used], points.y[used], rows, _SOLVERS[settings.solver], points.floor)
    if own is not None:
        search.attempt(own)
    else:
        _explore(search, settings, widest, len(used))
    if large:
        choice, held_out = _refit(bases, points, search.best[0])
        held_out[used] = np.nan
        return [choice], held_out
    return search.best, search.held_out()


def _explore(search: Search, settings: SurrogateSettings, widest: Truncation, runs: int) -> None:
    q_norms = _Q_NORMS if settings.q_norm is None else (settings.q_norm,)
    if settings.solver == "ols":
        search.raise_degree(widest, q_norms, min(runs - 1, MOST_UNSELECTED // 2))
        return
    if settings.degree is None:
        outgrown = search.raise_degree(widest, q_norms, min(max(1_000, 5 * runs), 2_000))
    else:
        sets = {(each := replace(widest, q_norm=q_norm)).count(): each for q_norm in q_norms}
        most = DENSE_ENTRIES // max(runs, len(widest.highest), 400)
        for size, truncation in sets.items():
            if size <= most and not search.exact:
                search.attempt(truncation.terms(), truncation)
        outgrown = max(sets) > most
    if outgrown and not search.exact:
        search.grow(widest)


def _refit(bases: Bases, points: Points, choice: Choice) -> tuple[Choice, Floats]:
    """Least squares on all points, and its leave-one-out predictions."""
    fit = LeastSquares(Products(bases, choice.terms), points.x, points.y[:, None])
    if fit.singular or len(choice.terms) >= len(points.y):
        raise InputError(
            f"The {count(len(points.y), 'distinct run')} cannot tell the {count(len(choice.terms), 'term')} apart, as "
            f"when an input takes few values or follows another. Choose {LEAST_ANGLE}, or a lower degree.",
            "solver",
        )
    choice = replace(choice, coefficients=fit.coefficients()[:, 0])
    return choice, _left_out(bases, points, choice, fit=fit)


def _left_out(
    bases: Bases, points: Points, choice: Choice, *, fit: LeastSquares | None = None, masses: Floats | None = None
) -> Floats:
    """Each residual enlarged by its leverage: exact for least squares and a Gauss grid, an estimate for Smolyak's."""
    products = Products(bases, choice.terms)
    if masses is None:
        leverages = (fit or LeastSquares(products, points.x, points.y[:, None])).leverages()
    else:
        squares = (
            np.square(products.matrix(points.x[rows])).sum(axis=0) for rows in row_blocks(len(masses), len(products))
        )
        leverages = np.minimum(masses * np.concatenate([*squares]), 1 - 1e-12)
    return points.y - (points.y - choice.predict(bases, points.x)) / (1 - leverages)
