"""The rows at the foot of a table that sum up the runs above them, with a label or without."""

import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.monitor import stoppable
from apportion.tables.table import Column

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|somme|mean|average|avg|mittelwert|moyenne|media|promedio|median|count"
    r"|min(imum)?|max(imum)?|st(d|andard)?[. _]*(dev(iation)?)?|sd|variance|cov)[.:]?",
    re.IGNORECASE,
)
_FOOT_ROWS = 12
_LEAST_RUNS = 3
# A rounded statistic may miss by its last digit, but a run must not pass for one: at most this many deviations.
_CLOSE = 0.02
_FEW_LEVELS = 5


def total_rows(columns: list[Column], rows: Ints) -> Ints:
    """Those of `rows`, which all hold a number, that are totals."""
    start = len(rows)
    while start > max(len(rows) - _FOOT_ROWS, 1) and _is_labelled(columns, rows[start - 1]):
        start -= 1
    for first in range(max(len(rows) - _FOOT_ROWS, _LEAST_RUNS), start):
        if _are_totals(columns, rows[first:start], rows[:first]):
            return rows[first:]
    return rows[start:]


def _are_totals(columns: list[Column], foot: Ints, above: Ints) -> bool:
    found = []
    for row in foot.tolist():
        found.append({"label"} if _is_labelled(columns, row) else _statistics_in(columns, row, above))
        if not found[-1]:
            return False
    # The least, the greatest or the middle of every column may well be a run of a regular design.
    return bool(set().union(*found) - {"order"})


def _is_labelled(columns: list[Column], row: int) -> bool:
    # A word that other rows hold too is a label, such as the load case "max".
    return any(_SUMMARY.fullmatch(column.texts[row]) and column.words[column.texts[row]] == 1 for column in columns)


def _statistics_in(columns: list[Column], row: int, above: Ints) -> set[str]:
    """Which statistics of the rows above it the row holds; none unless each of its numbers is one."""
    cells = []
    for column in stoppable(columns):
        if column.words[column.texts[row]] > 1:
            return set()
        if np.isnan(value := float(column.numbers[row])):
            continue
        values = column.numbers[above]
        values = values[np.isfinite(values)]
        if len(values) >= _LEAST_RUNS and values.min() < values.max():
            cells.append(set(_matching(value, values)))
            if not cells[-1]:
                return set()
    shared = set.intersection(*cells) if cells else set()
    if len(cells) == 1:
        return shared & {"sum"}
    # People sum some columns and average the others.
    mixed = {"sum"} in cells and all(found & {"sum", "mean"} for found in cells)
    return {"sum"} if mixed else shared


def _matching(value: float, values: Floats) -> Iterator[str]:
    with np.errstate(all="ignore"):
        total, mean, spread = values.sum(), values.mean(), values.std(ddof=1)
    if not np.isfinite(spread):
        return
    last_digit = 10.0 ** min(int(Decimal(repr(value)).normalize().as_tuple().exponent), 0)
    margin = min(last_digit + 1e-9 * spread, _CLOSE * spread)
    low, high = values.min(), values.max()
    # The centre of a factorial design is the mean of its corners.
    centre = abs(value - (low + high) / 2) <= 1e-9 * spread and len(np.unique(values[:1000])) <= _FEW_LEVELS
    if abs(value - total) <= margin * len(values) ** 0.5 and not centre:
        yield "sum"
    if abs(value - mean) <= margin and not centre:
        yield "mean"
    if min(abs(value - spread), abs(value - values.std())) <= margin:
        yield "spread"
    if value in (low, high) or abs(value - np.median(values)) <= margin:
        yield "order"
