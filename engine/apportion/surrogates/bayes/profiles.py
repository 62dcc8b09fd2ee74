"""The ridges of a surrogate's members, each as its weights and a table of its curve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from apportion.arrays import Floats, Ints
from apportion.surrogates.bayes.ridge import REACH, coordinates
from apportion.surrogates.products import row_blocks
from apportion.surrogates.univariate import UnivariateBasis

# Straight lines between nodes this close miss about a billionth of the variance of a curve like t^2.
NODES = np.linspace(-REACH, REACH, 1025)


class Profiles(NamedTuple):
    """Ridge r has `weights[r]` on the coordinates and the values `curves[r]` at NODES, and is part of `member[r]`.

    widening: how many times further from the best estimate each draw is put than the posterior has it.
    """

    weights: Floats
    curves: Floats
    member: Ints
    widening: float

    def first(self, members: int) -> "Profiles":
        kept = self.member < members
        return Profiles(self.weights[kept], self.curves[kept], self.member[kept], self.widening)

    def reordered(self, columns: Ints) -> "Profiles":
        by_input = self.weights.reshape(len(self.member), len(columns), -1)
        return self._replace(weights=by_input[:, columns].reshape(self.weights.shape))

    def evaluate(self, bases: Sequence[UnivariateBasis], x: Floats, members: int) -> Floats:
        """Each member's sum of ridges, as (rows, members)."""
        ridges = len(self.member)
        sums = sparse.csr_array((np.ones(ridges), (self.member, np.arange(ridges))), (members, ridges))
        starts = len(NODES) * np.arange(ridges)[:, None]
        values, rises = self.curves.ravel(), np.diff(self.curves, append=self.curves[:, -1:]).ravel()
        result = np.empty((len(x), members))
        for outer in row_blocks(len(x), self.weights.shape[1]):
            along, part = coordinates(bases, x[outer]), result[outer]
            for rows in row_blocks(len(part), ridges, 2**15):
                places = ((self.weights @ along[:, rows]).clip(-REACH, REACH) + REACH) / (NODES[1] - NODES[0])
                cells = np.nan_to_num(places).astype(np.int64)
                places -= cells
                cells += starts
                part[rows] = (sums @ (values.take(cells) + places * rises.take(cells))).T
        return result
