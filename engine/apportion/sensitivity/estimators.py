"""The classical sampling estimators of first-order and total Sobol' indices, for a surrogate or the model itself.

Each needs only the second moments of three outputs: a and b on two independent samples, and c on B with one input
taken from A. The inputs must be independent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import checkpoint
from apportion.sensitivity.estimate import Estimate, half_width, tail_error, tail_share
from apportion.sensitivity.points import Replicates
from apportion.sensitivity.sampling import REPLICATES, Sampler, power_of_two

# From x (rows, M) to each output's values: (rows, points, K), with NaN for a failed run.
Function = Callable[[Floats], dict[str, Floats]]

_ONE, _A, _B, _C = range(4)
_COARSE_ROWS = 256


class Moments(NamedTuple):
    """Means (4, 4, ...) of the products of 1, a, b and c."""

    products: Floats

    def product(self, first: int, second: int) -> Floats:
        return self.products[first, second]

    def mean(self, first: int, second: int) -> Floats:
        return (self.products[_ONE, first] + self.products[_ONE, second]) / 2

    def variance(self, first: int, second: int) -> Floats:
        return (self.products[first, first] + self.products[second, second]) / 2 - self.mean(first, second) ** 2

    def half_square_difference(self, first: int, second: int) -> Floats:
        return (self.products[first, first] + self.products[second, second]) / 2 - self.products[first, second]


def _jansen(m: Moments) -> tuple[Floats, Floats]:
    variance = m.variance(_A, _B)
    return 1 - m.half_square_difference(_A, _C) / variance, m.half_square_difference(_B, _C) / variance


def _janon(m: Moments) -> tuple[Floats, Floats]:
    shared, rest = ((m.product(base, _C) - m.mean(base, _C) ** 2) / m.variance(base, _C) for base in (_A, _B))
    return shared, 1 - rest


def _homma_saltelli(m: Moments) -> tuple[Floats, Floats]:
    variance = m.variance(_A, _B)
    return (m.product(_A, _C) - m.product(_A, _B)) / variance, 1 - (m.product(_B, _C) - m.mean(_A, _B) ** 2) / variance


ESTIMATORS = {"jansen": _jansen, "janon": _janon, "homma_saltelli": _homma_saltelli}


def sample_function(
    function: Function, replicates: Replicates, inputs: int, estimator: str, rows: int, count: int = REPLICATES
) -> dict[str, Estimate]:
    """Each output's first-order and total indices (2, M, K), from `rows` x (inputs + 2) evaluations.

    A failed run removes only the triples it belongs to.
    """
    step = power_of_two(2**22 / (count * (inputs + 2) * max(inputs, 64)), 1, 2**12)
    centres: dict[str, Floats] = {}
    sums: dict[str, Floats] = {}
    squares: dict[str, list[Floats]] = {}
    for a, b in replicates.blocks(rows // count, step, count):
        checkpoint()
        x = np.concatenate([a.x, b.x, *(b.sharing(a, single) for single in np.eye(inputs, dtype=bool))])
        for name, values in function(x).items():
            if name not in centres:
                centres[name] = np.ma.masked_invalid(values).mean(axis=0).filled(0.0)
            y = (values - centres[name]).reshape(inputs + 2, count, -1, values.shape[-1])
            sums[name] = sums.get(name, 0.0) + _product_sums(y)
            squares.setdefault(name, []).append(np.square(y[:2, ..., 0]).reshape(2 * len(a.x), -1).sum(axis=1))
    return {name: _jackknife(sums[name], estimator, np.concatenate(squares[name])) for name in sums}


def sample_surrogate(sampler: Sampler, estimator: str, rows: int) -> Estimate:
    """First-order and total indices, as (2, M, K)."""

    def sampled(members: int, rows: int, count: int) -> Estimate:
        surrogate = sampler.drawn.first(members)

        def function(x: Floats) -> dict[str, Floats]:
            return {"": surrogate.evaluate(x).reshape(len(x), -1, surrogate.members)}

        return sample_function(function, sampler.replicates, len(surrogate.space), estimator, rows, count)[""]

    best = sampled(1, rows, REPLICATES)
    members = sampler.drawn.members
    return best if members == 1 else best.around(sampled(members, _COARSE_ROWS, 1).members)


def _product_sums(y: Floats) -> Floats:
    """From values (M + 2, R, rows, K) to sums of products (4, 4, R, M, K)."""
    sums = []
    for c in y[2:]:
        triple = np.stack([np.ones_like(c), y[0], y[1], c])
        triple = np.where(np.isfinite(triple).all(axis=0), triple, 0.0)
        sums.append(np.einsum("irnk,jrnk->ijrk", triple, triple))
    return np.stack(sums, axis=3)


def _jackknife(sums: Floats, estimator: str, squares: Floats) -> Estimate:
    def indices(part: Floats) -> Floats:
        return np.stack(ESTIMATORS[estimator](Moments(part / part[_ONE, _ONE])), axis=-3)

    whole = sums.sum(axis=2, keepdims=True)
    count = sums.shape[2]
    error = (count - 1) * half_width(indices(whole - sums)[..., 0]) if count > 1 else 0.0
    return Estimate(indices(whole)[0], error).widened(tail_error(tail_share(squares[np.isfinite(squares)])))
