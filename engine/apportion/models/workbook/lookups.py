"""Making lookups safe for ironcalc.

Excel's search passes over empty cells and headers. ironcalc's takes them for keys, and then finds the wrong row for
some values and the right one for others. So the range is cut down to its keys.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from apportion.models.workbook.addresses import Area
from apportion.models.workbook.book import Book, cached_in_book

_EXACT = ("0", "FALSE", "FALSE(", "")
# By function: which argument chooses an exact match, and whether leaving it out does.
_MODES = {"VLOOKUP": (3, False), "HLOOKUP": (3, False), "MATCH": (2, False), "XLOOKUP": (4, True), "XMATCH": (2, True)}
LOOKUPS = {*_MODES, "LOOKUP"}


class Keys(NamedTuple):
    """How many cells come before the first key, how many keys there are, and whether others lie between them."""

    skipped: int
    length: int
    gaps: bool
    down: bool

    def runs_along(self, area: Area) -> bool:
        return area.top < area.bottom if self.down else area.left < area.right

    def cut(self, area: Area) -> Area:
        if self.down:
            return area._replace(top=area.top + self.skipped, bottom=area.top + self.skipped + self.length - 1)
        return area._replace(left=area.left + self.skipped, right=area.left + self.skipped + self.length - 1)


def _is_approximate(function: str, arguments: Sequence[str]) -> bool:
    if function not in _MODES:
        return True
    position, exact_by_default = _MODES[function]
    if position >= len(arguments):
        return not exact_by_default
    return arguments[position].upper() not in (*_EXACT, *(["2"] if exact_by_default else []))


def _key_line(function: str, area: Area) -> tuple[Area, bool]:
    """The first column or row, and whether it is the column."""
    tall = area.bottom - area.top >= area.right - area.left
    down = function == "VLOOKUP" or (tall and function != "HLOOKUP")
    return area._replace(right=area.left) if down else area._replace(bottom=area.top), down


def search_doubt(book: Book, function: str, arguments: Sequence[str], area: Area | None) -> list[str]:
    """A search for the nearest key halves the range, and programs then differ unless the keys are in strict order."""
    if function in ("XLOOKUP", "XMATCH") or len(arguments) < 2 or not _is_approximate(function, arguments):
        return []
    if area is None:
        computed = arguments[1].upper().startswith(("OFFSET(", "INDIRECT("))
        return ["searches a computed range. If that ever has empty cells, Excel may find another row"] * computed
    falling = function == "MATCH" and arguments[-1].startswith("-") and len(arguments) > 2
    if _in_order(book, _key_line(function, area)[0], falling):
        return []
    fault = f"searches {book.address(area)} for the nearest key, but the keys repeat or are out of order"
    return [f"{fault}. Excel may find another row: sort them, or ask for an exact match"]


@cached_in_book(64)
def _in_order(book: Book, line: Area, falling: bool) -> bool:
    values = [book.value(place) for place in book.filled.within(line)][:: -1 if falling else 1]
    if numbers := [value for value in values if isinstance(value, float)]:
        return all(low < high for low, high in pairwise(numbers))
    return all(low < high for low, high in pairwise(v.casefold() for v in values if isinstance(v, str) and v))


def find_keys(book: Book, function: str, arguments: Sequence[str], area: Area) -> Keys | None:
    """None if the first column or row of `area` holds nothing but keys, or no key."""
    line, down = _key_line(function, area)
    keys = filled = list(book.filled.within(line))
    approximate = _is_approximate(function, arguments)
    if approximate:
        numbers = [place for place in filled if book.calculated(place) or isinstance(book.value(place), float)]
        keys = numbers if any(not isinstance(book.value(place), str) for place in numbers) else filled
    if not keys or len(keys) == line.size:
        return None
    offsets = [key.row - area.top if down else key.column - area.left for key in keys]
    past_a_gap = [key for rank, key in enumerate(keys) if offsets[rank] - offsets[0] > rank]
    # An exact search is only misled when it meets an empty cell on its way to a 0.
    gaps = any(approximate or book.value(key) == 0 for key in past_a_gap)
    grows = keys[-1] in book.blocks and book.blocks[keys[-1]].kind == "spill"
    return Keys(offsets[0], offsets[-1] - offsets[0] + 1, gaps or grows, down)
