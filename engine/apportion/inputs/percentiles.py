"""The member of a family that passes through given percentiles."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.continuous import Standard
from apportion.inputs.parametric import Parameters, parametric
from apportion.phrases import listing, number

# Surplus percentiles may miss by this share of the range given, as rounded figures do.
_ROUNDING = 0.005


def from_percentiles(family: str, pairs: list[tuple[float, float]], known: Parameters) -> Standard:
    """`pairs` are rising (probability, value); `known` holds the bounds of a beta or the mode of a peaked law."""
    p, x = np.array(pairs).T
    if len(p) < 2 and family != "exponential":
        raise InputError("give two percentiles, such as { 5 = 10.0, 95 = 20.0 }.", "percentiles")
    if family in ("lognormal", "loguniform", "weibull", "gamma", "exponential") and x[0] <= 0:
        raise InputError("this distribution has only positive values, so percentiles must be above 0.", "percentiles")
    law = parametric(family, _solve(family, p, x, known))
    reached = law.ppf(p)
    if not np.abs(reached - x).max() <= _ROUNDING * (np.ptp(x) or x[0]):
        closest = listing(map(number, reached))
        raise InputError(
            f"no {family} distribution has these percentiles; the closest has {closest}. "
            "Give fewer percentiles, or choose another distribution.",
            "percentiles",
        )
    return law


def _line(standard: Floats, x: Floats) -> tuple[float, float]:
    """The location and scale that take the outermost standard quantiles to x."""
    scale = (x[-1] - x[0]) / (standard[-1] - standard[0])
    return float(x[0] - scale * standard[0]), float(scale)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """The root of a monotone function, or the end nearest to one; the caller then reports the miss."""
    at_low, at_high = function(low), function(high)
    if at_low * at_high > 0:
        return low if abs(at_low) < abs(at_high) else high
    return optimize.brentq(function, low, high, xtol=1e-14)


def _solve(family: str, p: Floats, x: Floats, known: Parameters) -> Parameters:
    match family:
        case "normal":
            return dict(zip(("mean", "std"), _line(special.ndtri(p), x), strict=True))
        case "lognormal":
            return dict(zip(("mu_log", "sigma_log"), _line(special.ndtri(p), np.log(x)), strict=True))
        case "uniform":
            low, width = _line(p, x)
            return {"min": low, "max": low + width}
        case "loguniform":
            low, width = _line(p, np.log(x))
            return {"min": math.exp(low), "max": math.exp(low + width)}
        case "weibull":
            log_scale, spread = _line(np.log(-np.log1p(-p)), np.log(x))
            return {"shape": 1 / spread, "scale": math.exp(log_scale)}
        case "exponential":
            return {"mean": float(x[-1] / -np.log1p(-p[-1]))}
        case "gamma":
            return _gamma(p, x)
        case "beta":
            return _beta(p, x, known)
        case "triangular" | "pert":
            return _peaked(family, p, x, known.get("mode"))
    standard = parametric(family, {"location": 0.0, "scale": 1.0}).ppf(p)
    return dict(zip(("location", "scale"), _line(standard, x), strict=True))


def _gamma(p: Floats, x: Floats) -> Parameters:
    def excess(log_shape: float) -> float:
        quantiles = special.gammaincinv(math.exp(log_shape), p)
        return quantiles[0] / quantiles[-1] - x[0] / x[-1]

    shape = math.exp(_root(excess, -4, 30))
    return {"shape": shape, "scale": float(x[-1] / special.gammaincinv(shape, p[-1]))}


def _beta(p: Floats, x: Floats, bounds: Parameters) -> Parameters:
    u = (x - bounds["min"]) / (bounds["max"] - bounds["min"])
    if not 0 < u[0] < u[-1] < 1:
        raise InputError("the percentiles must lie between min and max.", "percentiles")

    # For each alpha one beta meets the lowest percentile; a larger alpha then narrows the law.
    def second_shape(alpha: float) -> float:
        return math.exp(_root(lambda log_beta: special.betainc(alpha, math.exp(log_beta), u[0]) - p[0], -20, 40))

    def excess(log_alpha: float) -> float:
        alpha = math.exp(log_alpha)
        return special.betainc(alpha, second_shape(alpha), u[-1]) - p[-1]

    alpha = math.exp(_root(excess, -6, 18))
    return {**bounds, "alpha": alpha, "beta": second_shape(alpha)}


def _peaked(family: str, p: Floats, x: Floats, mode: float | None) -> Parameters:
    """The peak follows from the mode or from a third percentile; with neither the law is symmetric."""

    def through_ends(peak: float) -> Parameters:
        low, width = _line(parametric(family, {"min": 0.0, "mode": peak, "max": 1.0}).ppf(p), x)
        return {"min": low, "mode": low + peak * width, "max": low + width}

    if mode is not None:
        found = through_ends(_root(lambda peak: through_ends(peak)["mode"] - mode, 0, 1))
        if abs(found["mode"] - mode) > _ROUNDING * np.ptp(x):
            raise InputError("the most likely value (mode) lies too far outside the percentiles.", "mode")
        return found
    if len(p) == 2:
        return through_ends(0.5)
    middle = len(p) // 2
    return through_ends(_root(lambda peak: parametric(family, through_ends(peak)).ppf(p)[middle] - x[middle], 0, 1))
