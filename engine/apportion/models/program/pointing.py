"""From a number that the user points at to a rule that finds it in every run. Text has line feeds only."""

import math
import re
from collections.abc import Collection, Iterator
from itertools import count, pairwise
from typing import NamedTuple

from msgspec.structs import replace

from apportion.errors import InputError
from apportion.models.program.commas import grouped_thousands
from apportion.models.program.notation import SCALE, Doubt, Unreadable, settled
from apportion.models.program.numbers import MINUS, Field, fields
from apportion.models.program.reading import Found, locate
from apportion.models.program.rows import LONGEST_GAP, parse_row
from apportion.models.program.text import line_end, line_start, whole_line
from apportion.study.definition import Output

_LONGEST_LABEL = 60
_FARTHEST_LINE = 20_000
# A sign or scale of a neighbouring number changes from run to run, so it is no part of a label.
_SIGNS_AHEAD = f"{MINUS} \t\f\xa0($€£"
_SIGNS_BEHIND = re.compile(rf"^(?:(?:{SCALE})\b)?[{MINUS}\s)]*")
_WORD = re.compile(r"[^\W\d][\w.]*(?:\([\w,]+\))?")


class _Anchor(NamedTuple):
    """A text with no number in it, and how many lines below it the wanted number stands."""

    text: str
    end: int
    line: int


def number_at(text: str, position: int) -> Field | None:
    """The number under or just before `position`, with its place in the whole text."""
    start = line_start(text, position)
    touched = [item for item in fields(whole_line(text, position)) if item.start <= position - start <= item.end]
    if not touched or math.isnan(touched[-1].value):
        return None
    return touched[-1]._replace(start=start + touched[-1].start, end=start + touched[-1].end)


def suggest_name(text: str, position: int, taken: Collection[str], fallback: str) -> str:
    """The word before the number or, in a table, the heading of its column."""
    before = re.sub(r"\{\{[^{}]*\}\}", "0", text[line_start(text, position) : position])
    labels = [label for label, _ in _labels(before)]
    words = _WORD.findall(labels[-1]) if labels else []
    if words:
        # In "R1 top mid 1000" the line's first word names the number; in "E = 1000" the last does.
        name = words[-1] if labels[-1].endswith(("=", ":")) or len(labels) > 1 else words[0]
    else:
        name = _heading(text, position) or fallback
    name = name.rstrip(".")[:40]
    names = (name if n == 1 else f"{name}_{n}" for n in count(1))
    return next(candidate for candidate in names if candidate not in taken)


def in_fixed_columns(text: str, number: Field) -> bool:
    """Whether its line looks laid out by column, so that a longer number would push its neighbours out of place."""
    line = whole_line(text, number.start)
    crowded = any(left.end == right.start for left, right in pairwise(fields(line)))
    return crowded or (not re.search(r"[,=\t]", line) and re.search(r"\S {2,}\S", line) is not None)


def rows_in_column(text: str, position: int) -> int:
    """How many lines of the same shape stand together here."""
    return sum(1 for step in (-1, 1) for _ in _like_rows(text, position, step)) + 1


def output_at(text: str, position: int, blank: Output, *, curve: bool = False) -> Output:
    """`blank` with a rule that reads the number starting at `position`, or the column it stands in."""
    if thousands := grouped_thousands(text, position):
        raise InputError(f'"{thousands}" may be one number or two. Give a pattern for it under Reading rules.')
    for output in _curve_rules(text, position, blank) if curve else _number_rules(text, position, blank):
        try:
            output, found = _read_as_is_likely(output, text)
        except Unreadable:
            continue
        if position in (item.start for item in found):
            return _with_axis(output, text, found) if curve else output
    raise InputError("No rule finds that number reliably. Give a pattern for it under Reading rules.")


def _read_as_is_likely(output: Output, text: str) -> tuple[Output, list[Found]]:
    try:
        return output, locate(output, text)
    except Doubt as doubt:
        return _read_as_is_likely(replace(output, **{doubt.key: doubt.likely}), text)


def _number_rules(text: str, position: int, blank: Output) -> Iterator[Output]:
    # The last row of a table is the final state, however many steps another run takes to reach it.
    final = len(list(_like_rows(text, position, -1))) >= 2 and not any(_like_rows(text, position, 1))
    own_line = _labels(text[line_start(text, position) : position])
    below = text.count("\n", position, len(text.rstrip()))
    if final and not own_line:
        yield from _anchored(text, position, blank, 1)
        yield replace(blank, line=-1 - below, field=_field_number(text, line_start(text, position), position))
    yield from _rules_from_above(text, position, blank)


def _curve_rules(text: str, position: int, blank: Output) -> Iterator[Output]:
    field = _field_number(text, line_start(text, position), position) or 1
    own = min(_like_rows(text, position, -1), default=line_start(text, position))
    # Where it is unclear whether the table goes on, the rows that stand together here are the curve.
    for top, lines in ((_table_top(text, own), 0), (own, 0), (own, rows_in_column(text, position))):
        first = top + list(fields(whole_line(text, top)))[field - 1].start
        for rule in _rules_from_above(text, first, replace(blank, lines=lines)):
            # A table that runs over several pages starts at the first of its headings.
            yield replace(rule, occurrence=None)
            yield rule


