"""Shapley effects (Owen, 2014): the variance that an input adds to those before it, averaged over all orders."""

import numpy as np
from scipy import special

from apportion.arrays import Floats, Ints
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.sampling import Probe, power_of_two
from apportion.sensitivity.sobol import ExactVariances
from apportion.sensitivity.subject import Subject
from apportion.surrogates.expansion import Expansion

_ENUMERATED_INPUTS = 12
# Conditioning steps in one replicate: orders times inputs.
_STEPS = 640


def shapley(subject: Subject) -> Estimate:
    """The effect of each input, as (M, K); they sum to 1."""
    variances, inputs = subject.variances, len(subject.space)
    if isinstance(variances, ExactVariances):
        if isinstance(variances.forms, Expansion):
            return variances.with_error(_by_terms(variances.forms))
        if inputs <= _ENUMERATED_INPUTS:
            return _by_subsets(variances, inputs)

    def statistic(probe: Probe) -> Ratio:
        generator = np.random.default_rng([subject.sampler.seed, 2])
        gains = np.array([_gains(probe, replicate, generator) for replicate in range(probe.replicates)])
        return Ratio(gains, gains.sum(axis=1, keepdims=True))

    return subject.sampler.estimate(statistic, inputs + 1, effort=3).widened(subject.sampled.tail_error)


def _by_terms(expansion: Expansion) -> Floats:
    """The inputs of a term share its variance equally."""
    holds = expansion.terms > 0
    shared = (holds / np.maximum(holds.sum(axis=1, keepdims=True), 1)).T @ np.square(expansion.coefficients)
    return shared / shared.sum(axis=0)


def _by_subsets(variances: ExactVariances, inputs: int) -> Estimate:
    subsets = (np.arange(1, 2**inputs)[:, None] >> np.arange(inputs)) % 2 == 1
    size = subsets.sum(axis=1, keepdims=True)
    joining = 1 / (inputs * special.comb(inputs - 1, size - 1))
    waiting = 1 / (inputs * special.comb(inputs - 1, np.minimum(size, inputs - 1)))
    return variances.with_error(np.where(subsets, joining, -waiting).T @ variances.closed(subsets).members)


def _gains(probe: Probe, replicate: int, generator: np.random.Generator) -> Floats:
    """Goda's (2021) estimator, with one order for each block of a replicate's rows; (M, K)."""
    places, rows = probe.a.law.places, len(probe.a.u) // probe.replicates
    orders = _orders(np.argsort(places), generator)
    block = power_of_two(rows / len(orders), 1, rows)
    gains = np.zeros((len(places), probe.surrogate.members))
    for number, order in enumerate(orders):
        part = slice(replicate * rows + number * block, replicate * rows + (number + 1) * block)
        a, b = probe.a.part(part), probe.b.part(part)
        known = np.argsort(order) < np.arange(1, len(order))[:, None]
        between = probe.each(b.sharing(a, subset) for subset in known)
        path = np.array([probe.y_b[part], *between, probe.y_a[part]])
        unexplained = np.square(path - path[-1]).reshape(len(path), -1, gains.shape[1]).mean(axis=1)
        gains[order] -= np.diff(unexplained, axis=0)
    return gains


def _orders(columns: Ints, generator: np.random.Generator) -> list[Ints]:
    """Rotations of a random order and their reversals, so that each input comes early as often as late."""
    shuffled = generator.permutation(columns)
    count = int(np.clip(_STEPS // (2 * len(columns)), 1, len(columns)))
    rotations = [np.roll(shuffled, turn * len(columns) // count) for turn in range(count)]
    return rotations + [order[::-1] for order in rotations]
