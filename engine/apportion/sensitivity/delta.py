"""Borgonovo's delta: half the expected L1 distance between the output's density and its density given one input."""

from functools import cache

import numpy as np
from scipy import ndimage, special

from apportion.arrays import Floats, Ints
from apportion.inputs.marginal import Marginal
from apportion.sensitivity.estimate import Estimate, half_width
from apportion.sensitivity.sampling import Probe
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import Ranks, Ties

_BINS = 256
# Widths, in bins, over which the difference of the densities is smoothed to tell its sign.
_WIDTHS = (0.01, 1.5, 4.0, 12.0, 32.0)
_FINE_BUDGET, _COARSE_BUDGET = 2**20, 2**15
# An input is held at more levels the larger its total Sobol' index; the draws use a sixth as many.
_TOTALS, _LEVELS = (0.003, 0.03), np.array([8, 20, 48])


def delta(subject: Subject, total: Floats) -> Estimate:
    """The index of each input, as (M, K). `total` (M,) are the total Sobol' indices.

    That half distance is the probability which moves into the ranks where the conditional density is the larger.
    Those ranks are found on some replicates and the probability is measured on another, so noise adds nothing.
    """
    telling = not (subject.heavy_tailed or subject.dependent)
    levels = _LEVELS[np.searchsorted(_TOTALS, total if telling else np.ones(len(total)))]
    fine = subject.quick.fine(np.clip(_FINE_BUDGET / levels.sum(), 1024, 8192))
    moved = _moved(fine, fine.replicates, levels, subject.ties)
    # Ranks given the wrong sign make the estimate low, by up to about the noise of a distribution function.
    shortfall = 0.5 * np.sqrt(np.abs(moved[..., 0].mean(axis=0)) / len(fine.y_b))
    best = Estimate(moved.mean(axis=0), np.hypot(half_width(moved[..., 0]), shortfall))
    if subject.surrogate.members == 1:
        return best
    levels = np.maximum(levels // 6, 3)
    coarse = subject.quick.coarse(np.clip(_COARSE_BUDGET / levels.sum(), 128, 512))
    return best.around(_moved(coarse, 4, levels, subject.ties).mean(axis=0))


def _moved(probe: Probe, parts: int, levels: Ints, ties: Ties) -> Floats:
    """The probability moved by each input in each part of the sample, as (parts, M, K)."""
    rank = Ranks(probe.y_a, ties)

    def histograms(column: int, values: Floats) -> Floats:
        held = probe.each(probe.b.holding(column, value) for value in values)
        return np.array([_histograms(rank(y), parts) for y in held], np.float32)

    moved = []
    for column, marginal in enumerate(probe.b.law.space.marginals):
        values, weights = _levels(marginal, levels[column])
        # The overall density comes from the same rows with this input swept, so that their noise cancels.
        sweeps = 2 ** int(np.log2(max(levels[column] // 5, 1)))
        swept = special.ndtri((probe.b.u[:, column] + np.arange(sweeps)[:, None] / sweeps) % 1)
        overall = histograms(column, probe.b.law.values(swept.reshape(-1, 1), np.array([column])).reshape(sweeps, -1))
        gaps = histograms(column, values) - overall.mean(axis=0)
        others = (gaps.sum(axis=1, keepdims=True) - gaps).reshape(-1, _BINS)
        by_width = [(gaps * (others @ kernel > 0).reshape(gaps.shape)).sum(axis=-1) for kernel in _kernels()]
        shares = np.einsum("l,wlpk->wpk", weights, by_width) * parts / len(probe.y_a)
        moved.append(shares[np.argmax(shares[..., 0].mean(axis=1))])
    return np.stack(moved, axis=1)


@cache
def _kernels() -> list[Floats]:
    return [ndimage.gaussian_filter1d(np.eye(_BINS, dtype=np.float32), width) for width in _WIDTHS]


def _histograms(ranks: Floats, parts: int) -> Ints:
    """Counts of ranks (rows, K) in each part of the rows, as (parts, K, bins)."""
    rows, members = ranks.shape
    cell = (np.arange(rows) * parts // rows)[:, None] * members + np.arange(members)
    bins = np.minimum(ranks * _BINS, _BINS - 1).astype(np.int64)
    return np.bincount((cell * _BINS + bins).ravel(), minlength=parts * members * _BINS).reshape(parts, members, _BINS)


def _levels(marginal: Marginal, count: int) -> tuple[Floats, Floats]:
    """Values to hold an input at, and their probabilities. Strata narrow towards the tails, where most moves."""
    if marginal.discrete and len(marginal.quadrature()[0]) <= count:
        return marginal.quadrature()
    edges = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    return marginal.ppf(edges[:-1] / 2 + edges[1:] / 2), np.diff(edges)
