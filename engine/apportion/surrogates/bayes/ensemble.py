"""Weighing the output's warps by their evidence, and sampling the prior's parameters under the likely ones."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from apportion.arrays import Floats, Ints
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.posterior import BEND_DOUBT, Point, Posterior
from apportion.surrogates.bayes.prior import Prior
from apportion.surrogates.bayes.runs import Points
from apportion.surrogates.bayes.search import climb, log_evidence, wander
from apportion.surrogates.bayes.warp import Warp

E = dict(moves=160, least=40, steps=30, odds=(0.0, 0.0, -1.0), seconds=4.0, temper=2.0, minshare=0.2)
_KERNEL_ENTRIES = 4_000_000
_FIRST_STEPS = 10
_HOPELESS = 25.0
_KEPT = 45


class Mode(NamedTuple):
    """The most probable parameters under one warp; `evidence` is a logarithm and includes the warp's prior odds."""

    posterior: Posterior
    parameters: Floats
    evidence: float

    @property
    def point(self) -> Point:
        return self.posterior.at(self.parameters)


def plain_mode(features: Features, points: Points, warp: Warp) -> Mode:
    """The mode for the output itself."""
    prior = Prior(features, noise_known=points.noise_known)
    values = features.values(points.x)
    everything = np.arange(len(values))
    posterior = Posterior(prior, values, features.joint_degree, everything, points.y, points.scatter, warp, 0.0)
    mode = climb(_start(replace(posterior, interacting=_interacting(posterior))), E["steps"])
    return Mode(mode.posterior, mode.parameters, log_evidence(mode))


def warped_modes(plain: Mode) -> list[Mode]:
    """The modes for the logarithm and for a learnt bend, as far as the runs allow either."""
    y, logarithm = plain.posterior.y, plain.posterior.warp.logarithm
    counts = np.unique(y, return_counts=True)[1]
    # A density says nothing about values that repeat: any warp that is steep there would win.
    if len(y) < 8 or len(counts) < 0.8 * len(y) or max(counts[0], counts[-1]) > 2:
        return []
    modes = []
    if logarithm is not None:
        modes.append(_rival(_start(replace(plain.posterior, bend=logarithm)), plain.evidence, E["odds"][1]))
    leader = max([plain, *modes], key=lambda mode: mode.evidence)
    parameters = np.append(leader.parameters, (leader.posterior.bend or 0.0) / BEND_DOUBT)
    parameters[1] = max(parameters[1], 0.0)
    return [*modes, _rival(replace(plain.posterior, bend=None).at(parameters), leader.evidence, E["odds"][2])]


def _rival(start: Point, to_beat: float, odds: float) -> Mode:
    mode = climb(start, _FIRST_STEPS)
    if log_evidence(mode) > to_beat - _HOPELESS - len(mode.weights) / 4:
        mode = climb(mode, E["steps"] - _FIRST_STEPS)
    return Mode(mode.posterior, mode.parameters, log_evidence(mode) + odds)


def _start(posterior: Posterior) -> Point:
    """The prior's mean, but with enough noise that the first steps see only the broad features."""
    parameters = np.zeros(posterior.size)
    parameters[1] = 1.3
    return posterior.at(parameters)


def _interacting(posterior: Posterior) -> Ints:
    """Every input, or where that costs too much, those with the largest effects in an additive fit."""
    inputs, runs, _ = posterior.values.shape
    affordable = _KERNEL_ENTRIES // runs**2
    if inputs <= affordable:
        return posterior.interacting
    additive = climb(_start(replace(posterior, interacting=np.arange(0))), 15)
    return np.sort(np.argsort(-additive.variances.main.sum(axis=1))[:affordable])


def shares(modes: list[Mode]) -> Floats:
    """Each mode's share of the samples. Laplace's evidence is rough, so it counts for half; slight shares are dropped."""
    weights = special.softmax([mode.evidence / E["temper"] for mode in modes])
    weights[weights < E["minshare"]] = 0.0
    return weights / weights.sum()


def sample_parameters(mode: Mode, share: float, rng: np.random.Generator) -> list[Floats]:
    """Draws of the parameters. Their number follows from the problem's size and not from a clock, so that it repeats."""
    inputs, runs, _ = mode.posterior.values.shape
    move_seconds = 1e-3 + runs**2 * (1.3e-8 * len(mode.posterior.interacting) + 0.8e-8 * inputs + 2e-10 * runs)
    moves = np.clip(E["seconds"] / move_seconds, E["least"], E["moves"])
    visited = wander(mode.point, round(moves * np.sqrt(share)), rng)
    return [visited[index] for index in np.linspace(len(visited) - 1, 0, round(_KEPT * share)).astype(int)]
