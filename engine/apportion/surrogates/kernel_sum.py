"""A polynomial trend plus a weighted sum of kernels, the form that Kriging and support vector regression share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import State, Surrogate
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.kernels import Correlation
from apportion.surrogates.products import row_blocks
from apportion.surrogates.univariate import UnivariateBasis


def standardised(bases: Sequence[UnivariateBasis], x: Floats) -> Floats:
    """The inputs, or their logarithms where the basis takes those, with mean 0 and variance 1."""
    return np.column_stack([basis.values(x[:, column], 1)[:, 1] for column, basis in enumerate(bases)])


@dataclass(eq=False)
class KernelSum(Surrogate):
    """Kernels stand at the standardised `sites` (S, M), with `weights` (S, K)."""

    kind: ClassVar[str] = "kernel_sum"

    trend: Expansion
    correlation: Correlation
    sites: Floats
    weights: Floats

    def __post_init__(self) -> None:
        self.space = self.trend.space

    @property
    def members(self) -> int:
        return self.weights.shape[1]

    def evaluate(self, x: Floats) -> Floats:
        result = self.trend.evaluate(x)
        for rows in row_blocks(len(x), max(len(self.sites), x.shape[1])):
            result[rows] += self.correlation.between(standardised(self.trend.bases, x[rows]), self.sites) @ self.weights
        return result

    def first(self, members: int) -> Self:
        used = self.weights[:, :members].any(axis=1)
        return replace(
            self, trend=self.trend.first(members), sites=self.sites[used], weights=self.weights[used, :members]
        )

    def state(self) -> State:
        best = self.first(1)
        return {"trend": best.trend.state(), **vars(self.correlation), "sites": best.sites, "weights": best.weights}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        correlation = Correlation(state["kernel"], state["lengths"], state["power"])
        return cls(Expansion.restore(state["trend"], space), correlation, state["sites"], state["weights"])
