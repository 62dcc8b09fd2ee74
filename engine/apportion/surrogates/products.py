"""Products of univariate functions, evaluated so that terms share the factors they have in common."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.univariate import UnivariateBasis

# Rows of degrees, a column an input; large sets of candidates are held as bytes.
Terms = NDArray[np.integer[Any]]

# Numbers in one working block: about what a core's cache holds.
_CACHED = 2**16
_FEWEST_ROWS = 64
# Numbers in one table of univariate values, which is filled in longer runs to spare Python's overhead.
_TABLE = 2**19


def row_blocks(rows: int, width: int, numbers: int = 2**20) -> Iterator[slice]:
    """Slices of rows that keep a (rows, width) array near `numbers` entries, with a chance to stop before each."""
    step = max(1, numbers // max(width, 1))
    for start in range(0, rows, step):
        checkpoint()
        yield slice(start, min(start + step, rows))


class Products:
    """The terms (P, M) of a tensor basis. Each is a stem, shared with other terms, times its last factor."""

    def __init__(self, bases: Sequence[UnivariateBasis], terms: Terms) -> None:
        self._bases = bases
        self._degrees = terms.max(axis=0, initial=0).astype(np.int64)
        # Row 0 of the table is 1; degree k of an input is at its offset + k.
        self._offsets = np.cumsum(self._degrees) - self._degrees
        self._factors = int(self._degrees.sum()) + 1
        term, column = np.nonzero(terms)
        factor = self._offsets[column] + terms[term, column]
        sizes = np.bincount(term, minlength=len(terms))
        position = np.arange(len(term)) - (np.cumsum(sizes) - sizes)[term]
        is_last = position == sizes[term] - 1
        self._last = np.zeros(len(terms), np.int64)
        self._last[term[is_last]] = factor[is_last]
        self._stem = np.zeros(len(terms), np.int64)
        self._levels: list[tuple[int, Ints, Ints]] = []
        self._stems = 1
        for level in range(int(sizes.max(initial=0)) - 1):
            here = (position == level) & ~is_last
            keys, inverse = np.unique(self._stem[term[here]] * self._factors + factor[here], return_inverse=True)
            self._stem[term[here]] = self._stems + inverse
            self._levels.append((self._stems, keys // self._factors, keys % self._factors))
            self._stems += len(keys)

    def __len__(self) -> int:
        return len(self._last)

    def matrix(self, x: Floats) -> Floats:
        """Every term at the rows of x, as (P, rows)."""
        result = np.empty((len(self), len(x)))
        for rows, table, stems in self._blocks(x, len(self)):
            np.multiply(stems[self._stem], table[self._last], out=result[:, rows])
        return result

    def combine(self, x: Floats, coefficients: Floats) -> Floats:
        """The sums of the terms with coefficients (P, K), as (rows, K)."""
        result = np.empty((len(x), coefficients.shape[1]))
        if coefficients.shape[1] == 1:
            # Summing the last factors of each stem first never forms a term.
            by_stem = sparse.csr_array((coefficients[:, 0], (self._stem, self._last)), (self._stems, self._factors))
            for rows, table, stems in self._blocks(x, self._stems + self._factors):
                result[rows, 0] = np.einsum("sn,sn->n", stems, by_stem @ table)
            return result
        for rows, table, stems in self._blocks(x, len(self)):
            block = stems[self._stem]
            block *= table[self._last]
            np.matmul(block.T, coefficients, out=result[rows])
        return result

    def correlate(self, x: Floats, vector: Floats) -> Floats:
        """The sum over rows of each term times `vector`, as (P,), without forming the terms."""
        sums = np.zeros((self._stems, self._factors))
        for rows, table, stems in self._blocks(x, (self._stems + self._factors) // 4):
            sums += stems @ (table * vector[rows]).T
        return sums[self._stem, self._last]

    def _blocks(self, x: Floats, width: int) -> Iterator[tuple[slice, Floats, Floats]]:
        step = max(_FEWEST_ROWS, _CACHED // max(width, 1))
        for outer in row_blocks(len(x), self._factors, max(_TABLE, 1024 * self._factors)):
            whole = self._table(x[outer])
            for inner in row_blocks(whole.shape[1], 1, step):
                table = np.ascontiguousarray(whole[:, inner])
                yield slice(outer.start + inner.start, outer.start + inner.stop), table, self._stem_values(table)

    def _table(self, x: Floats) -> Floats:
        table = np.empty((self._factors, len(x)))
        table[0] = 1.0
        for column in np.flatnonzero(self._degrees).tolist():
            degree, start = int(self._degrees[column]), self._offsets[column] + 1
            table[start : start + degree] = self._bases[column].values(x[:, column], degree).T[1:]
        return table

    def _stem_values(self, table: Floats) -> Floats:
        stems = np.empty((self._stems, table.shape[1]))
        stems[0] = 1.0
        for start, parents, factors in self._levels:
            if start == 1:
                stems[1 : 1 + len(factors)] = table[factors]
            else:
                np.multiply(stems[parents], table[factors], out=stems[start : start + len(factors)])
        return stems


def distinct_rows(terms: Terms) -> tuple[Ints, Ints]:
    """Where each distinct row of degrees first occurs, and each row's number among those."""
    packed = np.ascontiguousarray(terms, dtype=np.uint8)
    _, first, inverse = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return first, inverse
