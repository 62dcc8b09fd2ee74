"""Generalised Sobol' indices (Gamboa, Janon, Klein and Lagnoux, 2014) of several outputs."""

import math
from collections.abc import Sequence

import numpy as np

from apportion.analysis.measuring.context import to_indices
from apportion.arrays import Floats
from apportion.result.findings import Index, Indices, OutputResult
from apportion.surrogates.base import Interval


def generalized_indices(outputs: Sequence[OutputResult]) -> tuple[Indices, str]:
    """First-order and total indices of several outputs together, and a sentence on how they were weighted."""
    keys = ("sobol_first", "sobol_total")
    used = [output for output in outputs if _has_indices(output)]
    if not used:
        return {key: {} for key in keys}, ""
    stds = np.array([_std(output) for output in used])
    variances = np.square(stds / stds.max())
    if len({output.unit.strip() for output in used}) > 1:
        weights, note = np.ones(len(used)), "The outputs have different units, so each was standardised first."
    elif not np.isfinite(variances).all():
        weights, note = np.ones(len(used)), "A variance is not established, so each output was standardised first."
    else:
        weights = variances
        alike = "share a unit" if used[0].unit.strip() else "have no units"
        note = f"The outputs {alike}, so each counts by its variance. Outputs in different units would count alike."
    doubts = np.array([_variance_doubt(output) for output in used]) if weights is variances else np.zeros(len(used))
    return {key: _weighted(used, key, weights / weights.sum(), doubts) for key in keys}, note


def _has_indices(output: OutputResult) -> bool:
    totals = output.indices.get("sobol_total", {})
    return bool(totals) and all(index.value is not None for index in totals.values())


def _std(output: OutputResult) -> float:
    """The variance of a curve is the sum over its points."""
    if output.curve is not None:
        return math.hypot(*np.nan_to_num(output.curve.std))
    return np.nan if output.std is None else output.std


def _variance_doubt(output: OutputResult) -> float:
    """A rough relative 95 % error of the variance: what the fit leaves out, and what that does to the rest."""
    if output.fit is None or output.fit.q2 is None:
        return 0.0
    missed = min(max(1 - output.fit.q2, 0.0), 1.0)
    return missed + 4 * float(np.sqrt(missed / len(np.unique(output.fit.rows))))


def _weighted(outputs: Sequence[OutputResult], key: str, weights: Floats, doubts: Floats) -> dict[str, Index]:
    """The outputs' errors come from the same runs, so their bounds are averaged as if they moved together."""
    names = list(outputs[0].indices[key])
    entries = [[output.indices[key][name] for name in names] for output in outputs]
    parts = np.array([[(index.value, index.low, index.high) for index in row] for row in entries], float)
    value, low, high = np.einsum("o,onp->pn", weights, parts)
    reweighting = np.sqrt(np.square(weights * doubts) @ np.square(parts[..., 0] - value))
    interval = Interval(*np.clip([value, low - reweighting, high + reweighting], 0, 1))
    return dict(zip(names, to_indices(interval), strict=True))
