"""E[y | the inputs outside a set] on a sample, for many sets at once."""

from collections.abc import Callable

import numpy as np
from scipy import sparse, special

from apportion.arrays import Bools, Floats
from apportion.inputs.space import sobol_points
from apportion.monitor import checkpoint
from apportion.sensitivity.sampling import Sampler
from apportion.sensitivity.ties import Ties
from apportion.surrogates.base import Surrogate
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import Products, distinct_rows, row_blocks

# From x (rows, M), the sets to average over (S, M) and a replicate's number, to (K, S, rows).
ConditionalMeans = Callable[[Floats, Bools, int], Floats]

INNER_POINTS = 64
# How far the inner points are spread to reach a heavy tail, by the number of inputs averaged over.
_WIDENING = {1: 2.5, 2: 2.0, 3: 1.5}


def by_dropping_terms(expansion: Expansion) -> ConditionalMeans:
    """Terms that hold the same inputs are summed once; a set then keeps those sums that hold none of its inputs."""
    products = Products(expansion.bases, expansion.terms)
    first, group = distinct_rows(np.minimum(expansion.terms, 1))
    supports = (expansion.terms[first] > 0).astype(np.float32)
    gathers = [sparse.csr_array((member, (group, np.arange(len(group))))) for member in expansion.coefficients.T]

    def means(x: Floats, dropped: Bools, _replicate: int) -> Floats:
        kept = (dropped.astype(np.float32) @ supports.T == 0).astype(float)
        result = np.empty((len(gathers), len(dropped), len(x)))
        for rows in row_blocks(len(x), len(group), 2**18):
            psi = products.matrix(x[rows])
            for member, gather in enumerate(gathers):
                result[member, :, rows] = kept @ (gather @ psi)
        return result

    return means


def by_closed_forms(surrogate: Surrogate) -> ConditionalMeans:
    forms = surrogate.closed_forms()
    assert forms is not None

    def means(x: Floats, dropped: Bools, _replicate: int) -> Floats:
        checkpoint()
        return np.stack([forms.conditional_mean(x, ~subset).T for subset in dropped], axis=1)

    return means


def by_averaging(surrogate: Surrogate, sampler: Sampler, ties: Ties, *, heavy_tailed: bool) -> ConditionalMeans:
    """An inner quasi-Monte Carlo loop, with its own points in each replicate so that its error shows."""
    law, seed = sampler.law, sampler.seed

    def mean(x: Floats, subset: Bools, replicate: int) -> Floats:
        columns = np.flatnonzero(subset)
        if not len(columns):
            return ties.apply(surrogate.evaluate(x)).T
        checkpoint()
        columns = columns[np.argsort(law.places[columns])]
        widening = _WIDENING.get(len(columns), 1.0) if heavy_tailed else 1.0
        z = special.ndtri(sobol_points(INNER_POINTS, len(columns), seed + replicate))
        weights = special.softmax((1 - widening**2) * np.square(z).sum(axis=1) / 2)
        points = np.repeat(x[:, None], INNER_POINTS, axis=1)
        points[:, :, columns] = law.values(widening * z, columns)
        y = ties.apply(surrogate.evaluate(points.reshape(-1, x.shape[1])))
        return (weights @ y.reshape(len(x), INNER_POINTS, -1)).T

    return lambda x, dropped, replicate: np.stack([mean(x, subset, replicate) for subset in dropped], axis=1)
