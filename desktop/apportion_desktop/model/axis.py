"""The positions along a curve as one line of text: `0; 0.5; 2`, or `0 to 10 by 0.5`."""

import re
from decimal import Decimal

from apportion.errors import InputError
from apportion.limits import MAX_CURVE_POINTS
from apportion_desktop.translation import tr
from apportion_desktop.widgets.fields import exact_text, read_number


def _steps(start: float, end: float, step: float) -> tuple[float, ...]:
    # In decimals, so that steps of 0.1 give 0.3 and not 0.30000000000000004.
    first, last, stride = (Decimal(repr(value)) for value in (start, end, step))
    if not stride or not 0 <= (last - first) / stride < MAX_CURVE_POINTS:
        message = tr("The steps must lead from the first number to the second in at most {most:,} points.")
        raise InputError(message.format(most=MAX_CURVE_POINTS))
    return tuple(float(first + count * stride) for count in range(int((last - first) / stride) + 1))


def parse_axis(text: str) -> tuple[float, ...] | None:
    text = text.strip()
    if steps := re.fullmatch(r"(\S+)\s+to\s+(\S+)(?:\s+(?:by|step)\s+(\S+))?", text, re.IGNORECASE):
        return _steps(*(read_number(word) for word in steps.groups("1")))
    # A comma between digits is a decimal comma, unless nothing else separates several numbers.
    words = re.split(r",?[\s;]+", text) if re.search(r"[\s;]", text) or text.count(",") < 2 else text.split(",")
    return tuple(read_number(word) for word in words if word) or None


def format_axis(axis: tuple[float, ...] | None) -> str:
    if axis and len(axis) > 4:
        step = float(Decimal(repr(axis[1])) - Decimal(repr(axis[0])))
        text = f"{exact_text(axis[0])} to {exact_text(axis[-1])} by {exact_text(step)}"
        try:
            if parse_axis(text) == axis:
                return text
        except InputError:
            pass
    return "; ".join(map(exact_text, axis or ()))
