"""The words for families, ways and parameters, and reading them and their values back from text."""

import re
from decimal import Decimal
from functools import cache
from typing import Any

from PySide6.QtCore import QLocale

from apportion.errors import InputError
from apportion.inputs.entry import HALF_RANGE, TOLERANCE, TOLERANCE_SPREADS, Way, is_number, is_percentile, ways
from apportion.inputs.families import FAMILIES, LISTS, PARAMETER_TITLES
from apportion.phrases import count
from apportion.tables.numbers import parse_typed_number
from apportion_desktop.inputs.sheet_model import best_match
from apportion_desktop.translation import decimal_mark, tr
from apportion_desktop.widgets.fields import exact_text, read_number

_PERCENTAGES = ("cov", "tolerance")
_MOST_SPELLED = 6
_OTHER_NAMES = {
    **{"gaussian": "normal", "gauss": "normal", "rectangular": "uniform", "triangle": "triangular"},
    **{"fixed": "constant", "deterministic": "constant", "log-normal": "lognormal", "log normal": "lognormal"},
}


@cache
def slot_caption(slot: str) -> str:
    """Short enough to stand beside the figure in its cell."""
    captions = {
        "std": tr("std. dev."),
        "cov": tr("variation"),
        "min": tr("min"),
        "max": tr("max"),
        "mode": tr("likeliest"),
        "mu_log": tr("log mean"),
        "sigma_log": tr("log spread"),
        "alpha": tr("shape 1"),
        "beta": tr("shape 2"),
        "nominal": tr("nominal"),
        "tolerance": "±",
    }
    return f"{slot[:-1]} %" if is_percentile(slot) else captions.get(slot) or tr(PARAMETER_TITLES[slot])


@cache
def slot_meaning(family: str, slot: str) -> str:
    if is_percentile(slot):
        return tr("The value that {0} % of cases lie below").format(slot[:-1])
    reach = tr("{0} standard deviations").format(TOLERANCE_SPREADS)
    meanings = {
        "cov": tr("Coefficient of variation: the standard deviation as a share of the mean, such as 10 %"),
        "nominal": tr("The nominal value, which is the mean"),
        "tolerance": tr("The tolerance, such as 5 %. It stands for {0}.").format(
            tr("the ends of the range") if family in HALF_RANGE else reach
        ),
    }
    if slot in LISTS:
        return tr("The {0}, with semicolons between them").format(tr(PARAMETER_TITLES[slot]))
    return meanings.get(slot) or tr(PARAMETER_TITLES[slot]).capitalize()


@cache
def way_title(way: Way) -> str:
    if way == TOLERANCE:
        return tr("nominal ± %")
    return ", ".join(map(slot_caption, way))


def find_way(family: str, text: str) -> Way | None:
    """A way by its title, or by any percentiles such as "1 %, 99 %"."""
    offered = ways(family)
    if (position := best_match(text, [way_title(way) for way in offered])) is not None:
        return offered[position]
    words = [word.strip() for word in re.split(r";|, |(?<=%),", text)]
    levels = tuple(word.replace(" ", "").replace(",", ".") for word in words if re.fullmatch(r"[\d.,]+ ?%", word))
    for way in offered:
        others = tuple(slot for slot in way if not is_percentile(slot))
        if levels and is_percentile(way[-1]) and list(map(slot_caption, others)) == words[: -len(levels)]:
            return (*others, *dict.fromkeys(levels))
    return None


@cache
def family_title(family: str) -> str:
    return tr(FAMILIES[family].title) if family in FAMILIES else family


@cache
def family_use(family: str) -> str:
    uses = {
        "normal": tr("Even scatter around a mean, as of a dimension"),
        "lognormal": tr("Always positive, as a stiffness or a strength"),
        "uniform": tr("Only a range is known"),
        "loguniform": tr("A range of several powers of ten"),
        "triangular": tr("A range and a likeliest value"),
        "pert": tr("A range and a likeliest value, with rarer ends"),
        "gumbel": tr("A yearly maximum, as of wind or snow"),
        "gumbel_min": tr("A yearly minimum, as of temperature"),
        "logistic": tr("Like Normal, with more outliers"),
        "weibull": tr("Brittle strength, fatigue life, wind speed"),
        "gamma": tr("Positive and skewed, as a sustained load"),
        "exponential": tr("The time between chance events"),
        "beta": tr("Any shape between two bounds"),
        "constant": tr("Not uncertain"),
        "integer": tr("Each whole number in a range equally likely"),
        "binomial": tr("How many out of so many trials"),
        "poisson": tr("How many chance events"),
        "discrete": tr("A few numbers, or names such as materials"),
        "histogram": tr("Your own bins and their weights"),
        "data": tr("Your measurements as they are"),
    }
    return uses.get(family, "")


def named_family(text: str) -> str | None:
    """The family that `text` names in full."""
    names = {family_title(key).casefold(): key for key in FAMILIES} | {key: key for key in FAMILIES} | _OTHER_NAMES
    return names.get(text.strip().casefold())


def find_family(text: str) -> str | None:
    position = best_match(text, [family_title(key) for key in FAMILIES])
    return named_family(text) or (None if position is None else list(FAMILIES)[position])


def _read(text: str, slot: str) -> float:
    """Listed values may be labels, such as 1/2 or 2*4, so they are never calculated."""
    return parse_typed_number(text, decimal_mark()) if slot == "values" else read_number(text)


def number_or_text(text: str, slot: str = "") -> float | str:
    try:
        return _read(text, slot)
    except InputError:
        return text.strip()


def number_complaint(text: str, slot: str = "") -> str:
    try:
        _read(text.strip() or "0", slot)
    except InputError as error:
        return str(error)
    return ""


def list_item(text: str, slot: str = "") -> float | str:
    """A whole number stays one, so that among labels it does not read 1.0."""
    value = number_or_text(text, slot)
    return (
        int(value) if isinstance(value, float) and text.strip().lstrip("-").isdecimal() and abs(value) < 1e15 else value
    )


def read_value(slot: str, text: str) -> Any:
    """What was typed for a slot. Text that is no number is returned as it is."""
    if slot not in LISTS:
        return number_or_text(text)
    text = text.strip().removeprefix("[").removesuffix("]") if text.strip().startswith("[") else text
    if not re.search(r"[;\t\n]", text):
        # A comma with no space after it is a decimal sign where that is the custom.
        text = re.sub(r", +" if QLocale().decimalPoint() == "," else ",", ";", text)
    return [list_item(item, slot) for item in re.split(r"[;\t\n]", text) if item.strip()]


def value_text(slot: str, value: Any) -> str:
    """Text that reads back as exactly `value`."""
    if isinstance(value, list | tuple):
        return "; ".join(value_text("", item) for item in value)
    if not is_number(value):
        return "" if value is None else str(value)
    if slot in _PERCENTAGES and 1e-6 <= abs(value) < 1e4:
        return f"{Decimal(repr(value)).scaleb(2).normalize():f} %"
    return exact_text(value)


def list_summary(values: Any) -> str:
    """What a cell shows for a list too long to spell out."""
    return count(len(values), "value") if isinstance(values, list | tuple) and len(values) > _MOST_SPELLED else ""
