"""Least squares on given terms, in memory that does not grow with the number of runs."""

import numpy as np
from scipy import linalg

from apportion.arrays import Floats
from apportion.monitor import checkpoint
from apportion.surrogates.chaos.regression import Regression, Solution, corrected_error
from apportion.surrogates.products import Products, row_blocks

_SINGULAR = 1e-12


class LeastSquares:
    """The fit of targets (N, K) on the terms at x, by a QR factorisation that takes in a block of rows at a time."""

    def __init__(self, products: Products, x: Floats, targets: Floats) -> None:
        self._products, self._x = products, x
        terms = len(products)
        width = terms + targets.shape[1]
        triangle = np.zeros((width, width), order="F")
        for rows in row_blocks(len(x), width):
            block = np.vstack([products.matrix(x[rows]), targets[rows].T]).T
            triangle = linalg.lapack.dtpqrt(0, min(32, width), triangle, block, overwrite_a=True, overwrite_b=True)[0]
        self._triangle, self._projected = np.asfortranarray(triangle[:terms, :terms]), triangle[:terms, terms:]

    @property
    def singular(self) -> bool:
        return _is_singular(self._triangle)

    def coefficients(self) -> Floats:
        """(P, K); the shortest solution where the runs do not tell the terms apart."""
        if self.singular:
            return linalg.lstsq(self._triangle, self._projected, cond=_SINGULAR)[0]
        return linalg.solve_triangular(self._triangle, self._projected)

    def leverages(self) -> Floats:
        """The hat matrix's diagonal, held just below 1."""
        result = np.empty(len(self._x))
        for rows in row_blocks(len(self._x), len(self._products)):
            solved = linalg.solve_triangular(self._triangle, self._products.matrix(self._x[rows]), trans="T")
            result[rows] = np.square(solved).sum(axis=0)
        return np.minimum(result, 1 - 1e-12)


def ordinary(problem: Regression) -> list[Solution]:
    """Every allowed term; the constant alone, with an infinite error, where the runs cannot determine them."""
    return [_ordinary(problem, fit) for fit in range(len(problem.rows))]


def _ordinary(problem: Regression, fit: int) -> Solution:
    checkpoint()
    chosen, y = np.flatnonzero(problem.allowed[fit]), problem.y[problem.rows[fit]]
    if len(chosen) <= len(y):
        q, r = linalg.qr(problem.matrix[np.ix_(chosen, problem.rows[fit])].T, mode="economic")
        if not _is_singular(r):
            inverse, projected = linalg.lapack.dtrtri(r)[0], y @ q
            sizes = np.array([len(y), len(chosen), np.square(inverse).sum()])
            error = corrected_error(y - q @ projected, np.square(q).sum(axis=1), *sizes)
            return Solution(chosen, inverse @ projected, float(error))
    return Solution(chosen[:1], y.mean(keepdims=True), np.inf)


def _is_singular(triangle: Floats) -> bool:
    return bool((np.abs(np.diag(triangle)) <= _SINGULAR * np.maximum(np.linalg.norm(triangle, axis=0), 1.0)).any())
