"""What the editor shows of a law while it is entered: its curves, its figures, and whether it can go negative."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.build import make_marginal
from apportion.inputs.continuous import Histogram
from apportion.inputs.entry import law_part
from apportion.inputs.marginal import Marginal

_TAIL = 0.0005
_POINTS = 241
_MOST_COLUMNS = 120
# Rarer than the first, no design reaches it; commoner than the second, negative values are plainly meant.
_NEGATIVE_SHARES = (1e-5, 0.2)


@dataclass(frozen=True, eq=False)
class Preview:
    """For a discrete law, `density` is the probability of each value x. `uncut` is the density without cut-offs."""

    x: Floats
    density: Floats
    cumulative: Floats
    uncut: Floats | None
    discrete: bool
    labels: tuple[str, ...] | None
    mean: float
    std: float
    p5: float
    p95: float


def preview(distribution: str, parameters: Mapping[str, Any]) -> Preview:
    """Raises `InputError` as `make_marginal` does."""
    law = make_marginal(distribution, parameters)
    whole = make_marginal(distribution, law_part(parameters)) if law.truncated else law
    x = _values(law) if law.discrete else _grid(law, whole)
    density, uncut = (
        each.pdf(x) if law.discrete else _density(each, x, len(parameters.get("values", ()))) for each in (law, whole)
    )
    p5, p95 = law.ppf(np.array([0.05, 0.95])).tolist()
    return Preview(
        x, density, law.cdf(x), uncut if law.truncated else None, law.discrete, law.labels, law.mean, law.std, p5, p95
    )


def negative_share(distribution: str, parameters: Mapping[str, Any]) -> float:
    """The probability below 0 of a law that seems meant for a positive quantity; otherwise 0.

    Such a law has a positive mean and an open lower tail. A negative bound that was typed is taken as meant.
    """
    if distribution not in ("normal", "logistic", "gumbel", "gumbel_min") or "truncate_min" in parameters:
        return 0.0
    share = float(make_marginal(distribution, parameters).cdf(np.zeros(1))[0])
    return share if _NEGATIVE_SHARES[0] < share < _NEGATIVE_SHARES[1] else 0.0


def histogram_bins(measurements: int) -> int:
    """Rice's rule."""
    return min(max(round(2 * measurements ** (1 / 3)), 4), 60)


def _values(law: Marginal) -> Floats:
    values, _ = law.quadrature()
    if law.family in ("poisson", "binomial"):
        low, high = law.ppf(np.array([_TAIL, 1 - _TAIL]))
        values = values[(values >= low) & (values <= high)]
    if len(values) > _MOST_COLUMNS and not law.labels:
        values = values[np.linspace(0, len(values) - 1, _MOST_COLUMNS).round().astype(int)]
    return values


def _grid(law: Marginal, whole: Marginal) -> Floats:
    ends = np.concatenate([each.ppf(np.array([_TAIL, 1 - _TAIL])) for each in (law, whole)])
    # A long tail is left out as far as it would squeeze the body of the law into a corner.
    body_low, body_high = law.ppf(np.array([0.05, 0.95]))
    reach = 3 * (body_high - body_low)
    low, high = max(ends.min(), body_low - reach), min(ends.max(), body_high + reach)
    margin = 0.08 * (high - low)
    low, high = low - margin, high + margin
    jumps = np.array([*law.support, *whole.support, *getattr(whole, "kinks", ())])
    if isinstance(whole, Histogram) and whole.family == "histogram":
        jumps = np.concatenate([jumps, whole.edges])
    jumps = jumps[(jumps > low) & (jumps < high)]
    # Points on both sides of each jump keep its edge upright.
    hair = 1e-6 * (high - low)
    points = [np.linspace(low, high, _POINTS), jumps - hair, jumps + hair, law.ppf(np.linspace(0.02, 0.98, 49))]
    return np.unique(np.concatenate(points).clip(low, high))


def _density(law: Marginal, x: Floats, measurements: int) -> Floats:
    if law.family == "data":
        # Each measurement has a bin of its own, whose height says nothing; wider bins show the shape.
        edges = np.linspace(*law.support, histogram_bins(measurements) + 1)
        heights = np.concatenate([[0.0], np.diff(law.cdf(edges)) / np.diff(edges), [0.0]])
        return heights[np.searchsorted(edges, x)]
    # A density that is infinite at a bound would flatten the rest of the curve.
    ceiling = 3 * law.pdf(law.ppf(np.linspace(0.05, 0.95, 37))).max()
    return np.minimum(np.nan_to_num(law.pdf(x)), np.inf if isinstance(law, Histogram) else ceiling)
