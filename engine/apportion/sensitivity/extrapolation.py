"""The variance that a surrogate may miss beyond the runs by levelling off, or make up there by running away."""

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import checkpoint
from apportion.sensitivity.sampling import Sampler
from apportion.sensitivity.subject import Subject
from apportion.surrogates.base import Fit
from apportion.surrogates.continued import SPAN, trend, trend_places

_Z = np.linspace(-7, 7, 281)
_WEIGHTS = np.exp(-np.square(_Z) / 2) / np.exp(-np.square(_Z) / 2).sum()
# How fast a slope's logarithm may grow, in standard normal units.
_FASTEST = 2.0
# A held-out error, as a share of the variance, below which the fit is the model itself.
_EXACT = 1e-12


def variance_beyond(sampler: Sampler, fit: Fit, x: Floats) -> Floats:
    """For each input, as a share of the variance, given the runs x (N, M).

    Along a line through the median inputs, the trend up to the outermost run is continued and set against the
    surrogate. The Bayesian chaos also draws its own tails, so it is held to a milder trend.
    """
    if 1 - fit.q2 < _EXACT:
        return np.zeros(x.shape[1])
    gain = _by_power if fit.details.get("solver") == "bayes" else _by_steepening
    law, best = sampler.law, sampler.surrogate.first(1)
    median, gained = law.values(np.zeros((1, len(law.space)))), np.zeros(len(law.space))
    for column, marginal in enumerate(law.space.marginals):
        checkpoint()
        if marginal.discrete:
            continue
        points = np.repeat(median, len(_Z), axis=0)
        points[:, column] = law.values(_Z[:, None], np.array([column]))[:, 0]
        line = best.predict(points)
        line -= _WEIGHTS @ line
        low, high = marginal.to_normal(np.array([x[:, column].min(), x[:, column].max()]))
        gained[column] = gain(points[:, column], line, high) + gain(points[::-1, column], line[::-1], -low)
    return np.nan_to_num(gained / sampler.fine(2**13).y_a.var(), posinf=0.0, neginf=0.0)


def _by_steepening(values: Floats, line: Floats, edge: float) -> float:
    """If the slope went on growing as it did."""
    before, middle, last = np.interp(trend_places(edge)[1:], _Z, line)
    if not (last - middle) * (middle - before) > np.square(middle - before):
        return 0.0
    rate = min(np.log((last - middle) / (middle - before)) / SPAN, _FASTEST)
    beyond = edge < _Z
    continued = last + (last - middle) * np.expm1(rate * (_Z[beyond] - edge)) / -np.expm1(-rate * SPAN)
    return max(float(_WEIGHTS[beyond] @ (np.square(continued) - np.square(line[beyond]))), 0.0)


def _by_power(values: Floats, line: Floats, edge: float) -> float:
    """If the output went on as the same power of the input. Negative where the surrogate climbs faster."""
    if edge <= 2 * SPAN:
        return 0.0
    inputs, outputs = (np.interp(trend_places(edge), _Z, each) for each in (values, line))
    beyond = edge < _Z
    growth = trend(0, inputs, outputs[None]).growth(values[beyond])[:, 0]
    continued = outputs[3] + (outputs[3] - outputs[2]) * growth
    return float(_WEIGHTS[beyond] @ (np.square(continued) - np.square(line[beyond])))


def share_outside(subject: Subject, fit: Fit, x: Floats) -> float:
    """How much of the surrogate's variance goes when each input is held within the range of the runs x (N, M)."""
    if 1 - fit.q2 < _EXACT:
        return 0.0
    held = np.clip(subject.sampler.fine(2**13).a.x, x.min(axis=0), x.max(axis=0))
    kept = subject.surrogate.first(1).predict(held).var() / np.float64(subject.variances.moments()[1].value)
    return float(np.nan_to_num(1 - kept, neginf=0.0))
