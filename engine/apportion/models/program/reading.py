"""Finding an output's number, or its column of numbers, in what a solver wrote."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

from apportion.limits import MAX_CURVE_POINTS
from apportion.models.program.commas import decimal_pair, grouped_thousands, with_points
from apportion.models.program.notation import SCALE, Unreadable, settled
from apportion.models.program.numbers import MINUS, Field, fields, read_number
from apportion.models.program.rows import Table
from apportion.models.program.text import line_end, line_start, whole_line
from apportion.phrases import count
from apportion.study.definition import Output

# A pattern's group may take in what stands beside the number.
_DRESSED = re.compile(
    rf"\s*(?:[{MINUS}(][ $€£]+|[($€£])?(.*?[0-9.⁰¹²³⁴-⁹]\)??)(?:{SCALE})?(?: *[{MINUS})])?\s*", re.DOTALL
)
_CUT = re.compile(r"\.[0-9]|(?<=[0-9]\.)[0-9]")
_Item = TypeVar("_Item")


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
    pattern, pointed = re.compile(output.pattern or "", re.MULTILINE), with_points(text, output.decimal)
    first = _occurrence(pattern.finditer(text), output.occurrence, f"a match for the pattern {output.pattern}")
    for match in pattern.finditer(text, first.start()):
        core = _DRESSED.fullmatch(pointed, *match.span(1)) if match[1] else None
        value = read_number(core[1], thousands=output.decimal == ".") if core else math.nan
        if core is None or math.isnan(value):
            raise Unreadable(f'has "{_short(match[1] or "")}" where the pattern expects a number')
        start, end = core.span(1)
        if _CUT.match(pointed, start, start + 1) or ("." not in core[1] and _CUT.match(pointed, end, end + 2)):
            around = _short(whole_line(text, start))
            raise Unreadable(f'has "{around}", where the pattern takes only the "{core[1]}" of a longer number')
        yield Found(start, end, settled(output, pointed, start, end, value))


def _by_position(output: Output, text: str) -> Iterator[Found]:
    start = _first_position(output, text)
    field = output.field or 1
    yield _whole(output, text, _field(text, start, field))
    # On the line of `after` the numbers before it were not counted, but on the next lines they are.
    field += sum(1 for _ in fields(text[line_start(text, start) : start]))
    for row in Table(text, start, counted=bool(output.lines), first_column=field == 1).later_rows():
        yield _whole(output, text, _field(text, row, field))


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
        return found._replace(value=settled(output, text, *found))
    remedies = [
        *(['set decimal to "," if that is a decimal comma'] if pair else []),
        *(['read it with a pattern and decimal "." if it has thousands separators'] if grouped else []),
        *([] if grouped else ['to "." if it is two numbers']),
    ]
    place = text.count("\n", 0, found.start) + 1
    raise Unreadable(f'has "{_short(pair or grouped)}" on line {place}: {", or ".join(remedies)}')


def _short(text: str) -> str:
    text = text.strip().encode(errors="replace").decode()
    return text if len(text) <= 80 else f"{text[:79]}…"
