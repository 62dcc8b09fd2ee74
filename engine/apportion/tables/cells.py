"""Telling what the text of one cell is."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from apportion.tables.numbers import read_both_ways

Cell = str | float
Row = tuple[int, list[Cell]]

# These stand in for cells whose content cannot be known.
UNSAVED = "#UNSAVED!"
MISFIT = "#MISALIGNED!"

_MISSING = re.compile(
    r"[-+]?(nan(\(ind\))?|inf(inity)?|∞|1\.#\w+)|n[/.]?a\.?|null|<na>"
    r"|[-–—?.]{1,2}|\*+|#+|#[^\W\d][\w/. ]*[!?]|#n[/.]?[avd]|err:\d+",
    re.IGNORECASE,
)
_FAILURE = re.compile(
    r"fail(ed|ure)|error|diverged|time(d )?out|crash(ed)?|aborted|no[tn][ -]converge\w+", re.IGNORECASE
)
_TIME = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?( ?(z|utc|[-+]\d\d:?\d\d))?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}"
    r"|\d\d?\.?[- ][^\W\d]{3,9}\.?[- ]\d{2,4}|[^\W\d]{3,9}\.? \d\d?, \d{4}"
)
_DATE = re.compile(rf"({_DAY})([T ,]+{_TIME})?|{_TIME}", re.IGNORECASE)
_SYMBOL = (
    r"([GMkhcdmµμun]?(m|g|s|N|Pa|J|Wh?|V|A|K|Hz|l|L|t|bar|mol|rad|Ω|[Oo]hm|F|H|T|Nm)|°[CF]?|deg[CF]?|%|[$€£]"
    r"|in|ft|lbf?|[kp]si|kips?|h|hrs?|min|sec|d|days?|yr|years?|rpm|ppm|dB|atm|USD|EUR|GBP|C)(\^?-?\d)?"
)
_UNIT = re.compile(rf"(1/)?{_SYMBOL}([/*·. -]\(?{_SYMBOL}\)?)*")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x00\x1a"))


class Source(NamedTuple):
    """Numbered rows that can be gone through more than once. `separator` is None for the cells of a workbook."""

    name: str
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None


def tidy(cell: Cell) -> str:
    """A cell as text, on one line and without stray spaces."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    text = " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())
    # An apostrophe is how a file keeps a spreadsheet from taking text for a formula.
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or read_both_ways(cell).usual is not None


def is_missing(text: str) -> bool:
    """Whether it is blank, or one of the ways that programs write "no value"."""
    return not text or _MISSING.fullmatch(text) is not None


def is_failure(text: str) -> bool:
    """Whether it stands for a result that was not obtained. In a column of labels it may still be one."""
    return is_missing(text) or _FAILURE.fullmatch(text) is not None


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def is_word(cell: Cell) -> bool:
    return not (is_number(cell) or is_missing(tidy(cell)) or is_date(tidy(cell)))


def is_unit(text: str) -> bool:
    return len(text) < 30 and _UNIT.fullmatch(unicodedata.normalize("NFKC", text)) is not None


def column_letters(position: int) -> str:
    """What a spreadsheet calls the column at `position`, counted from 0."""
    higher, last = divmod(position, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)
