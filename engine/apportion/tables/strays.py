"""Rows among the runs that are no runs: notes, repeated headers, and totals at the foot."""

import re

import numpy as np

from apportion.arrays import Bools
from apportion.tables.cells import is_failure
from apportion.tables.layout import is_rule
from apportion.tables.table import Column

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|somme|mean|average|avg|mittelwert|moyenne|media|promedio|median|count"
    r"|min(imum)?|max(imum)?|st(d|andard)?[. _]*(dev(iation)?)?|sd|variance|cov)[.:]?",
    re.IGNORECASE,
)
_FOOT_ROWS = 12


def find_strays(columns: list[Column]) -> tuple[Bools, Bools]:
    """Which rows are blank, and which hold something other than a run."""
    valued = np.zeros(len(columns[0].numbers), dtype=bool)
    for column in columns:
        valued |= np.isfinite(column.numbers)
    blank, stray = np.zeros_like(valued), np.zeros_like(valued)
    has_numbers = valued.any()
    for row in np.flatnonzero(~valued).tolist():
        texts = [column.texts[row] for column in columns]
        blank[row] = not any(texts) or is_rule(texts)
        stray[row] = has_numbers and not blank[row] and not all(map(is_failure, texts))
    foot = np.flatnonzero(valued)[1:][-_FOOT_ROWS:].tolist()
    while foot and _is_summary(columns, foot[-1]):
        stray[foot.pop()] = True
    return blank, stray


def other_header(columns: list[Column], blank: Bools, stray: Bools) -> int | None:
    """A row that heads the runs below it with other names, so that they belong to another table."""
    numeric = [column for column in columns if column.kind == "number" and column.heading]
    last_run = np.flatnonzero(~blank & ~stray).max(initial=0)
    for row in np.flatnonzero(stray[:last_run]).tolist() if len(numeric) > 1 else ():
        texts = [column.texts[row].lstrip("#% ") for column in numeric]
        names = all(texts) and len(set(texts)) == len(texts)
        if names and any(
            text != column.heading.lstrip("#% ") and text.strip("[]()-") != column.unit
            for text, column in zip(texts, numeric, strict=True)
        ):
            return row
    return None


def _is_summary(columns: list[Column], row: int) -> bool:
    # A word that other rows hold too is a label, such as the load case "max".
    return any(_SUMMARY.fullmatch(column.texts[row]) and column.words[column.texts[row]] == 1 for column in columns)
