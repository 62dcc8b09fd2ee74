"""Recalculating the untouched workbook, and finding where that departs from the values saved in it."""

import math

from apportion.errors import InputError
from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Book, ErrorValue, Value, cached_in_book
from apportion.models.workbook.package import pack, package_parts
from apportion.models.workbook.sandbox import calculate_apart
from apportion.models.workbook.tokens import tokenize
from apportion.models.workbook.trace import Trace

Values = dict[Place, Value]

# Iterative functions such as IRR agree between programs to about eight digits.
TOLERANCE = 1e-7
_ROUND_OFF = 1e-13
_SURVEY_CELLS, _SURVEY_SECONDS = 200_000, 20.0


def recalculate(trace: Trace, seconds: float) -> Values:
    """The value of every traced calculated cell. Raises `InputError` if ironcalc fails."""
    places = tuple(place for anchor in trace.formulas for place in trace.filled_by(anchor).places())
    if not places:
        return {}
    return dict(zip(places, calculate_apart(pack(package_parts(trace)), places, seconds), strict=True))


@cached_in_book(1)
def survey(book: Book) -> tuple[Trace, Values] | None:
    """The whole workbook recalculated; None if it is very large or fails, which only matters where outputs lead."""
    if len(book.cells) > _SURVEY_CELLS:
        return None
    trace = Trace(book, [Area(sheet) for sheet in range(len(book.sheets))])
    try:
        return trace, recalculate(trace, _SURVEY_SECONDS)
    except InputError:
        return None


def agree(saved: Value, found: Value) -> bool:
    if saved is None:
        return True
    if isinstance(saved, ErrorValue) or isinstance(found, ErrorValue):
        # Programs choose different errors for one fault, and all of them fail a run alike.
        return type(saved) is type(found)
    if isinstance(saved, str) or isinstance(found, str):
        return saved == (found or "")
    return math.isclose(saved, found or 0.0, rel_tol=TOLERANCE)


def departures(trace: Trace, values: Values) -> list[Place]:
    """The cells that differ from their saved value although all that they are calculated from agrees."""
    book = trace.book
    differing = {
        anchor: wrong
        for anchor in trace.formulas
        if (wrong := [p for p in trace.filled_by(anchor).places() if not agree(book.value(p), values[p])])
    }
    if not differing:
        return []
    first = (anchor for anchor in differing if differing.keys().isdisjoint(trace.precedents(anchor)))
    found = ([p for p in differing[anchor] if not _cancels(trace, anchor, p, values[p])] for anchor in first)
    return sorted(places[0] for places in found if places)


def _cancels(trace: Trace, anchor: Place, place: Place, found: Value) -> bool:
    """Whether both values are only the round-off of a difference, which Excel often snaps to 0."""
    formula, saved = trace.formulas[anchor], trace.book.value(place)
    if not isinstance(saved, float) or not isinstance(found, float):
        return False
    if not formula.functions and not any(token.text in ("+", "-") for token in tokenize(formula.text)):
        return False
    operands = (trace.book.value(read) for area in formula.reads for read in trace.book.filled.within(area))
    sizes = [abs(value) for value in operands if isinstance(value, float) and value] or [0.0]
    # A large operand, such as a modulus, must not excuse a real difference in a small result.
    scale = max(sizes) if saved == 0 else min(sizes)
    return abs(saved - found) <= _ROUND_OFF * scale
