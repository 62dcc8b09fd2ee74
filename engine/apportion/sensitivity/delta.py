"""Borgonovo's delta: half the expected L1 distance between the output's density and its density given one input."""

import numpy as np
from scipy import ndimage

from apportion.arrays import Floats, Ints
from apportion.inputs.marginal import Marginal
from apportion.sensitivity.estimate import Estimate, half_width
from apportion.sensitivity.sampling import Probe
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import Ranks, Ties

_BINS = 256
# Widths, in bins, over which the difference of the densities is smoothed to tell its sign.
_WIDTHS = (0.01, 1.5, 4.0, 12.0, 32.0)
_FINE_LEVELS, _COARSE_LEVELS = 48, 8
_FINE_BUDGET, _COARSE_BUDGET = 2**20, 2**15


def delta(subject: Subject) -> Estimate:
    """The index of each input, as (M, K).

    That half distance is the probability which moves into the ranks where the conditional density is the larger.
    Those ranks are found on some replicates and the probability is measured on another, so noise adds nothing.
    """
    sampler, inputs = subject.quick, len(subject.space)
    fine = sampler.fine(np.clip(_FINE_BUDGET / (inputs * _FINE_LEVELS), 1024, 8192))
    moved = _moved(fine, fine.replicates, _FINE_LEVELS, subject.ties)
    best = Estimate(moved.mean(axis=0), np.hypot(half_width(moved[..., 0]), _shortfall(moved, len(fine.y_b))))
    if subject.surrogate.members == 1:
        return best
    coarse = sampler.coarse(np.clip(_COARSE_BUDGET / (inputs * _COARSE_LEVELS), 128, 512))
    return best.around(_moved(coarse, 4, _COARSE_LEVELS, subject.ties).mean(axis=0))


def _shortfall(moved: Floats, rows: int) -> Floats:
    """Ranks given the wrong sign make the estimate low, by up to about the noise of a distribution function."""
    return 0.5 * np.sqrt(np.abs(moved[..., 0].mean(axis=0)) / rows)


def _moved(probe: Probe, parts: int, levels: int, ties: Ties) -> Floats:
    """The probability moved by each input in each part of the sample, as (parts, M, K)."""
    rank = Ranks(probe.y_a, ties)
    overall = _histograms(rank(probe.y_b), parts)
    kernels = [ndimage.gaussian_filter1d(np.eye(_BINS, dtype=np.float32), width) for width in _WIDTHS]
    moved = []
    for column, marginal in enumerate(probe.b.law.space.marginals):
        values, weights = _levels(marginal, levels)
        held = probe.each(probe.b.holding(column, value) for value in values)
        gaps = np.array([_histograms(rank(y), parts) - overall for y in held], np.float32)
        others = (gaps.sum(axis=1, keepdims=True) - gaps).reshape(-1, _BINS)
        by_width = np.array([(gaps * (others @ kernel > 0).reshape(gaps.shape)).sum(axis=-1) for kernel in kernels])
        by_width = np.einsum("l,wlpk->wpk", weights, by_width) * parts / len(probe.y_b)
        moved.append(by_width[np.argmax(by_width[..., 0].mean(axis=1))])
    return np.stack(moved, axis=1)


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
