"""The report's look, and number formats that suit the numbers."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from apportion.result.findings import InputSummary, Verdict

FONT = "Arial"
INK, NAVY, GREY, RULE, RED = "222222", "1F3A56", "666666", "D9DEE3", "A32A00"
SHARE, WHOLE, SCIENTIFIC = "0.000", "#,##0", "0.00E+00"


class Style(NamedTuple):
    size: float = 10
    bold: bool = False
    colour: str = INK
    fill: str | None = None
    align: Literal["left", "center", "right"] = "left"
    top: bool = False
    wrap: bool = True
    indent: int = 0
    rule: bool = False
    underline: bool = False
    font: str = FONT
    number: str = "General"
    # Keeps text such as =1+1 from turning into a formula when someone edits the cell.
    quoted: bool = False


BODY = Style(top=True)
TITLE = Style(16, bold=True, colour=NAVY)
HEADING = Style(12, bold=True, colour=NAVY)
NOTE = Style(9, colour=GREY, top=True)
WARNING = Style(colour=RED, top=True)
LINK = Style(9, colour="0563C1", underline=True)
HEADER = Style(9, bold=True, colour="FFFFFF", fill=NAVY)
TEXT = Style(rule=True)
NUMBER = Style(rule=True, align="right", wrap=False)

VERDICTS: dict[Verdict, Style] = {
    "reliable": Style(bold=True, colour="14532D", fill="DDF1E4", align="center"),
    "indicative": Style(bold=True, colour="6B4A00", fill="FFF1CC", align="center"),
    "unreliable": Style(bold=True, colour=RED, fill="FBE3DA", align="center"),
    "constant": Style(bold=True, colour=GREY, fill="ECEFF1", align="center"),
}


def figures(values: ArrayLike, spread: float | None = None) -> Style:
    """Four significant digits, or as many more as it takes to tell the values, or steps of `spread`, apart."""
    finite = np.asarray(values, dtype=float).ravel()
    finite = finite[np.isfinite(finite)]
    sizes = np.abs(finite[finite != 0])
    if not len(sizes):
        return NUMBER._replace(number="0")
    largest, typical = float(sizes.max()), float(np.median(sizes))
    step = float(np.ptp(finite)) if spread is None else spread
    digit = math.floor(math.log10(min(typical, 10 * step) if step > 1e-12 * typical else typical)) - 3
    if largest < 1e7 and np.array_equal(finite, np.round(finite)) and spread is None:
        return NUMBER._replace(number=WHOLE)
    # Round values, such as the steps of an axis, get no trailing zeros.
    if spread is None and len(finite) > 1:
        exact = (-places for places in range(1, -digit) if np.allclose(finite, finite.round(places), 1e-12, 0))
        digit = next(exact, digit) if typical >= 1e-4 and largest < 1e7 else digit
    # Beside a small spread nearly all digits show, and an exponent would only lengthen the number.
    if typical >= 1e-4 and (largest < 1e7 or (largest < 1e12 and digit <= 0)):
        return NUMBER._replace(number=f"{WHOLE}.{'0' * -digit}" if digit < 0 else WHOLE)
    return NUMBER._replace(number=f"0.{'0' * (math.floor(math.log10(typical)) - digit)}E+00")


def input_figures(item: InputSummary, values: ArrayLike) -> Style:
    """For values that an input takes: a discrete one's are exact, and need no digits to show its spread."""
    return figures(item.levels) if item.levels else figures(values, item.std or None)


def shares(largest: float) -> Style:
    """Three decimals, or more when even the largest of some indices is small, unless it is only round-off."""
    if 1e-12 < largest < 1e-5:
        return NUMBER._replace(number="0.0E+00")
    return NUMBER._replace(number=SHARE + "0" * (-2 - math.floor(math.log10(largest)) if 1e-5 <= largest < 0.01 else 0))


def figure_width(style: Style, largest: float) -> float:
    """The column width at which the largest number shows, instead of ####."""
    if "E" in style.number:
        return len(style.number) + 3
    return len(f"{largest:,.0f}") + len(style.number.partition(".")[2]) + 4
