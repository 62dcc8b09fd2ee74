"""Sets of candidate terms: rows of degrees, a column an input."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from apportion.arrays import Bools, Ints
from apportion.surrogates.products import Terms, distinct_rows

COUNTED_UP_TO = 10**9
_SLACK = 1 + 1e-12


@dataclass(frozen=True)
class Truncation:
    """Terms of q-norm at most `degree`, with at most `interaction` inputs and no degree above its input's `highest`."""

    highest: tuple[int, ...]
    degree: int
    q_norm: float = 1.0
    interaction: int | None = None

    def count(self) -> int:
        """The number of terms, without building them; counting stops once it passes `COUNTED_UP_TO`."""
        able = [sum(highest >= degree for highest in self.highest) for degree in range(self.degree + 1)]
        total = 0
        for ways in self._placements(able, (), self._budget, 1):
            total += ways
            if total > COUNTED_UP_TO:
                break
        return total

    def terms(self) -> Terms:
        """Every term, as bytes, by rising total degree from the constant. Each extends one on the earlier inputs."""
        terms = np.zeros((self.count(), len(self.highest)), np.uint8)
        cost, size, filled = np.zeros(len(terms)), np.zeros(len(terms), int), 1
        for column, highest in enumerate(self.highest):
            parents = np.flatnonzero(size[:filled] < self._most_inputs)
            for degree in range(1, min(highest, self.degree) + 1):
                parents = parents[cost[parents] + degree**self.q_norm <= self._budget]
                new = slice(filled, filled + len(parents))
                terms[new], cost[new], size[new] = (
                    terms[parents],
                    cost[parents] + degree**self.q_norm,
                    size[parents] + 1,
                )
                terms[new, column] = degree
                filled = new.stop
        return terms[np.argsort(terms.sum(axis=1), kind="stable")]

    def holds(self, terms: Terms) -> Bools:
        term, column = np.nonzero(terms)
        cost = np.bincount(term, terms[term, column].astype(float) ** self.q_norm, len(terms))
        size = np.bincount(term, minlength=len(terms))
        return (cost <= self._budget) & (size <= self._most_inputs) & (terms <= np.array(self.highest)).all(axis=1)

    @property
    def _budget(self) -> float:
        return self.degree**self.q_norm * _SLACK

    @property
    def _most_inputs(self) -> int:
        return self.interaction or len(self.highest)

    def _placements(self, able: list[int], pattern: tuple[int, ...], budget: float, ways: int) -> Iterator[int]:
        """For each falling pattern of degrees that starts with `pattern`, the ways to give it to distinct inputs."""
        yield ways
        if len(pattern) == self._most_inputs:
            return
        for degree in range(1, min(pattern[-1] if pattern else self.degree, len(able) - 1) + 1):
            cost, free = math.pow(degree, self.q_norm), able[degree] - len(pattern)
            if cost > budget or free <= 0:
                return
            longer = (*pattern, degree)
            yield from self._placements(able, longer, budget - cost, ways * free // longer.count(degree))


def union(*sets: Terms) -> tuple[Terms, list[Ints]]:
    """The distinct terms of several sets, the constant first if any holds it, and where each set's terms are."""
    stacked = np.concatenate([terms.astype(np.uint8) for terms in sets])
    first, inverse = distinct_rows(stacked)
    return stacked[first], np.split(inverse, np.cumsum([len(terms) for terms in sets[:-1]]))


def raised(terms: Terms, columns: Ints) -> Terms:
    """Each term with each of `columns` raised by one and by two, as an even or odd effect skips every other degree."""
    steps = np.zeros((2, len(columns), terms.shape[1]), np.uint8)
    steps[:, np.arange(len(columns)), columns] = [[1], [2]]
    return (terms.astype(np.uint8)[:, None, None, :] + steps).reshape(-1, terms.shape[1])
