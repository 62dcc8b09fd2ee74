"""The same law entered another way, or the member of another family with its mean and standard deviation."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from apportion.errors import InputError
from apportion.inputs.build import make_marginal
from apportion.inputs.entry import (
    HALF_RANGE,
    MOMENTS,
    RELATIVE,
    Values,
    Way,
    cut_offs,
    is_derived,
    is_number,
    is_percentile,
    law_part,
    read_slots,
    significant,
    ways,
    write_slots,
)
from apportion.inputs.families import FAMILIES
from apportion.inputs.marginal import Marginal

# Figures are rounded as far as moves the mean and the standard deviation by this share of the latter. A mean and
# spread get the coarser limit, so that converting there and back gives the figures that were typed.
_ROUNDING, _ROUNDING_OF_MOMENTS = 1e-5, 5e-5
_KEPT = 1e-3
_BINS = 10
_MOST_LISTED = 200


class Conversion(NamedTuple):
    """`kept` is False when the new law could not have the old one's mean and standard deviation."""

    parameters: Values
    kept: bool = True


def convert(family: str, parameters: Mapping[str, Any], target: str, way: Way) -> Conversion:
    """Cut-offs carry over where `target` takes them. Of an unfinished law, the figures that still apply are kept."""
    cuts = cut_offs(parameters) if FAMILIES[target].truncatable else {}
    given = law_part(parameters)
    law = _law(family, given if cuts else parameters)
    if law is None or law.labels:
        return Conversion(_carry_over(given, target, way) | cuts)
    if law.constant and target not in ("constant", "discrete", "data"):
        return Conversion(_carry_over({"mean": law.mean, "mode": law.mean}, target, way) | cuts)
    stored = ways(target)[0] if is_derived(target, way) else way
    same_moments = stored in (MOMENTS, RELATIVE) and set(stored) == given.keys() and cuts == cut_offs(parameters)
    if same_moments or (target == family and read_slots(target, way, given) is not None):
        return Conversion(given | cuts)
    symmetric = target in HALF_RANGE and is_derived(target, way)
    matched = given if target == family and not symmetric else _matching(law, given, target, symmetric)
    new = _law(target, matched)
    if new is None:
        # The checks point out why, such as a negative mean for a law of positive values.
        return Conversion(_carry_over(matched, target, way) | cuts)
    values = matched if set(matched) <= set(stored) else _express(new, stored)
    derived = read_slots(target, way, values) if way != stored else None
    entered = tidy(target, way, derived) if derived else tidy(target, stored, values)
    final = _law(target, entered)
    return Conversion(entered | cuts, final is None or target == "constant" or _same_moments(final, law, _KEPT))


def tidy(family: str, way: Way, values: Values, tolerance: float = _ROUNDING) -> Values:
    """The parameters for `values`, with the fewest digits that keep the law's mean and spread."""
    tolerance = max(tolerance, _ROUNDING_OF_MOMENTS) if way in (MOMENTS, RELATIVE) else tolerance
    exact = write_slots(family, way, values)
    law = _law(family, exact)
    if law is None or family in ("data", "discrete"):
        return exact
    if way == ("value",):
        return {"value": significant(values["value"], 12)}
    for digits in range(4, 16):
        rounded = write_slots(family, way, {slot: _rounded(value, digits) for slot, value in values.items()})
        if (near := _law(family, rounded)) and _same_moments(near, law, tolerance):
            return rounded
    return exact


def _rounded(value: Any, digits: int) -> Any:
    return [significant(item, digits) for item in value] if isinstance(value, list) else significant(value, digits)


def _law(family: str, parameters: Mapping[str, Any]) -> Marginal | None:
    try:
        return make_marginal(family, parameters)
    except InputError:
        return None


def _same_moments(first: Marginal, second: Marginal, tolerance: float) -> bool:
    return max(abs(first.mean - second.mean), abs(first.std - second.std)) <= tolerance * second.std


def _carry_over(given: Mapping[str, Any], target: str, way: Way) -> Values:
    slots = ways(target)[0] if is_derived(target, way) else way
    kept = {key: value for key, value in given.items() if key in slots}
    if "mean" in given and slots == ("value",):
        return {"value": given["mean"]}
    if "percentiles" in given and is_percentile(slots[-1]):
        kept["percentiles"] = given["percentiles"]
    if "cov" in slots and is_number(given.get("std")) and is_number(given.get("mean")) and given["mean"]:
        kept["cov"] = significant(given["std"] / abs(given["mean"]), 12)
    return kept


