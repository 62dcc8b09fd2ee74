"""Following a printed table down its rows, across empty lines and page breaks, and not into the next table."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from apportion.models.program.notation import SCALE, Unreadable
from apportion.models.program.numbers import fields
from apportion.models.program.text import line_end, line_start, whole_line

LONGEST_GAP = 60
_HEADER_LINES = 20
_PAGE = re.compile(r"\b(?:page|seite|sheet|p[aá]gina|continued|cont'd)\b", re.IGNORECASE)
_CLOCK = re.compile(r"[0-9]:[0-9]{2}:[0-9]{2}")
_CLINGING = re.compile(rf"^(?:{SCALE})\b")


class Row(NamedTuple):
    """The numbers and the other words of a line. `leads`: it starts with a number."""

    numbers: tuple[float, ...]
    words: tuple[str, ...]
    leads: bool
    overflowed: bool

    @property
    def shape(self) -> tuple[int, int]:
        """The rows of one table agree in this."""
        return len(self.numbers), len(self.words)


def parse_row(line: str) -> Row:
    found = list(fields(line))
    edges = [0, *(edge for item in found for edge in (item.start, item.end)), len(line)]
    first, *others = (line[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True))
    words = tuple(re.findall(r"\w+", " ".join([first, *(_CLINGING.sub("", piece) for piece in others)])))
    # A rule or a heading may be made of asterisks too.
    overflowed = not words and any(item.lost for item in found) and not all(item.lost for item in found)
    numbers = tuple(item.value for item in found) if overflowed or not all(item.lost for item in found) else ()
    return Row(numbers, words, bool(numbers) and not re.search(r"\w", first), overflowed)


def lines_below(text: str, position: int) -> Iterator[int]:
    while (position := line_end(text, position) + 1) < len(text):
        yield position


class _Order:
    """The table's first column. While that only rises or only falls, it tells whether a row carries on."""

    def __init__(self, row: Row, *, usable: bool) -> None:
        self.keys = [row.numbers[0]]
        self._usable = usable and len(row.numbers) > 1
        self._directions: set[bool] = set()

    def add(self, row: Row) -> None:
        if row.numbers:
            if row.numbers[0] != self.keys[-1]:
                self._directions.add(row.numbers[0] > self.keys[-1])
            self.keys.append(row.numbers[0])

    @property
    def known(self) -> bool:
        return self._usable and (len(self._directions) == 1 or len(self.keys) == 1)

    def restarts(self, row: Row) -> bool:
        return self.known and row.numbers[0] == self.keys[0]

    def goes_on(self, row: Row) -> bool:
        step = row.numbers[0] - self.keys[-1]
        return self.known and not self.restarts(row) and (step == 0 or self._directions <= {step > 0})

    def leaps(self, row: Row) -> bool:
        steps = [abs(b - a) for a, b in pairwise(self.keys[-3:])]
        return bool(steps) and abs(row.numbers[0] - self.keys[-1]) > 1.5 * max(steps)


class Table:
    """The table whose first row holds `position`. With `counted`, the user has said how many rows to read."""

    def __init__(self, text: str, position: int, *, counted: bool, first_column: bool) -> None:
        self._text, self._position, self._counted = text, position, counted
        line = whole_line(text, position)
        self._first = parse_row(line)
        # A column that is itself the result would give each run another order.
        self._order = _Order(self._first if self._first.numbers else parse_row("0"), usable=not first_column)
        top = line_start(text, position)
        above = text[max(top - 200 * _HEADER_LINES, 0) : top].split("\n")[-_HEADER_LINES - 1 :]
        self._header = {_gist(line) for line in above}
        self._heading = next((_gist(line) for line in reversed(above) if parse_row(line).words), None)

    def later_rows(self) -> Iterator[int]:
        """Where each starts."""
        start: int | None = self._position
        while start is not None and (start := line_end(self._text, start) + 1) < len(self._text):
            row = parse_row(whole_line(self._text, start))
            if not self._belongs(row, start) and (start := self._past_gap(start)) is not None:
                row = parse_row(whole_line(self._text, start))
            if start is not None:
                self._order.add(row)
                yield start

    def _belongs(self, row: Row, start: int) -> bool:
        first = self._first
        if row.words != first.words and _PAGE.search(whole_line(self._text, start)):
            return False
        if row.shape == first.shape or row.overflowed:
            return True
        if self._counted and row.numbers and (row.leads or not first.leads):
            return not row.words or _gist(whole_line(self._text, start)) not in self._header
        # A row may carry a remark, such as "yield" or "<- max".
        return row.leads and len(row.numbers) == len(first.numbers) and self._order.goes_on(row)

    def _past_gap(self, start: int) -> int | None:
        """Where the table goes on after the lines from `start` that are not rows of it."""
        text, gap = self._text, [whole_line(self._text, start)]
        for position in islice(lines_below(text, start), LONGEST_GAP):
            line = whole_line(text, position)
            row = parse_row(line)
            if row.shape == self._first.shape and not (row.words != self._first.words and self._is_furniture(line)):
                verdict = self._judge(gap, row, position)
                if verdict == "unclear" and not self._counted:
                    raise Unreadable(self._unclear(start, position))
                return None if verdict == "ends" else position
            gap.append(line)
        return None

    def _is_furniture(self, line: str) -> bool:
        return _gist(line) in self._header or _PAGE.search(line) is not None

    def _judge(self, gap: list[str], row: Row, position: int) -> Literal["goes on", "ends", "unclear"]:
        order, written = self._order, [line for line in gap if re.search(r"\w", line)]
        paged = any("\f" in line or _PAGE.search(line) for line in gap)
        familiar = all(map(self._is_furniture, written))
        if order.restarts(row):
            return "ends"
        if familiar and paged:
            return "goes on"
        if row.words != self._first.words:
            return "ends"
        if not order.goes_on(row):
            return "unclear" if not written or (paged and self._heading in {*map(_gist, written)}) else "ends"
        # A total stands alone under its table, and is far larger than a step.
        below = next(lines_below(self._text, position), None)
        alone = below is None or parse_row(whole_line(self._text, below)).shape != row.shape
        return "goes on" if familiar and not (alone and not written and order.leaps(row)) else "unclear"

    def _unclear(self, stop: int, again: int) -> str:
        last, resumed = self._text.count("\n", 0, stop), self._text.count("\n", 0, again) + 1
        return (
            f"has a table that stops at line {last} and may go on at line {resumed}: "
            f"set lines to {len(self._order.keys)} to end the curve there, or to its number of points to read on"
        )


def _gist(line: str) -> str:
    """What stays the same of a heading from page to page."""
    return " ".join((re.sub(r"[0-9]", "", line) if _CLOCK.search(line) else line).split())
