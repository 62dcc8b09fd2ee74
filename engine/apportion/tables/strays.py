"""Rows among the runs that are no runs: notes, repeated headers, and totals at the foot."""

import numpy as np

from apportion.arrays import Bools
from apportion.monitor import stoppable
from apportion.tables.cells import is_failure
from apportion.tables.layout import is_rule
from apportion.tables.table import Column
from apportion.tables.totals import total_rows


def find_strays(columns: list[Column]) -> tuple[Bools, Bools]:
    """Which rows are blank, and which hold something other than a run."""
    valued = np.zeros(len(columns[0].numbers), dtype=bool)
    for column in stoppable(columns):
        valued |= np.isfinite(column.numbers)
    blank, stray = np.zeros_like(valued), np.zeros_like(valued)
    has_numbers = valued.any()
    for row in np.flatnonzero(~valued).tolist():
        texts = [column.texts[row] for column in columns]
        blank[row] = not any(texts) or is_rule(texts)
        stray[row] = has_numbers and not blank[row] and not all(map(is_failure, texts))
    stray[total_rows(columns, np.flatnonzero(valued))] = True
    return blank, stray


def other_header(columns: list[Column], blank: Bools, stray: Bools) -> int | None:
    """A row that heads the runs below it with other names, so that they belong to another table."""
    numeric = [column for column in stoppable(columns) if column.kind == "number" and column.heading]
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
