"""The relative Cramér-von Mises index of Novák and Novák.

F_u is the distribution function of E[y | the inputs outside u], and tau_u the integral of (F_u - F)^2 dF. The index
is tau_u over the sum of tau on all proper subsets.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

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
_NEAR_TIES = 0.01
# An expansion that ranks outputs this nearly as the surrogate does beats the other routes, which suit few inputs.
_FEW_INPUTS, _RANK_ERROR_FEW, _RANK_ERROR_MANY = 4, 2e-3, 0.04
_FEW_SUBSETS, _POOL = 32, 2**13


class RelativeCvm(NamedTuple):
    """`inert` inputs were merged; `sampled` is the number of subsets that stood for all, or 0 if all were summed."""

    estimate: Estimate
    inert: int
    sampled: int


class _Route(NamedTuple):
    """A way to conditional means, how many (rows x subsets) it affords, and up to how many inputs it enumerates."""

    source: Surrogate
    build: Callable[[Any], ConditionalMeans]
    budget: int
    enumerated: int
    rank_error: float = 0.0


def relative_cvm(subject: Subject, subsets: Bools, total: Floats) -> RelativeCvm:
    """The index of each row of `subsets` (S, M), as (S, K). `total` (M,) are the total Sobol' indices."""
    route, seed = _route(subject), subject.sampler.seed
    sizes: Floats = np.ones(len(total)) if subject.heavy_tailed else np.nan_to_num(total).round(6)
    active = np.lexsort((subject.sampler.law.places, -sizes))[: np.count_nonzero(sizes >= _INERT_TOTAL)]
    sampled = 0 if len(active) <= route.enumerated else 2 ** (route.enumerated - 2)
    stand_ins = _stand_ins(active, sizes, sampled, seed)
    best = _shares(subject, route, subsets, stand_ins, 1)
    if route.source.members > 1:
        few = stand_ins if len(stand_ins) <= _FEW_SUBSETS else _stand_ins(active, sizes, _FEW_SUBSETS, seed)
        best = best.around(_shares(subject, route, subsets, few, _MEMBERS).members)
    if sampled:
        # Within a stratum, tau varies by up to about half its size.
        best = best.widened(best.value / np.sqrt(sampled))
    return RelativeCvm(best, len(total) - len(active), sampled)


def _route(subject: Subject) -> _Route:
    y = subject.sampler.fine(2048).y_a
    # The mean of a surrogate that only comes near the output's ties is not the mean of the output.
    keeps_ties = np.abs(subject.ties.apply(y) - y).max() <= _NEAR_TIES * y.std()
    if keeps_ties and not subject.heavy_tailed:
        expansion = subject.forms if isinstance(subject.forms, Expansion) else None
        if expansion is None and subject.projection is not None:
            expansion = subject.projection.expansion
        if expansion is not None:
            moved = 0.0 if expansion is subject.surrogate else subject.rank_error(expansion)
            if moved < (_RANK_ERROR_FEW if len(subject.space) <= _FEW_INPUTS else _RANK_ERROR_MANY):
                return _Route(pruned(expansion)[0], conditional_means.by_dropping_terms, 2**20, 12, moved)
        if isinstance(subject.surrogate, ClosedForms):
            return _Route(subject.surrogate, conditional_means.by_closed_forms, 2**17, 7)
    build = partial(
        conditional_means.by_averaging, sampler=subject.sampler, ties=subject.ties, heavy_tailed=subject.heavy_tailed
    )
    return _Route(subject.quick.surrogate, build, 2**20 // conditional_means.INNER_POINTS, 6)


def _stand_ins(active: Ints, sizes: Floats, count: int, seed: int) -> Bools:
    """Subsets whose mean tau is that of all 2^M: every subset of the active inputs, or `count` of them.

    Those are spread evenly over the summed size of their inputs, which is what tau mostly depends on.
    """
    if count:
        pool = sobol_points(_POOL, len(active), seed) < 0.5
        chosen = pool[np.argsort(pool @ sizes[active], kind="stable")[_POOL // count // 2 :: _POOL // count]]
    else:
        chosen = (np.arange(2 ** len(active))[:, None] >> np.arange(len(active))) % 2 == 1
    subsets = np.zeros((len(chosen), len(sizes)), bool)
    subsets[:, active] = chosen
    return subsets


def _shares(subject: Subject, route: _Route, subsets: Bools, stand_ins: Bools, members: int) -> Estimate:
    means = route.build(route.source.first(members))
    replicates, budget, most = (REPLICATES, route.budget, 2**12) if members == 1 else (2, route.budget // 16, 2**8)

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
