"""Looking for ridges: in which directions to start, and whether the evidence keeps what is found from there."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.surrogates.bayes.modes import Mode, likeliest, mode_near, pursued
from apportion.surrogates.bayes.posterior import Point
from apportion.surrogates.bayes.ridge import DEGREE, Ridge
from apportion.surrogates.bayes.sampled import estimate_at
from apportion.surrogates.products import distinct_rows

_MOST_RIDGES = 2
# In log evidence. Laplace's is rough, and the best of several directions flatters itself.
_CLEAR_GAIN = 5.0
# A ridge could not move an index once the products miss less of the variance than this.
_GOOD_ENOUGH = 1e-5
# The prior size of a weight, by its polynomial's degree.
_BY_DEGREE = np.array([1.0, 0.3, 0.1])
_STRAIGHT = np.eye(DEGREE)[0]
# The noise's parameter at the start: enough that the products let go of what the ridge can explain.
_LOOSENED = 1.0


def with_ridges(mode: Mode, *, may_unwarp: bool) -> Mode:
    """`mode` with as many ridges as raise its evidence, which may be none."""
    while len(mode.posterior.ridges) < _MOST_RIDGES and mode.point.missed() > _GOOD_ENOUGH:
        found = likeliest([mode, *map(mode_near, _starts(mode))])
        if found.evidence < mode.evidence + _CLEAR_GAIN:
            break
        mode = _without_warp(pursued(found)) if may_unwarp else pursued(found)
    return mode


def _without_warp(mode: Mode) -> Mode:
    """The warp may only have stood in for the ridge."""
    posterior = mode.posterior
    if posterior.bend == 0:
        return mode
    parameters = mode.parameters[: -1 if posterior.bend is None else None].copy()
    parameters[1] = max(parameters[1], _LOOSENED)
    start = replace(posterior, bend=0.0).at(parameters)
    plain = mode_near(start) if np.isfinite(start.energy) else mode
    return pursued(plain) if plain.evidence > mode.evidence else mode


def _starts(mode: Mode) -> Iterator[Point]:
    posterior, estimate = mode.posterior, estimate_at(mode)
    features = posterior.features
    scales = features.present[:, :DEGREE] * _BY_DEGREE * ~features.unordered[:, None]
    # A cubic would rule the tails, where no run can check it.
    scales[features.tailed, 2:] = 0
    joint = np.count_nonzero(estimate.terms, axis=1) > 1
    if not joint.any():
        return
    interactions = estimate.terms[joint], estimate.coefficients[joint, 0]
    trend = np.outer(mode.point.main_effects()[:, 0], _STRAIGHT)
    for weights in np.array([trend, _steepest(*interactions), _paired(*interactions)]) * (scales > 0):
        if np.count_nonzero(weights.any(axis=1)) < 2:
            continue
        ridge = Ridge(scales.ravel(), int(np.argmax(np.abs(weights) * scales)))
        end = len(mode.parameters) - (posterior.bend is None)
        parameters = np.insert(mode.parameters, end, ridge.parameters_for(weights.ravel()))
        parameters[1] = max(parameters[1], _LOOSENED)
        start = replace(posterior, ridges=(*posterior.ridges, ridge)).at(parameters)
        if np.isfinite(start.energy):
            yield start


def _steepest(terms: Ints, coefficients: Floats) -> Floats:
    """The straight direction (M, DEGREE) along which these terms change most, were they Hermite polynomials."""
    row, column = np.nonzero(terms)
    lowered = terms[row]
    lowered[np.arange(len(row)), column] -= 1
    group = distinct_rows(lowered)[1]
    slopes = np.zeros((group.max() + 1, terms.shape[1]))
    slopes[group, column] = coefficients[row] * np.sqrt(terms[row, column])
    return np.outer(np.linalg.eigh(slopes.T @ slopes)[1][:, -1], _STRAIGHT)


def _paired(terms: Ints, coefficients: Floats) -> Floats:
    """The weights (M, DEGREE) whose products best match the terms in two inputs, as those of t^2 would."""
    wanted = (np.count_nonzero(terms, axis=1) == 2) & (terms.max(axis=1) <= DEGREE)
    row, column = np.nonzero(terms * wanted[:, None])
    place = column * DEGREE + terms[row, column] - 1
    pairs = np.zeros((terms.shape[1] * DEGREE,) * 2)
    pairs[place[::2], place[1::2]] = coefficients[row[::2]]
    values, vectors = np.linalg.eigh(pairs + pairs.T)
    return vectors[:, np.abs(values).argmax()].reshape(-1, DEGREE)
