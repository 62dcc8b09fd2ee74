"""The most probable parameters under each warp of the output, and how the warps compare."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from apportion.arrays import Floats, Ints
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.posterior import BEND_DOUBT, Point, Posterior
from apportion.surrogates.bayes.runs import Runs
from apportion.surrogates.bayes.search import climb, log_evidence
from apportion.surrogates.bayes.warp import Warp

# Entries of the inputs' kernels, beyond which there is one group of interactions, and then fewer inputs in it.
_TWO_GROUPS, _KERNEL_ENTRIES = 600_000, 4_000_000
# Sampling starts from the mode, so it need not be found exactly; the first steps show whether it is worth finding.
_STEPS, _FIRST_STEPS = 25, 8
# How far a warp's log evidence may trail after the first steps and still be pursued.
_HOPELESS = 25.0
_LEARNT_BEND_ODDS = -1.0
_NO_BETTER, _SAME_BEND = 2.0, 0.01
_LEAST_SHARE = 0.2
_FEWEST_TO_WARP = 8


class Mode(NamedTuple):
    """`evidence` is a logarithm, and includes the warp's prior odds."""

    posterior: Posterior
    parameters: Floats
    evidence: float

    @property
    def point(self) -> Point:
        return self.posterior.at(self.parameters)


def first_mode(features: Features, runs: Runs, warp: Warp, bend: float) -> Mode:
    inputs = len(features.bases)
    groups = 2 if inputs * len(runs.y) ** 2 <= _TWO_GROUPS else 1
    posterior = Posterior(features, runs, groups, np.arange(inputs), warp, bend)
    return _mode(climb(_start(replace(posterior, interacting=_interacting(posterior))), _STEPS))


def with_warps(plain: Mode) -> list[Mode]:
    """`plain`, then the modes for the logarithm and for a learnt bend as far as the runs allow either."""
    y, logarithm = plain.posterior.runs.y, plain.posterior.warp.logarithm
    counts = np.unique(y, return_counts=True)[1]
    # A density says nothing about values that repeat: any warp that is steep there would win.
    if len(y) < _FEWEST_TO_WARP or len(counts) < 0.8 * len(y) or max(counts[0], counts[-1]) > 2:
        return [plain]
    modes = [plain]
    if logarithm is not None:
        modes.append(_mode(_unless_hopeless(_start(replace(plain.posterior, bend=logarithm)), plain.evidence)))
    leader = likeliest(modes)
    parameters = np.append(leader.parameters, (leader.posterior.bend or 0.0) / BEND_DOUBT)
    parameters[1] = max(parameters[1], 0.0)
    learnt = _unless_hopeless(replace(plain.posterior, bend=None).at(parameters), leader.evidence)
    for index, mode in enumerate(modes):
        # The learnt bend may only have found better parameters for a fixed one.
        fixed = mode.posterior.at(learnt.parameters[:-1])
        if fixed.energy < learnt.energy + _NO_BETTER or (
            abs(fixed.bend - learnt.bend) < _SAME_BEND and fixed.energy < np.inf
        ):
            modes[index] = likeliest([mode, _mode(climb(fixed, _FIRST_STEPS // 2))])
            return modes
    return [*modes, _mode(learnt, _LEARNT_BEND_ODDS)]


def likeliest(modes: list[Mode]) -> Mode:
    return max(modes, key=lambda mode: mode.evidence)


def shares(modes: list[Mode]) -> list[tuple[Mode, float]]:
    """The modes worth sampling and their shares, largest first. Laplace's evidence is rough, so it counts for half."""
    modes = sorted(modes, key=lambda mode: -mode.evidence)
    weights = special.softmax([mode.evidence / 2 for mode in modes])
    weights = weights[weights >= _LEAST_SHARE]
    return list(zip(modes, weights / weights.sum(), strict=False))


def with_shapes(mode: Mode, features: Features) -> Mode:
    """The mode once `features`, which hold the shapes of the main effects, are offered."""
    start = replace(mode.posterior, features=features).at(mode.parameters)
    if not np.isfinite(start.energy):
        start = _start(start.posterior)
    point = climb(start, _FIRST_STEPS // 2)
    return Mode(point.posterior, point.parameters, mode.evidence)


def mode_near(start: Point) -> Mode:
    """As far as the first steps lead."""
    return _mode(climb(start, _FIRST_STEPS))


def pursued(mode: Mode) -> Mode:
    """Further steps can overfit the runs, which shows as less evidence."""
    return likeliest([mode, _mode(climb(mode.point, _STEPS - _FIRST_STEPS))])


def _mode(point: Point, odds: float = 0.0) -> Mode:
    return Mode(point.posterior, point.parameters, log_evidence(point) + odds)


def _unless_hopeless(start: Point, to_beat: float) -> Point:
    point = climb(start, _FIRST_STEPS)
    hopeless = log_evidence(point) < to_beat - _HOPELESS - len(point.weights) / 4
    return point if hopeless else climb(point, _STEPS - _FIRST_STEPS)


def _start(posterior: Posterior) -> Point:
    """The prior's mean, but with enough noise that the first steps see only the broad features."""
    parameters = np.zeros(posterior.prior.size + (posterior.bend is None))
    parameters[1] = 1.3
    while not np.isfinite((point := posterior.at(parameters)).energy) and parameters[1] < 10:
        parameters[1] += 1
    return point


def _interacting(posterior: Posterior) -> Ints:
    """Every input, or where that costs too much, those with the largest effects in an additive fit."""
    affordable = _KERNEL_ENTRIES // len(posterior.runs.y) ** 2
    if len(posterior.interacting) <= affordable:
        return posterior.interacting
    additive = climb(_start(replace(posterior, interacting=np.arange(0))), _FIRST_STEPS)
    return np.sort(np.argsort(-additive.variances.main.sum(axis=1))[:affordable])
