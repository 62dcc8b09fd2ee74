"""The variance that a surrogate may miss beyond the runs by levelling off, or make up there by running away."""

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import checkpoint
from apportion.sensitivity.sampling import Sampler
from apportion.sensitivity.subject import Subject
from apportion.surrogates.base import Fit

_Z = np.linspace(-7, 7, 281)
_WEIGHTS = np.exp(-np.square(_Z) / 2) / np.exp(-np.square(_Z) / 2).sum()
# In standard normal units: the stretch over which a slope is measured, and how fast its logarithm may grow.
_SPAN, _FASTEST = 0.6, 2.0
# A held-out error, as a share of the variance, below which the fit is the model itself.
_EXACT = 1e-12


def variance_beyond(sampler: Sampler, fit: Fit, x: Floats) -> Floats:
    """For each input, as a share of the variance, given the runs x (N, M).

    Along a line through the median inputs, the slope is continued to grow as it did up to the outermost run.
    """
    if _is_trusted_outside(fit):
        return np.zeros(x.shape[1])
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
        gained[column] = _gained(line, high) + _gained(line[::-1], -low)
    return np.nan_to_num(gained / sampler.fine(2**13).y_a.var(), posinf=0.0)


def _gained(line: Floats, edge: float) -> float:
    before, middle, last = np.interp(edge - _SPAN * np.arange(2, -1, -1), _Z, line)
    if not (last - middle) * (middle - before) > np.square(middle - before):
        return 0.0
    rate = min(np.log((last - middle) / (middle - before)) / _SPAN, _FASTEST)
    beyond = edge < _Z
    continued = last + (last - middle) * np.expm1(rate * (_Z[beyond] - edge)) / -np.expm1(-rate * _SPAN)
    return max(float(_WEIGHTS[beyond] @ (np.square(continued) - np.square(line[beyond]))), 0.0)


def share_outside(subject: Subject, fit: Fit, x: Floats) -> float:
    """How much of the surrogate's variance goes when each input is held within the range of the runs x (N, M)."""
    if _is_trusted_outside(fit):
        return 0.0
    held = np.clip(subject.sampler.fine(2**13).a.x, x.min(axis=0), x.max(axis=0))
    kept = subject.surrogate.first(1).predict(held).var() / np.float64(subject.variances.moments()[1].value)
    return float(np.nan_to_num(1 - kept, neginf=0.0))


def _is_trusted_outside(fit: Fit) -> bool:
    """The Bayesian chaos draws its own tails."""
    return 1 - fit.q2 < _EXACT or fit.details.get("solver") == "bayes"
