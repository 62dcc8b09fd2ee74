"""From a distribution's name and parameters, in any of its forms, to its law."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from apportion.errors import InputError
from apportion.inputs.continuous import Continuous, truncate
from apportion.inputs.discrete import Discrete
from apportion.inputs.listed import LISTED
from apportion.inputs.marginal import Marginal
from apportion.inputs.parameters import read_parameters
from apportion.inputs.parametric import parametric
from apportion.inputs.percentiles import from_percentiles

_TOO_WIDE = "these parameters give values too large or too small to compute with. Check them, and their unit."


def make_marginal(distribution: str, parameters: Mapping[str, Any]) -> Marginal:
    """Raises `InputError` with a message that reads on from the input's name, and the `key` at fault."""
    values = read_parameters(distribution, parameters)
    low, high = values.pop("truncate_min", -math.inf), values.pop("truncate_max", math.inf)
    key = next(reversed(list(parameters)))
    try:
        if distribution in LISTED:
            law = LISTED[distribution](values)
        elif "percentiles" in values:
            law = from_percentiles(distribution, values.pop("percentiles"), values)
        else:
            law = parametric(distribution, values)
    except (OverflowError, ZeroDivisionError) as error:
        raise InputError(_TOO_WIDE, key) from error
    if isinstance(law, Continuous):
        law = truncate(law, low, high)
        _check_computable(law, key)
    elif isinstance(law, Discrete) and (low > law.support[0] or high < law.support[1]):
        law = _between(law, low, high)
    return law


def _between(law: Discrete, low: float, high: float) -> Discrete:
    inside = (law.values >= low) & (law.values <= high)
    if not inside.any():
        raise InputError("the cut-offs leave none of the values. Move them, or check their unit.", "truncate_min")
    return Discrete(law.family, law.parameters, law.values[inside], law.weights[inside])


def _check_computable(law: Continuous, key: str) -> None:
    lowest, low, high, highest = law.from_normal(np.array([-law.reach[0], -1.6, 1.6, law.reach[1]]))
    if not max(abs(lowest), abs(highest)) < 1e150:
        hint = " mu_log and sigma_log describe the logarithm, not the value." if law.family == "lognormal" else ""
        raise InputError(_TOO_WIDE + hint, key)
    if not high - low > max(1e-13 * abs(high), 1e-150):
        raise InputError("its spread is too small to compute with. Make it a constant, or widen it.", key)
