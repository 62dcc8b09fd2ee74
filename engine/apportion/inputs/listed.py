"""Laws given by counts or lists: constants, whole numbers, lists of values, histograms and measured data."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.continuous import Histogram
from apportion.inputs.discrete import Discrete
from apportion.inputs.marginal import Marginal
from apportion.inputs.parameters import named

_MOST_VALUES = 1_000_000
_MOST_BINS = 400
# Measured data with no more different values than this, each of them repeated, are levels of a factor.
_MOST_LEVELS = 20


def _whole(p: dict[str, Any], key: str) -> int:
    if not p[key].is_integer():
        raise InputError(f"{named(key)} must be a whole number, not {p[key]:g}.", key)
    return int(p[key])


def _span(low: float, high: float, key: str) -> Floats:
    if high - low >= _MOST_VALUES:
        raise InputError(f"it would take over {_MOST_VALUES:,} values. Use a continuous distribution instead.", key)
    return np.arange(np.floor(low), np.floor(high) + 1)


def _counts(mean: float, most: float, key: str) -> Floats:
    """The counts that hold all but about 1e-40 of the probability."""
    reach = 14 * np.sqrt(mean) + 60
    return _span(max(0.0, mean - reach), min(most, mean + reach), key)


def _integer(p: dict[str, Any]) -> Marginal:
    values = _span(_whole(p, "min"), _whole(p, "max"), "max")
    return Discrete("integer", p, values, np.ones(len(values)))


def _binomial(p: dict[str, Any]) -> Marginal:
    trials = _whole(p, "trials")
    if not 0 <= p["probability"] <= 1:
        raise InputError(f"the probability must lie from 0 to 1, not {p['probability']:g}.", "probability")
    values = _counts(trials * p["probability"], trials, "trials")
    return Discrete("binomial", p, values, stats.binom.pmf(values, trials, p["probability"]))


def _poisson(p: dict[str, Any]) -> Marginal:
    if p["mean"] <= 0:
        raise InputError(f"the mean must be above 0, not {p['mean']:g}.", "mean")
    values = _counts(p["mean"], np.inf, "mean")
    return Discrete("poisson", p, values, stats.poisson.pmf(values, p["mean"]))


def _weights(p: dict[str, Any], needed: int, each: str) -> Floats:
    weights = np.array(p.get("weights", np.ones(needed)))
    if len(weights) != needed:
        raise InputError(f"give {needed} weights, one for each {each}, not {len(weights)}.", "weights")
    if weights.min() < 0 or weights.sum() == 0:
        raise InputError("no weight may be negative, and at least one must be above 0.", "weights")
    return weights


def _numbers(values: Any) -> Floats:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.array([np.nan])
    if numbers.ndim != 1 or not np.isfinite(numbers).all():
        raise InputError("the values must all be numbers, with no gaps.", "values")
    return numbers


def _has_text(values: Any) -> bool:
    return not isinstance(values, np.ndarray) and any(isinstance(value, str) for value in values)


def _discrete(p: dict[str, Any]) -> Marginal:
    weights = _weights(p, len(p["values"]), "value")
    if not _has_text(p["values"]):
        return Discrete("discrete", {}, _numbers(p["values"]), weights)
    labels = tuple(str(value) for value in p["values"])
    label, times = Counter(labels).most_common(1)[0]
    if times > 1:
        raise InputError(f'"{label}" is listed {times} times. List it once and give it a larger weight.', "values")
    return Discrete("discrete", {}, np.arange(len(labels), dtype=float), weights, labels)


def _histogram(p: dict[str, Any]) -> Marginal:
    edges = np.array(p["edges"])
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError("give at least two edges, each above the one before.", "edges")
    return Histogram("histogram", edges, _weights(p, len(edges) - 1, "bin"))


def _data(p: dict[str, Any]) -> Marginal:
    if _has_text(p["values"]):
        raise InputError('measured data must be numbers. For labels choose "discrete".', "values")
    values, counts = np.unique(_numbers(p["values"]), return_counts=True)
    repeated = 2 * len(values) <= counts.sum()
    whole = (values == np.round(values)).all()
    if len(values) <= 2 or (repeated and len(values) <= (_MOST_BINS if whole else _MOST_LEVELS)):
        return Discrete("data", {}, values, counts.astype(float))
    # Each observation is spread over the stretch nearest to it, so no value lies outside the data's range.
    edges = np.concatenate([values[:1], values[:-1] + np.diff(values) / 2, values[-1:]])
    below = np.concatenate([[0.0], np.cumsum(counts)])
    kept = np.arange(len(edges))
    if len(values) > _MOST_BINS:
        # Bins are narrowest in the tails, which carry much of the variance.
        ranks = below[-1] * stats.norm.cdf(np.linspace(-1, 1, _MOST_BINS) * stats.norm.isf(1 / below[-1]))
        after = np.searchsorted(below, ranks)
        kept = np.unique(np.concatenate([[0, len(values)], after, after - 1]).clip(0, len(values)))
    # Neighbouring floats have no number between them.
    kept = kept[np.concatenate([[True], np.diff(edges[kept]) > 0])]
    return Histogram("data", edges[kept], np.diff(below[kept]))


LISTED: dict[str, Callable[[dict[str, Any]], Marginal]] = {
    "constant": lambda p: Discrete("constant", p, np.array([p["value"]]), np.ones(1)),
    "integer": _integer,
    "binomial": _binomial,
    "poisson": _poisson,
    "discrete": _discrete,
    "histogram": _histogram,
    "data": _data,
}
