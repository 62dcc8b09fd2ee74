"""Comparisons of very small numbers. ironcalc takes any two within 2e-16 of each other as equal."""

from collections.abc import Iterator

from apportion.models.workbook.addresses import Place
from apportion.models.workbook.book import PlaceIndex, Value
from apportion.models.workbook.lookups import LOOKUPS
from apportion.models.workbook.recalculation import Values
from apportion.models.workbook.tokens import tokenize
from apportion.models.workbook.trace import Trace

# Below this size, 2e-16 is coarser than four digits.
TINY = 2e-12
_SHRINKING = {"EXP", "POWER", "ERFC", "NORMSDIST", "NORMDIST", "NORM.DIST", "NORM.S.DIST"}


def tiny_comparison(trace: Trace, values: Values) -> Place | None:
    """A formula that may compare a tiny number with another, or with 0."""
    book = trace.book
    held = {place: value for place, cell in book.cells.items() if _is_tiny(value := values.get(place, cell.value))}
    held |= {place: value for place, value in values.items() if _is_tiny(value)}
    typed = trace.areas_holding([place for place in held if place not in values])
    # A residue of round-off is tiny too, so there must be a reason for the smallness.
    shrunk = (place for place in held if place in trace.formulas and trace.formulas[place].functions & _SHRINKING)
    written = {place for place in trace.formulas if any(map(_is_tiny, _literals(trace, place)))}
    if not (typed or written or any(shrunk)):
        return None
    index = PlaceIndex(held)
    for place, formula in trace.formulas.items():
        looks_up = not formula.functions.isdisjoint(LOOKUPS)
        if looks_up or formula.compares:
            tiny = sum(any(index.within(area)) for area in formula.reads) + (place in written)
            zero = 0 in _literals(trace, place) or any(_value(trace, values, area.first) == 0 for area in formula.reads)
            if tiny and (looks_up or tiny > 1 or zero):
                return place
    return None


def _value(trace: Trace, values: Values, place: Place) -> Value:
    return values.get(place, trace.book.value(place)) or 0.0


def _literals(trace: Trace, place: Place) -> Iterator[float]:
    """Of the formula as the user wrote it."""
    cell = trace.book.cells.get(place)
    return (float(token.text) for token in tokenize(cell.formula or "" if cell else "") if token.kind == "number")


def _is_tiny(value: Value) -> bool:
    return isinstance(value, float) and 0 < abs(value) < TINY
