"""Numbers as people type them and programs write them."""

import math
import re
import unicodedata
from typing import Literal, NamedTuple

from apportion.errors import InputError

Mark = Literal[".", ","]

_LONGEST = 400
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", "\u200e": None, "\u200f": None, "\ufeff": None}
)
_CURRENCY = re.compile(r"^([-+]?) ?[$€£¥₹] ?| ?[$€£¥₹]$")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups are of three digits; before the last, India writes groups of two.
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands} '])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
    if thousands == ",":
        grouped += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?=[{decimal}]?[0-9])(?P<whole>{grouped}|[0-9]*)(?:[{decimal}](?P<fraction>[0-9]*))?"
        r"(?:(?:[eEdD]| ?[x×*·] ?10\^)(?P<exponent>[-+]?[0-9]+))?(?P<percent> ?%)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(text: str, decimal: Mark) -> float | None:
    """The number in `text` when `decimal` is the decimal mark, or None. It is the float nearest to what is written."""
    if len(text) > _LONGEST:
        return None
    match = _PATTERNS[decimal].fullmatch(text) or _PATTERNS[decimal].fullmatch(_plain(text))
    if match is None:
        return None
    whole = re.sub("[^0-9]", "", match["whole"])
    # Shifting the exponent keeps 7 % exactly 0.07, which dividing by 100 does not promise.
    exponent = int(match["exponent"] or 0) - (2 if match["percent"] else 0)
    value = float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{exponent}")
    return value if math.isfinite(value) else None


def _plain(text: str) -> str:
    """Without currency signs, accountants' negatives and typographic spaces and signs."""
    # NFKC would turn 10² into 102.
    if any(unicodedata.category(character) == "No" for character in text):
        return text
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1].strip()}"
    elif text.endswith("-"):
        text = f"-{text[:-1].strip()}"
    return _CURRENCY.sub(r"\1", text)


class Readings(NamedTuple):
    """What a text is worth with a decimal point and with a decimal comma; None where it is then no number."""

    point: float | None
    comma: float | None

    @property
    def ambiguous(self) -> bool:
        return None not in self and self.point != self.comma

    @property
    def proves(self) -> Mark | None:
        """The mark without which it is no number."""
        return None if (self.point is None) == (self.comma is None) else "," if self.point is None else "."

    @property
    def usual(self) -> float | None:
        """The reading with a point if there is one."""
        return self.comma if self.point is None else self.point


def read_both_ways(text: str) -> Readings:
    point = read_number(text, ".")
    return Readings(point, point if text.isascii() and "." not in text and "," not in text else read_number(text, ","))


def parse_typed_number(text: str, decimal: Mark | None = None) -> float:
    """A number typed with either decimal mark. `decimal`, the user's own, only settles a comma as in 1,234.

    A lone point is always a decimal point, since that is how the window shows numbers.
    """
    readings = read_both_ways(text)
    in_doubt = readings.ambiguous and "," in text
    if in_doubt and decimal is None:
        raise InputError(f'"{text.strip()}" could be {readings.comma:g} or {readings.point:g}. Type one of those.')
    value = readings.comma if in_doubt and decimal == "," else readings.usual
    if value is None:
        shown = text.strip()[:40]
        start = f'"{shown}" is not a number.' if shown else "A number is missing."
        raise InputError(f"{start} Type one such as 0.5, 2e11 or 10 %, with no unit.")
    return value
