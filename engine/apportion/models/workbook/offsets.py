"""The cells that OFFSET can reach."""

import re
from collections.abc import Sequence

from apportion.models.workbook.addresses import LAST_COLUMN, LAST_ROW, Area


def offset_reach(base: Area, arguments: Sequence[str]) -> Area:
    rows, columns, height, width = [*arguments, "", "", "", ""][:4]
    top, bottom = _span(base.top, base.bottom, rows, height, LAST_ROW)
    left, right = _span(base.left, base.right, columns, width, LAST_COLUMN)
    return Area(base.sheet, top, left, bottom, right)


def _span(first: int, last: int, shift: str, size: str, limit: int) -> tuple[int, int]:
    """Where OFFSET lands along one axis: exactly if it is given plain numbers, else anywhere."""
    if not re.fullmatch(r"(-?[0-9]{1,7})?", shift) or not re.fullmatch(r"[0-9]{0,7}", size):
        return 1, limit
    start = first + int(shift or 0)
    return start, start + (int(size) - 1 if size else last - first)
