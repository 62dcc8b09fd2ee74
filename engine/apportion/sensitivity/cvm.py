"""The Cramér-von Mises index of Gamboa, Klein and Lagnoux (2018)."""

from itertools import chain

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.inputs.marginal import Marginal
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.points import Points
from apportion.sensitivity.sampling import REPLICATES, Probe
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import Ranks

# Below this index, holding an input at a few levels is less noisy than comparing pairs of points.
_WEAK = 0.12
_LEVELS, _BINS = 8, 128
_HOLDING_BUDGET = 2**18


def cvm(subject: Subject, subsets: Bools) -> Estimate:
    """The index of each row of `subsets` (S, M), as (S, K).

    The integral of (1[y <= t] - 1[y' <= t])^2 dF(t) is the distance between the ranks of y and y', with or without
    ties. So the index is how much closer in rank two outputs come, on average, by sharing those inputs.
    """

    def statistic(probe: Probe) -> Ratio:
        rank = Ranks(np.concatenate([probe.y_a, probe.y_b]), subject.ties)
        rank_a = rank(probe.y_a)
        others = chain([probe.y_b], probe.sharing_with_a(subsets))
        distances = probe.averages(np.abs(rank(y) - rank_a) for y in others)
        if subject.additive is not None:
            distances -= subject.additive.errors(probe, np.vstack([np.zeros_like(subsets[:1]), subsets]))
        return Ratio(distances[:, :1] - distances[:, 1:], distances[:, :1])

    return subject.quick.estimate(statistic, len(subsets) + 2, effort=2 if subject.dependent else 1)


def cvm_of_inputs(subject: Subject) -> Estimate:
    """The index of each input, as (M, K)."""
    found = cvm(subject, subject.singles)
    members, errors = found.members, np.array(found.error)
    weak = np.flatnonzero((found.value < _WEAK) & (errors > 1e-4))
    if subject.additive is None and len(weak):
        probe = subject.quick.fine(min(_HOLDING_BUDGET / (2 * _LEVELS * len(weak)), 1024))
        for column in weak.tolist():
            held = _by_holding(subject, probe, column).pooled()
            members[column], errors[column] = held.around(members[column]).members, held.error
    return Estimate(members, errors)


def _by_holding(subject: Subject, probe: Probe, column: int) -> Ratio:
    """F(t | level) - F(t) on sample A times the same on B, so that the noise of neither adds to the square."""
    law, rows = probe.a.law, len(probe.a.u) // REPLICATES
    shifts = np.random.default_rng([subject.sampler.seed, 3, law.places[column]]).random(REPLICATES)
    values, weights = _levels(law.space.marginals[column], shifts)
    both = Points(law, np.vstack([probe.a.u, probe.b.u]))
    y = np.concatenate([*probe.each(both.holding(column, np.tile(np.repeat(own, rows), 2)) for own in values)])
    bins = np.ceil(Ranks(subject.quick.fine(4096).y_a, subject.ties)(y) * _BINS).astype(np.int64).reshape(-1, rows)
    counts = np.array([np.bincount(own, minlength=_BINS + 1) for own in bins])
    below = counts.cumsum(axis=1).reshape(len(values), 2, REPLICATES, -1) / rows
    overall = np.einsum("lr,lsrt->srt", weights, below)
    between = np.einsum("lr,lrt->r", weights, (below - overall).prod(axis=1))
    return Ratio(between[:, None], (overall.mean(axis=0) - overall.prod(axis=0)).sum(axis=1, keepdims=True))


def _levels(marginal: Marginal, shifts: Floats) -> tuple[Floats, Floats]:
    """Values and weights, (L, R). Each replicate shifts an even grid of angles, whose cosines crowd the tails."""
    if marginal.discrete and len(marginal.quadrature()[0]) <= 2 * _LEVELS:
        values, weights = (np.repeat(part[:, None], len(shifts), axis=1) for part in marginal.quadrature())
        return values, weights
    angles = np.pi * (np.arange(_LEVELS)[:, None] + shifts) / _LEVELS
    values = marginal.ppf(np.square(np.sin(angles / 2)).ravel()).reshape(angles.shape)
    return values, np.sin(angles) / np.sin(angles).sum(axis=0)
