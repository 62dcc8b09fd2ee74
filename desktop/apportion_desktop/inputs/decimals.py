"""Figures such as 210.000, which are one number in Germany and another in Britain."""

import re
from collections.abc import Iterable
from itertools import islice

from apportion.tables.numbers import Mark, read_both_ways, read_number
from apportion_desktop.translation import decimal_mark, tr
from apportion_desktop.widgets.fields import exact_text

# Enough of a long column to show its decimal mark.
_MOST_WEIGHED = 2000


def is_ambiguous(text: str) -> bool:
    return read_both_ways(text).ambiguous


def doubtful_figure(text: str) -> str:
    """The first figure in a typed text whose point could be a thousands separator where the user lives."""
    figures = re.findall(r"\d+\.[\d.]+(?: ?%)?", text) if decimal_mark() == "," else []
    return next(filter(is_ambiguous, figures), "")


def pasted_mark(texts: Iterable[str]) -> Mark:
    """The decimal mark that the cells themselves prove, or else the one that the user's spreadsheet writes."""
    proven = {mark for text in islice(texts, _MOST_WEIGHED) if (mark := read_both_ways(text).proves)}
    return proven.pop() if len(proven) == 1 else decimal_mark()


def plain_figure(text: str, mark: Mark) -> str:
    """`text`, or if it is ambiguous the same figure in a form that is not."""
    if not is_ambiguous(text):
        return text
    percent = " %" if "%" in text else ""
    return exact_text(read_number(text.replace("%", "").strip(), mark)) + percent


def reading_remark(text: str, mark: Mark) -> str:
    return tr("“{0}” was read as {1}. Undo if that is wrong.").format(text, plain_figure(text, mark))
