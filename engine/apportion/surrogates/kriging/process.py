"""A Gaussian process conditioned on points, in units of its own variance (Rasmussen and Williams, section 2.7)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.kernels import Correlation

# The least noise variance, which keeps the matrix positive definite however close the points are.
JITTER = 1e-10


@dataclass(frozen=True)
class Observations:
    """Standardised points t (N, M), the trend's terms there (N, T), and the mean y of the `counts` runs at each.

    `scatter` (N,) sums the squared distances of those runs from their mean.
    """

    t: Floats
    trend: Floats
    y: Floats
    counts: Floats
    scatter: Floats

    def at(self, rows: Ints) -> "Observations":
        return Observations(*(values[rows] for values in vars(self).values()))


class Conditioned:
    """With K = L L' the correlation of the points plus noise, and F the trend's terms."""

    def __init__(self, matrix: Floats, trend: Floats, noise: Floats) -> None:
        matrix[np.diag_indices_from(matrix)] += noise + JITTER
        self.lower = linalg.cholesky(matrix, lower=True, check_finite=False)
        checkpoint()
        self._whitened_trend = self._whiten(trend)
        # (F' K^-1 F)^-1 = root root'; a fold may leave a term undetermined.
        self._root = np.linalg.pinv(np.linalg.qr(self._whitened_trend, mode="r"), 1e-12)

    def solve(self, targets: Floats, moments: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Kernel weights a and trend coefficients b with K a + F b = targets and F' a = moments."""
        whitened = self._whiten(targets)
        coefficients = self._root @ (self._root.T @ (self._whitened_trend.T @ whitened - moments))
        return self._whiten(whitened - self._whitened_trend @ coefficients, "T"), coefficients

    def explained(self, correlations: Floats, trend: Floats) -> tuple[Floats, Floats]:
        """For new points, with correlations (N, E) and terms (E, T): the covariance is the prior's - U'U + V'V."""
        whitened = self._whiten(correlations)
        return whitened, self._root.T @ (self._whitened_trend.T @ whitened - trend.T)

    @cached_property
    def inverse(self) -> Floats:
        triangle = np.tril(linalg.lapack.dpotri(self.lower, lower=True)[0])
        checkpoint()
        return triangle + np.tril(triangle, -1).T

    @cached_property
    def precision(self) -> Floats:
        """The matrix that turns y into kernel weights; a weight over its diagonal is a leave-one-out residual."""
        spanned = self._whiten(self._whitened_trend @ self._root, "T")
        return self.inverse - spanned @ spanned.T

    def _whiten(self, values: Floats, trans: str = "N") -> Floats:
        return linalg.solve_triangular(self.lower, values, lower=True, trans=trans, check_finite=False)


def condition(data: Observations, correlation: Correlation, noise: float) -> Conditioned:
    return Conditioned(correlation.between(data.t, data.t), data.trend, noise / data.counts)
