"""Finding the posterior's mode, and sampling around it. Both lean on its curvature, I + B'B."""

import numpy as np
from scipy import linalg

from apportion.arrays import Floats
from apportion.surrogates.bayes.posterior import Point

_LONGEST_MOVE = 1.0
_SETTLED = 0.03
# With the curvature as its metric, a few leapfrog steps cross the posterior at the usual rate of acceptance.
_LEAPS, _ACCEPTANCE = 6, 0.75


def _gram(information: Floats) -> Floats:
    rows, columns = information.shape
    return information @ information.T if rows < columns else information.T @ information


def _newton_step(information: Floats, gram: Floats, gradient: Floats, damping: float) -> Floats:
    """-(damping I + B'B)^-1 gradient, through whichever side of B is smaller."""
    # Round-off in a huge Gram matrix must not outweigh the damping.
    damping = max(damping, 1e-12 * gram.trace())
    factor = linalg.cho_factor(gram + damping * np.eye(len(gram)), check_finite=False)
    if len(gram) == len(gradient):
        return -linalg.cho_solve(factor, gradient, check_finite=False)
    return (information.T @ linalg.cho_solve(factor, information @ gradient, check_finite=False) - gradient) / damping


def climb(point: Point, steps: int) -> Point:
    """Levenberg-Marquardt steps towards the nearest mode."""
    damping, slow = 3.0, 0
    for _ in range(steps):
        gram = _gram(point.information)
        for _ in range(8):
            step = _newton_step(point.information, gram, point.gradient, 1 + damping)
            trial = point.posterior.at(point.parameters + step * min(1, _LONGEST_MOVE / (np.abs(step).max() or 1)))
            if trial.energy < point.energy:
                break
            damping = 4 * damping + 1
        else:
            break
        slow = slow + 1 if point.energy - trial.energy < _SETTLED else 0
        point, damping = trial, damping / 3
        if slow == 2:
            break
    return point


def log_evidence(mode: Point) -> float:
    """Laplace's approximation, up to a constant that every prior and warp on the same runs shares."""
    curvatures = np.maximum(np.linalg.eigvalsh(_gram(mode.information)), 0)
    return float(-mode.energy - np.log1p(curvatures).sum() / 2)


class _Metric:
    """(I + B'B)^(-1/2), for the mean curvature at some points."""

    def __init__(self, informations: list[Floats]) -> None:
        stacked = np.vstack(informations) / np.sqrt(len(informations))
        curvatures, vectors = np.linalg.eigh(_gram(stacked))
        stiff = curvatures > 0.2
        curvatures, vectors = curvatures[stiff], vectors[:, stiff]
        self._directions = vectors if len(vectors) == stacked.shape[1] else stacked.T @ vectors / np.sqrt(curvatures)
        self._shrink = 1 / np.sqrt(1 + curvatures) - 1

    def __call__(self, vector: Floats) -> Floats:
        return vector + self._directions @ (self._shrink * (vector @ self._directions))


def _trajectory(start: Point, metric: _Metric, step: float, rng: np.random.Generator) -> tuple[Point, float]:
    """One move of Hamiltonian Monte Carlo, and the chance that it had of being accepted."""
    momentum = rng.standard_normal(len(start.parameters))
    before = start.energy + momentum @ momentum / 2
    step *= rng.uniform(0.7, 1.3)
    point, force = start, metric(start.gradient)
    for _ in range(_LEAPS):
        momentum = momentum - step / 2 * force
        point = start.posterior.at(point.parameters + step * metric(momentum))
        if point.energy > before + 50:
            return start, 0.0
        force = metric(point.gradient)
        momentum = momentum - step / 2 * force
    chance = float(np.nan_to_num(np.exp(np.minimum(before - point.energy - momentum @ momentum / 2, 0.0))))
    return point if rng.random() < chance else start, chance


def wander(mode: Point, moves: int, rng: np.random.Generator) -> list[Floats]:
    """The parameters after each of `moves` moves, the first quarter of which only tune the sampler and are dropped."""
    point, step, warm_up = mode, 0.2, moves // 4
    informations = [mode.information]
    metric = _Metric(informations)
    visited = []
    for move in range(moves):
        point, chance = _trajectory(point, metric, step, rng)
        step *= np.exp((chance - _ACCEPTANCE) * (0.6 if move < warm_up else 0.15))
        if move >= warm_up:
            visited.append(point.parameters)
        elif (move + 1) % max(warm_up // 4, 1) == 0:
            informations = [*informations[-2:], point.information]
            metric = _Metric(informations)
    return visited
