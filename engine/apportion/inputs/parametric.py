"""Each parametric continuous family: its natural parameters from a mean and spread, and its SciPy law."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from apportion.errors import InputError
from apportion.inputs.continuous import Standard
from apportion.inputs.parameters import named

Parameters = dict[str, float]
# A SciPy law, its shapes, location and scale.
_Law = tuple[Any, tuple[float, ...], float, float]


def _on_range(p: Parameters, law: Any, *shapes: float) -> _Law:
    return law, shapes, p["min"], p["max"] - p["min"]


def _peak(p: Parameters) -> float:
    if not p["min"] <= p["mode"] <= p["max"]:
        raise InputError(f"the most likely value (mode), {p['mode']:g}, must lie from min to max.", "mode")
    return (p["mode"] - p["min"]) / (p["max"] - p["min"])


def _positive(p: Parameters, key: str) -> float:
    if p[key] <= 0:
        raise InputError(
            f"this distribution has only positive values, so {named(key)} must be above 0, not {p[key]:g}.", key
        )
    return p[key]


_LAWS: dict[str, Callable[[Parameters], _Law]] = {
    "uniform": lambda p: _on_range(p, stats.uniform),
    "loguniform": lambda p: (stats.loguniform, (1.0, p["max"] / _positive(p, "min")), 0.0, p["min"]),
    "normal": lambda p: (stats.norm, (), p["mean"], p["std"]),
    "lognormal": lambda p: (stats.lognorm, (p["sigma_log"],), 0.0, math.exp(p["mu_log"])),
    "gumbel": lambda p: (stats.gumbel_r, (), p["location"], p["scale"]),
    "gumbel_min": lambda p: (stats.gumbel_l, (), p["location"], p["scale"]),
    "logistic": lambda p: (stats.logistic, (), p["location"], p["scale"]),
    "weibull": lambda p: (stats.weibull_min, (p["shape"],), 0.0, p["scale"]),
    "gamma": lambda p: (stats.gamma, (p["shape"],), 0.0, p["scale"]),
    "exponential": lambda p: (stats.expon, (), 0.0, _positive(p, "mean")),
    "beta": lambda p: _on_range(p, stats.beta, p["alpha"], p["beta"]),
    "triangular": lambda p: _on_range(p, stats.triang, _peak(p)),
    "pert": lambda p: _on_range(p, stats.beta, 1 + 4 * _peak(p), 5 - 4 * _peak(p)),
}


def _lognormal(p: Parameters) -> Parameters:
    variance = math.log1p((p["std"] / _positive(p, "mean")) ** 2)
    return {"mu_log": math.log(p["mean"]) - variance / 2, "sigma_log": math.sqrt(variance)}


def _gumbel(p: Parameters, side: int) -> Parameters:
    scale = p["std"] * math.sqrt(6) / math.pi
    return {"location": p["mean"] - side * np.euler_gamma * scale, "scale": scale}


def _weibull(p: Parameters) -> Parameters:
    target = math.log1p((p["std"] / _positive(p, "mean")) ** 2)

    # With t = 1 / shape, ln(1 + cov^2) = ln G(1 + 2t) - 2 ln G(1 + t), which tends to (pi t)^2 / 6.
    def excess(t: float) -> float:
        return special.gammaln(1 + 2 * t) - 2 * special.gammaln(1 + t) - target

    t = math.sqrt(6 * target) / math.pi if target < 1e-10 else optimize.brentq(excess, 1e-6, 1e3, xtol=1e-18)
    return {"shape": 1 / t, "scale": p["mean"] / math.gamma(1 + t)}


def _gamma(p: Parameters) -> Parameters:
    shape = (_positive(p, "mean") / p["std"]) ** 2
    return {"shape": shape, "scale": p["mean"] / shape}


def _beta(p: Parameters) -> Parameters:
    if not p["min"] < p["mean"] < p["max"]:
        raise InputError(f"the mean, {p['mean']:g}, must lie between min and max.", "mean")
    widest = math.sqrt((p["mean"] - p["min"]) * (p["max"] - p["mean"]))
    if p["std"] >= widest:
        raise InputError(f"with this range and mean, {named('std')} must be below {widest:.4g}.", "std")
    total, share = (widest / p["std"]) ** 2 - 1, (p["mean"] - p["min"]) / (p["max"] - p["min"])
    return {"min": p["min"], "max": p["max"], "alpha": total * share, "beta": total * (1 - share)}


_FROM_MOMENTS: dict[str, Callable[[Parameters], Parameters]] = {
    "normal": dict,
    "lognormal": _lognormal,
    "gumbel": lambda p: _gumbel(p, 1),
    "gumbel_min": lambda p: _gumbel(p, -1),
    "logistic": lambda p: {"location": p["mean"], "scale": p["std"] * math.sqrt(3) / math.pi},
    "weibull": _weibull,
    "gamma": _gamma,
    "beta": _beta,
}


def parametric(family: str, parameters: Parameters) -> Standard:
    """The law with these parameters, which are its natural ones or its mean and `std`."""
    natural = _FROM_MOMENTS[family](parameters) if "std" in parameters else parameters
    return Standard(family, natural, *_LAWS[family](natural))
