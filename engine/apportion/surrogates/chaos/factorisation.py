"""Least-squares fits that gain or lose one term at a time, without ever being refitted."""

import numpy as np

from apportion.arrays import Bools, Floats, Ints
from apportion.surrogates.chaos.regression import COLLINEAR, Regression, Solution, corrected_error


class Factorisation:
    """B fits side by side. Every step opens one slot in each, which stays empty in a fit that adds nothing.

    With A the chosen terms on a fit's rows, Q'Q projects onto their span and W Q is their pseudo-inverse.
    """

    def __init__(self, problem: Regression, slots: int) -> None:
        fits, runs = problem.rows.shape
        self._problem = problem
        self.runs = problem.rows.sum(axis=1).astype(float)
        self.slots = 0
        self.q = np.zeros((fits, slots, runs))
        self.w = np.zeros((fits, slots, slots))
        self.term = np.zeros((fits, slots), np.int64)
        self.filled = np.zeros((fits, slots), bool)
        self.coefficients = np.zeros((fits, slots))
        self.residuals = problem.y * problem.rows
        self._leverages = np.zeros((fits, runs))
        self._trace = np.zeros(fits)
        self.add(np.zeros(fits, np.int64), np.ones(fits, bool))

    def add(self, terms: Ints, adding: Bools) -> None:
        """Gram-Schmidt: orthogonalise one more term in each fit that is `adding`."""
        k = self.slots
        q, vector = self.q[:, :k], self._problem.matrix[terms] * self._problem.rows * adding[:, None]
        length = np.linalg.norm(vector, axis=1)
        overlap = np.zeros((len(terms), k))
        for _ in range(2):
            part = np.matmul(q, vector[:, :, None])[:, :, 0]
            vector -= np.matmul(part[:, None, :], q)[:, 0]
            overlap += part
            rest = np.linalg.norm(vector, axis=1)
            if (rest >= 0.3 * length).all():
                break
        added = rest > COLLINEAR * length
        scale = added / np.where(added, rest, 1.0)
        self.q[:, k] = vector = vector * scale[:, None]
        column = np.empty((len(terms), k + 1))
        column[:, :k] = -np.matmul(self.w[:, :k, :k], overlap[:, :, None])[:, :, 0] * scale[:, None]
        column[:, k] = scale
        self.w[:, : k + 1, k] = column
        self.term[:, k], self.filled[:, k], self.slots = terms, added, k + 1
        gain = np.einsum("bn,bn->b", vector, self.residuals)[:, None]
        self.residuals -= gain * vector
        self.coefficients[:, : k + 1] += gain * column
        self._leverages += vector * vector
        self._trace += np.einsum("bk,bk->b", column, column)

    def drop(self, fit: int, slot: int) -> Floats:
        """Project out the one direction that only this slot's term spans, and return it in Q's coordinates."""
        q, w = self.q[fit, : self.slots], self.w[fit, : self.slots, : self.slots]
        direction = w[slot] / np.linalg.norm(w[slot])
        vector, column = direction @ q, w @ direction
        gain = vector @ self._problem.y
        q -= np.outer(direction, vector)
        w -= np.outer(column, direction)
        self.filled[fit, slot] = False
        self.residuals[fit] += gain * vector
        self.coefficients[fit, : self.slots] -= gain * column
        self._leverages[fit] -= vector * vector
        self._trace[fit] -= column @ column
        return direction

    def errors(self) -> Floats:
        return corrected_error(self.residuals, self._leverages, self.runs, self.filled.sum(axis=1), self._trace)

    def solution(self, fit: int, error: float) -> Solution:
        filled = self.filled[fit]
        return Solution(self.term[fit, filled], self.coefficients[fit, filled], error)
