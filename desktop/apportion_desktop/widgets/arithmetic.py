"""A number that is typed as a calculation, such as =2*pi or 210e9*0.95."""

import math
import re

from apportion.errors import InputError
from apportion.models.formula.evaluation import TextCodes, evaluate
from apportion.models.formula.functions import COMPARISONS
from apportion.models.formula.reading import UNNAMED, Formulas, read_formulas
from apportion.tables.numbers import parse_typed_number, read_both_ways
from apportion_desktop.translation import decimal_mark, tr

_LONGEST = 400
_DATE = re.compile(r"\d{1,4}( ?/ ?\d{1,4}){1,2}")
_PLUS_MINUS = re.compile(r"\+ ?/? ?-")
_WITH_COMMA = re.compile(r"(?<![\w.])\d[\d.]*(?:,\d[\d.]*)+")
_CALL = re.compile(r"[^\W\d]\w* ?\( ?[^ )]")


def is_plain(text: str) -> bool:
    """Whether `text` is a number as it stands. After an =, brackets group and are no accountant's minus sign."""
    text = text.strip()
    return read_both_ways(text.removeprefix("=")).usual is not None and not re.match(r"=.*[(-]$|=\s*\(", text)


def typed_number(text: str) -> float:
    """Raises `InputError`. What could also be a range, a date or a tolerance is calculated only after an =."""
    text = " ".join(text.split())
    if is_plain(text) or not text or len(text) > _LONGEST:
        return parse_typed_number(text.removeprefix("="), decimal_mark())
    formulas = read_formulas(f"={_with_points(text.removeprefix('='))}")
    steps = formulas.assignments[UNNAMED].steps
    sound = not any(mistake.blocking for mistake in formulas.mistakes) and not formulas.free
    words = {step.word or step.token.value.lower() for step in steps}
    numeric = not words & {*COMPARISONS, "true", "false"} and all(step.kind != "text" for step in steps)
    if not text.startswith("="):
        if not (sound and numeric and "#" not in text):
            return parse_typed_number(text, decimal_mark())
        if (words & {"+", "-"} or "%" in text or _DATE.fullmatch(text)) and not _PLUS_MINUS.search(text):
            message = tr('"{text}" could be a range, a date or a share. To have it calculated, type ={text}')
            raise InputError(message.format(text=text))
    if _PLUS_MINUS.search(text) or not numeric:
        raise InputError(tr('"{text}" is not one number. Type a calculation such as =2*pi.').format(text=text))
    return _value(formulas, text)


def _with_points(text: str) -> str:
    """As in Excel, a comma separates a function's arguments unless it is the decimal mark or a semicolon does so."""
    if decimal_mark() == "." and ";" not in text and _CALL.search(text):
        return text
    return _WITH_COMMA.sub(lambda figure: repr(parse_typed_number(figure[0], decimal_mark())), text).replace(";", ",")


def _value(formulas: Formulas, text: str) -> float:
    # A caution, as on 2^3^2, names a second reading, and a cell has no room to show it beside a value.
    reasons = [mistake.explanation for mistake in formulas.mistakes]
    if formulas.free:
        reasons.append(tr('It can hold numbers and functions, but no name such as "{0}".').format(formulas.free[0]))
    if not reasons:
        value = float(evaluate(formulas.assignments, {}, TextCodes())[UNNAMED])
        if math.isfinite(value):
            # Excel's 15 digits, so that 0.1*3 is 0.3.
            return float(f"{value:.15g}") + 0.0
        reasons.append(tr("Its result is too large or undefined."))
    raise InputError(tr('"{text}" cannot be calculated. {reason}').format(text=text[:40], reason=reasons[0]))
