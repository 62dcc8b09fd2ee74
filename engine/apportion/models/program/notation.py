"""What stands beside a number and may change it: a minus that is not in front, brackets, or a scale as in 2.2k."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from apportion.errors import ApportionError
from apportion.models.program.numbers import MINUS
from apportion.study.definition import Output

_REACH = 60
_DASHES = f"{MINUS}—―"
_CURRENCY = "$€£¥"
_AHEAD = re.compile(rf"(?P<dashes>[{_DASHES}]+)(?P<gap>[ \xa0]*[{_CURRENCY}(]?[ \xa0]*)$")
_BEHIND = re.compile(rf"%?(?P<gap> *)[{_DASHES}](?![{_DASHES}>/])")
_OPENED = re.compile(rf"(?<![\w)\]])\( *[{_CURRENCY}]? *$")
_CLOSED = re.compile(rf" *[%{_CURRENCY}]? *\)")
_ENDED = re.compile(r" *(?:$|[\t,;|)\"])")
# An exponent that is cut off or cannot be read, or a power.
_GOES_ON = re.compile(rf"[edq][+{MINUS}]?[0-9]+|e[+{MINUS}]|\^\S*|[⁰¹²³⁴-⁹⁻]+", re.IGNORECASE)

# SPICE's letters, and the capitals of the SI.
_POWERS = dict(zip("afpnuµμmkKxMgGtT", (-18, -15, -12, -9, -6, -6, -6, -3, 3, 3, 6, 6, 9, 9, 12, 12), strict=True))
SCALE = f"(?i:meg)|[{''.join(_POWERS)}]"
_LONE_SCALE = re.compile(rf"(?:{SCALE})(?![\w/^])")
_SELDOM_A_UNIT = re.compile(r"[0-9](?:[pnuµμk]|meg)\b")


class Unreadable(ApportionError):
    """The reason, worded to follow the name of the file."""


class Doubt(Unreadable):
    """The output's `key` must say how to read it; `likely` is the value to suggest."""

    def __init__(self, reason: str, key: str, likely: str) -> None:
        super().__init__(reason)
        self.key, self.likely = key, likely


class _Minus(NamedTuple):
    """What may be a minus: how far it reaches before and behind the number, and how surely it is one."""

    before: int
    behind: int
    odds: Literal["certain", "likely", "unlikely"]


def settled(output: Output, text: str, start: int, end: int, value: float) -> float:
    """What the number at `start:end`, which alone reads as `value`, is worth where it stands."""
    near = max(start - _REACH, 0)
    before = text[near:start].rpartition("\n")[2]
    behind = text[end : end + _REACH].partition("\n")[0]

    def quoted(ahead: int, after: int) -> str:
        return f'has "{text[start - ahead : end + after]}" on line {text.count(chr(10), 0, start) + 1}'

    if rest := _GOES_ON.match(behind):
        raise Unreadable(f"{quoted(0, rest.end())}, of which only {text[start:end]} would be read")
    if output.sign == "minus" and (shared := _shared_dash(before, text[start:end], behind)):
        raise Unreadable(f"{quoted(*shared)}, where the minus may belong to either number")
    if not value:
        return value
    if scale := re.match(SCALE, behind) if output.suffix == "scale" else None:
        value, behind = float(Decimal(repr(value)).scaleb(_POWERS.get(scale[0], 6))), behind[scale.end() :]
    elif output.suffix is None and (scale := _LONE_SCALE.match(behind)):
        remedy = 'set suffix to "scale" if the letter multiplies it, as in SPICE, or to "unit" if not'
        likely = "scale" if _SELDOM_A_UNIT.search(text) else "unit"
        raise Doubt(f"{quoted(0, scale.end())}: {remedy}", "suffix", likely)
    minus = _find_minus(before, text[start:end], behind)
    if minus is None:
        return value
    if output.sign is None and minus.odds != "certain":
        remedy = 'set sign to "minus" if that is a negative number, or to "ignore" if not'
        likely = "minus" if minus.odds == "likely" else "ignore"
        raise Doubt(f"{quoted(minus.before, minus.behind)}: {remedy}", "sign", likely)
    return abs(value) if output.sign == "ignore" else -abs(value)


def _shared_dash(before: str, number: str, behind: str) -> tuple[int, int] | None:
    """Where a minus may follow its number, one that touches two numbers cannot be given to either."""
    if number[0] == "-" and before[-1:].isdigit() and not re.match(r"-(?![0-9.])", behind):
        return 1, 0
    return (0, 2) if re.match(r"-[0-9.]++(?!-(?![0-9.]))", behind) else None


def _find_minus(before: str, number: str, behind: str) -> _Minus | None:
    if number[0] in MINUS:
        # In "load-----5" and "3+-0.1" the dash may be no sign after all.
        return _Minus(1, 0, "unlikely") if before.endswith((*_DASHES, "+")) else None
    if number[0] == "+":
        return None
    opened, closed = _OPENED.search(before), _CLOSED.match(behind)
    brackets = _Minus(len(opened[0]), closed.end(), "unlikely") if opened and closed else None
    return _minus_behind(number, behind) or _minus_ahead(before) or brackets


def _minus_ahead(before: str) -> _Minus | None:
    found = _AHEAD.search(before)
    if found is None:
        return None
    head, dashes, gap = before[: found.start()], found["dashes"], found["gap"]
    # A tolerance, a line that leads to the number, or a dash that clings to the number before.
    if head.endswith("+/") or (gap.isspace() and (len(dashes) > 1 or re.search(r"[+0-9]\.?$", head))):
        return None
    follows_label = head.rstrip().endswith(("=", ":"))
    priced = bool(gap) and gap[0] in _CURRENCY and not head[-1:].isalnum()
    if dashes == "−" or (len(dashes) == 1 and (priced or (follows_label and len(gap) <= 1))):
        return _Minus(len(found[0]), 0, "certain")
    return _Minus(len(found[0]), 0, "likely" if follows_label or not gap else "unlikely")


def _minus_behind(number: str, behind: str) -> _Minus | None:
    found = _BEHIND.match(behind)
    if found is None:
        return None
    rest, whole = behind[found.end() :], number.isdigit()
    if found["gap"]:  # It may be the unit of a pure number.
        return _Minus(0, found.end(), "unlikely") if _ENDED.match(rest) else None
    if _ENDED.match(rest) or (not whole and re.match(r" +[^-+.\s0-9]", rest)):
        return _Minus(0, found.end(), "certain")
    if re.match(r"[0-9.]", rest):  # The sign of the next number, unless that has its own behind it.
        return _Minus(0, found.end(), "likely") if re.match(r"[0-9.]+-(?![0-9.])", rest) else None
    return None if whole and rest[0].isalpha() else _Minus(0, found.end(), "unlikely" if whole else "likely")
