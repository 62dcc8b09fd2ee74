"""A sum of products, whose integrals are products of univariate integrals."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import ClosedForms, State, Surrogate
from apportion.surrogates.products import row_blocks
from apportion.surrogates.storage import restore_basis, store_basis
from apportion.surrogates.univariate import UnivariateBasis


@dataclass(eq=False)
class LowRank(Surrogate, ClosedForms):
    """Member k is offsets[k] + sum_r weights[k, r] prod_i sum_d factors[i][k, r, d] psi_d(x_i)."""

    kind: ClassVar[str] = "low_rank"

    space: InputSpace
    bases: list[UnivariateBasis]
    offsets: Floats
    weights: Floats
    factors: list[Floats]

    @property
    def members(self) -> int:
        return len(self.offsets)

    def evaluate(self, x: Floats) -> Floats:
        return self.conditional_mean(x, np.ones(len(self.bases), bool))

    def first(self, members: int) -> Self:
        used = self.weights[:members].any(axis=0)
        factors = [factor[:members, used] for factor in self.factors]
        return replace(self, offsets=self.offsets[:members], weights=self.weights[:members, used], factors=factors)

    def state(self) -> State:
        best = self.first(1)
        bases = [store_basis(basis) for basis in self.bases]
        return {"bases": bases, "offsets": best.offsets, "weights": best.weights, "factors": best.factors}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        bases = [restore_basis(basis) for basis in state["bases"]]
        return cls(space, bases, state["offsets"], state["weights"], state["factors"])

    def closed_forms(self) -> ClosedForms:
        return self

    def moments(self) -> tuple[Floats, Floats]:
        means = self.weights * np.prod([factor[:, :, 0] for factor in self.factors], axis=0)
        return self.offsets + means.sum(axis=1), self.closed_variance(np.ones((1, len(self.bases)), bool))[0]

    def closed_variance(self, subsets: Bools) -> Floats:
        parts = [(_gram(factor[:, :, :1]), _gram(factor[:, :, 1:])) for factor in self.factors]
        result = np.empty((len(subsets), self.members))
        for rows in row_blocks(len(subsets), parts[0][0].size, 2**17):
            # The covariance of two products grows input by input, so no squared mean is ever subtracted.
            means = _gram(self.weights[:, :, None])
            covariances = np.zeros((len(subsets[rows]), *means.shape))
            for known, (mean, covariance) in zip(subsets[rows].T, parts, strict=True):
                gained = (covariances[known] + means) * covariance
                covariances *= mean
                covariances[known] += gained
                means = means * mean
            result[rows] = covariances.sum(axis=(2, 3))
        return np.maximum(result, 0.0)

    def conditional_mean(self, x: Floats, subset: Bools) -> Floats:
        weights = self.weights * np.prod([self.factors[c][:, :, 0] for c in np.flatnonzero(~subset)], axis=0)
        result = np.empty((len(x), self.members))
        for rows in row_blocks(len(x), weights.size + 16, 2**17):
            products = np.repeat(weights.reshape(-1, 1), len(x[rows]), axis=1)
            for column in np.flatnonzero(subset):
                size = self.factors[column].shape[2]
                products *= (
                    self.factors[column].reshape(-1, size) @ self.bases[column].values(x[rows, column], size - 1).T
                )
            result[rows] = self.offsets + products.reshape(*weights.shape, len(x[rows])).sum(axis=1).T
        return result

    def mean_square_derivative(self, column: int, nodes: Floats, weights: Floats) -> Floats:
        slopes = self.bases[column].derivatives(nodes, self.factors[column].shape[2] - 1)
        own = self.factors[column] @ (slopes.T @ (weights[:, None] * slopes)) @ self.factors[column].transpose(0, 2, 1)
        return self._mean_square(column, own)

    def variance_at(self, column: int, degree: int) -> float:
        """The best estimate's variance in the terms that have this degree, above 0, in this input."""
        return float(self._mean_square(column, _gram(self.factors[column][:, :, degree : degree + 1]))[0])

    def _mean_square(self, column: int, own: Floats) -> Floats:
        """The mean square of the products' sum, if the factors of one input had the inner products `own` (K, R, R)."""
        others = np.prod([_gram(factor) for c, factor in enumerate(self.factors) if c != column], axis=0)
        return np.maximum((_gram(self.weights[:, :, None]) * own * others).sum(axis=(1, 2)), 0.0)


def _gram(coefficients: Floats) -> Floats:
    """(K, R, D) to (K, R, R)."""
    return coefficients @ coefficients.transpose(0, 2, 1)
