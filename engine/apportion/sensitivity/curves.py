"""A curve as a few components, each with a surrogate of its own, and its indices pooled or point by point."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy import linalg

from apportion.arrays import Bools, Floats, Ints
from apportion.inputs.space import InputSpace
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.sampling import Probe, Sampler
from apportion.surrogates.base import ClosedForms, State, Surrogate
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import distinct_rows, row_blocks
from apportion.surrogates.storage import restore_surrogate, store_surrogate

MEMBERS = 61
_LEFT_OUT = 1e-5
_MOST_COMPONENTS = 40
_MOST_ROWS = 2_000


class Principal(NamedTuple):
    """y is about `offset` (T,) + `scores` (N, R) @ `loadings` (R, T); `shares` (R, T) are of each point's variance."""

    offset: Floats
    scores: Floats
    loadings: Floats
    shares: Floats


def principal_components(y: Floats, varies: Bools) -> Principal:
    """Points are standardised first, so that one that varies little is described as well as one that varies much."""
    offset = y.mean(axis=0)
    blocks = list(row_blocks(len(y), y.shape[1]))
    scale = np.sqrt(sum(np.square(y[rows] - offset).sum(axis=0) for rows in blocks) / len(y))
    inverse = varies / np.where(varies, scale, 1.0)
    some = (y[:: -(-len(y) // _MOST_ROWS)] - offset) * inverse
    _, sizes, directions = linalg.svd(some, full_matrices=False)
    shares = np.square(sizes[:, None] * directions) / len(some)
    remaining = np.cumsum(shares[::-1], axis=0)[::-1].max(axis=1)
    directions = directions[: min(np.count_nonzero(remaining > _LEFT_OUT), _MOST_COMPONENTS)]
    directions *= np.sign(directions[np.arange(len(directions)), np.abs(directions).argmax(axis=1)])[:, None]
    scores = np.concatenate([((y[rows] - offset) * inverse) @ directions.T for rows in blocks])
    shares = np.square(directions) * scores.var(axis=0)[:, None]
    return Principal(offset, scores, directions * scale * varies, shares)


def _draws(available: int, members: int) -> Ints:
    """Which members of a component to use; one with too few draws repeats them."""
    return np.r_[0, 1 + np.arange(members - 1) % (available - 1)] if available > 1 else np.zeros(members, np.int64)


class Merged(NamedTuple):
    """Expansions on their common terms, with `coefficients` (P, R, K)."""

    like: Expansion
    terms: Ints
    coefficients: Floats

    @classmethod
    def of(cls, expansions: Sequence[Expansion], members: int) -> Self:
        terms = np.vstack([expansion.terms for expansion in expansions])
        first, place = distinct_rows(terms)
        places = np.split(place, np.cumsum([len(expansion.terms) for expansion in expansions])[:-1])
        coefficients = np.zeros((len(first), len(expansions), members))
        for component, (expansion, rows) in enumerate(zip(expansions, places, strict=True)):
            coefficients[rows, component] = expansion.coefficients[:, _draws(expansion.members, members)]
        return cls(expansions[0], terms[first], coefficients)


class Stack(Surrogate):
    """The combinations `mixing` (J, R) of R surrogates. It evaluates to (rows, J, K), and measures pool over J."""

    kind: ClassVar[str] = "stack"

    def __init__(self, parts: Sequence[Surrogate], mixing: Floats, merged: Merged | None = None) -> None:
        self.space = parts[0].space
        self.parts = [part.first(MEMBERS) for part in parts]
        self.mixing, self.merged, self.widening = mixing, merged, parts[0].widening

    @property
    def members(self) -> int:
        return max(part.members for part in self.parts)

    def evaluate(self, x: Floats) -> Floats:
        scores = [part.evaluate(x)[:, _draws(part.members, self.members)] for part in self.parts]
        return np.einsum("jr,rnk->njk", self.mixing, scores, optimize=True)

    def first(self, members: int) -> Self:
        return self if members >= self.members else type(self)([p.first(members) for p in self.parts], self.mixing)

    def state(self) -> State:
        return {"components": [store_surrogate(part) for part in self.parts]}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        return cls([restore_surrogate(part, space) for part in state["components"]], np.eye(len(state["components"])))

    def closed_forms(self) -> ClosedForms | None:
        return self._pooled

    @cached_property
    def _pooled(self) -> ClosedForms | None:
        return None if self.merged is None else _Pooled(self.merged, self.mixing)


def pooling(loadings: Floats) -> Floats:
    """The fewest combinations of components whose mean square is that of the curve's points."""
    left, sizes, _ = linalg.svd(loadings, full_matrices=False)
    kept = sizes > 1e-6 * sizes[0]
    return (left[:, kept] * sizes[kept]).T * np.sqrt(np.count_nonzero(kept) / loadings.shape[1])


class _Pooled(ClosedForms):
    """One expansion carries every combination as further members; its integrals are then averaged over them."""

    def __init__(self, merged: Merged, mixing: Floats) -> None:
        coefficients = (mixing @ merged.coefficients).reshape(len(merged.terms), -1)
        self._all = Expansion(merged.like.space, merged.like.bases, merged.terms, coefficients)
        self._count = len(mixing)

    def moments(self) -> tuple[Floats, Floats]:
        mean, variance = self._all.moments()
        return self._mean(mean), self._mean(variance)

    def closed_variance(self, subsets: Bools) -> Floats:
        blocks = row_blocks(len(subsets), self._all.members)
        return np.concatenate([self._mean(self._all.closed_variance(subsets[rows])) for rows in blocks])

    def conditional_mean(self, x: Floats, subset: Bools) -> Floats:
        return self._mean(self._all.conditional_mean(x, subset))

    def mean_square_derivative(self, column: int, nodes: Floats, weights: Floats) -> Floats:
        return self._mean(self._all.mean_square_derivative(column, nodes, weights))

    def _mean(self, values: Floats) -> Floats:
        return values.reshape(*values.shape[:-1], self._count, -1).mean(axis=-2)


class Pointwise:
    """Every variance at a point is a quadratic form in its loadings, so only R x R matrices are ever integrated."""

    def __init__(self, parts: Sequence[Surrogate], loadings: Floats, merged: Merged | None, seed: int) -> None:
        self._loadings, self._merged = loadings, merged
        self._sampler = Sampler(Stack(parts, np.eye(len(parts))), seed)

    def moments(self) -> tuple[Floats, Floats]:
        """The best estimate's mean, less the curve's offset, and its variance; each (T,)."""
        if self._merged is not None:
            varying = self._merged.terms.any(axis=1)
            return self._merged.coefficients[~varying, :, 0].sum(axis=0) @ self._loadings, self._variance[:, 0]
        scores = self._sampler.fine(2**14).y_a
        mean = scores.mean(axis=0)
        return mean[:, 0] @ self._loadings, self._squares(scores - mean)[:, 0] / len(scores)

    def first_and_total(self, column: int) -> list[Estimate]:
        """Each (T, K)."""
        if self._merged is not None:
            holds = self._merged.terms[:, column] > 0
            alone = holds & (np.count_nonzero(self._merged.terms, axis=1) == 1)
            parts = (self._merged.coefficients[rows] for rows in (alone, holds))
            return [Estimate(self._squares(part) / self._variance) for part in parts]
        single = np.arange(len(self._sampler.law.space))[None] == column

        def statistic(probe: Probe) -> Ratio:
            (sharing,) = probe.sharing_with_a(single)
            differing = next(probe.differing_from_b(single)) if probe.a.law.tied[column] else sharing
            apart, near, changed = (
                np.array([self._squares(part) for part in np.split(difference, probe.replicates)])
                for difference in (probe.y_a - probe.y_b, sharing - probe.y_a, differing - probe.y_b)
            )
            return Ratio(np.stack([apart - near, changed], axis=1), apart[:, None])

        return self._sampler.estimate(statistic, single.size + 2).split()

    @cached_property
    def _variance(self) -> Floats:
        assert self._merged is not None
        return self._squares(self._merged.coefficients[self._merged.terms.any(axis=1)])

    def _squares(self, values: Floats) -> Floats:
        """From (n, R, K) in components to the sum over n of their squares at each point, (T, K)."""
        by_member = np.ascontiguousarray(values.transpose(2, 0, 1))
        return np.einsum("krt,rt->tk", by_member.mT @ by_member @ self._loadings, self._loadings)
