"""Fitting the continuous families to measured values by maximum likelihood, and ranking them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from apportion.arrays import Floats, Ints
from apportion.errors import InputError
from apportion.inputs.build import make_marginal
from apportion.inputs.conversion import tidy
from apportion.inputs.entry import Values, ways
from apportion.inputs.marginal import Marginal
from apportion.inputs.preview import histogram_bins
from apportion.monitor import checkpoint

FEWEST_VALUES = 5
# Fewer values than this say nothing about a peak and two bounds.
_FEWEST_FOR_BOUNDS = 20
_MOST_SEARCHED = 2000
_MOST_PLOTTED = 400
# Lilliefors' 1 % point of sqrt(n) times the Kolmogorov distance, for a normal law with estimated parameters.
_CHANCE_GAP = 1.035


@dataclass(frozen=True, eq=False)
class FittedLaw:
    """`bic` is Schwarz's criterion, lower being better; `gap` the largest distance between the law's cumulative
    curve and the data's. `expected` are the law's quantiles for `DataFit.observed`, `density` its density at
    `DataFit.x`."""

    family: str
    parameters: Values
    bic: float
    gap: float
    plausible: bool
    expected: Floats
    density: Floats


@dataclass(frozen=True, eq=False)
class DataFit:
    """`laws` are best first. `heights` is the data's density between `edges`."""

    laws: tuple[FittedLaw, ...]
    observed: Floats
    edges: Floats
    heights: Floats
    x: Floats


def fit_families(values: Floats) -> DataFit:
    data = np.sort(values[np.isfinite(values)])
    if len(data) < FEWEST_VALUES:
        raise InputError(f"A fit needs at least {FEWEST_VALUES} numbers, and there are {len(data)}. Add more.")
    if not 1e-12 * np.abs(data).max() < np.ptp(data) < 1e150:
        raise InputError("These values do not vary, or are too large to fit. If they are equal, use a constant.")
    heights, edges = np.histogram(data, histogram_bins(len(data)), density=True)
    x = np.linspace(data[0] - 0.15 * np.ptp(data), data[-1] + 0.15 * np.ptp(data), 301)
    ranks = _spread_ranks(len(data), _MOST_PLOTTED)
    laws = []
    for family, estimate in _ESTIMATORS.items():
        checkpoint()
        if (family in _POSITIVE and data[0] <= 0) or (family in _SEARCHED and len(data) < _FEWEST_FOR_BOUNDS):
            continue
        # A family that cannot describe these values is left out.
        with suppress(InputError, ValueError, RuntimeError), np.errstate(all="ignore"):
            laws.append(_judge(family, estimate(data), data, ranks, x))
    ranked = sorted((law for law in laws if math.isfinite(law.bic)), key=lambda law: law.bic)
    if not ranked:
        raise InputError("No distribution fits these values. Check their unit, or use them as they are.")
    return DataFit(tuple(ranked), data[ranks], edges, heights, x)


def _spread_ranks(size: int, most: int) -> Ints:
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int))


def _judge(family: str, natural: Values, data: Floats, ranks: Ints, x: Floats) -> FittedLaw:
    law, size = make_marginal(family, natural), len(data)
    below, steps = law.cdf(data), np.arange(size + 1) / size
    # Rounded measurements rise in steps that no continuous law has, so ties are compared at their middle.
    middles = (np.searchsorted(data, data, "left") + np.searchsorted(data, data, "right")) / (2 * size)
    gap = float(np.abs(below - middles).max() + steps[1] / 2)
    return FittedLaw(
        family=family,
        parameters=_usual_parameters(family, law),
        bic=len(natural) * math.log(size) - 2 * float(np.log(law.pdf(data)).sum()),
        gap=gap,
        plausible=gap * math.sqrt(size) <= _CHANCE_GAP,
        expected=law.ppf((ranks + 0.5) / size),
        density=np.nan_to_num(law.pdf(x), posinf=0.0),
    )


def _usual_parameters(family: str, law: Marginal) -> Values:
    way, known = ways(family)[0], {"mean": law.mean, "std": law.std} | law.parameters
    # A thousandth of the spread is far below what a sample can tell.
    return tidy(family, way, {slot: known[slot] for slot in way}, 1e-3)


