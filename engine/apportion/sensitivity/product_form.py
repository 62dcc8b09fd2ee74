"""Sobol' indices of a surrogate that is a product of one factor for each input.

Products are what usually makes a tail too heavy to sample, and their integrals are one-dimensional.
"""

import numpy as np
from scipy import sparse

from apportion.arrays import Bools, Floats
from apportion.sensitivity.estimate import Estimate
from apportion.sensitivity.sampling import Sampler
from apportion.sensitivity.sobol import Variances

_CHECKED_ROWS = 512
_LOG_TOLERANCE = 0.1


class ProductVariances(Variances):
    """`spreads` (M,) is ln(1 + cov^2) of each factor. Far tails decide, which no run has seen, so the error stays."""

    largest_set, most_sets = 12, 200

    def __init__(self, spreads: Floats, sampled: Variances, members: int) -> None:
        self._spreads, self._sampled, self._members = spreads, sampled, members
        self.tail_share = sampled.tail_share

    def moments(self) -> tuple[Estimate, Estimate]:
        return self._sampled.moments()

    def closed(self, subsets: Bools, combine: sparse.csr_array | None = None) -> Estimate:
        shares = self._closed(subsets)
        return self._estimate(shares if combine is None else combine @ shares)

    def total(self, subsets: Bools) -> Estimate:
        return self._estimate(1 - self._closed(~subsets))

    def _closed(self, subsets: Bools) -> Floats:
        return np.expm1(subsets @ self._spreads) / np.expm1(self._spreads.sum())

    def _estimate(self, shares: Floats) -> Estimate:
        return Estimate(np.repeat(shares[:, None], self._members, axis=1), self.tail_error)


def factor_spreads(sampler: Sampler) -> Floats | None:
    """Each factor is read along a line through the median inputs. None if their product is not the surrogate."""
    probe, space = sampler.fine(_CHECKED_ROWS), sampler.law.space
    median = sampler.law.values(np.zeros((1, len(space))))
    middle = probe.surrogate.predict(median)[0]

    def factor(column: int, values: Floats) -> Floats:
        x = np.repeat(median, len(values), axis=0)
        x[:, column] = values
        return probe.surrogate.predict(x) / middle

    product = middle * np.prod([factor(column, values) for column, values in enumerate(probe.a.x.T)], axis=0)
    if not (np.abs(np.log(product / probe.y_a[:, 0])) < _LOG_TOLERANCE).mean() > 0.95:
        return None
    spreads = np.empty(len(space))
    for column, marginal in enumerate(space.marginals):
        nodes, weights = marginal.quadrature()
        values = factor(column, nodes)
        spreads[column] = np.log(weights @ np.square(values) / (weights @ values) ** 2)
    return spreads if np.isfinite(np.expm1(spreads.sum())) else None
