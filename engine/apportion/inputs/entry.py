"""The ways a person can enter a law, and the study parameters each stands for. Imports no SciPy.

A way is a tuple of slots. A slot is a parameter's key, or "5%" for a percentile. Some ways have no form of their own
in a study, such as a nominal value with a tolerance: they are written as the family's usual parameters.
"""

import math
from collections.abc import Mapping
from typing import Any

from apportion.inputs.families import FAMILIES, TRUNCATION

Way = tuple[str, ...]
Values = dict[str, Any]

MOMENTS: Way = ("mean", "std")
RELATIVE: Way = ("mean", "cov")
TOLERANCE: Way = ("nominal", "tolerance")
# A tolerance on a law with no bounds is this many standard deviations.
TOLERANCE_SPREADS = 3
# Half the range of each bounded symmetric law, in standard deviations.
HALF_RANGE = {"uniform": math.sqrt(3), "triangular": math.sqrt(6), "pert": math.sqrt(7)}

_LEVELS = (("5%", "95%"), ("10%", "90%"))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def is_percentile(slot: str) -> bool:
    return slot.endswith("%")


def law_part(parameters: Mapping[str, Any]) -> Values:
    return {key: value for key, value in parameters.items() if key not in TRUNCATION}


def cut_offs(parameters: Mapping[str, Any]) -> Values:
    return {key: parameters[key] for key in TRUNCATION if key in parameters}


def ways(family: str) -> list[Way]:
    """The usual way first. A name that is no family has the ways of a normal law, so that its figures can be kept."""
    if family == "discrete":
        return [("values", "weights")]
    found: list[Way] = []
    for form in FAMILIES.get(family, FAMILIES["normal"]).forms:
        if "percentiles" not in form:
            found += [form, (*form[:-1], "cov")] if form[-1] == "std" else [form]
        elif family == "exponential":
            found.append(("95%",))
        else:
            found += [(*form[:-1], *levels) for levels in _LEVELS]
    if family in HALF_RANGE:
        found[1:1] = [MOMENTS, RELATIVE]
    if family in ("triangular", "pert"):
        found.append(("5%", "50%", "95%"))
    if MOMENTS in found:
        found.insert(found.index(RELATIVE) + 1, TOLERANCE)
    return found


def is_derived(family: str, way: Way) -> bool:
    return way == TOLERANCE or (family in HALF_RANGE and way in (MOMENTS, RELATIVE))


def way_of(family: str, parameters: Mapping[str, Any]) -> Way:
    """The way that shows the most of `parameters` as they stand."""
    given = slots_of(parameters)
    stored = [way for way in ways(family) if not is_derived(family, way)]
    best = max(stored, key=lambda way: (len(given.keys() & way), -len(way) if given else 0))
    levels = tuple(filter(is_percentile, given))
    if set(levels) <= set(best):
        return best
    with_levels = [way for way in stored if is_percentile(way[-1])]
    if not with_levels:
        return best
    best = max(with_levels, key=lambda way: len({slot for slot in way if not is_percentile(slot)} & given.keys()))
    return (*(slot for slot in best if not is_percentile(slot)), *levels)


def read_slots(family: str, way: Way, parameters: Mapping[str, Any]) -> Values | None:
    """What `parameters` put in each slot, or None if this way cannot express them."""
    given = slots_of(parameters)
    if not is_derived(family, way):
        return given if given.keys() <= set(way) else None
    if not given:
        return {}
    if given.keys() != set(ways(family)[0]) or not all(map(is_number, given.values())):
        return None
    if family in HALF_RANGE:
        centre, reach = (given["min"] + given["max"]) / 2, (given["max"] - given["min"]) / 2
        if abs(given.get("mode", centre) - centre) > 1e-9 * abs(reach):
            return None
        spread = reach if way == TOLERANCE else reach / HALF_RANGE[family]
    else:
        centre, spread = given["mean"], given["std"] * TOLERANCE_SPREADS
    if way != MOMENTS and centre == 0:
        return None
    return {way[0]: significant(centre, 14), way[1]: significant(spread if way == MOMENTS else spread / abs(centre), 5)}


def write_slots(family: str, way: Way, values: Mapping[str, Any]) -> Values:
    """The parameters for what was entered so far. Text that is no number stays, so that it can be pointed out."""
    given = {slot: values[slot] for slot in way if slot in values}
    if not is_derived(family, way):
        levels = {slot[:-1]: value for slot, value in given.items() if is_percentile(slot)}
        others = {slot: value for slot, value in given.items() if not is_percentile(slot)}
        return others | {"percentiles": levels} if levels else others
    usual = ways(family)[0]
    if len(given) < 2 or not all(map(is_number, given.values())):
        return {key: given[slot] for key, slot in zip(usual, way, strict=False) if isinstance(given.get(slot), str)}
    centre, spread = given[way[0]], given[way[1]] * (1 if way == MOMENTS else abs(given[way[0]]))
    if family not in HALF_RANGE:
        return {"mean": centre, "std": significant(spread / TOLERANCE_SPREADS, 15)}
    reach = spread if way == TOLERANCE else spread * HALF_RANGE[family]
    ends = {"min": significant(centre - reach, 15), "mode": centre, "max": significant(centre + reach, 15)}
    return {key: ends[key] for key in usual}


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def slots_of(parameters: Mapping[str, Any]) -> Values:
    given = law_part(parameters)
    levels = given.pop("percentiles", None)
    return given | {f"{level}%": value for level, value in (levels.items() if isinstance(levels, Mapping) else ())}
