"""The prior of a ridge: any function h(t) of one weighted sum t of the inputs' lowest polynomials.

A stop, the larger of two loads or a resonance acts along such a sum. Products of features need hundreds of terms for
it, where a ridge needs a weight an input and one curve. h is t, t^2 and waves, whose spectrum is Matérn's.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.surrogates.univariate import UnivariateBasis

DEGREE = 3
# t has unit variance, and h is level beyond this. The waves' period is a little more than that range.
REACH, _PERIOD = 6.0, 14.0
_FREQUENCIES = 2 * np.pi / _PERIOD * np.arange(1, 49)
# The mean and doubt of the logarithms of: the variances of t, t^2 and the waves; their bandwidth; their smoothness.
_MEAN, _DOUBT = np.array([[-3.0, -4.0, -2.0, 0.0, 1.0], [2.0, 2.5, 2.0, 0.7, 1.2]])
# Beside the leading weight of 1, another is _SLIGHT * sinh(_STEEP * normal): often next to nothing, else of any size.
_SLIGHT, _STEEP = 0.04, 3.0
_LARGEST_PARAMETER = 8.0
_END_RUNS = 3


def coordinates(bases: Sequence[UnivariateBasis], x: Floats) -> Floats:
    """The polynomials that t is a sum of, as (M * DEGREE, rows); zero for those that a discrete input lacks."""
    values = np.zeros((len(bases), DEGREE, len(x)))
    for column, basis in enumerate(bases):
        degree = min(basis.max_degree, DEGREE)
        values[column, :degree] = basis.values(x[:, column], degree).T[1:]
    return values.reshape(len(bases) * DEGREE, len(x))


def profile_features(t: Floats) -> Floats:
    """The functions that h is a sum of, as (features, len(t))."""
    phases = np.outer(_FREQUENCIES, t)
    return np.vstack([t, (t**2 - 1) / np.sqrt(2), np.cos(phases), np.sin(phases)])


class Ridge(NamedTuple):
    """`scales` (M * DEGREE,) are the weights' prior sizes. That at `anchor` is fixed, as only their ratios matter."""

    scales: Floats
    anchor: int

    @property
    def size(self) -> int:
        return len(_MEAN) + len(self.scales)

    def parameters_for(self, weights: Floats) -> Floats:
        """Those of a ridge with these weights and a typical spectrum."""
        scales = np.where(self.scales > 0, self.scales, np.inf)
        normals = np.arcsinh(weights / weights[self.anchor] / scales / _SLIGHT) / _STEEP
        normals[self.anchor] = 0.0
        return np.r_[np.zeros(len(_MEAN)), normals]


class RidgePoint:
    """A ridge at one set of its parameters, on the runs with these `coordinates`."""

    def __init__(self, ridge: Ridge, parameters: Floats, coordinates: Floats) -> None:
        parameters = parameters.clip(-_LARGEST_PARAMETER, _LARGEST_PARAMETER)
        spectrum, normals = parameters[: len(_MEAN)], parameters[len(_MEAN) :]
        weights = ridge.scales * _SLIGHT * np.sinh(_STEEP * normals)
        rates = ridge.scales * _SLIGHT * _STEEP * np.cosh(_STEEP * normals)
        weights[ridge.anchor], rates[ridge.anchor] = 1.0, 0.0
        length = np.linalg.norm(weights)
        self.weights, self._rates, self._coordinates = weights / length, rates / length, coordinates
        self._t = self.weights @ coordinates
        self.features = profile_features(self._t.clip(-REACH, REACH))
        self.variances, self._by_spectrum = _spectrum(spectrum)

    def covariance(self) -> Floats:
        rooted = self.features * np.sqrt(self.variances)[:, None]
        return rooted.T @ rooted

    def gradient(self, excess: Floats) -> Floats:
        """The trace of `excess` dK, for each parameter."""
        weighted = self.variances[:, None] * (self.features @ excess)
        by_t = 2 * np.einsum("fn,fn->n", weighted, self._slopes)
        return np.r_[self._by_spectrum @ np.einsum("fn,fn->f", weighted, self.features), self._moves @ by_t]

    def columns(self, a: Floats) -> Floats:
        """dK a for each parameter, as (N, parameters). A variance informs half as much as a weight, which moves h."""
        coefficients = self.variances * (self.features @ a)
        by_spectrum = (self._by_spectrum * coefficients) @ self.features / np.sqrt(2)
        through_fit = ((self._moves * a) @ self._slopes.T * self.variances) @ self.features
        return np.vstack([by_spectrum, self._moves * (coefficients @ self._slopes) + through_fit]).T

    def largest_jump(self, a: Floats) -> float:
        """The most that the fitted h changes between runs that are neighbours in t, away from the sparse ends."""
        h = ((self.variances * (self.features @ a)) @ self.features)[np.argsort(self._t)]
        return float(np.abs(np.diff(h[_END_RUNS:-_END_RUNS])).max(initial=0.0))

    @cached_property
    def _moves(self) -> Floats:
        """dt by each weight's parameter, as (weights, N)."""
        return (self._coordinates - np.outer(self.weights, self._t)) * self._rates[:, None]

    @cached_property
    def _slopes(self) -> Floats:
        cosines, sines = np.split(self.features[2:], 2)
        waves = [-_FREQUENCIES[:, None] * sines, _FREQUENCIES[:, None] * cosines]
        return np.vstack([np.ones(len(self._t)), np.sqrt(2) * self._t, *waves]) * (np.abs(self._t) < REACH)


def _spectrum(parameters: Floats) -> tuple[Floats, Floats]:
    """The features' variances, and the derivatives of their logarithms, as (parameters, features)."""
    line, square, level, bandwidth, smoothness = np.exp(_MEAN + _DOUBT * parameters)
    ratios = np.square(_FREQUENCIES / bandwidth) / (2 * smoothness)
    logarithms, falls = np.log1p(ratios), (smoothness + 0.5) * ratios / (1 + ratios)
    waves = level / bandwidth * np.exp(-(smoothness + 0.5) * logarithms)
    slopes = np.zeros((len(parameters), 2 + 2 * len(waves)))
    slopes[:2, :2] = np.eye(2)
    slopes[2:, 2:] = np.tile([np.ones(len(waves)), 2 * falls - 1, falls - smoothness * logarithms], 2)
    return np.r_[line, square, waves, waves], slopes * _DOUBT[:, None]
