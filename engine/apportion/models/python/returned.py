"""Turning what a function returned into outputs."""

import reprlib
from collections.abc import Mapping, Sequence

import numpy as np

from apportion.arrays import Floats
from apportion.limits import MAX_CURVE_POINTS, MAX_OUTPUTS
from apportion.models.base import Outcome
from apportion.phrases import count, listing

# The name of a value that came without one.
UNNAMED = ""

# By name, the numbers, or a description of what came in their place.
Returned = dict[str, Floats | str]


def named_values(returned: object) -> Returned:
    if isinstance(returned, tuple) and hasattr(returned, "_asdict"):
        returned = returned._asdict()
    if isinstance(returned, Mapping):
        return {str(name): _numbers(value) for name, value in list(returned.items())[: 10 * MAX_OUTPUTS]}
    return {UNNAMED: _numbers(returned)}


def outputs_of(returned: Returned, names: Sequence[str], rows: int | None) -> Outcome:
    """`rows` is None for a call with one value for each input, and otherwise the length of the arrays passed."""
    y, reasons = {}, []
    for name in names:
        shaped = _shaped(_entry(returned, name, len(names)), name, rows)
        if isinstance(shaped, str):
            reasons.append(shaped)
        else:
            y[name] = shaped
    errors = dict.fromkeys(range(rows or 1), " ".join(list(dict.fromkeys(reasons))[:5])) if reasons else {}
    for name, values in y.items():
        for row in np.flatnonzero(~np.isfinite(values).reshape(len(values), -1).all(axis=1)).tolist():
            errors.setdefault(row, f'The function returned a value for "{name}" that is not a finite number.')
    return Outcome(y, errors)


def _numbers(value: object) -> Floats | str:
    try:
        if value is not None and not isinstance(value, str | bytes):
            array = np.asanyarray(value)
            # Casting would silently drop an imaginary part, or parse text.
            if array.dtype.kind in "biufO":
                return np.asarray(np.ma.filled(array.astype(float), np.nan))
    except (TypeError, ValueError, OverflowError):
        pass
    return reprlib.repr(value)


def _entry(returned: Returned, name: str, outputs: int) -> Floats | str:
    """The numbers of one output, or the whole reason why there are none."""
    if UNNAMED in returned and outputs > 1:
        return f"The study has {outputs} outputs, so the function must return a dict with their names as keys."
    value = returned.get(name, returned.get(UNNAMED))
    if value is None:
        keys = listing(f'"{key}"' for key in returned) or "no key"
        return f'The function returned a dict without "{name}": it has {keys}. Rename the output or the key.'
    if isinstance(value, str):
        return f'The function returned {value} for "{name}". It must return a real number, or a list for a curve.'
    return value


def _shaped(value: Floats | str, name: str, rows: int | None) -> Floats | str:
    if isinstance(value, str):
        return value
    if rows is None:
        shaped, expected = np.squeeze(value)[None], "a number, or a flat list for a curve"
    else:
        shaped = value[:, 0] if value.ndim == 2 and value.shape[1] == 1 else np.atleast_1d(value)
        expected = f"({rows},) for its {count(rows, 'row')}, or ({rows}, points) for a curve"
    if len(shaped) != (rows or 1) or shaped.ndim > 2 or not shaped.size:
        return f'The function returned an array of shape {value.shape} for "{name}". It must return {expected}.'
    if shaped.ndim == 2 and shaped.shape[1] > MAX_CURVE_POINTS:
        return f'The curve "{name}" has {shaped.shape[1]:,} points. Return at most {MAX_CURVE_POINTS:,}.'
    return shaped
