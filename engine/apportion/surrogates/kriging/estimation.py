"""Correlation lengths and noise by maximum likelihood or leave-one-out cross-validation, with analytic gradients."""

import math
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from scipy import optimize, special
from scipy.spatial.distance import squareform

from apportion.arrays import Floats
from apportion.monitor import checkpoint
from apportion.surrogates.kernels import Correlation
from apportion.surrogates.kriging.process import JITTER, Conditioned, Observations
from apportion.surrogates.products import row_blocks
from apportion.surrogates.settings import SurrogateSettings

# Bounds in standard deviations of an input, and as a share of the process variance.
_LENGTHS = (0.03, 1e3)
_NOISES = (JITTER, 1e2)
_POWERS = (0.5, 2.0)
_FIRST_NOISE = 0.02
_FIRST_POWER = 1.9
_ITERATIONS = 80
# Noise is kept when it gains this much in twice the log-likelihood: chi-squared with one degree of freedom, at 95 %.
_WORTH_NOISE = 3.84


@dataclass(frozen=True)
class Estimate:
    """`noise` is a share of the process variance; `loss` is on the scale of -2 ln likelihood."""

    correlation: Correlation
    noise: float
    loss: float = math.inf


class Objective:
    """The loss and its gradient in the parameters: ln lengths, ln noise if `noisy`, the exponential kernel's power."""

    def __init__(
        self, data: Observations, settings: SurrogateSettings, *, noisy: bool, fixed_noise: float = 0.0
    ) -> None:
        self._data, self._kernel, self._noisy = data, settings.kernel, noisy
        self._fixed_noise = fixed_noise
        self._loss = self._likelihood if settings.estimator == "likelihood" else self._cross_validation
        self._pairs = np.triu_indices(len(data.y), 1)
        self._distances = np.array([np.abs(t[self._pairs[0]] - t[self._pairs[1]]) for t in data.t.T])
        self._scatter = float(data.scatter.sum()) if noisy else 0.0
        # Repeats that agree say nothing of a misfit that acts as noise.
        self._repeats = float(data.counts.sum() - len(data.y)) if self._scatter else 0.0

    def pack(self, lengths: Floats, noise: float, power: float) -> Floats:
        return np.r_[
            np.log(lengths), [math.log(noise)] if self._noisy else [], [power] * (self._kernel == "exponential")
        ]

    def unpack(self, parameters: Floats, loss: float = math.inf) -> Estimate:
        inputs = len(self._distances)
        power = float(parameters[-1]) if self._kernel == "exponential" else 2.0
        noise = math.exp(parameters[inputs]) if self._noisy else self._fixed_noise
        return Estimate(Correlation(self._kernel, np.exp(parameters[:inputs]), power), noise, loss)

    def minimise(self, start: Estimate) -> Estimate:
        first = self.pack(start.correlation.lengths, start.noise or _FIRST_NOISE, start.correlation.power)
        ones = np.ones(len(self._distances))
        bounds = [self.pack(ones * _LENGTHS[end], _NOISES[end], _POWERS[end]) for end in (0, 1)]
        # The optimiser's first step is as long as the gradient, which per run is of order 1.
        runs = len(self._data.y)

        def per_run(parameters: Floats) -> tuple[float, Floats]:
            loss, gradient = self(parameters)
            return loss / runs, gradient / runs

        options = {"maxiter": _ITERATIONS, "maxls": 10, "ftol": 1e-5, "maxcor": 20}
        found = optimize.minimize(
            per_run, first, jac=True, method="L-BFGS-B", bounds=optimize.Bounds(*bounds), options=options
        )
        return self.unpack(found.x, float(found.fun) * runs)

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        checkpoint()
        estimate = self.unpack(parameters)
        correlation, noise = estimate.correlation, estimate.noise
        logs, slopes, by_power = np.empty(self._distances.shape[1]), np.empty_like(self._distances), []
        for pairs in row_blocks(len(logs), len(slopes), 2**14):
            r = self._distances[:, pairs] / correlation.lengths[:, None]
            factors, slopes[:, pairs] = correlation.logarithms(r)
            logs[pairs] = factors.sum(axis=0)
            if self._kernel == "exponential":
                by_power.append(special.xlogy(factors, r).sum(axis=0))
        values = np.exp(logs)
        process = Conditioned(
            squareform(values) + np.eye(len(self._data.y)), self._data.trend, noise / self._data.counts
        )
        loss, by_entry, by_noise = self._loss(process, noise)
        by_log = (by_entry[self._pairs] + by_entry.T[self._pairs]) * values
        gradient = [*(slopes @ by_log)]
        if self._noisy:
            gradient.append(noise * float(np.diag(by_entry) @ (1 / self._data.counts)) + by_noise)
        if by_power:
            gradient.append(np.concatenate(by_power) @ by_log)
        return loss, np.array(gradient)

    def _likelihood(self, process: Conditioned, noise: float) -> tuple[float, Floats, float]:
        """With the variance and trend at their optimum; its derivatives by the matrix entries and by ln noise."""
        weights, _ = process.solve(self._data.y)
        within = self._scatter / noise if self._repeats else 0.0
        squares = max(float(weights @ self._data.y), 0.0) + within + 1e-20
        runs = len(weights) + self._repeats
        loss = (
            runs * math.log(squares) + 2 * np.log(np.diag(process.lower)).sum() + self._repeats * math.log(noise or 1)
        )
        by_entry = process.inverse - runs / squares * np.outer(weights, weights)
        return float(loss), by_entry, self._repeats - runs * within / squares

    def _cross_validation(self, process: Conditioned, noise: float) -> tuple[float, Floats, float]:
        """N ln of the summed squares of Dubrule's leave-one-out residuals."""
        precision = process.precision
        weights, diagonal = process.solve(self._data.y)[0], np.maximum(np.diag(precision), 1e-12)
        residuals = weights / diagonal
        squares = float(residuals @ residuals) + 1e-20
        ratios = residuals / diagonal
        by_entry = (precision * (residuals * ratios)) @ precision - np.outer(precision @ ratios, weights)
        return len(weights) * math.log(squares), 2 * len(weights) / squares * by_entry, 0.0


def estimate(data: Observations, settings: SurrogateSettings, near: Estimate | None = None) -> Estimate:
    """The best of several starts. A validation fold, to save time, starts from `near` and from one neutral point."""
    inputs = data.t.shape[1]
    sizes = (1.0,) if near else (1.0, 0.3, 3.0)
    starts = [
        Estimate(Correlation(settings.kernel, np.full(inputs, s * inputs**0.5), _FIRST_POWER), 0.0) for s in sizes
    ]
    noisy = settings.noise if settings.noise is not None else bool(data.scatter.any()) or None
    if near is not None and noisy is None:
        noisy = near.noise > 0
    if noisy and data.scatter.any() and settings.estimator == "cross_validation":
        # Repeats leave together, so only the likelihood learns the noise from their scatter.
        measured = estimate(data, replace(settings, estimator="likelihood"), near).noise
        objective = Objective(data, settings, noisy=False, fixed_noise=measured)
    else:
        objective = Objective(data, settings, noisy=bool(noisy))
    best = min((objective.minimise(start) for start in [*starts, *filter(None, [near])]), key=lambda found: found.loss)
    if noisy is None:
        rough = Objective(data, settings, noisy=True).minimise(starts[0])
        if rough.loss < best.loss - _WORTH_NOISE:
            return rough
    return best
