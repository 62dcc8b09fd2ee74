"""Add one product at a time by alternating least squares, for several weightings of the runs side by side."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import checkpoint

_SWEEPS = 50
_SETTLED = 0.003
# The first product starts as a constant of this many standard deviations, which the offset takes back.
_FIRST_SIZE = 3.0


class RankedFits(NamedTuple):
    """B fits of rank R: offsets (B,), weights (B, R), factors (B, R, degree + 1) an input, and values (B, N)."""

    offsets: Floats
    weights: Floats
    factors: list[Floats]
    fitted: Floats


def rising_ranks(tables: list[Floats], y: Floats, shares: Floats) -> Iterator[RankedFits]:
    """Fits of rank 1, 2, ... of y (N,). `tables` holds each input's basis, (degree + 1, N); `shares` is (B, N)."""
    columns = [np.ones_like(shares)]
    factors: list[list[Floats]] = []
    fitted = np.zeros_like(shares)
    while True:
        product = _Product(tables, y - fitted, shares, first=not factors)
        product.settle()
        factors.append(product.factors)
        columns.append(product.values.prod(axis=0))
        design = np.stack(columns, axis=1)
        weights = _solve(design, y, shares)
        fitted = np.einsum("br,brn->bn", weights, design)
        yield RankedFits(
            weights[:, 0], weights[:, 1:], [np.stack(f, axis=1) for f in zip(*factors, strict=True)], fitted
        )


def _solve(design: Floats, targets: Floats, shares: Floats) -> Floats:
    """Weighted least squares on the rows of each design (B, D, N), with one step of refinement past a tiny ridge."""
    weighted = design * shares[:, None, :]
    gram = weighted @ design.transpose(0, 2, 1)
    right = weighted @ targets[..., None]
    diagonal = np.einsum("bdd->bd", gram)
    ridge = 1e-12 * diagonal + 1e-16 * diagonal.max(axis=1, keepdims=True) + 1e-200
    inverse = np.linalg.inv(gram + ridge[:, :, None] * np.eye(gram.shape[1]))
    solution = inverse @ right
    return (solution + inverse @ (right - gram @ solution))[:, :, 0]


class _Product:
    """offset + size * the product of factors of norm 1. Only the first product moves the offset."""

    def __init__(self, tables: list[Floats], targets: Floats, shares: Floats, *, first: bool) -> None:
        self._tables, self._targets, self._shares, self._first = tables, targets, shares, first
        self.factors = [np.repeat(np.eye(1, len(table)), len(shares), axis=0) for table in tables]
        self.values = np.ones((len(tables), *shares.shape))
        self._offset = np.full((len(shares), 1), -_FIRST_SIZE if first else 0.0)
        self._size = np.ones((len(shares), 1))

    def settle(self) -> None:
        before = np.full(len(self._shares), np.inf)
        for _ in range(_SWEEPS):
            self._sweep()
            if self._first and len(self._tables) > 1:
                self._move_offset()
            errors = self._errors(self._offset, self._size, self.values)
            if (errors > (1 - _SETTLED) * before).all() or errors.max() < 1e-24:
                return
            before = errors

    def _errors(self, offset: Floats, size: Floats, values: Floats) -> Floats:
        return (self._shares * np.square(self._targets - offset - size * values.prod(axis=0))).mean(axis=1)

    def _others(self) -> Iterator[tuple[int, Floats]]:
        """For each input in turn, the product of the others' values, with any change made to those before it."""
        after = np.cumprod(self.values[:0:-1], axis=0)[::-1]
        before = np.ones_like(self._shares)
        for column in range(len(self._tables)):
            checkpoint()
            yield column, before * after[column] if column < len(after) else before
            before = before * self.values[column]

    def _sweep(self) -> None:
        targets = self._targets - self._offset
        for column, others in self._others():
            found = _solve(self._tables[column] * others[:, None, :], targets, self._shares)
            self._size = np.linalg.norm(found, axis=1, keepdims=True)
            self.factors[column] = found / np.maximum(self._size, 1e-300)
            self.values[column] = self.factors[column] @ self._tables[column]

    def _move_offset(self) -> None:
        """A Gauss-Newton step in the offset and every factor's mean together, along which sweeps only crawl."""
        product = self.values.prod(axis=0)
        means = np.array([factor[:, :1] for factor in self.factors])
        swings = [others * (self.values[column] - means[column]) for column, others in self._others()]
        step = _solve(np.stack([np.ones_like(product), product, *swings], axis=1), self._targets, self._shares)
        errors = self._errors(self._offset, self._size, self.values)
        start = np.c_[self._offset, self._size, np.zeros((len(step), len(swings)))]
        for reach in (1.0, 0.3, 0.1):
            trial = start + reach * (step - start)
            offset, size = trial[:, :1], trial[:, 1:2]
            stretch = np.clip(1 + trial[:, 2:] / np.where(size == 0, 1.0, size), -10, 10).T[:, :, None]
            values = means + stretch * (self.values - means)
            better = (self._errors(offset, size, values) < errors) & (np.abs(offset[:, 0]) < 1e4)
            self._offset[better], self._size[better], self.values[:, better] = (
                offset[better],
                size[better],
                values[:, better],
            )
            for factor, by in zip(self.factors, stretch, strict=True):
                factor[better, 1:] *= by[better]
            errors[better] = -1.0
