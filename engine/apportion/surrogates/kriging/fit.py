"""Fit a Kriging surrogate, validate it, and draw its conditional realisations."""

import math

import numpy as np
from scipy import linalg

from apportion.arrays import Floats, Ints
from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.phrases import count
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.chaos.truncation import Truncation
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.kernel_sum import standardised
from apportion.surrogates.kernels import Correlation
from apportion.surrogates.kriging.estimation import Estimate, estimate
from apportion.surrogates.kriging.process import JITTER, Conditioned, Observations, condition
from apportion.surrogates.kriging.surrogate import Kriging
from apportion.surrogates.points import Points
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.products import Products
from apportion.surrogates.settings import AUTOMATIC, SurrogateSettings
from apportion.surrogates.validation import q_squared

_MOST_RUNS = 3_000
# A larger table estimates its lengths on this many runs, and is validated on the others.
_ESTIMATION_RUNS = 400
_DRAWS = 100
_REALISED_AT = 512
_TREND_DEGREES = {"simple": 0, "ordinary": 0, "linear": 1, "quadratic": 2}
_KERNEL_TITLES = {
    "gaussian": "Gaussian",
    "exponential": "generalised exponential",
    "matern32": "Matérn 3/2",
    "matern52": "Matérn 5/2",
}


def check_kriging(space: InputSpace, runs: int, settings: SurrogateSettings) -> None:
    if runs > _MOST_RUNS:
        raise InputError(
            f"Kriging takes at most {_MOST_RUNS:,} runs, as its cost grows with their cube, and there are {runs:,}. "
            f"Choose {AUTOMATIC}.",
            "method",
        )
    terms = _trend_set(space, settings).count()
    # Each validation fold must determine the trend too.
    needed = math.ceil(1.25 * terms) + 2
    if min(runs, _ESTIMATION_RUNS) < needed:
        enough = f"needs at least {count(needed, 'run')}, not {runs:,}" if runs < needed else "is too large to estimate"
        raise InputError(
            f"A {settings.trend} trend in {count(len(space), 'input')} has {count(terms, 'term')} and {enough}. "
            'Choose the constant trend ("ordinary").',
            "trend",
        )


def fit_kriging(sample: Sample, settings: SurrogateSettings) -> Fit:
    points = Points.of(sample)
    bases = [basis_for(marginal) for marginal in sample.space.marginals]
    terms = _trend_set(sample.space, settings).terms().astype(np.int64)
    # Simple Kriging takes the mean of the runs as known.
    unknown = terms[:0] if settings.trend == "simple" else terms
    trend = Products(bases, unknown)
    data = _observations(points, standardised(bases, points.x), trend.matrix(points.x).T)
    found, process, held_out = _estimate_and_validate(points, data, settings)
    weights, coefficients = process.solve(data.y[:, None])
    variance = _process_variance(process, weights[:, 0], data, found.noise, settings)
    sites = data.t
    if settings.intervals:
        x = sample.space.sample(_REALISED_AT, sample.seed)
        extra = standardised(bases, x)
        error = np.mean(np.square(points.residuals(held_out))) - found.noise * variance * np.mean(1 / data.counts)
        rng = np.random.default_rng(sample.seed)
        kernels, shifts = _realise(process, found.correlation, sites, extra, trend.matrix(x).T, variance, error, rng)
        sites = np.vstack([sites, extra])
        weights = np.pad(weights, ((0, len(extra)), (0, 0))) + np.pad(kernels, ((0, 0), (1, 0)))
        coefficients = coefficients + np.pad(shifts, ((0, 0), (1, 0)))
    coefficients = points.scale * np.pad(coefficients, ((0, len(terms) - len(unknown)), (0, 0)))
    coefficients[0] += points.centre
    std = points.scale * math.sqrt(variance)
    training = {"x": points.x, "terms": unknown, "noise": found.noise / data.counts, "std": std}
    mean = Expansion(sample.space, bases, terms, coefficients)
    surrogate = Kriging(mean, found.correlation, sites, points.scale * weights, training)
    details = {
        "trend": settings.trend,
        "kernel": settings.kernel,
        "estimator": settings.estimator,
        "noise_std": std * math.sqrt(found.noise),
        "prediction_std": math.sqrt(surrogate.prediction_variance(sample.space.sample(128, sample.seed)).mean()),
    }
    title = f"Kriging, {settings.trend} trend, {_KERNEL_TITLES[settings.kernel]} correlation"
    predictions = points.for_runs(held_out)
    return Fit(surrogate, "kriging", title, predictions, q_squared(sample.y, predictions), details)