def _table_top(text: str, top: int) -> int:
    """The earliest row of the same shape from which the first column leads to the row at `top` without turning."""
    row, gap, directions = parse_row(whole_line(text, top)), 0, set()
    for start in _lines_from(text, top, -1):
        above, gap = parse_row(whole_line(text, start)), gap + 1
        if above.shape == row.shape and row.numbers:
            directions |= {above.numbers[0] < row.numbers[0]} if above.numbers[0] != row.numbers[0] else set()
            if len(directions) > 1:
                break
            top, row, gap = start, above, 0
        elif gap > LONGEST_GAP:
            break
    return top


def _rules_from_above(text: str, position: int, blank: Output) -> Iterator[Output]:
    yield from _anchored(text, position, blank, -1)
    field = _field_number(text, line_start(text, position), position)
    yield replace(blank, line=text.count("\n", 0, position) or None, field=field)


def _anchored(text: str, position: int, blank: Output, step: int) -> Iterator[Output]:
    """Rules from the labels of the nearest line that has any; those that stand only once in the text come first."""
    anchors = _nearest_labels(text, position, step)
    for anchor in sorted(anchors, key=lambda anchor: text.count(anchor.text) > 1):
        rank, total = text.count(anchor.text, 0, anchor.end), text.count(anchor.text)
        yield replace(
            blank,
            after=anchor.text,
            occurrence=None if rank == 1 else -1 if rank == total else rank,
            line=anchor.line or None,
            field=_field_number(text, line_start(text, position) if anchor.line else anchor.end, position),
        )


def _nearest_labels(text: str, position: int, step: int) -> list[_Anchor]:
    start = line_start(text, position)
    if own := _labels(text[start:position]):
        return [_Anchor(label, start + end, 0) for label, end in reversed(own)]
    for distance, other in enumerate(_lines_from(text, position, step), 1):
        if labels := _labels(whole_line(text, other)):
            longest = sorted(labels, key=lambda label: -len(label[0]))
            return [_Anchor(label, other + end, -step * distance) for label, end in longest]
    return []


def _labels(line: str) -> list[tuple[str, int]]:
    """The stretches between the numbers that hold a letter, each with where it ends."""
    # Asterisks and version numbers belong to the label, as nothing behind them can be found by counting.
    edges = [0, *(edge for item in fields(line) if not item.lost for edge in (item.start, item.end)), len(line)]
    labels = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        piece = line[start:end].rstrip(_SIGNS_AHEAD)
        label = re.split("[\udc80-\udcff]", _SIGNS_BEHIND.sub("", piece) if start else piece)[-1][-_LONGEST_LABEL:]
        if any(map(str.isalpha, label)):
            labels.append((label.lstrip(), start + len(piece)))
    return labels


def _field_number(text: str, start: int, position: int) -> int | None:
    before = sum(1 for item in fields(text[start : line_end(text, start)]) if item.start < position - start)
    return before + 1 if before else None


def _lines_from(text: str, position: int, step: int) -> Iterator[int]:
    """Where each line above (-1) or below (1) starts."""
    for _ in range(_FARTHEST_LINE):
        edge = line_end(text, position) + 1 if step > 0 else line_start(text, position) - 1
        if not 0 <= edge < len(text):
            return
        position = line_start(text, edge)
        yield position


def _like_rows(text: str, position: int, step: int) -> Iterator[int]:
    shape = parse_row(whole_line(text, position)).shape
    for start in _lines_from(text, position, step):
        if parse_row(whole_line(text, start)).shape != shape:
            return
        yield start


def _heading(text: str, position: int) -> str:
    """The word over the number's column, if the heading has one word for each column."""
    above = (whole_line(text, start) for start in _lines_from(text, position, -1))
    words = _WORD.findall(next((line for line in above if _labels(line)), ""))
    if len(words) != len(list(fields(whole_line(text, position)))):
        return ""
    return words[(_field_number(text, line_start(text, position), position) or 1) - 1]


def _with_axis(output: Output, text: str, found: list[Found]) -> Output:
    """The first column is the axis if it rises; behind a running index from 0, the second is."""
    rows = [list(fields(text[line_start(text, start) : start])) for start, _, _ in found]
    columns = [tuple(item.value for item in column) for column in zip(*rows, strict=False)]
    chosen = int(bool(columns) and columns[0] == tuple(range(len(rows))) and len(columns) > 1)
    if not columns:
        return output
    places = ((line_start(text, item.start), row[chosen]) for item, row in zip(found, rows, strict=True))
    try:
        axis = tuple(settled(output, text, top + key.start, top + key.end, key.value) for top, key in places)
    except Unreadable:
        return output
    if not all(a < b for a, b in pairwise(axis)):
        return output
    name = _heading(text, line_start(text, found[0].start) + rows[0][chosen].start)
    return replace(output, axis=axis, axis_name=name)
