"""Figures such as 210.000, which are one number in Germany and another in Britain."""

from collections.abc import Iterable

from apportion.tables.numbers import Mark, read_number
from apportion_desktop.translation import decimal_mark, tr
from apportion_desktop.widgets.fields import exact_text

# Enough of a long column to show its decimal mark.
_MOST_WEIGHED = 2000


def _readings(text: str) -> tuple[float | None, float | None]:
    return (read_number(text, "."), read_number(text, ",")) if "." in text or "," in text else (None, None)


def is_ambiguous(text: str) -> bool:
    with_point, with_comma = _readings(text)
    return None not in (with_point, with_comma) and with_point != with_comma


def pasted_mark(texts: Iterable[str]) -> Mark:
    """The decimal mark that the cells themselves prove, or else the one that the user's spreadsheet writes."""
    readings = (_readings(text) for _, text in zip(range(_MOST_WEIGHED), texts, strict=False))
    proven = {with_point is None for with_point, with_comma in readings if (with_point is None) != (with_comma is None)}
    return ("," if proven.pop() else ".") if len(proven) == 1 else decimal_mark()


def plain_figure(text: str, mark: Mark) -> str:
    """`text`, or if it is ambiguous the same figure in a form that is not."""
    if not is_ambiguous(text):
        return text
    percent = " %" if "%" in text else ""
    return exact_text(read_number(text.replace("%", "").strip(), mark)) + percent


def reading_remark(text: str, mark: Mark) -> str:
    return tr("“{0}” was read as {1}. Undo if that is wrong.").format(text, plain_figure(text, mark))
