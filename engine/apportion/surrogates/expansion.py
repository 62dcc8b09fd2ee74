"""A sum of products of orthonormal functions, whose integrals are sums of squared coefficients."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy import sparse

from apportion.arrays import Bools, Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import ClosedForms, State, Surrogate
from apportion.surrogates.products import Products, Terms, distinct_rows, row_blocks
from apportion.surrogates.storage import restore_basis, store_basis
from apportion.surrogates.univariate import UnivariateBasis


class Expansion(Surrogate, ClosedForms):
    """`terms` (P, M) are distinct rows of degrees, in any order; `coefficients` (P, K) has a column a member."""

    kind: ClassVar[str] = "expansion"

    def __init__(self, space: InputSpace, bases: Sequence[UnivariateBasis], terms: Terms, coefficients: Floats) -> None:
        self.space = space
        self.bases = tuple(bases)
        self.terms = np.asarray(terms, np.int64)
        self.coefficients = np.ascontiguousarray(coefficients, float)

    @property
    def members(self) -> int:
        return self.coefficients.shape[1]

    def evaluate(self, x: Floats) -> Floats:
        return self._products.combine(x, self.coefficients)

    def first(self, members: int) -> Self:
        if members >= self.members:
            return self
        return self._best if members == 1 else self._leading(members)

    def state(self) -> State:
        best = self.first(1)
        return {
            "bases": [store_basis(basis) for basis in best.bases],
            "terms": best.terms,
            "coefficients": best.coefficients[:, 0],
        }

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        bases = [restore_basis(basis) for basis in state["bases"]]
        return cls(space, bases, state["terms"], np.asarray(state["coefficients"])[:, None])

    def closed_forms(self) -> ClosedForms:
        return self

    def moments(self) -> tuple[Floats, Floats]:
        varying = self.terms.any(axis=1)
        return self.coefficients[~varying].sum(axis=0), np.square(self.coefficients[varying]).sum(axis=0)

    def closed_variance(self, subsets: Bools) -> Floats:
        supports, variances = self._variance_by_support
        result = np.empty((len(subsets), self.members))
        for rows in row_blocks(len(subsets), len(supports)):
            inside = (~subsets[rows]).astype(np.float32) @ supports.T == 0
            result[rows] = inside @ variances
        return result

    def conditional_mean(self, x: Floats, subset: Bools) -> Floats:
        inside = ~self.terms[:, ~subset].any(axis=1)
        return Products(self.bases, self.terms[inside]).combine(x, self.coefficients[inside])

    def mean_square_derivative(self, column: int, nodes: Floats, weights: Floats) -> Floats:
        holding = self.terms[:, column] > 0
        if not holding.any():
            return np.zeros(self.members)
        others, coefficients = self.terms[holding], self.coefficients[holding]
        degrees = others[:, column].copy()
        others[:, column] = 0
        # Only terms that agree in every other input meet; between them the integral is G = R'R.
        _, group = distinct_rows(others)
        slopes = self.bases[column].derivatives(nodes, int(degrees.max()))[:, 1:]
        total = np.zeros(self.members)
        for row in np.linalg.qr(slopes * np.sqrt(weights)[:, None], mode="r"):
            by_group = sparse.csr_array((row[degrees - 1], (group, np.arange(len(group)))))
            total += np.square(by_group @ coefficients).sum(axis=0)
        return total

    def _leading(self, members: int) -> Self:
        used = self.coefficients[:, :members].any(axis=1) | ~self.terms.any(axis=1)
        return type(self)(self.space, self.bases, self.terms[used], self.coefficients[used, :members])

    @cached_property
    def _best(self) -> Self:
        return self._leading(1)

    @cached_property
    def _products(self) -> Products:
        return Products(self.bases, self.terms)

    @cached_property
    def _variance_by_support(self) -> tuple[Floats, Floats]:
        """The distinct sets of inputs that terms hold, as rows of 0 and 1, and the variance in each, (sets, K)."""
        supports = np.minimum(self.terms, 1)
        first, group = distinct_rows(supports)
        gather = sparse.csr_array((supports.any(axis=1).astype(float), (group, np.arange(len(group)))))
        return supports[first].astype(np.float32), gather @ np.square(self.coefficients)
