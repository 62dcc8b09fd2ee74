"""Cells, and their XML."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple
from xml.sax.saxutils import escape

from apportion.phrases import UNDEFINED
from apportion.report.styles import Style
from apportion.report.text import MAX_CELL_TEXT, clean

_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
# Excel has no subnormal numbers.
_SMALLEST = 2.3e-308


class Formula(NamedTuple):
    """The only way to a formula: a plain string is always text. `value` is what shows until it is recalculated."""

    text: str
    value: float | str


Content = str | float | Formula | None


class Cell(NamedTuple):
    """None, like NaN, is undefined and shows as a dash."""

    content: Content
    style: Style


def is_number(content: Content) -> bool:
    return isinstance(content, int | float) and math.isfinite(content)


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0") if abs(value) > _SMALLEST else "0"


def _text_xml(text: str) -> str:
    text = clean(text)
    if len(text) > MAX_CELL_TEXT // 2:
        text = text.encode("utf-16-le")[: 2 * MAX_CELL_TEXT].decode("utf-16-le", "ignore")
    return escape(_LIKE_AN_ESCAPE.sub("_x005F_", text))


def cell_xml(address: str, content: Content, style: Style, style_id: Callable[[Style], int]) -> str:
    if isinstance(content, Formula):
        start, formula, value = f'<c r="{address}" s="{style_id(style)}"', escape(content.text), content.value
        if isinstance(value, str):
            return f'{start} t="str"><f>{formula}</f><v>{_text_xml(value)}</v></c>'
        return f"{start}><f>{formula}</f><v>{number_text(value)}</v></c>"
    if not isinstance(content, str) and content is not None and math.isfinite(content):
        return f'<c r="{address}" s="{style_id(style)}"><v>{number_text(content)}</v></c>'
    text = content if isinstance(content, str) else UNDEFINED
    if not text:
        return f'<c r="{address}" s="{style_id(style)}"/>'
    identifier = style_id(style._replace(quoted=True) if text[0] in "=+-@'" else style)
    return f'<c r="{address}" s="{identifier}" t="inlineStr"><is><t xml:space="preserve">{_text_xml(text)}</t></is></c>'
