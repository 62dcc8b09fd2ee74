"""The variance that a fit may misjudge between the levels of a grid, where a kink looks smooth.

On n levels, the degrees from n up pass for lower ones and change their coefficients, which moves the variance in
proportion to their size and not to its square. So the highest degrees that show are read as the trace of a kink, and
the variance is found again with that kink in its place.
"""

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal
from apportion.monitor import checkpoint
from apportion.sensitivity.sampling import Sampler
from apportion.surrogates.base import Fit
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.unseen import MOST_LEVELS, levels_of

_LINES = 128
# The probabilities at which a kink is tried, and those over which it is integrated.
_KINKS, _FINE = np.linspace(0.05, 0.95, 91), (np.arange(2000) + 0.5) / 2000
# A kink is as good as the best if it leaves no more than this further share of the highest degrees unexplained.
_AS_GOOD = 0.05
# There may be several kinks, or a step.
_ALLOWANCE = 3.0
_ROUND_OFF = 1e-16


def variance_between(sampler: Sampler, fit: Fit, x: Floats) -> Floats:
    """For each input, as a share of the variance that may be added or taken away, given the runs x (N, M)."""
    space, best = sampler.law.space, sampler.surrogate.first(1)
    doubts = np.zeros(len(space))
    for column, (marginal, levels) in enumerate(zip(space.marginals, levels_of(x), strict=True)):
        checkpoint()
        if marginal.discrete or not 2 < levels <= min(MOST_LEVELS, len(x) / 2 if len(space) > 1 else len(x)):
            continue
        if fit.details.get("solver") == "projection":
            # A sparse grid has the levels of all its rules, but integrates as its finest does.
            levels = levels if levels <= fit.details["degree"] + 2 else fit.details["degree"] + 1
        probe, nodes = sampler.fine(2048), basis_for(marginal).gauss(levels)[0]
        points = np.repeat(probe.a.x[:_LINES], len(nodes), axis=0)
        points[:, column] = np.tile(nodes, _LINES)
        lines = (best.predict(points).reshape(_LINES, -1) - probe.y_a.mean()) / (probe.y_a.std() or 1.0)
        doubts[column] = _misjudged(marginal, lines)
    return np.nan_to_num(doubts)


def _misjudged(marginal: Marginal, lines: Floats) -> float:
    """The mean over `lines` (L, n), each at an input's n Gauss nodes. It is 0 if the highest degrees are absent."""
    basis, degree = basis_for(marginal), lines.shape[1] - 1
    (nodes, weights), places, fine = basis.gauss(degree + 1), marginal.ppf(_KINKS), marginal.ppf(_FINE)
    project = basis.values(nodes, degree)[:, 1:] * weights[:, None]
    places = places[(nodes[0] < places) & (places < nodes[-1]), None]
    coefficients, top = lines @ project, slice(max(degree - (2 if degree < 6 else 3), 1), None)
    if not len(places) or np.square(coefficients[:, 1:][:, -2:]).mean() < _ROUND_OFF:
        return 0.0
    # Each kink's coefficients as the grid sees them, and as they are.
    seen, kinks = np.abs(nodes - places) / marginal.std @ project, np.abs(fine - places) / marginal.std
    kinks -= kinks.mean(axis=1, keepdims=True)
    true = kinks @ basis.values(fine, degree)[:, 1:] / len(fine)
    overlaps = coefficients[:, top] @ seen[:, top].T
    sizes = overlaps / np.square(seen[:, top]).sum(axis=1)
    explained = (sizes * overlaps).sum(axis=0) / np.square(coefficients[:, top]).sum()
    own = kinks.var(axis=1) + (seen * (seen - 2 * true)).sum(axis=1)
    changes = (2 * sizes * (coefficients @ (true - seen).T) + np.square(sizes) * own).mean(axis=0)
    return _ALLOWANCE * float(np.median(np.abs(changes[explained >= explained.max() - _AS_GOOD])))
