"""Correlation functions: a product over inputs of one function of the distance r, measured in that input's length."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from apportion.arrays import Floats
from apportion.surrogates.products import row_blocks

_ROOTS = {"matern32": math.sqrt(3), "matern52": math.sqrt(5)}


@dataclass(frozen=True)
class Correlation:
    """`kernel` is gaussian, exp(-r^2 / 2); exponential, exp(-r^power); matern32; or matern52."""

    kernel: str
    lengths: Floats
    power: float = 2.0

    def between(self, a: Floats, b: Floats) -> Floats:
        """The correlation of each row of a with each row of b."""
        a, b = a / self.lengths, b / self.lengths
        result = np.empty((len(a), len(b)))
        for rows in row_blocks(len(a), len(b), 2**14):
            result[rows] = self._gaussian(a[rows], b) if self.kernel == "gaussian" else self._product(a[rows], b)
        return result

    def logarithms(self, r: Floats) -> tuple[Floats, Floats]:
        """The logarithm of each factor, and its derivative with respect to the logarithm of the length."""
        if self.kernel == "gaussian":
            squares = r * r
            return -0.5 * squares, squares
        if self.kernel == "exponential":
            powers = r**self.power
            return -powers, self.power * powers
        s = _ROOTS[self.kernel] * r
        if self.kernel == "matern32":
            return np.log1p(s) - s, s * s / (1 + s)
        third = s * s / 3
        return np.log1p(s + third) - s, third * (1 + s) / (1 + s + third)

    @staticmethod
    def _gaussian(a: Floats, b: Floats) -> Floats:
        return np.exp(-0.5 * cdist(a, b, "sqeuclidean"))

    def _product(self, a: Floats, b: Floats) -> Floats:
        """One exponential serves every input, as Matern's polynomial factors are multiplied apart."""
        root = _ROOTS.get(self.kernel, 1.0)
        exponent, polynomial = np.zeros((len(a), len(b))), np.ones((len(a), len(b)))
        s, factor = np.empty_like(exponent), np.empty_like(exponent)
        for column, (left, right) in enumerate(zip(root * a.T, np.ascontiguousarray(root * b.T), strict=True), 1):
            np.abs(np.subtract(left[:, None], right, out=s), out=s)
            if self.kernel == "exponential":
                exponent -= s**self.power
                continue
            exponent -= s
            if self.kernel == "matern52":
                np.multiply(s, 1 / 3, out=factor)
                factor += 1
                s *= factor
            s += 1
            polynomial *= s
            if column % 16 == 0:  # Before the product can overflow.
                polynomial *= np.exp(exponent)
                exponent[:] = 0.0
        return polynomial * np.exp(exponent)
