"""A comma between digits: it may separate two numbers, or be the decimal mark or a thousands separator of one."""

import re
from typing import Literal

from apportion.models.program.text import line_start, whole_line

# Indices such as S(1,2) are neither.
_ALONE = r"(?<![\w.,(\[])(?:{})(?![0-9]|[.,][-+0-9]|[)\]])"
_PAIR = re.compile(_ALONE.format(r"[-+−]?[0-9]+,[0-9]+(?:[ed][-+]?[0-9]+)?"), re.IGNORECASE)
_GROUPED = re.compile(_ALONE.format(r"[-+−]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?"))
_POINT = re.compile(r"[0-9]\.[0-9]")
_CSV_SIGN = re.compile(r"[0-9]\.[0-9]|[^\W\d],\S")


def with_points(text: str, decimal: str | None) -> str:
    """Every character keeps its place."""
    return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text) if decimal == "," else text


def decimal_pair(text: str, position: int) -> str:
    """The digits and comma at `position` if they look like one number, as in "y = 12,5", and otherwise nothing."""
    found, alone = _around(_PAIR, text, position)
    # Alone on its line it is as likely a row of a CSV file, which the rest of the text tells.
    return "" if alone and _CSV_SIGN.search(text) else found


def grouped_thousands(text: str, position: int) -> str:
    """Likewise for "cost = 1,234.5"."""
    found, alone = _around(_GROUPED, text, position)
    return "" if alone else found


def likely_decimal(text: str, position: int) -> Literal[","] | None:
    """A comma if the number at `position` plainly has it as its decimal mark, or all others that have one."""
    if decimal_pair(text, position):
        return None if grouped_thousands(text, position) and _POINT.search(text) else ","
    # A whole number here may have decimals in the next run.
    other = None if _POINT.search(text) else _PAIR.search(text)
    return "," if other and decimal_pair(text, other.start()) else None


def _around(pattern: re.Pattern[str], text: str, position: int) -> tuple[str, bool]:
    line, place = whole_line(text, position), position - line_start(text, position)
    matches = pattern.finditer(line) if "," in line else ()
    found = next((match[0] for match in matches if match.start() <= place <= match.end()), "")
    return found, bool(found) and found == line.strip()
