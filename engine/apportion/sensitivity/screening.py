"""Measures that step one input at a time: Morris's elementary effects, and the first-order Taylor error budget."""

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.sampling import Probe
from apportion.sensitivity.subject import Subject

_LEVELS, _JUMP = 4, 2
_STEP = 2.0**-8
# A tangent that carries less of the variance than this is round-off or fitting noise.
_FLAT = 1e-6


def morris(subject: Subject) -> Estimate:
    """The mean size, the mean and the standard deviation of the elementary effects, as (3, M, K).

    An effect is the output's change per unit of the input's probability, over two of four levels (Morris, 1991).
    """
    probabilities = np.array([_probabilities(marginal) for marginal in subject.space.marginals])
    grid = subject.space.from_unit(probabilities.T)
    columns = np.arange(len(subject.space))

    def statistic(probe: Probe) -> Ratio:
        start = (probe.b.u * _LEVELS).astype(np.int64)
        end = (start + _JUMP) % _LEVELS
        base, stepped = grid[start, columns], grid[end, columns]
        steps = probabilities[columns, end] - probabilities[columns, start]
        y = probe.surrogate.evaluate(base)
        figures = []
        for column, moved in enumerate(probe.each(np.where(single, stepped, base) for single in subject.singles)):
            effects = (moved - y) / steps[:, column, None]
            spread = np.sqrt(probe.average(np.square(effects - effects.mean(axis=0))))
            figures.append([probe.average(np.abs(effects)), probe.average(effects), spread])
        return Ratio(np.transpose(figures, (2, 1, 0, 3)))

    return subject.sampler.estimate(statistic, len(columns) + 1, effort=0.5, fewest=64)


def _probabilities(marginal: Marginal) -> Floats:
    """Levels run from end to end of a bounded input; an unbounded one gets the middles of equally likely parts."""
    return np.linspace(0, 1, _LEVELS) if marginal.bounded else (np.arange(_LEVELS) + 0.5) / _LEVELS


def perturbation(subject: Subject) -> Estimate:
    """Each input's share of the variance of the tangent at the mean inputs, as (M, K); NaN if that is flat.

    Correlated inputs split their covariance equally. An input with labels stays at its most likely one.
    """
    marginals, centre = subject.space.marginals, subject.centre
    stds = np.array([0.0 if law.labels else law.std for law in marginals])
    room = np.abs(np.array([law.support for law in marginals]) - centre[:, None]).min(axis=1)
    steps = np.diag(_STEP * np.minimum(stds, room))
    above, below = np.split(subject.surrogate.evaluate(np.vstack([centre + steps, centre - steps])), 2)
    changes = (above - below) * np.nan_to_num(stds / (2 * steps.diagonal()))[:, None]
    correlation = np.eye(len(marginals))
    if subject.dependent:
        tied = subject.sampler.law.tied
        correlation[np.ix_(tied, tied)] = np.corrcoef(subject.sampler.fine(2**15).a.x[:, tied], rowvar=False)
    parts = changes * (correlation @ changes)
    # Quartiles give a scale that a heavy tail does not inflate.
    scale = np.subtract(*np.quantile(subject.sampler.fine(2**12).y_a, [0.75, 0.25]))
    return Estimate(parts / parts.sum(axis=0) if parts[:, 0].sum() > _FLAT * scale**2 else np.full_like(parts, np.nan))