def _location_scale(law: stats.rv_continuous) -> Callable[[Floats], Values]:
    def estimate(data: Floats) -> Values:
        centre, spread = data.mean(), data.std()
        location, scale = law.fit((data - centre) / spread)
        return {"location": centre + spread * location, "scale": spread * scale}

    return estimate


def _weibull(data: Floats) -> Values:
    # The logarithm of a Weibull variable follows Gumbel's law of smallest values.
    of_logarithm = _location_scale(stats.gumbel_l)(np.log(data))
    return {"shape": 1 / of_logarithm["scale"], "scale": math.exp(of_logarithm["location"])}


def _gamma(data: Floats) -> Values:
    shape, _, scale = stats.gamma.fit(data / data.mean(), floc=0)
    return {"shape": shape, "scale": scale * data.mean()}


def _uniform(data: Floats) -> Values:
    # The extremes of a sample lie on average one spacing inside the bounds.
    spacing = np.ptp(data) / (len(data) - 1)
    return {"min": data[0] - spacing, "max": data[-1] + spacing}


def _beta_log_density(u: Floats, alpha: float, beta: float) -> Floats:
    return (alpha - 1) * np.log(u) + (beta - 1) * np.log1p(-u) - special.betaln(alpha, beta)


def _bounded(family: str) -> Callable[[Floats], Values]:
    """Searches the bounds outside the data and the shape. A beta's shapes stay above 1, where the maximum exists."""

    def shapes(free: Floats) -> tuple[float, ...]:
        return tuple(1 + np.exp(free.clip(-9, 6))) if family == "beta" else (special.expit(free[0].clip(-9, 9)),)

    def log_density(u: Floats, shape: tuple[float, ...]) -> Floats:
        if family == "triangular":
            return np.log(2 * np.minimum(u / shape[0], (1 - u) / (1 - shape[0])))
        return _beta_log_density(u, *(shape if family == "beta" else (1 + 4 * shape[0], 5 - 4 * shape[0])))

    def estimate(data: Floats) -> Values:
        unit = (data[_spread_ranks(len(data), _MOST_SEARCHED)] - data[0]) / np.ptp(data)

        def margins(free: Floats) -> Floats:
            return 0.5 / len(data) + np.exp(free[:2].clip(-20, 3))

        def cost(free: Floats) -> float:
            below, above = margins(free)
            return (
                math.log(1 + below + above) - log_density((unit + below) / (1 + below + above), shapes(free[2:])).mean()
            )

        start = np.array(
            [-2.5, -2.5, *([0.5, 0.5] if family == "beta" else [special.logit(np.median(unit).clip(0.1, 0.9))])]
        )
        simplex = np.vstack([start, start + 0.8 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-7}
        free = optimize.minimize(cost, start, method="Nelder-Mead", options=options).x
        low, high = data[[0, -1]] + np.ptp(data) * margins(free) * [-1, 1]
        shape = shapes(free[2:])
        if family == "beta":
            return {"min": low, "max": high, "alpha": shape[0], "beta": shape[1]}
        return {"min": low, "mode": low + shape[0] * (high - low), "max": high}

    return estimate


_POSITIVE = ("lognormal", "weibull", "gamma", "exponential", "loguniform")
_SEARCHED = ("triangular", "pert", "beta")
_ESTIMATORS: dict[str, Callable[[Floats], Values]] = {
    "normal": lambda data: {"mean": data.mean(), "std": data.std()},
    "lognormal": lambda data: {"mu_log": np.log(data).mean(), "sigma_log": np.log(data).std()},
    "gumbel": _location_scale(stats.gumbel_r),
    "gumbel_min": _location_scale(stats.gumbel_l),
    "logistic": _location_scale(stats.logistic),
    "weibull": _weibull,
    "gamma": _gamma,
    "exponential": lambda data: {"mean": data.mean()},
    "uniform": _uniform,
    "loguniform": lambda data: {key: math.exp(end) for key, end in _uniform(np.log(data)).items()},
    **{family: _bounded(family) for family in _SEARCHED},
}
