"""Fitting the Bayesian chaos."""

from typing import Any

import numpy as np

from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.bayes.coefficients import draw_coefficients, likely_interactions, main_terms
from apportion.surrogates.bayes.ensemble import plain_mode, shares, warped_modes
from apportion.surrogates.bayes.exact import exact_expansion, linear_terms
from apportion.surrogates.bayes.features import Features, features_of
from apportion.surrogates.bayes.large import regressed_members
from apportion.surrogates.bayes.members import sampled_members
from apportion.surrogates.bayes.posterior import Point
from apportion.surrogates.bayes.runs import Points, distinct_points
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import Products
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.validation import q_squared

TITLE = "Bayesian polynomial chaos"
_MOST_SAMPLED_RUNS = 500
_PILOT_RUNS = 400
_PILOT_INTERACTIONS = 1000


def fit_bayes(sample: Sample, settings: SurrogateSettings) -> Fit:
    """Unless `settings.log_output` is set, the output may be warped: see `Warp`."""
    rng = np.random.default_rng(sample.seed)
    space, points = sample.space, distinct_points(sample)
    if exact := exact_expansion(space, points, linear_terms(len(space))):
        return _exact_fit(sample, exact, settings)
    features, warp = features_of(space), Warp(float(points.y.min()), float(points.y.max()))
    long = len(points.y) > _MOST_SAMPLED_RUNS
    pilot = points.some(np.sort(rng.permutation(len(points.y))[:_PILOT_RUNS])) if long else points
    modes = [plain_mode(features, pilot, warp)]
    rough = _estimate(modes[0].point, sample, features, pilot, rng)
    ranked = np.r_[0, 1 + np.argsort(-np.abs(rough.coefficients[1:, 0]), kind="stable")]
    if exact := exact_expansion(space, points, rough.terms[ranked]):
        return _exact_fit(sample, exact, settings)
    if settings.log_output is None:
        modes += warped_modes(modes[0])
    if long:
        best = max(modes, key=lambda mode: mode.evidence).point
        members = regressed_members(best, _estimate(best, sample, features, pilot, rng), features, points, rng)
    else:
        members = sampled_members(modes, shares(modes), features, points.x, rng)
    surrogate = members.surrogate(space, features, warp)
    held_out = members.held_out[points.of_row]
    details: dict[str, Any] = {
        "solver": "bayes",
        "terms": len(members.terms),
        "modes": sorted([(m.posterior.bend, m.evidence) for m in modes], key=lambda p: -p[1]),
    }
    surrogate = surrogate if settings.intervals else surrogate.first(1)
    return Fit(surrogate, "pce", TITLE, held_out, q_squared(sample.y, held_out), details)


def _estimate(mode: Point, sample: Sample, features: Features, points: Points, rng: np.random.Generator) -> Expansion:
    """The warped output's posterior mean at one set of parameters."""
    interactions = likely_interactions([mode.variances], mode.posterior.interacting, _PILOT_INTERACTIONS)
    matrix = Products(features.bases, interactions).matrix(points.x)
    mean, _ = draw_coefficients(mode, features, interactions, matrix, 0, rng)
    return Expansion(sample.space, features.bases, np.vstack([main_terms(features), interactions]), mean[:, None])


def _exact_fit(sample: Sample, exact: Expansion, settings: SurrogateSettings) -> Fit:
    """With runs to spare, leaving one out changes nothing, and every draw is the polynomial itself."""
    held_out = exact.predict(sample.x)
    coefficients = np.repeat(exact.coefficients, 3 if settings.intervals else 1, axis=1)
    surrogate = Expansion(sample.space, exact.bases, exact.terms, coefficients)
    details = {"solver": "bayes", "terms": len(exact.terms), "degree": int(exact.terms.sum(axis=1).max())}
    return Fit(surrogate, "pce", "Exact polynomial", held_out, q_squared(sample.y, held_out), details)
