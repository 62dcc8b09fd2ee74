"""Solvers that order the candidates, refit every prefix by least squares, and keep the one that validates best.

Least angle regression and its LASSO form follow Efron, Hastie, Johnstone and Tibshirani (2004); choosing along the
path follows Blatman and Sudret (2011).
"""

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.monitor import checkpoint
from apportion.surrogates.chaos.factorisation import Factorisation
from apportion.surrogates.chaos.regression import COLLINEAR, Regression, Solution, search_penalty
from apportion.surrogates.products import row_blocks

_LEAST_PATIENCE = 20
# BLAS multiplies so few rows in place; a taller matrix it first copies, at several times the cost of the product.
_SLAB = 32


def least_angle(problem: Regression) -> list[Solution]:
    return _LeastAngle(problem).follow()


def lasso(problem: Regression) -> list[Solution]:
    return _Lasso(problem).follow()


def matching_pursuit(problem: Regression) -> list[Solution]:
    return _Path(problem).follow()


class _Path:
    """Orthogonal matching pursuit: add the term most correlated with the least-squares residual."""

    steps_per_term = 1
    # The share of `search_penalty` that the solver pays.
    greed = 1.0

    def __init__(self, problem: Regression) -> None:
        self.problem = problem
        self.fits = np.arange(len(problem.rows))
        self.most = max(1, min(len(problem.matrix) - 1, problem.rows.shape[1] - 2, problem.most))
        self.steps = self.most * self.steps_per_term
        self.fitted = Factorisation(problem, self.steps + 1)
        # Correlations only order the terms, so single precision serves, and halves the memory traffic of a step.
        self.single = np.zeros((-(-len(problem.matrix) // _SLAB) * _SLAB, len(problem.y)), np.float32)
        self.lengths = np.empty(problem.allowed.shape)
        usable = problem.allowed.copy()
        seen = problem.rows.astype(float)
        for terms in row_blocks(len(problem.matrix), len(problem.y), 2**16):
            block = problem.matrix[terms]
            self.single[terms] = block
            squares = seen @ np.square(block).T
            centred = squares - np.square(seen @ block.T) / self.fitted.runs[:, None]
            usable[:, terms] &= centred > 10 * COLLINEAR**2 * squares
            self.lengths[:, terms] = np.sqrt(np.abs(centred))
        # 1 / length for a term that may still enter, else 0.
        self.waiting = (usable / np.where(usable, self.lengths, 1.0)).astype(np.float32)

    def follow(self) -> list[Solution]:
        best = [self.fitted.solution(fit, np.inf) for fit in range(len(self.fits))]
        lowest, since = np.full(len(best), np.inf), np.zeros(len(best), int)
        going = np.ones(len(best), bool)
        patience = max(_LEAST_PATIENCE, self.most // 10) * self.steps_per_term
        sizes = zip(self.problem.allowed.sum(axis=1), self.fitted.runs, strict=True)
        penalties = np.exp(self.greed * np.array([search_penalty(*size, self.steps) for size in sizes]))
        for step in range(self.steps):
            checkpoint()
            self.advance(going)
            errors = self.fitted.errors() * penalties[self.fits, self.fitted.filled.sum(axis=1) - 1]
            # The constant alone has no indices, so the first term is kept however it validates.
            better = going & ((errors < lowest) | (step == 0))
            for fit in np.flatnonzero(better).tolist():
                best[fit], lowest[fit] = self.fitted.solution(fit, errors[fit]), errors[fit]
            since = np.where(better, 0, since + 1)
            going &= (since < patience) & (lowest > self.problem.floor)
            going &= self.fitted.filled.sum(axis=1) < self.fitted.runs - 1
            if not going.any():
                break
        return best

    def correlate(self, vectors: Floats) -> Floats:
        """Each fit's vector, which sums to 0, against every waiting term scaled to length 1, as (B, P)."""
        products = self.single.reshape(-1, _SLAB, vectors.shape[1]) @ vectors.astype(np.float32).T
        by_fit = products.reshape(-1, len(vectors))[: self.waiting.shape[1]].T
        return np.multiply(by_fit, self.waiting, order="C")

    def advance(self, going: Bools) -> None:
        terms = np.abs(self.correlate(self.fitted.residuals)).argmax(axis=1)
        self.fitted.add(terms, going & (self.waiting[self.fits, terms] > 0))
        self.waiting[self.fits, terms] = 0


class _LeastAngle(_Path):
    """The chosen terms all have correlation `level` with the path's residual, and 1 with `direction` = Q'z."""

    greed = 0.0

    def __init__(self, problem: Regression) -> None:
        super().__init__(problem)
        self.correlations = self.correlate(self.fitted.residuals)
        self.level = np.abs(self.correlations).max(axis=1).astype(float)
        self.refreshed_at = self.level.copy()
        self.direction = np.zeros(problem.rows.shape)
        self.pulls = np.zeros((len(self.fits), self.steps + 1))
        self.z = np.zeros_like(self.pulls)

    def advance(self, going: Bools) -> None:
        if (going & (self.level < self.refreshed_at / 30)).any():
            self.correlations = self.correlate(self.fitted.residuals + self.level[:, None] * self.direction)
            self.refreshed_at = self.level.copy()
        slopes = self.correlate(self.direction)
        level = self.level.astype(np.float32)[:, None]
        # The step at which each term's correlation reaches +level or -level, as a reciprocal.
        least = 1e-7 * level + np.float32(1e-30)
        rising = (1 - slopes) / np.maximum(level - self.correlations, least)
        falling = (1 + slopes) / np.maximum(level + self.correlations, least)
        nearness = np.maximum(rising, falling) * (self.waiting > 0)
        terms = nearness.argmax(axis=1)
        at = (self.fits, terms)
        steps = np.minimum(1 / np.maximum(nearness[at].astype(float), 1e-300), self.level) * going
        steps, adding = self.shorten(steps, going & (nearness[at] > 0))
        self.level -= steps
        self.correlations -= steps.astype(np.float32)[:, None] * slopes
        self.waiting[self.fits[adding], terms[adding]] = 0
        self.correlations[self.fits[adding], terms[adding]] = 0
        self.fitted.add(terms, adding)
        k = self.fitted.slots - 1
        self.pulls[:, k] = np.where(rising[at] >= falling[at], 1, -1) * self.lengths[at] * self.fitted.filled[:, k]
        self.z[:, k] = np.einsum("bk,bk->b", self.fitted.w[:, : k + 1, k], self.pulls[:, : k + 1])
        self.direction += self.z[:, k, None] * self.fitted.q[:, k]

    def shorten(self, steps: Floats, adding: Bools) -> tuple[Floats, Bools]:
        return steps, adding


class _Lasso(_LeastAngle):
    """A term whose penalised coefficient reaches zero leaves, and may return later."""

    steps_per_term = 2

    def __init__(self, problem: Regression) -> None:
        super().__init__(problem)
        self.left: list[tuple[int, int]] = []

    def shorten(self, steps: Floats, adding: Bools) -> tuple[Floats, Bools]:
        fitted, k = self.fitted, self.fitted.slots
        rates = np.matmul(fitted.w[:, :k, :k], self.z[:, :k, None])[:, :, 0]
        penalised = fitted.coefficients[:, :k] - self.level[:, None] * rates
        shrinking = rates * self.pulls[:, :k] < 0
        zero_at = np.where(shrinking, np.abs(penalised / np.where(shrinking, rates, 1.0)), np.inf)
        slots = zero_at.argmin(axis=1)
        leaving = zero_at[self.fits, slots] < steps
        steps = np.where(leaving, zero_at[self.fits, slots], steps)
        self.left = [(fit, slots[fit]) for fit in np.flatnonzero(leaving).tolist()]
        return steps, adding & ~leaving

    def advance(self, going: Bools) -> None:
        super().advance(going)
        fitted, k = self.fitted, self.fitted.slots
        for fit, slot in self.left:
            term = fitted.term[fit, slot]
            lost = fitted.drop(fit, slot)
            self.z[fit, :k] -= lost * (lost @ self.z[fit, :k])
            self.direction[fit] = self.z[fit, :k] @ fitted.q[fit, :k]
            self.correlations[fit, term] = np.sign(self.pulls[fit, slot]) * self.level[fit]
            self.waiting[fit, term] = 1 / self.lengths[fit, term]
            self.pulls[fit, slot] = 0.0
