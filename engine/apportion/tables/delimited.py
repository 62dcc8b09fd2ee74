"""Splitting text into cells: at tabs, semicolons, bars, commas or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, takewhile
from typing import Any

from apportion.errors import InputError
from apportion.tables.cells import Row, Source, is_number

SPACES, WHOLE_LINE = " ", "\n"
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 100_000
_DECLARED = re.compile(r'\ufeff?"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_SPACED = re.compile(r'"([^"]*)"|([^ \t\r\n]+)')


def text_source(name: str, lines: Callable[[], Iterable[str]], *, pasted: bool = False) -> Source:
    """`lines` gives the lines afresh each time, with their endings."""
    sample = _sample(lines())
    declared = _DECLARED.fullmatch(sample[0]) if sample else None
    separator = declared[1] if declared and declared[1] in SEPARATORS else _find_separator(sample, pasted)
    width = _usual_width(_split_sample(sample, separator))

    def rows() -> Iterator[Row]:
        if separator == SPACES:
            return ((number, _split_spaced(line, width)) for number, line in enumerate(lines(), 1))
        return islice(_records(name, lines(), separator), 1 if declared else 0, None)

    return Source(name, rows, separator)


def split_pasted(text: str) -> list[list[str]]:
    """Cells copied from a spreadsheet, as a rectangle of text. Nothing is taken for a header or left out."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:
        rows = [line.split("\t") for line in text.splitlines()]
    while rows and not any(rows[-1]):
        rows.pop()
    width = max(map(len, rows), default=0)
    return [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]


def _sample(lines: Iterable[str]) -> list[str]:
    sample: list[str] = []
    size = 0
    for line in islice(filter(str.strip, lines), _SAMPLE_LINES):
        sample.append(line[:_SAMPLE_CHARACTERS])
        size += len(line)
        if size > _SAMPLE_CHARACTERS and len(sample) >= 20:
            break
    return sample


def _reader(lines: Iterable[str], separator: str) -> Any:
    # No text holds the unit separator, so splitting at it keeps a line whole and still removes its quotes.
    return csv.reader(lines, delimiter="\x1f" if separator == WHOLE_LINE else separator, skipinitialspace=True)


def _records(name: str, lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader = _reader(lines, separator)
    number = line = 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > line + 1 and _swallowed_rows(cells, separator):
                number -= 1
                raise csv.Error
            line = reader.line_num
            yield number, cells
    except csv.Error:
        raise InputError(
            f'Row {number + 1} of {name} opens a quotation mark (") and does not close it, or has a cell that is '
            "too long. Mend that row.",
            "file",
        ) from None


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really further rows of numbers, after a stray quotation mark."""
    for line in (line for cell in cells for line in cell.splitlines()[1:]):
        parts = line.split(separator)
        if len(parts) >= len(cells) and 2 * sum(map(is_number, parts)) >= len(parts):
            return True
    return False


def _split_spaced(line: str, width: int = 0) -> list[Any]:
    cells = [quoted or plain for quoted, plain in _SPACED.findall(line)] if '"' in line else line.split()
    if len(cells) <= width or not width or all(map(is_number, cells)):
        return cells
    # A header may start with a comment sign, and its names may hold single spaces or be followed by units.
    bare = line.strip().lstrip("#%!").strip()
    for pattern in (r"\s+", r"\s+(?![\s\[(])", r"\s{2,}|\t"):
        if len(parts := re.split(pattern, bare)) == width and not any(
            map(is_number, parts[:1] * (bare != line.strip()))
        ):
            return parts
    return cells


def _split_sample(sample: list[str], separator: str) -> list[list[str]]:
    """The later lines, which are past any title."""
    later = sample[len(sample) // 2 :]
    return [_split_spaced(line) if separator == SPACES else next(_reader([line], separator)) for line in later]


def _usual_width(rows: list[list[str]]) -> int:
    """Among rows with numbers, as notes under a short table may outnumber its rows."""
    widths = Counter(len(row) for row in rows if any(map(is_number, row))) or Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _find_separator(sample: list[str], pasted: bool) -> str:
    split = {separator: _split_sample(sample, separator) for separator in (*SEPARATORS, WHOLE_LINE)}
    possible = [separator for separator in SEPARATORS if _usual_width(split[separator]) > 1]
    stranded = {separator: _stranded_digits(rows) for separator, rows in split.items()}
    for separator in possible:
        if separator in "\t;|" and stranded[separator] < stranded[WHOLE_LINE] and stranded[separator] <= stranded[","]:
            return SPACES if separator == "\t" and _aligned_by_tabs(sample) else separator
    if "," in possible and stranded[","] < stranded[WHOLE_LINE] and _headed_with_commas(sample, split[","]):
        return ","
    best = min(possible, key=stranded.__getitem__, default=WHOLE_LINE)
    if best == WHOLE_LINE or stranded[best] != stranded[WHOLE_LINE]:
        return best if stranded[best] < stranded[WHOLE_LINE] else WHOLE_LINE
    # Lines such as 1,5 are one number or two: the header tells, and a spreadsheet copies two with a tab between.
    headers = [line for line in sample if not any(map(is_number, line.split(best)))]
    return best if (any(best in line for line in headers) if headers else not pasted) else WHOLE_LINE


def _headed_with_commas(sample: list[str], rows: list[list[str]]) -> bool:
    """Whether the last line without numbers at the top has a name for each cell of `rows`."""
    top = list(takewhile(lambda cells: not any(map(is_number, cells)), (line.strip().split(",") for line in sample)))
    return bool(top) and len(top[-1]) == _usual_width(rows)


def _stranded_digits(rows: list[list[str]]) -> int:
    """The digits that end up in no number: the right separator leaves the fewest."""
    return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if not is_number(cell))


def _aligned_by_tabs(sample: list[str]) -> bool:
    """Whether tabs pad the columns as spaces would, so that two in a row do not mean a blank cell."""
    words = _usual_width(_split_sample(sample, SPACES))
    lines = [line.rstrip() for line in sample if len(line.split()) == words]
    return (
        len(lines) >= 0.9 * len(sample)
        and len({line.count("\t") for line in lines}) > 1
        and (any("\t\t" in line for line in lines) or all(is_number(cell) for cell in lines[-1].split()))
    )