def _trend_set(space: InputSpace, settings: SurrogateSettings) -> Truncation:
    highest = tuple(basis_for(marginal).max_degree for marginal in space.marginals)
    return Truncation(highest, _TREND_DEGREES[settings.trend])


def _observations(points: Points, t: Floats, trend: Floats) -> Observations:
    scatter = np.bincount(points.of_run, np.square(points.scatter)).astype(float)
    # Rows that repeat to within round-off give outputs that do too.
    scatter[scatter < max(1e-12, points.floor * len(points.of_run))] = 0.0
    return Observations(t, trend, points.y, np.bincount(points.of_run).astype(float), scatter)


def _estimate_and_validate(
    points: Points, data: Observations, settings: SurrogateSettings
) -> tuple[Estimate, Conditioned, Floats]:
    runs = len(data.y)
    used = points.spread(_ESTIMATION_RUNS) if runs > 1.2 * _ESTIMATION_RUNS else np.arange(runs)
    found = estimate(data.at(used), settings)
    process = condition(data, found.correlation, found.noise)
    if len(used) < runs:
        held_out = data.y - process.solve(data.y)[0] / np.maximum(np.diag(process.precision), 1e-12)
        held_out[used] = np.nan
        return found, process, held_out
    held_out = np.empty(runs)
    for test in points.folds():
        held_out[test] = _predict_fold(data, test, settings, found)
    return found, process, held_out


def _predict_fold(data: Observations, test: Ints, settings: SurrogateSettings, near: Estimate) -> Floats:
    seen = data.at(np.delete(np.arange(len(data.y)), test))
    found = estimate(seen, settings, near)
    weights, coefficients = condition(seen, found.correlation, found.noise).solve(seen.y)
    return found.correlation.between(data.t[test], seen.t) @ weights + data.trend[test] @ coefficients


def _process_variance(
    process: Conditioned, weights: Floats, data: Observations, noise: float, settings: SurrogateSettings
) -> float:
    if noise and data.scatter.any():
        return float((weights @ data.y + data.scatter.sum() / noise) / data.counts.sum())
    if settings.estimator == "likelihood":
        return max(float(weights @ data.y), 0.0) / len(weights)
    return float(np.mean(np.square(weights) / np.maximum(np.diag(process.precision), 1e-12)))


def _realise(
    process: Conditioned,
    correlation: Correlation,
    sites: Floats,
    extra: Floats,
    trend: Floats,
    variance: float,
    error: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Draws of the conditional process less its mean: exact at the `extra` points, and Kriged between them.

    Returns weights on the sites and extra points, and trend coefficients. The draws are widened if their variance
    falls short of the mean squared `error` that validation found.
    """
    across = correlation.between(sites, extra)
    lost, added = process.explained(across, trend)
    values, vectors = linalg.eigh(correlation.between(extra, extra) - lost.T @ lost + added.T @ added)
    kept = values > JITTER / 10
    own = vectors[:, kept] @ (rng.standard_normal((int(kept.sum()), _DRAWS)) / np.sqrt(values[kept])[:, None])
    own *= math.sqrt(max(variance, error * len(extra) / max(values[kept].sum(), JITTER)))
    weights, coefficients = process.solve(across @ own, trend.T @ own)
    return np.vstack([-weights, own]), -coefficients
