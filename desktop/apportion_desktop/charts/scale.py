"""Mapping data to a chart's own coordinates, and the ticks that label them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from apportion import phrases
from apportion.arrays import Floats

# Every axis runs from 0 to SPAN, as Qt takes coordinates under 1e-12 for zero. About one unit to a pixel also keeps
# line widths right in the SVG readers that scale them.
SPAN = 500.0

Tick = tuple[float, str]


@dataclass(frozen=True)
class Scale:
    """An axis from `low` to `high`. `names` replaces its round-number ticks; `whole` keeps them to integers."""

    low: float
    high: float
    title: str = ""
    names: tuple[Tick, ...] | None = None
    whole: bool = False

    def place(self, values: ArrayLike) -> Floats:
        # The clip keeps a far-off value from overflowing the painter.
        return SPAN * np.clip((np.asarray(values, dtype=float) - self.low) / (self.high - self.low), -20, 20)

    def value_at(self, place: float) -> float:
        return self.low + (self.high - self.low) * place / SPAN

    def ticks(self, most: int) -> list[Tick]:
        """At most about `most` ticks. Each label is the value itself, with no multiplier or offset."""
        if self.names is not None:
            return list(self.names[:: math.ceil(len(self.names) / max(most, 1)) or 1])
        step = _round_step(abs(self.high - self.low) / max(most, 2))
        step = max(step, 1.0) if self.whole else step
        low, high = sorted((self.low, self.high))
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(multiples) < 2 and step > self.whole:
            # One tick gives no scale.
            finer = self.ticks(most + 1)
            return finer[:: math.ceil(len(finer) / (max(most, 2) + 1))]
        return [(multiple * step, _label(multiple * step, step, max(-low, high))) for multiple in multiples]

    def rounded(self, value: float, digits: int = 3) -> float:
        """`value` to the last of the first `digits` digits of the axis' length."""
        return round(value, digits - 1 - math.floor(math.log10(abs(self.high - self.low)))) + 0.0

    def text(self, value: float) -> str:
        """`value` with enough digits to tell it from its neighbours on this axis."""
        if self.names:
            return min(self.names, key=lambda tick: abs(tick[0] - value))[1]
        reach = max(abs(self.low), abs(self.high)) / abs(self.high - self.low)
        return phrases.number(value, 4 + max(0, math.floor(math.log10(reach))))


def extent(arrays: Iterable[ArrayLike], margin: float = 0.04) -> tuple[float, float]:
    """A range that holds every finite value with a margin, and is never empty."""
    values = np.concatenate([np.empty(0), *map(np.ravel, arrays)])
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    size = max(-low, high)
    pad = (high - low) * margin if high - low > 1e-13 * size else size / 10 or 1.0
    return low - pad, high + pad


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def _label(value: float, step: float, size: float) -> str:
    """One notation for the whole axis, whose largest value is `size`."""
    if value == 0:
        return "0"
    last_digit = math.floor(math.log10(step) + 1e-9)
    if 1e-3 <= size < 1e6 or (size >= 1e6 and last_digit < 3):
        return f"{value:.{max(0, -last_digit)}f}"
    digits = math.floor(math.log10(abs(value)) + 1e-9) - last_digit
    mantissa, _, exponent = f"{value:.{max(digits, 0)}e}".partition("e")
    return f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(exponent)}"
