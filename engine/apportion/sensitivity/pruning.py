"""Dropping the terms of an expansion that are slight beside its own uncertainty, to evaluate it faster."""

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.surrogates.expansion import Expansion

# What may be dropped: this share of the variance, or this share of the draws' scatter around the best estimate.
_OF_VARIANCE = 1e-6
_BEST_OF_SCATTER, _DRAWS_OF_SCATTER = 0.01, 0.1


def pruned(expansion: Expansion) -> tuple[Expansion, float]:
    """The smaller expansion, and the share of the best estimate's variance that it lost."""
    coefficients, varying = expansion.coefficients, expansion.terms.any(axis=1)
    best = np.square(coefficients[:, 0]) * varying
    departures = coefficients[:, 1:] - coefficients[:, :1]
    scatter = np.square(departures).sum(axis=1) / max(departures.shape[1], 1) * varying
    floor = _OF_VARIANCE * best.sum()
    in_best = _needed(best, max(floor, min(_BEST_OF_SCATTER * scatter.sum(), 1e3 * floor))) | ~varying
    kept = in_best | _needed(scatter * ~in_best, max(floor, _DRAWS_OF_SCATTER * scatter.sum()))
    smaller = np.column_stack([np.zeros(len(best)), departures]) + (coefficients[:, 0] * in_best)[:, None]
    lost = best[~in_best].sum() / best.sum() if best.any() else 0.0
    return Expansion(expansion.space, expansion.bases, expansion.terms[kept], smaller[kept]), float(lost)


def _needed(sizes: Floats, allowed: float) -> Bools:
    ascending = np.argsort(sizes)
    needed = np.empty(len(sizes), bool)
    needed[ascending] = np.cumsum(sizes[ascending]) > allowed
    return needed
