"""Finding an output's number, or its column of numbers, in what a solver wrote."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

from apportion.errors import ApportionError
from apportion.limits import MAX_CURVE_POINTS
from apportion.models.program.commas import decimal_pair, grouped_thousands, with_points
from apportion.models.program.numbers import Field, fields, read_number
from apportion.models.program.text import line_end, line_start, whole_line
from apportion.phrases import count
from apportion.study.definition import Output

_HEADER_LINES = 8
_Item = TypeVar("_Item")


class Unreadable(ApportionError):
    """The reason, worded to follow the name of the file."""


class Found(NamedTuple):
    """A value and its place in the text."""

    start: int
    end: int
    value: float


def is_curve(output: Output) -> bool:
    return output.lines not in (None, 1)


def locate(output: Output, text: str) -> list[Found]:
    """The output's one number, or those of its curve, in text whose lines end in a line feed."""
    found = _by_pattern(output, text) if output.pattern else _by_position(output, with_points(text, output.decimal))
    limited = list(islice(found, (output.lines or MAX_CURVE_POINTS + 1) if is_curve(output) else 1))
    if len(limited) > MAX_CURVE_POINTS:
        raise Unreadable(f"has a curve of more than {MAX_CURVE_POINTS:,} points; let the solver print fewer")
    if len(limited) < (output.lines or 1):
        raise Unreadable(f"has only {len(limited):,} of the {count(output.lines or 1, 'value')} to read")
    return limited


def _by_pattern(output: Output, text: str) -> Iterator[Found]:
    pattern = re.compile(output.pattern or "", re.MULTILINE)
    first = _occurrence(pattern.finditer(text), output.occurrence, f"a match for the pattern {output.pattern}")
    for match in pattern.finditer(text, first.start()):
        value = read_number(with_points(match[1] or "", output.decimal), thousands=output.decimal == ".")
        if math.isnan(value):
            raise Unreadable(f'has "{_short(match[1] or "")}" where the pattern expects a number')
        yield Found(match.start(1), match.end(1), value)


def _by_position(output: Output, text: str) -> Iterator[Found]:
    start = _first_position(output, text)
    field = output.field or 1
    yield _whole(output, text, _field(text, start, field))
    shape, header = shape_of(whole_line(text, start)), _lines_above(text, start)
    # On the line of `after` the numbers before it were not counted, but on the next lines they are.
    field += sum(1 for _ in fields(text[line_start(text, start) : start]))
    while (start := line_end(text, start) + 1) < len(text):
        if shape_of(whole_line(text, start)) != shape:
            start = _past_page_break(text, start, header)
        line = whole_line(text, start)
        if output.lines or shape_of(line) == shape or _overflowed(line):
            yield _whole(output, text, _field(text, start, field))
        else:
            return


def _first_position(output: Output, text: str) -> int:
    """Where to start counting numbers."""
    steps = output.line or 0
    if output.after:
        matches = re.finditer(re.escape(with_points(output.after, output.decimal)), text)
        position = _occurrence(matches, output.occurrence, f'the text "{_short(output.after)}"').end()
    elif steps < 0:
        position, steps = line_start(text, len(text.rstrip())), steps + 1
    else:
        position = 0
    for _ in range(abs(steps)):
        edge = line_end(text, position) + 1 if steps > 0 else line_start(text, position) - 1
        if not 0 <= edge < len(text):
            raise Unreadable(f"has no line {abs(output.line or 0)} {'further down' if steps > 0 else 'further up'}")
        position = line_start(text, edge)
    return position


def _occurrence(matches: Iterable[_Item], which: int | None, what: str) -> _Item:
    which = which or 1
    window = deque(matches, maxlen=-which) if which < 0 else deque(islice(matches, which))
    if not window:
        raise Unreadable(f"does not contain {what}")
    if len(window) < abs(which):
        raise Unreadable(f"contains {what} only {count(len(window), 'time')}")
    return window[0 if which < 0 else -1]


def _field(text: str, start: int, field: int) -> Found:
    line = text[start : line_end(text, start)]
    found: list[Field] = list(islice(fields(line), field))
    # Overflowed neighbours merge into one run of asterisks, so nothing behind it can be counted with certainty.
    bad = next((item for item in found if item.lost), None)
    if bad is None and len(found) == field and not math.isnan(found[-1].value):
        return Found(start + found[-1].start, start + found[-1].end, found[-1].value)
    place = f"line {text.count(chr(10), 0, start) + 1}"
    if bad is None and len(found) < field:
        raise Unreadable(f'has {count(len(found), "number")} on {place} where {field} are needed: "{_short(line)}"')
    bad = bad or found[-1]
    raise Unreadable(f'has "{_short(line[bad.start : bad.end])}" on {place} where a number is expected')


def _whole(output: Output, text: str, found: Found) -> Found:
    """Refuses what may be only the part of a number on one side of its comma."""
    pair = "" if output.decimal else decimal_pair(text, found.start)
    grouped = grouped_thousands(text, found.start)
    if not (pair or grouped):
        return found
    remedies = [
        *(['set decimal to "," if that is a decimal comma'] if pair else []),
        *(['read it with a pattern and decimal "." if it has thousands separators'] if grouped else []),
        *([] if grouped else ['to "." if it is two numbers']),
    ]
    place = text.count("\n", 0, found.start) + 1
    raise Unreadable(f'has "{_short(pair or grouped)}" on line {place}: {", or ".join(remedies)}')


def shape_of(line: str) -> tuple[int, int]:
    """How many numbers and other words a line has: the rows of one table agree in this."""
    found = list(fields(line))
    edges = [0, *(edge for item in found for edge in (item.start, item.end)), len(line)]
    rest = " ".join(line[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True))
    return len(found), len(re.findall(r"\w+", rest))


def _overflowed(line: str) -> bool:
    """Whether it is a row of a table with asterisks in it, as opposed to a rule or a heading made of them."""
    found = list(fields(line))
    return any(item.lost for item in found) and not all(item.lost for item in found) and shape_of(line)[1] == 0


def _lines_above(text: str, position: int) -> set[str]:
    start = line_start(text, position)
    return {line.strip() for line in text[max(start - 4000, 0) : start].split("\n")[-_HEADER_LINES:]} | {""}


def _past_page_break(text: str, start: int, header: set[str]) -> int:
    """Where the table goes on after a form feed and its repeated header, as SPICE prints them; otherwise `start`."""
    position = start
    while position < len(text) and whole_line(text, position).strip() in header:
        position = line_end(text, position) + 1
    return position if "\f" in text[start:position] and position < len(text) else start


def _short(text: str) -> str:
    text = text.strip().encode(errors="replace").decode()
    return text if len(text) <= 80 else f"{text[:79]}…"