def _express(law: Marginal, way: Way) -> Values:
    """The value of each slot for `law`."""
    known = {"mean": law.mean, "std": law.std} | law.parameters
    if law.mean:
        known["cov"] = law.std / abs(law.mean)
    known |= {slot: float(law.ppf(np.array([float(slot[:-1]) / 100]))[0]) for slot in way if is_percentile(slot)}
    return {slot: float(known[slot]) for slot in way if slot in known}


def _listed(law: Marginal) -> Values:
    values, weights = law.quadrature()
    return {"values": values.tolist()} | ({"weights": weights.tolist()} if np.ptp(weights) > 1e-12 else {})


def _matching(law: Marginal, given: Values, target: str, symmetric: bool) -> Values:
    """Parameters of `target` with the mean and standard deviation of `law`, or as near as the family allows."""
    mean, std = law.mean, law.std
    match target:
        case "uniform" | "triangular" | "pert":
            return _on_range(law, target, symmetric)
        case "loguniform":
            return _loguniform(mean, std)
        case "beta":
            return _beta(law)
        case "constant":
            return {"value": mean}
        case "exponential" | "poisson":
            return {"mean": mean}
        case "integer":
            width = max(round(math.sqrt(12 * std**2 + 1) - 1), 1)
            return {"min": round(mean - width / 2), "max": round(mean - width / 2) + width}
        case "binomial":
            trials = max(math.ceil(mean), round(mean / max(1 - std**2 / mean, 0.01))) if mean > 0 else 0
            return {"trials": trials, "probability": mean / trials} if trials else {}
        case "histogram":
            return _histogram(law)
        case "discrete" if law.discrete and len(law.quadrature()[0]) <= _MOST_LISTED:
            return _listed(law)
        case "discrete":
            return {"values": [significant(mean + side * std, 12) for side in (-1, 1)]}
        case "data":
            # Measurements are never made up.
            return given if given.keys() == {"values"} else {}
    return {"mean": mean, "std": std}


def _on_range(law: Marginal, target: str, symmetric: bool) -> Values:
    """A peaked law hands on where its peak lies; any other gives a symmetric one."""
    peak, own = 0.5, law.parameters
    if "mode" in own and not symmetric:
        peak = (own["mode"] - own["min"]) / (own["max"] - own["min"])
    slots = ways(target)[0]
    places = {"min": 0.0, "mode": peak, "max": 1.0}
    unit = make_marginal(target, {slot: places[slot] for slot in slots})
    return {slot: law.mean + law.std * (places[slot] - unit.mean) / unit.std for slot in slots}


def _loguniform(mean: float, std: float) -> Values:
    if mean <= 0:
        reach = HALF_RANGE["uniform"] * std
        return {"min": significant(mean - reach, 6), "max": significant(mean + reach, 6)}
    # With h half the logarithm of max / min, cov^2 = h coth h - 1, which tends to h^2 / 3.
    square = min((std / mean) ** 2, 100.0)
    half = math.sqrt(3 * square)
    if square > 1e-8:
        half = optimize.brentq(lambda h: h / math.tanh(h) - 1 - square, 1e-5, 200, xtol=1e-15)
    low = mean * 2 * half / math.expm1(2 * half)
    return {"min": low, "max": low * math.exp(2 * half)}


def _beta(law: Marginal) -> Values:
    """The law's own bounds where it has them, otherwise four standard deviations out."""
    (low, high), mean, std = law.support, law.mean, law.std
    low, high = max(low, mean - 4 * std), min(high, mean + 4 * std)
    if (mean - low) * (high - mean) <= 1.5 * std**2:
        high = mean + 4 * std**2 / (mean - low)
    return {"min": low, "max": high, "mean": mean, "std": std}


def _histogram(law: Marginal) -> Values:
    low, high = law.ppf(np.array([0.001, 0.999]))
    edges = np.linspace(low, high, _BINS + 1)
    below = np.concatenate([[0.0], law.cdf(edges[1:-1]), [1.0]])
    rough = _law("histogram", {"edges": edges.tolist(), "weights": np.diff(below).tolist()})
    if rough is None:
        return {}
    edges = law.mean + law.std * (edges - rough.mean) / rough.std
    return {"edges": edges.tolist(), "weights": np.diff(below).tolist()}
