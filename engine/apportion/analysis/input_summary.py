"""Each input's law in words and figures, for the result."""

import math
from typing import Any

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.families import FAMILIES, PARAMETER_TITLES
from apportion.inputs.marginal import Marginal
from apportion.phrases import listing, number
from apportion.result.findings import InputSummary
from apportion.study.definition import Input

_MOST_LEVELS = 50


def nominal_value(law: Marginal) -> float:
    """A central value that the input can take."""
    if law.labels:
        values, weights = law.quadrature()
        return float(values[np.argmax(weights)])
    if law.discrete:
        return float(law.ppf(np.array(0.5)))
    # Without the round-off of integration, since a trial run shows it.
    rounded = float(f"{law.mean:.12g}")
    return rounded if abs(rounded - law.mean) < 1e-6 * law.std else law.mean


def _short_nominal(law: Marginal) -> float:
    """To fix an input at, or start What-if from: a mean that was typed stays, and a computed one is rounded."""
    if law.discrete:
        return nominal_value(law)
    low, high = law.ppf(np.array([0.25, 0.75])).tolist()
    typed = float(f"{law.mean:.9g}")
    if abs(typed - law.mean) <= 1e-13 * abs(law.mean) and abs(typed - law.mean) < 1e-4 * (high - low) < abs(typed):
        return typed
    return round(law.mean, 3 - math.floor(math.log10(high - low))) + 0.0 if high > low else law.mean


def summarise_input(item: Input, law: Marginal, sampled: Floats) -> InputSummary:
    p5, p95 = law.ppf(np.array([0.05, 0.95])).tolist()
    levels = law.quadrature()[0] if law.discrete else None
    sampled = sampled[np.isfinite(sampled)]
    return InputSummary(
        name=item.name,
        unit=item.unit,
        group=item.group,
        family=FAMILIES[item.distribution].title,
        parameters="; ".join(_in_words(key, value) for key, value in item.parameters.items()),
        mean=None if law.labels else law.mean,
        std=None if law.labels else law.std,
        p5=None if law.labels else p5,
        p95=None if law.labels else p95,
        nominal=_short_nominal(law),
        sampled_min=float(sampled.min()),
        sampled_max=float(sampled.max()),
        levels=tuple(levels.tolist()) if levels is not None and (law.labels or len(levels) <= _MOST_LEVELS) else None,
        labels=law.labels,
    )


def _in_words(key: str, value: Any) -> str:
    if key == "percentiles":
        return "; ".join(f"{level} % below {number(entry, 6)}" for level, entry in value.items())
    if isinstance(value, int | float):
        return f"{PARAMETER_TITLES[key]} {number(value, 6)}"
    if len(value) > 12:
        return f"{len(value):,} {key}"
    return f"{key} {listing((entry if isinstance(entry, str) else number(entry, 6) for entry in value), most=12)}"
