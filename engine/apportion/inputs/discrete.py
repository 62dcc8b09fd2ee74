"""Laws on a finite set of values. A constant is one with a single value."""

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal


class Discrete(Marginal):
    discrete = True

    def __init__(
        self,
        family: str,
        parameters: dict[str, float],
        values: Floats,
        weights: Floats,
        labels: tuple[str, ...] | None = None,
    ) -> None:
        self.family, self.parameters, self.labels = family, parameters, labels
        self.values, position = np.unique(values[weights > 0], return_inverse=True)
        self.weights = np.bincount(position, weights[weights > 0]).astype(float)
        self._probabilities = self.weights / self.weights.sum()
        # Entry k is the probability of the k lowest values, and of all the others.
        self._below = np.concatenate([[0.0], np.cumsum(self._probabilities)[:-1], [1.0]])
        self._above = np.concatenate([[1.0], np.cumsum(self._probabilities[::-1])[::-1][1:], [0.0]])

    @property
    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def pdf(self, x: Floats) -> Floats:
        position = np.minimum(np.searchsorted(self.values, x), len(self.values) - 1)
        return np.where(self.values[position] == x, self._probabilities[position], 0.0)

    def cdf(self, x: Floats) -> Floats:
        return self._below[np.searchsorted(self.values, x, side="right")]

    def sf(self, x: Floats) -> Floats:
        return self._above[np.searchsorted(self.values, x, side="right")]

    def ppf(self, u: Floats) -> Floats:
        return self.values[np.searchsorted(self._below[1:-1], u)]

    def isf(self, u: Floats) -> Floats:
        return self.values[np.searchsorted(-self._above[1:-1], -np.asarray(u))]

    def quadrature(self) -> tuple[Floats, Floats]:
        return self.values, self._probabilities
