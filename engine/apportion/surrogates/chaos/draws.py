"""Bootstrap draws of a chaos expansion, which carry three doubts.

Which terms: a draw starts from one validation fold's own selection. Their coefficients: it refits them to held-out
residuals with random signs (a wild bootstrap). What was missed: it gains terms with the held-out error's variance.
"""

from collections.abc import Sequence

import numpy as np

from apportion.arrays import Floats
from apportion.surrogates.chaos.least_squares import LeastSquares
from apportion.surrogates.chaos.search import Choice
from apportion.surrogates.chaos.truncation import Truncation, raised, union
from apportion.surrogates.products import Products, Terms
from apportion.surrogates.univariate import UnivariateBasis
from apportion.surrogates.unseen import unseen_variances

DRAWS = 100
_MISSED_POOL = 80
_MISSED_IN_A_DRAW = 3
# A term is plainly in the residuals when it stands this many standard errors out.
_SHOWN_DEGREE, _PLAINLY = 3, 4.0


def bootstrap(
    bases: Sequence[UnivariateBasis], x: Floats, choices: Sequence[Choice], residuals: Floats, seed: int
) -> tuple[Terms, Floats]:
    """Terms (P, M) and coefficients (P, 1 + DRAWS), from the whole table's choice followed by those of the folds."""
    rng = np.random.default_rng(seed)
    best = choices[0]
    error = float(np.mean(np.square(residuals)))
    missed, amounts = missed_terms(bases, best, error, rng)
    unseen, sizes = unseen_terms(bases, x, best)
    shown, slopes = _shown_terms(bases, x, missed, residuals)
    terms, (missed_at, unseen_at, shown_at, *places) = union(missed, unseen, shown, *(each.terms for each in choices))
    coefficients = np.zeros((len(terms), 1 + DRAWS))
    coefficients[places[0], 0] = best.coefficients
    coefficients[missed_at, 1:] = amounts
    coefficients[shown_at, 1::2] += slopes[:, None]
    coefficients[unseen_at, 1:] += sizes[:, None] * rng.standard_normal((len(sizes), DRAWS))
    for number, (choice, place) in enumerate(zip(choices, places, strict=True)):
        members = np.arange(1 + number, 1 + DRAWS, len(choices))
        targets = residuals[:, None] * rng.choice([-1.0, 1.0], (len(x), len(members)))
        shifts = LeastSquares(Products(bases, choice.terms), x, targets).coefficients()
        # Ill-conditioned terms would blow the residuals up far beyond the error that validation found.
        shifts *= np.sqrt(np.minimum(1.0, 4 * error / np.maximum(np.square(shifts).sum(axis=0), 1e-300)))
        coefficients[np.ix_(place, members)] += choice.coefficients[:, None] + shifts
    return terms.astype(np.int64), coefficients


def _shown_terms(bases: Sequence[UnivariateBasis], x: Floats, near: Terms, residuals: Floats) -> tuple[Terms, Floats]:
    """Terms that the residuals plainly hold, as when the chosen degree or basis is too small, and their sizes."""
    alone = Truncation(tuple(basis.max_degree for basis in bases), _SHOWN_DEGREE, interaction=1).terms()[1:]
    terms, _ = union(near, alone)
    error = np.mean(np.square(residuals))
    slopes = Products(bases, terms).correlate(x, residuals) / len(x)
    shown = np.square(slopes) > _PLAINLY**2 * error / len(x)
    # On few runs terms overlap, and together they can hold no more than the residuals do.
    return terms[shown], slopes[shown] * np.sqrt(error / max(np.square(slopes[shown]).sum(), error, 1e-300))


def unseen_terms(bases: Sequence[UnivariateBasis], x: Floats, best: Choice) -> tuple[Terms, Floats]:
    """The terms that hide between a grid's levels, and the standard deviation of each coefficient."""
    squares = np.square(best.coefficients)
    variances = unseen_variances(bases, x, lambda column, degree: squares[best.terms[:, column] == degree].sum())
    terms = np.zeros((len(variances), len(bases)), np.int64)
    for term, (column, degree) in zip(terms, variances, strict=True):
        term[column] = degree
    return terms, np.sqrt(list(variances.values()))


def missed_shares(totals: Floats) -> Floats:
    """How likely each input is to take part in what a fit missed: the leading ones most, but any of them may."""
    sizes = np.sqrt(totals)
    return 0.8 * (sizes + 1e-300) / (sizes + 1e-300).sum() + 0.2 / len(totals)


def missed_terms(
    bases: Sequence[UnivariateBasis], best: Choice, error: float, rng: np.random.Generator
) -> tuple[Terms, Floats]:
    """Terms next to the chosen ones, and a few random coefficients on them for each draw, (terms, DRAWS)."""
    shares = missed_shares(np.square(best.coefficients) @ (best.terms > 0))
    sizes = np.where(best.terms.any(axis=1), np.abs(best.coefficients), np.abs(best.coefficients[1:]).max(initial=1e-9))
    tries = 4 * _MISSED_POOL
    parents, columns = rng.choice(len(sizes), tries, p=sizes / sizes.sum()), rng.choice(len(bases), tries, p=shares)
    near = np.vstack([raised(best.terms[[p]], np.array([c])) for p, c in zip(parents, columns, strict=True)])
    near = near[(near <= [basis.max_degree for basis in bases]).all(axis=1)]
    terms, (own, found) = union(best.terms, near)
    pool, counts = np.unique(found[~np.isin(found, own)][:_MISSED_POOL], return_counts=True)
    amounts = np.zeros((len(pool), DRAWS))
    if len(pool):
        picks = rng.choice(len(pool), (_MISSED_IN_A_DRAW, DRAWS), p=counts / counts.sum())
        np.add.at(amounts, (picks, np.arange(DRAWS)), rng.normal(0, np.sqrt(error / _MISSED_IN_A_DRAW), picks.shape))
    return terms[pool], amounts
