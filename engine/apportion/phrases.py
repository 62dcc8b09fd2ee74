"""Numbers and lists as people read them, the same in messages, the window and the report."""

import difflib
import math
from collections.abc import Iterable, Sequence

UNDEFINED = "–"


def number(value: float | None, digits: int = 4) -> str:
    """`value` to a few significant digits: 0.0794, 50000, 2.1e11."""
    if value is None or math.isnan(value):
        return UNDEFINED
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 1 <= abs(value) < 1e6:
        return f"{value + 0.0:.{max(digits, len(str(int(abs(value)))))}g}"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def alike(values: Sequence[float], digits: int) -> list[str]:
    """Numbers to be read together, with trailing zeros kept so that none looks rougher: 4.04 and 4.90."""
    plain = [number(value, digits) for value in values]
    if any("e" in text or not text[-1].isdigit() for text in plain):
        return plain
    most = max(len(text.partition(".")[2]) for text in plain)
    own = (digits - 1 - math.floor(math.log10(abs(value) or 1.0)) for value in values)
    return [f"{value + 0.0:.{max(min(most, places), 0)}f}" for value, places in zip(values, own, strict=True)]


def percent(share: float) -> str:
    """A share of one as a percentage: 37 %, 4.7 %."""
    return f"{100 * share:.0f} %" if abs(share) >= 0.0995 else f"{100 * share:.1f} %"


def q2_places(q2: float | None) -> int:
    """Enough decimals that a fit short of perfect by more than round-off never reads as 1."""
    return min(1 - math.floor(math.log10(1 - q2)), 8) if q2 is not None and 0.99 < q2 < 1 - 1e-8 else 3


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listing(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    """`a, b and c`, cut to `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} {last} {words[-1]}" if words else ""


def duration(seconds: float) -> str:
    for size, unit in ((86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def nearest(word: str, choices: Sequence[str], likeness: float = 0.0) -> str | None:
    """The choice that `word` most resembles, ignoring letter case."""
    folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=likeness)
    return folded[matches[0]] if matches else None


def did_you_mean(word: str, choices: Sequence[str], likeness: float = 0.3) -> str:
    match = nearest(word, choices, likeness)
    return f' Did you mean "{match}"?' if match else ""
