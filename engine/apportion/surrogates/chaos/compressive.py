"""Bayesian compressive sensing: each coefficient has its own prior variance, most of which the evidence sets to zero.

The updates are those of Babacan, Molina and Katsaggelos (2010). The noise variance falls step by step, and the
corrected leave-one-out error says where to stop.
"""

import numpy as np
from scipy import linalg

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.chaos.regression import Regression, Solution, corrected_error, search_penalty
from apportion.surrogates.products import row_blocks

_NOISE_STEP = 0.4
_SWEEPS = 2
_PATIENCE = 3
# The prior shrinks each new term, so it takes only part of the noise that a least-squares term would.
_GREED = 0.5
# Sparsity and quality are differences of large numbers, which lose their digits below this noise variance.
_LEAST_NOISE = 1e-13


def compressive_sensing(problem: Regression) -> list[Solution]:
    solutions = []
    for rows, allowed in zip(problem.rows, problem.allowed, strict=True):
        terms = np.flatnonzero(allowed)
        matrix = np.empty((len(terms), rows.sum()))
        for block in row_blocks(len(terms), len(rows)):
            matrix[block] = problem.matrix[terms[block]][:, rows]
        found = _anneal(matrix, problem.y[rows], problem.most)
        solutions.append(found._replace(chosen=terms[found.chosen]))
    return solutions


def _anneal(matrix: Floats, y: Floats, most: int) -> Solution:
    model = _SparseModel(matrix, y, most)
    best, worse = model.solution(1.0)._replace(error=np.inf), 0
    noise = float(np.var(y)) * len(y) / 4
    while worse < _PATIENCE and noise > _LEAST_NOISE:
        before = model.active
        for _ in range(_SWEEPS):
            checkpoint()
            model.sweep(noise)
        if len(model.active):
            found = model.solution(noise)
            if found.error < best.error or len(best.chosen) == 1:
                best, worse = found, 0
            elif not np.array_equal(before, model.active):
                worse += 1
        noise *= _NOISE_STEP
    return best


class _SparseModel:
    """Terms, in place, and y are centred, which gives the constant a flat prior."""

    def __init__(self, matrix: Floats, y: Floats, most: int) -> None:
        self._means, self._mean = matrix.mean(axis=1), y.mean()
        matrix -= self._means[:, None]
        self._matrix, self._y = matrix, y - self._mean
        self._squares = np.einsum("pn,pn->p", self._matrix, self._matrix)
        self._products = self._matrix @ self._y
        self._most = max(1, min(len(y) - 3, most))
        self.active: Ints = np.zeros(0, np.int64)
        self._variances = np.zeros(0)
        self._gram = np.zeros((0, len(matrix)))

    def sweep(self, noise: float) -> None:
        """Re-estimate the active variances, drop those that vanish, and admit the few terms that gain most."""
        root = self._inverse_root(noise)
        explained, projected = root @ self._gram, root @ self._products[self.active]
        sparsity = np.maximum(self._squares - np.square(explained).sum(axis=0), 1e-12 * self._squares + 1e-30) / noise
        quality = (self._products - projected @ explained) / noise
        # For an active term, both are taken without the term itself.
        posterior = noise * np.square(root).sum(axis=0)
        sparsity[self.active] = np.maximum(1 / posterior - 1 / self._variances, 1e-30)
        quality[self.active] = (projected @ root) / posterior
        rate = 2 * (len(self.active) - 1) / self._variances.sum() if len(self.active) > 1 else 0.0
        # The positive root of the evidence's derivative under the Laplace prior, in a form that allows rate = 0.
        shrunk = 2 * quality**2 / (sparsity + np.sqrt(sparsity**2 + 4 * rate * quality**2))
        variances = np.maximum(shrunk - 1, 0) / sparsity
        gains = quality**2 * variances / (1 + variances * sparsity) - np.log1p(variances * sparsity) - rate * variances
        gains[self.active] = 0.0
        kept = variances[self.active] > 0
        new = np.argsort(-gains)[: min(1 + len(self.active) // 4, self._most - int(kept.sum()))]
        new = new[gains[new] > max(0.0, gains.max() / 4)]
        self._gram = np.vstack([self._gram[kept], self._matrix[new] @ self._matrix.T])
        self.active = np.r_[self.active[kept], new]
        self._variances = variances[self.active]

    def solution(self, noise: float) -> Solution:
        root = self._inverse_root(noise)
        whitened = root @ self._matrix[self.active]
        projected, runs = whitened @ self._y, len(self._y)
        sizes = np.array([runs, len(self.active) + 1, np.square(root).sum() + 1 / runs])
        error = corrected_error(self._y - projected @ whitened, np.square(whitened).sum(axis=0) + 1 / runs, *sizes)
        error *= np.exp(_GREED * search_penalty(len(self._matrix), runs, len(self.active))[-1])
        slopes = projected @ root
        constant = self._mean - slopes @ self._means[self.active]
        return Solution(np.r_[0, self.active], np.r_[constant, slopes], float(error))

    def _inverse_root(self, noise: float) -> Floats:
        """L^-1, where L L' = A'A + noise / variances; the posterior covariance is noise (L L')^-1."""
        if not len(self.active):
            return np.zeros((0, 0))
        ridge = noise / self._variances + 1e-13 * self._squares[self.active]
        lower = np.linalg.cholesky(self._gram[:, self.active] + np.diag(ridge))
        return linalg.lapack.dtrtri(lower, lower=True)[0]
