"""Recognising an output that is a polynomial to round-off, which needs no prior and leaves no doubt."""

import math

import numpy as np
from scipy import linalg

from apportion.arrays import Floats, Ints
from apportion.inputs.space import InputSpace
from apportion.surrogates.bayes.runs import Runs
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.products import Products
from apportion.surrogates.validation import centre_and_scale

_ROUND_OFF = 8 * np.finfo(float).eps
_EXACT_WITHIN = 1e-12
_LOOSEST = 1e-6
_MOST_TERMS = 600
_MOST_ROWS = 2000


def linear_terms(inputs: int) -> Ints:
    return np.vstack([np.zeros(inputs, np.int64), np.eye(inputs, dtype=np.int64)])


def exact_expansion(space: InputSpace, runs: Runs, ranked: Ints) -> Expansion | None:
    """The shortest start of `ranked`, which begins with the constant, that gives every run with some to spare."""
    centre, scale = centre_and_scale(runs.y)
    y = (runs.y - centre) / scale
    tolerance = min(_EXACT_WITHIN + _ROUND_OFF * np.abs(runs.y).max() / scale, _LOOSEST)
    if runs.scatter.max() > tolerance**2:
        return None
    bases = [basis_for(marginal) for marginal in space.marginals]
    rows = np.linspace(0, len(y) - 1, min(len(y), _MOST_ROWS)).astype(int)
    terms = ranked[: min(len(rows) - 1 - len(rows) // 10, _MOST_TERMS)]
    matrix = Products(bases, terms).matrix(runs.x[rows]).T
    triangle = np.asarray(np.linalg.qr(np.column_stack([matrix, y[rows]]), mode="r"))
    # The last column holds y along each term's new direction, so its tail sums are the residuals of the starts.
    residuals = np.sqrt(np.cumsum(np.square(triangle[:0:-1, -1]))[::-1] / len(rows))
    count = 1 + int(np.argmax(residuals <= tolerance))
    pivots = np.abs(triangle.diagonal()[:count])
    if residuals[count - 1] > tolerance or pivots.min() < 1e-6 * pivots[0]:
        return None
    coefficients = linalg.solve_triangular(triangle[:count, :count], triangle[:count, -1])
    used = np.r_[True, np.abs(coefficients[1:]) > 4 * tolerance]
    coefficients = np.linalg.lstsq(matrix[:, :count][:, used], y[rows])[0]
    fitted = Expansion(space, bases, terms[:count][used], coefficients[:, None])
    if not _pinned_down(fitted, runs.x) or np.std(fitted.predict(runs.x) - y) > 10 * tolerance:
        return None
    coefficients *= scale
    coefficients[0] += centre
    return Expansion(space, bases, fitted.terms, coefficients[:, None])


def complete_expansion(space: InputSpace, runs: Runs) -> Expansion | None:
    """The polynomial through the runs, if they agree and hold every combination of inputs that are all discrete."""
    if not all(marginal.discrete for marginal in space.marginals) or runs.scatter.max() > _EXACT_WITHIN**2:
        return None
    bases = [basis_for(marginal) for marginal in space.marginals]
    levels = [int(np.count_nonzero(marginal.quadrature()[1])) for marginal in space.marginals]
    if not math.prod(levels) == len(runs.y) <= _MOST_ROWS or levels != [basis.max_degree + 1 for basis in bases]:
        return None
    terms = np.indices(levels).reshape(len(levels), -1).T
    centre, scale = centre_and_scale(runs.y)
    weights = np.prod([marginal.pdf(x) for marginal, x in zip(space.marginals, runs.x.T, strict=True)], axis=0)
    coefficients = Products(bases, terms).matrix(runs.x) @ (weights * (runs.y - centre))
    coefficients[0] += centre
    used = np.r_[True, np.abs(coefficients[1:]) > _EXACT_WITHIN * scale]
    return Expansion(space, bases, terms[used], coefficients[used, None])


def _pinned_down(expansion: Expansion, x: Floats) -> bool:
    """Whether each input took every value it has, or enough of them to contradict a wrong degree."""
    for marginal, column, degree in zip(expansion.space.marginals, x.T, expansion.terms.max(axis=0), strict=True):
        seen = len(np.unique(column[:_MOST_ROWS] if not marginal.discrete else column))
        if marginal.discrete and seen >= np.count_nonzero(marginal.quadrature()[1]):
            continue
        if marginal.labels is not None or seen < degree + 2:
            return False
    return True
