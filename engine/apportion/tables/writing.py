"""Rows as text for a spreadsheet to open or paste."""

import csv
import io
import math
from collections.abc import Iterable

from apportion.tables.numbers import Mark


def format_rows(rows: Iterable[Iterable[str | float | None]], *, delimiter: str = "\t", decimal: Mark = ".") -> str:
    """Numbers keep every digit, a missing value is blank, and text is never taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_format(cell, decimal) for cell in row] for row in rows)
    return text.getvalue()


def _format(cell: str | float | None, decimal: Mark) -> str:
    if isinstance(cell, str):
        cell = cell.replace("\r\n", "\n").replace("\r", "\n")
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    if cell is None or not math.isfinite(cell):
        return ""
    return repr(float(cell)).removesuffix(".0").replace(".", decimal)
