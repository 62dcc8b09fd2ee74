"""The distributions a study can name and the ways to give their parameters. Imports no SciPy."""

from typing import NamedTuple

Form = tuple[str, ...]


class Family(NamedTuple):
    """`forms` are the sets of keys that define the law, the usual one first. `cov` may replace `std` in any."""

    title: str
    forms: tuple[Form, ...]
    truncatable: bool = True


_MOMENTS = ("mean", "std")
_PERCENTILES = ("percentiles",)
_LOCATION_SCALE = (_MOMENTS, ("location", "scale"), _PERCENTILES)
_SHAPE_SCALE = (_MOMENTS, ("shape", "scale"), _PERCENTILES)
_RANGE = (("min", "max"), _PERCENTILES)
_PEAKED = (("min", "mode", "max"), _PERCENTILES, ("mode", "percentiles"))

FAMILIES: dict[str, Family] = {
    "normal": Family("Normal", (_MOMENTS, _PERCENTILES)),
    "lognormal": Family("Lognormal", (_MOMENTS, ("mu_log", "sigma_log"), _PERCENTILES)),
    "uniform": Family("Uniform", _RANGE),
    "loguniform": Family("Log-uniform", _RANGE),
    "triangular": Family("Triangular", _PEAKED),
    "pert": Family("PERT", _PEAKED),
    "gumbel": Family("Gumbel (largest values)", _LOCATION_SCALE),
    "gumbel_min": Family("Gumbel (smallest values)", _LOCATION_SCALE),
    "logistic": Family("Logistic", _LOCATION_SCALE),
    "weibull": Family("Weibull", _SHAPE_SCALE),
    "gamma": Family("Gamma", _SHAPE_SCALE),
    "exponential": Family("Exponential", (("mean",), _PERCENTILES)),
    "beta": Family(
        "Beta", (("min", "max", "mean", "std"), ("min", "max", "alpha", "beta"), ("min", "max", "percentiles"))
    ),
    "constant": Family("Constant", (("value",),), truncatable=False),
    "integer": Family("Whole numbers", (("min", "max"),), truncatable=False),
    "binomial": Family("Binomial", (("trials", "probability"),), truncatable=False),
    "poisson": Family("Poisson", (("mean",),), truncatable=False),
    "discrete": Family("List of values", (("values",), ("values", "weights")), truncatable=False),
    "histogram": Family("Histogram", (("edges", "weights"),)),
    "data": Family("Measured data", (("values",),)),
}

TRUNCATION = ("truncate_min", "truncate_max")
LISTS = ("values", "weights", "edges")

PARAMETER_TITLES = {
    "value": "value",
    "min": "minimum",
    "mode": "most likely",
    "max": "maximum",
    "mean": "mean",
    "std": "standard deviation",
    "cov": "coefficient of variation",
    "mu_log": "mean of the logarithm",
    "sigma_log": "spread of the logarithm",
    "location": "location",
    "scale": "scale",
    "shape": "shape",
    "alpha": "first shape",
    "beta": "second shape",
    "trials": "trials",
    "probability": "probability",
    "values": "values",
    "weights": "weights",
    "edges": "edges",
    "percentiles": "percentiles",
    "truncate_min": "lower cut-off",
    "truncate_max": "upper cut-off",
}
