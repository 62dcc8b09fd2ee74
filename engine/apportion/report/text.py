"""Users' text made fit for a spreadsheet, and the room it takes there."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable

MAX_CELL_TEXT = 32_767
_MAX_SHEET_NAME = 31
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def clean(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _NOT_XML.sub(" ", text.replace("\r\n", "\n"))


def shorten(text: str, most: int) -> str:
    """One line at most `most` digits wide. Names often differ only at the end, so the middle goes."""
    text = " ".join(clean(text).split())
    if sum(map(_breadth, text)) <= most:
        return text
    keep = most - 1 if text.isascii() else max(int(most * len(text) / sum(map(_breadth, text))) - 1, 2)
    return f"{text[: keep - keep // 3].rstrip()}…{text[len(text) - keep // 3 :].lstrip()}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _breadth(character: str) -> int:
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def text_width(text: str) -> float:
    """In widths of a digit, which is the unit of a column's width."""
    return sum(1.35 if c.isupper() or c in "mw%@" else 0.55 if c in " iljtfr.,:;'()[]" else _breadth(c) for c in text)


def fitting_width(texts: Iterable[str], least: float, most: float) -> float:
    return min(max(max((text_width(text[:200]) + 2.5 for text in texts), default=0), least), most)


def line_count(text: str, width: float) -> int:
    """The lines that wrapped text takes. Excel does not fit the height of merged cells itself."""
    room, lines = max(width - 1.2, 1), 0
    for paragraph in text[:5000].split("\n"):
        used = math.inf
        for word in paragraph.split(" "):
            size = text_width(word)
            if used + size > room:
                lines += max(math.ceil(size / room), 1)
                used = size % room
            else:
                used += size
            used += 0.55
    return lines


def sheet_name(wanted: str, taken: Collection[str]) -> str:
    """A name that Excel accepts, and that differs from those taken even when letter case is ignored."""
    plain = " ".join(re.sub(r"[][:*?/\\'!]|_(?=x[0-9A-Fa-f]{4}_)", " ", clean(wanted)).split())
    used = {name.casefold() for name in taken}
    for number in range(1, len(used) + 2):
        suffix = f" ({number})" if number > 1 else ""
        # Excel counts UTF-16 units.
        start = plain.encode("utf-16-le")[: 2 * (_MAX_SHEET_NAME - len(suffix))].decode("utf-16-le", "ignore")
        if (name := start.rstrip() + suffix).casefold() not in used:
            break
    return name
