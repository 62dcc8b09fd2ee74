"""The relative Cramér-von Mises index of Novák and Novák.

F_u is the distribution function of E[y | the inputs outside u], and tau_u the integral of (F_u - F)^2 dF. The index
is tau_u over the sum of tau on all proper subsets.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from apportion.arrays import Bools, Floats, Ints
from apportion.inputs.space import sobol_points
from apportion.monitor import checkpoint
from apportion.sensitivity import conditional_means
from apportion.sensitivity.conditional_means import ConditionalMeans
from apportion.sensitivity.estimate import Estimate, half_width
from apportion.sensitivity.pruning import pruned
from apportion.sensitivity.sampling import REPLICATES, power_of_two
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import Ties
from apportion.surrogates.base import ClosedForms, Surrogate
from apportion.surrogates.expansion import Expansion

_INERT_TOTAL = 1e-4
_LEVELS = (np.arange(128) + 0.5) / 128
_MEMBERS = 41
# An expansion that ranks outputs this nearly as the surrogate does beats the other routes, which suit few inputs.
_FEW_INPUTS, _RANK_ERROR_FEW, _RANK_ERROR_MANY = 4, 2e-3, 0.04
_FEW_SUBSETS = 32


class RelativeCvm(NamedTuple):
    """`inert` inputs were merged; `sampled` is the number of subsets that stood for all, or 0 if all were summed."""

    estimate: Estimate
    inert: int
    sampled: int


class _Route(NamedTuple):
    """A way to conditional means, how many (rows x subsets) it affords, and up to how many inputs it enumerates."""

    source: Surrogate
    build: Callable[[Surrogate], ConditionalMeans]
    budget: int
    enumerated: int
    rank_error: float = 0.0


def relative_cvm(subject: Subject, subsets: Bools, total: Floats) -> RelativeCvm:
    """The index of each row of `subsets` (S, M), as (S, K). `total` (M,) are the total Sobol' indices."""
    route, inputs = _route(subject), len(total)
    order = np.lexsort((subject.sampler.law.places, -np.round(total, 6)))
    active = order if subject.heavy_tailed else order[~(total[order] < _INERT_TOTAL)]
    enumerated = len(active) <= route.enumerated
    stand_ins = _stand_ins(active, inputs, None if enumerated else 2 ** (route.enumerated - 2), subject.sampler.seed)
    best = _shares(subject, route, subsets, stand_ins, 1)
    if route.source.members > 1:
        if len(stand_ins) > _FEW_SUBSETS:
            stand_ins = _stand_ins(active, inputs, _FEW_SUBSETS, subject.sampler.seed)
        best = best.around(_shares(subject, route, subsets, stand_ins, _MEMBERS).members)
    if not enumerated:
        # Each subset's tau is within about its own size of their mean.
        best = best.widened(best.value / 2 ** (route.enumerated / 2 - 1))
    return RelativeCvm(best, inputs - len(active), 0 if enumerated else 2 ** (route.enumerated - 2))


def _route(subject: Subject) -> _Route:
    if not subject.heavy_tailed:
        expansion = subject.forms if isinstance(subject.forms, Expansion) else None
        if expansion is None and subject.projection is not None:
            expansion = subject.projection.expansion
        if expansion is not None:
            moved = 0.0 if expansion is subject.surrogate else subject.rank_error(expansion)
            if moved < (_RANK_ERROR_FEW if len(subject.space) <= _FEW_INPUTS else _RANK_ERROR_MANY):
                return _Route(pruned(expansion)[0], conditional_means.by_dropping_terms, 2**20, 12, moved)
        if isinstance(subject.surrogate, ClosedForms):
            return _Route(subject.surrogate, conditional_means.by_closed_forms, 2**17, 7)
    build = partial(conditional_means.by_averaging, sampler=subject.sampler, heavy_tailed=subject.heavy_tailed)
    return _Route(subject.surrogate, build, 2**20 // conditional_means.INNER_POINTS, 6)


def _stand_ins(active: Ints, inputs: int, count: int | None, seed: int) -> Bools:
    """Subsets whose mean tau is that of all 2^M: every subset of the active inputs, or `count` balanced ones."""
    if count is None:
        chosen = (np.arange(2 ** len(active))[:, None] >> np.arange(len(active))) % 2 == 1
    else:
        chosen = sobol_points(count, len(active), seed) < 0.5
    subsets = np.zeros((len(chosen), inputs), bool)
    subsets[:, active] = chosen
    return subsets


def _shares(subject: Subject, route: _Route, subsets: Bools, stand_ins: Bools, members: int) -> Estimate:
    means = route.build(route.source.first(members))
    replicates, budget, most = (REPLICATES, route.budget, 2**11) if members == 1 else (2, route.budget // 16, 2**8)

    def tau(sets: Bools) -> Floats:
        rows = power_of_two(budget / len(sets) / replicates, 32, most)
        x = subject.sampler.replicates.head(rows, replicates)[0].x
        return _tau(means, np.split(x, replicates), sets, subject.ties)

    summed = np.vstack([stand_ins, np.ones(subsets.shape[1], bool)])
    if len(stand_ins) <= _FEW_SUBSETS:
        listed, rest = np.split(tau(np.vstack([subsets, summed])), [len(subsets)], axis=1)
    else:
        listed, rest = tau(subsets), tau(summed)
    whole = 2.0 ** subsets.shape[1] * rest[:, :-1].mean(axis=1) - rest[:, -1]
    shares = listed.mean(axis=0) / whole.mean(axis=0)
    # The variance of a U-statistic is four times that of a mean of its terms by replicate.
    noise = 2 * half_width((listed - shares * whole[:, None])[..., 0])
    misfit = route.rank_error * np.sqrt(np.abs(listed[..., 0].mean(axis=0)))
    return Estimate(shares, np.hypot(noise, misfit) / whole[:, 0].mean())


def _tau(means: ConditionalMeans, samples: list[Floats], subsets: Bools, ties: Ties) -> Floats:
    """Each replicate's F_u - F times that of the others, so that noise does not add to the square: (R, S, K)."""
    nothing = np.zeros((1, subsets.shape[1]), bool)
    y = np.concatenate([means(x, nothing, 0)[:, 0] for x in samples], axis=1)
    levels = ties.apply(np.quantile(y, _LEVELS, axis=1, method="inverted_cdf").T)
    # F is continuous from the right: a tied value counts as reached although the surrogate scatters around it.
    scatter = np.abs(ties.apply(y) - y).max(axis=1, keepdims=True) if ties.levels is not None else 0.0
    levels = levels + scatter + 1e-9 * np.abs(levels[:, -13:-12] - levels[:, 12:13])
    gaps = []
    for replicate, x in enumerate(samples):
        checkpoint()
        below = _share_below(means(x, np.vstack([nothing, subsets]), replicate), levels)
        gaps.append(below[:, 1:] - below[:, :1])
    overall = np.sum(gaps, axis=0)
    return np.array([(gap * (overall - gap)).mean(axis=-1).T for gap in gaps]) / (len(gaps) - 1)


def _share_below(values: Floats, levels: Floats) -> Floats:
    """The share of values (K, S, rows) at or below each member's ascending levels (K, T), as (K, S, T)."""
    values.sort(axis=-1)
    counts = [[row.searchsorted(own, "right") for row in rows] for rows, own in zip(values, levels, strict=True)]
    return np.array(counts) / values.shape[-1]
