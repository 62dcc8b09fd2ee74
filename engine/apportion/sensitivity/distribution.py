"""The output's distribution: quantiles, a histogram, and the probability of exceeding a limit."""

import numpy as np

from apportion.arrays import Floats
from apportion.sensitivity.estimate import Estimate, half_width
from apportion.sensitivity.subject import Subject

_ROWS, _LIMIT_ROWS = 2**14, 2**16
_BINS = 48
# A histogram ends at these quantiles, and no further than this many interquartile ranges from the quartiles.
_OUTERMOST, _FENCE = 0.0005, 8.0
_STRATUM_ROWS = 256


def output_sample(subject: Subject) -> Floats:
    return subject.ties.apply(subject.sampler.fine(_ROWS).y_a[:, 0])


def histogram(y: Floats, levels: Floats | None) -> tuple[Floats, Floats]:
    """Edges, and the probability between them. Each of a discrete output's few `levels` gets a bar of its own."""
    if levels is not None and 1 < len(levels) <= _BINS:
        middles = levels[:-1] / 2 + levels[1:] / 2
        edges = np.r_[2 * levels[0] - middles[0], middles, 2 * levels[-1] - middles[-1]]
    else:
        low, lower, upper, high = np.quantile(y, [_OUTERMOST, 0.25, 0.75, 1 - _OUTERMOST], method="inverted_cdf")
        if upper > lower:
            low, high = max(low, lower - _FENCE * (upper - lower)), min(high, upper + _FENCE * (upper - lower))
        margin = 0.0 if high > low else abs(low) / 100 or 1.0
        edges = np.linspace(low - margin, high + margin, _BINS + 1)
    return edges, np.histogram(y, edges)[0] / len(y)


def exceedance(subject: Subject, limit: float) -> Estimate:
    """P(y > limit), as (K,). The draws are evaluated at all points near the limit and at a few of the others."""
    probe = subject.sampler.fine(_LIMIT_ROWS)
    above = subject.ties.apply(probe.y_a) > limit
    shares = probe.average(above.astype(float))[:, 0]
    # With no point on one side the replicates agree, yet up to three points' worth may lie there.
    best = Estimate(shares.mean(keepdims=True), max(float(half_width(shares)), 3 / len(above)))
    ties = subject.ties
    if ties.least <= limit <= ties.edges[0] or ties.edges[1] <= limit <= ties.most:
        best = best.widened(ties.doubt)
    if subject.surrogate.members == 1:
        return best
    order = np.argsort(np.abs(probe.y_a[:, 0] - limit))
    # The spacing of the points doubles each time their rank in distance from the limit does.
    weights = 2 ** np.floor(np.log2(np.maximum(np.arange(len(order)) / _STRATUM_ROWS, 1))).astype(np.int64)
    picked = np.arange(len(order)) % weights == 0
    y = subject.sampler.drawn.evaluate(probe.a.x[order[picked]])
    return best.around(weights[picked] @ (subject.ties.apply(y) > limit) / len(order))
