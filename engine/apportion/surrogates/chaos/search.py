"""The search over candidate sets, run for the whole table and for each validation fold on that fold's rows alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from apportion.arrays import Bools, Floats, Ints
from apportion.surrogates.chaos.regression import MOST_SELECTED, Regression, Solver
from apportion.surrogates.chaos.truncation import Truncation, raised, union
from apportion.surrogates.products import Products, Terms
from apportion.surrogates.univariate import UnivariateBasis

# Entries of the largest matrix of runs by candidates: 480 MB in double and single precision together.
DENSE_ENTRIES = 40_000_000
_SCREENED_ENTRIES = 10_000_000
_GROWTH_ROUNDS = 12
_NEWCOMERS = 600
# Beyond this many runs a path is costly, so the search takes longer strides and gives up sooner.
_MANY_RUNS = 300
_STRIDES = (1, 2, 3, 4, 6, 8, 12, 16, 22, 30)


@dataclass(frozen=True)
class Choice:
    """A fit's terms, their coefficients, its corrected leave-one-out error, and the set they came from."""

    terms: Terms
    coefficients: Floats
    error: float
    candidates: int = 0
    truncation: Truncation | None = None

    def predict(self, bases: Sequence[UnivariateBasis], x: Floats) -> Floats:
        return Products(bases, self.terms).combine(x, self.coefficients[:, None])[:, 0]


class Search:
    """Keeps the best choice so far for each row of `rows` (B, N), which marks the runs that a fit may see."""

    def __init__(
        self,
        bases: Sequence[UnivariateBasis],
        x: Floats,
        y: Floats,
        rows: Bools,
        solver: Solver,
        floor: float,
        most: int = MOST_SELECTED,
    ) -> None:
        self._bases, self._x, self._y, self._rows, self._solver, self._floor = bases, x, y, rows, solver, floor
        self._most = most
        constant = np.zeros((1, len(bases)), np.int64)
        self.best = [Choice(constant, y[seen].mean(keepdims=True), np.inf) for seen in rows]

    @property
    def exact(self) -> bool:
        return all(choice.error <= self._floor for choice in self.best)

    def attempt(self, terms: Terms, truncation: Truncation | None = None, allowed: Bools | None = None) -> Floats:
        """Solve on `terms`, the constant first; keep what improves, and return each fit's error."""
        if allowed is None:
            allowed = np.ones((len(self._rows), len(terms)), bool)
        matrix = Products(self._bases, terms).matrix(self._x)
        solutions = self._solver(Regression(matrix, self._y, self._rows, allowed, self._floor, self._most))
        for fit, found in enumerate(solutions):
            if max(found.error, self._floor) < self.best[fit].error or len(self.best[fit].terms) == 1:
                chosen = terms[found.chosen].astype(np.int64)
                self.best[fit] = Choice(chosen, found.coefficients, found.error, int(allowed[fit].sum()), truncation)
        return np.array([found.error for found in solutions])

    def raise_degree(self, widest: Truncation, q_norms: Sequence[float], most: int) -> bool:
        """For each q-norm, raise the degree until the error stops falling. Says whether a set outgrew `most` terms."""
        tried: dict[bytes, float] = {}
        lowest, stalled = dict.fromkeys(q_norms, np.inf), dict.fromkeys(q_norms, 0)
        outgrown = False
        for degree in _STRIDES if len(self._y) > _MANY_RUNS else range(1, widest.degree + 1):
            for q_norm in list(stalled):
                truncation = replace(widest, degree=degree, q_norm=q_norm)
                if degree > 1 and truncation.count() > most:
                    outgrown = True
                    del stalled[q_norm]
                    continue
                terms = truncation.terms()
                if (key := terms.tobytes()) not in tried:
                    tried[key] = self.attempt(terms, truncation)[0]
                if self.exact:
                    return False
                stalled[q_norm] = 0 if tried[key] < 0.98 * lowest[q_norm] else stalled[q_norm] + 1
                lowest[q_norm] = min(lowest[q_norm], tried[key])
                # Small sets are cheap, and low degrees can miss an oscillation or an interaction altogether.
                if stalled[q_norm] >= (4 if len(terms) <= 2 * len(self._y) and len(terms) < 300 else 2):
                    del stalled[q_norm]
        return outgrown

    def grow(self, within: Truncation) -> None:
        """Where a whole set is too large: offer each fit the terms next to its own that best match its residual."""
        low = self._low_terms(within)
        lowest, stalled = self._progress(), 0
        for _ in range(_GROWTH_ROUNDS):
            pools = [self._pool(choice, seen, within, low) for choice, seen in zip(self.best, self._rows, strict=True)]
            terms, places = union(*pools)
            allowed = np.zeros((len(pools), len(terms)), bool)
            for fit, place in enumerate(places):
                allowed[fit, place] = True
            self.attempt(terms, None, allowed)
            error = self._progress()
            lowest, stalled = min(lowest, error), 0 if error < 0.9 * lowest else stalled + 1
            if stalled == (1 if len(self._y) > _MANY_RUNS else 2) or self.exact:
                return

    def held_out(self) -> Floats:
        """Each run's prediction by the fold that did not see it, or NaN."""
        predictions = np.full(len(self._y), np.nan)
        for choice, seen in zip(self.best[1:], self._rows[1:], strict=True):
            predictions[~seen] = choice.predict(self._bases, self._x[~seen])
        return predictions

    def _progress(self) -> float:
        """Each round of growth flatters a fit's own error further, so the folds' errors count where there are folds."""
        return float(np.nanmean(np.square(self._y - self.held_out()))) if len(self.best) > 1 else self.best[0].error

    def _low_terms(self, within: Truncation) -> Terms:
        """All terms of low degree, since an interaction may have no main effect to grow from."""
        for degree, interaction in ((3, within.interaction), (2, within.interaction), (2, 1)):
            low = Truncation(within.highest, degree, 1.0, interaction)
            if low.count() * len(self._bases) <= _SCREENED_ENTRIES and low.count() <= 30_000:
                break
        terms = low.terms()
        return terms[within.holds(terms)]

    def _pool(self, choice: Choice, seen: Bools, within: Truncation, low: Terms) -> Terms:
        x, inputs = self._x[seen], len(self._bases)
        leading = np.argsort(-(np.square(choice.coefficients) @ (choice.terms > 0)), kind="stable")[:30]
        parents = np.argsort(-np.abs(choice.coefficients))[: _SCREENED_ENTRIES // (60 * inputs)]
        near = raised(choice.terms[parents], leading)
        alone = _single_terms(choice, leading[:10], within.degree)
        terms, (own, single, _, _) = union(choice.terms, alone[within.holds(alone)], near[within.holds(near)], low)
        match = np.abs(Products(self._bases, terms).correlate(x, self._y[seen] - choice.predict(self._bases, x)))
        match[own] = match[single] = np.inf
        return terms[np.argsort(-match, kind="stable")[: np.isinf(match).sum() + min(_NEWCOMERS, 2 * len(x))]]


def _single_terms(choice: Choice, columns: Ints, highest: int) -> Terms:
    """Each input alone up to twice its present degree, which steps of two would take many rounds to reach."""
    units = np.eye(choice.terms.shape[1], dtype=np.int64)
    tops = np.minimum(2 * choice.terms.max(axis=0) + 2, highest)
    return np.vstack([np.outer(np.arange(tops[column] + 1), units[column]) for column in columns])
