"""Numbers as solvers print them, Fortran's habits included, and as they can safely read them."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

# CalculiX cuts a longer number short without a word.
PLAIN_WIDTH = 16

# For use in a character class. The last four are also written between the ends of a range.
MINUS = "-−﹣－–‐‑‒"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_GROUPING = "'’\xa0\u2009\u202f"
_PLAIN = str.maketrans(MINUS + _RAISED, "-" * len(MINUS) + "0123456789+-", f" (){_GROUPING}")

_TOKEN = re.compile(
    rf"""
    (?P<lost> (?<![\w*])\*{{2,}} | (?<=[0-9])\*{{3,}}+(?![0-9]) | [-+]?1\.\#[A-Z]+[0-9]* )
    | (?P<undefined> [-+]?(?:nan[qs]?(?:\(\w*\))?|inf(?:inity)?)(?!\w) )
    | \+/-  # A tolerance is not negative.
    | (?P<mantissa> (?:[{MINUS[:4]}+]|(?<![0-9])[{MINUS[4:]}])?
        (?: (?:[1-9][0-9]{{0,2}}(?:[{_GROUPING}][0-9]{{3}})+(?![0-9])|[0-9]+) (?P<point>\.)?[0-9]*
          | (?P<fraction>\.)[0-9]+ ) )
      (?: [edq](?P<exponent>[{MINUS}+]?[0-9]+)
        | (?P<bare>[-+][123][0-9][0-9])(?![0-9.]|[edq][-+0-9])
        # With blanks in it, as in Fortran's old 0.15E 03.
        | (?(point)|(?(fraction)|(?!))) (?:\ ?e(?=\ ?[{MINUS}+])|[ed](?=\ [0-9]{{2}}(?![0-9])))
          (?P<spaced>\ ?[{MINUS}+]?\ ?[0-9]{{1,3}})(?![0-9.])
        | (?:\ ?[x×*·⋅]\ ?10(?:\^|\*\*|(?=[{_RAISED}]))|[x×]10(?=[{MINUS}+])|\*\^)
          (?P<power>[{MINUS}+]?[0-9]+(?![0-9.])|\([{MINUS}+]?[0-9]+\)|[⁺⁻]?[{_RAISED[:10]}]+)
      )?
      (?P<tail> (?:\.[0-9]+(?:[edq][-+]?[0-9]+)?)+ )?
    | [^\W\d]\w*(?:\.[0-9]+(?:[edq][-+]?[0-9]+)?)*  # A name such as S11 holds no number.
    | \.{{2,}}
    """,
    re.VERBOSE | re.IGNORECASE,
)


class Field(NamedTuple):
    """A number in a line. `lost` marks asterisks or digits that ran together, which may hide several numbers."""

    start: int
    end: int
    value: float
    lost: bool = False


def fields(line: str, start: int = 0) -> Iterator[Field]:
    """The numbers from `start` on. One that overflowed or is undefined keeps its place, with the value NaN."""
    # Slicing, unlike a start position, hides what came before from the look-behinds.
    rest, position = line[start:], 0
    while match := _TOKEN.search(rest, position):
        position = match.end()
        if match["mantissa"] and not match["tail"]:
            exponent = match["exponent"] or match["bare"] or match["spaced"] or match["power"] or "0"
            if match["bare"] and "." not in match["mantissa"]:  # 12-105 is two integers.
                exponent, position = "0", match.end("mantissa")
            value = float(f"{match['mantissa']}e{exponent}".translate(_PLAIN))
            yield Field(start + match.start(), start + position, value if math.isfinite(value) else math.nan)
        elif match["lost"] or match["tail"] or match["undefined"]:
            yield Field(start + match.start(), start + position, math.nan, lost=not match["undefined"])


def read_number(text: str, *, thousands: bool = False) -> float:
    """The one number that `text` is, or NaN. With `thousands`, 1,234 is known to be no decimal."""
    text = text.strip()
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", text) and (thousands or "." in text):
        text = text.replace(",", "")
    if re.fullmatch(r"[-+]?[0-9]+,[0-9]+[eE][-+]?[0-9]+|[-+]?(0,[0-9]+|[0-9]+,(?![0-9]{3}$)[0-9]+)", text):
        text = text.replace(",", ".")  # A decimal comma, where it cannot be separating thousands.
    found = next(fields(text), None)
    return found.value if found and (found.start, found.end) == (0, len(text)) else math.nan


def write_number(value: float, width: int | None = None) -> str | None:
    """`value` with a decimal point, as exactly as `width` characters allow; None if it cannot fit.

    Without the point, Fortran would place one by its format. Without a width it is also valid JSON and YAML.
    """
    if not math.isfinite(value):
        return None
    room = width or PLAIN_WIDTH
    fitting = (text for text in _spellings(value + 0.0, room, terse=width is not None) if len(text) <= room)
    # Of equally exact spellings the first, which is the most usual, wins.
    best = min(fitting, key=lambda text: abs(float(text) - value), default=None)
    if best is None or not math.isfinite(float(best)) or (float(best) == 0) != (value == 0):
        return None
    return best.rjust(width or 0)


def _spellings(value: float, room: int, *, terse: bool) -> Iterator[str]:
    forms = [_trimmed(repr(value))]
    if len(forms[0]) > room:
        # Signs, the point and the exponent take 3 to 8 characters; without an exponent, the whole part takes its own.
        forms += [_trimmed(f"{value:.{digits}e}") for digits in range(max(room - 8, 0), min(room - 3, 16) + 1)]
        spare = room - len(f"{value:.0f}")
        forms += [_trimmed(f"{value:.{digits}f}") for digits in range(max(spare - 1, 0), spare + 2)]
    yield from forms
    if terse and len(forms) > 1:
        for form in forms:
            yield re.sub(r"(?<![0-9])0(?=\.[0-9]*[1-9])|(?<=\.)0(?![0-9])|\+", "", form)


def _trimmed(text: str) -> str:
    """1.2500e+05 as 1.25e+5, and 3 as 3.0."""
    mantissa, _, exponent = text.partition("e")
    whole, _, fraction = mantissa.partition(".")
    return f"{whole}.{fraction.rstrip('0') or '0'}" + (f"e{int(exponent):+d}" if exponent else "")
