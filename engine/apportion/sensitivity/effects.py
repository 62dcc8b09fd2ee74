"""What holding one input does: to the output's mean (its main effect) and to its distribution function."""

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.sampling import Probe
from apportion.sensitivity.sobol import ExactVariances
from apportion.sensitivity.subject import Subject

_EXACT_POINTS, _SAMPLED_POINTS = 41, 21
_OUTERMOST = 0.005
_HELD_AT = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_CURVE_POINTS, _CURVE_ROWS = 61, 1024


def main_effect(subject: Subject, column: int) -> tuple[Floats, Estimate]:
    """Values of the input (points,), and E[y | that value] as (points, K)."""
    marginal, variances = subject.space.marginals[column], subject.variances
    if isinstance(variances, ExactVariances):
        values = _span(marginal, _EXACT_POINTS)
        x = np.tile(subject.centre, (len(values), 1))
        x[:, column] = values
        return values, Estimate(variances.forms.conditional_mean(x, subject.singles[column]))
    values = _span(marginal, _SAMPLED_POINTS)

    def shift(probe: Probe) -> Ratio:
        held = probe.each(probe.b.holding(column, value) for value in values)
        return Ratio(probe.averages(y - probe.y_b for y in held))

    mean = variances.moments()[0]
    shifts = subject.sampler.estimate(shift, 12 * len(values), fewest=32)
    return values, Estimate(mean.members + shifts.members, shifts.error).widened(mean.error)


def _span(marginal: Marginal, points: int) -> Floats:
    if marginal.discrete:
        values = marginal.quadrature()[0]
        if marginal.labels or len(values) <= points:
            return values
        return np.unique(marginal.ppf(np.linspace(_OUTERMOST, 1 - _OUTERMOST, points)))
    low, high = (
        marginal.support if marginal.family == "uniform" else marginal.ppf(np.array([_OUTERMOST, 1 - _OUTERMOST]))
    )
    return np.linspace(low, high, points)


def conditional_distributions(subject: Subject, column: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Output values t (T,), P(y <= t), the values the input is held at (L,), and P(y <= t | each) as (L, T)."""
    marginal, probe = subject.space.marginals[column], subject.quick.fine(_CURVE_ROWS)
    few = marginal.discrete and len(marginal.quadrature()[0]) <= len(_HELD_AT)
    values = marginal.quadrature()[0] if few else np.unique(marginal.ppf(_HELD_AT))
    samples = [probe.y_b, *probe.each(probe.b.holding(column, value) for value in values)]
    outputs = np.sort(subject.ties.apply(np.array(samples)[..., 0]), axis=1)
    t = np.unique(np.quantile(outputs[0], np.linspace(0.01, 0.99, _CURVE_POINTS), method="inverted_cdf"))
    below = np.array([np.searchsorted(y, t, "right") for y in outputs]) / outputs.shape[1]
    return t, below[0], values, below[1:]
