"""Checking that a law's parameters are one of its forms, and numbers. Imports no SciPy."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from apportion.errors import InputError
from apportion.inputs.families import FAMILIES, LISTS, PARAMETER_TITLES, TRUNCATION, Form
from apportion.phrases import did_you_mean, listing

_POSITIVE = ("std", "cov", "sigma_log", "scale", "shape", "alpha", "beta", "trials")
# Squares of the values must still be floats.
_LARGEST = 1e150


def read_parameters(distribution: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` with floats for numbers, `std` for `cov`, and percentiles as rising (probability, value) pairs."""
    if distribution not in FAMILIES:
        if not distribution:
            raise InputError("choose its distribution, such as normal or uniform.", "distribution")
        hint = did_you_mean(distribution, list(FAMILIES))
        raise InputError(f'there is no distribution "{distribution}".{hint}', "distribution")
    _check_keys(distribution, list(given))
    values = {key: _read(key, value) for key, value in given.items()}
    for key in _POSITIVE:
        if key in values and values[key] <= 0:
            remedy = " If it does not vary, make it a constant." if key in ("std", "cov") else ""
            raise InputError(f"{named(key)} must be above 0, not {values[key]:g}.{remedy}", key)
    for low, high in (("min", "max"), TRUNCATION):
        if low in values and high in values and not values[low] < values[high]:
            remedy = "Swap them." if values[low] > values[high] else "If it does not vary, make it a constant."
            raise InputError(
                f"{named(low)}, {values[low]:.15g}, must be below {named(high)}, {values[high]:.15g}. {remedy}", high
            )
    if "cov" in values:
        if values["mean"] == 0:
            raise InputError(f"{named('cov')} needs a mean other than 0. Give the standard deviation instead.", "cov")
        values["std"] = values.pop("cov") * abs(values["mean"])
    return values


def named(key: str) -> str:
    """A parameter as both the window and the study file call it."""
    title = PARAMETER_TITLES[key]
    return f"the {title}" if title == key else f"the {title} ({key})"


def _check_keys(distribution: str, keys: list[str]) -> None:
    family = FAMILIES[distribution]
    known = {key for form in family.forms for key in form}
    known |= {"cov"} if "std" in known else set()
    known |= set(TRUNCATION) if family.truncatable else set()
    choices = "; or ".join(listing(form) for form in family.forms)
    for key in keys:
        if key not in known:
            hint = did_you_mean(key, sorted(known))
            raise InputError(f'the {distribution} distribution has no key "{key}".{hint} It takes {choices}.', key)
    if "std" in keys and "cov" in keys:
        raise InputError("give either std or cov, not both.", "cov")
    present = {"std" if key == "cov" else key for key in keys if key not in TRUNCATION}
    fitting: list[Form] = [form for form in family.forms if present <= set(form)]
    if not fitting:
        raise InputError(f"{listing(sorted(present))} cannot be given together. Give {choices}.", keys[-1])
    if not any(present == set(form) for form in fitting):
        missing = [key for key in fitting[0] if key not in present]
        raise InputError(f"enter {listing(map(named, missing))}.", missing[0])


def _read(key: str, value: Any) -> Any:
    if key == "percentiles":
        return _percentiles(value)
    if key not in LISTS:
        return _number(key, value)
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) == 0:
        raise InputError(f"{named(key)} must be a list, such as [1, 2, 5].", key)
    return value if key == "values" else [_number(key, item) for item in value]


def _number(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f'{named(key)} must be a number, not "{value}".', key)
    if key in TRUNCATION and value == (-math.inf, math.inf)[TRUNCATION.index(key)]:
        return float(value)
    if not abs(value) < _LARGEST:
        raise InputError(f"{named(key)} must be a number smaller than 1e150. Use a larger unit.", key)
    return float(value)


def _percentiles(given: Any) -> list[tuple[float, float]]:
    if not isinstance(given, Mapping) or not given:
        raise InputError("give the percentiles as { 5 = 10.0, 95 = 20.0 }.", "percentiles")
    pairs = []
    for level, value in given.items():
        try:
            probability = float(level) / 100
        except ValueError:
            probability = math.nan
        if not 0 < probability < 1:
            raise InputError(f'the percentile "{level}" must be a number between 0 and 100.', "percentiles")
        pairs.append((probability, _number("percentiles", value)))
    pairs.sort()
    if any(not (p < q and a < b) for (p, a), (q, b) in pairwise(pairs)):
        raise InputError("a higher percentile must have a higher value.", "percentiles")
    return pairs
