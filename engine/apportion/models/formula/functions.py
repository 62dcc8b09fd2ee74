"""The operators and functions of a formula. NaN stands for "no value", and passes through every one of them."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from apportion.arrays import Floats

MANY = 10_000
CONSTANTS = {"pi": math.pi, "π": math.pi, "true": 1.0, "false": 0.0}


class Function(NamedTuple):
    """With `selects`, `apply` gives the position of the argument to take (-1: none), and the others may lack a value.

    `fault` says what is wrong when arguments that have values give none.
    """

    usage: str
    meaning: str
    apply: Callable[..., Any]
    fewest: int = 1
    most: int = 1
    fault: str = "the result is too large or undefined"
    selects: bool = False


def _strict(operation: Callable[..., Any]) -> Callable[..., Floats]:
    """For operations that would hide a NaN, such as NaN > 0 and NaN^0."""

    def apply(*values: Floats) -> Floats:
        return np.where(reduce(np.logical_or, map(np.isnan, values)), np.nan, operation(*values))

    return apply


def _special(name: str) -> Callable[[Floats], Floats]:
    def apply(x: Floats) -> Floats:
        from scipy import special

        return getattr(special, name)(x)

    return apply


def _fold(operation: np.ufunc) -> Callable[..., Floats]:
    return lambda *values: reduce(operation, values)


def _as_shown(x: Floats) -> Floats:
    """x without the round-off that makes 1.005 * 100 fall short of 100.5, so that rounding agrees with Excel's."""
    half_steps = np.round(2 * x) / 2
    return np.where(np.abs(x - half_steps) <= 4e-16 * np.abs(x), half_steps, x)


def _to_digits(whole: Callable[[Floats], Floats]) -> Callable[..., Floats]:
    def apply(x: Floats, digits: Floats | float = 0.0) -> Floats:
        scale = 10.0 ** np.trunc(digits)
        return np.sign(x) * whole(_as_shown(np.abs(x) * scale)) / scale

    return apply


def _to_multiple(whole: np.ufunc) -> Callable[..., Floats]:
    return lambda x, step=1.0: whole(_as_shown(x / step)) * step


def _first_true(*values: Floats) -> Any:
    """Select among test, value, test, value... and a last value for when no test holds."""
    taken: Any = len(values) - 1 if len(values) % 2 else -1
    for test in reversed(range(0, len(values) - 1, 2)):
        taken = np.where(np.isnan(values[test]), test, np.where(values[test] != 0, test + 1, taken))
    return taken


def _numbered(number: Floats, *values: Floats) -> Any:
    return np.where((number >= 1) & (number < len(values) + 1), number, np.where(np.isnan(number), 0, -1)).astype(int)


def _true_count(*tests: Floats) -> Any:
    return sum(test != 0 for test in tests)


_power = _strict(np.power)
_ZERO = "division by zero"
_POWER = "a fractional power of a negative number, a negative power of zero, or a result that is too large"
_LOG = "the logarithm of zero or a negative number"
_UNIT = "the argument lies outside -1 to 1"
_COMPARE = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}

COMPARISONS = tuple(_COMPARE)
NEGATE = "(-)"
OPERATORS: dict[str, Function] = {
    "+": Function("a + b", "Sum", np.add, 2, 2),
    "-": Function("a - b", "Difference", np.subtract, 2, 2),
    "*": Function("a * b", "Product", np.multiply, 2, 2),
    "/": Function("a / b", "Quotient", np.divide, 2, 2, _ZERO),
    "^": Function("a ^ b", "Power", _power, 2, 2, _POWER),
    NEGATE: Function("-a", "Negative", np.negative),
    **{sign: Function(f"a {sign} b", "1 if true, else 0", _strict(test), 2, 2) for sign, test in _COMPARE.items()},
}

_LISTED = (
    Function("sqrt(x)", "Square root", np.sqrt, fault="the square root of a negative number"),
    Function("cbrt(x)", "Cube root", np.cbrt),
    Function("power(x, y)", "x to the power y", _power, 2, 2, _POWER),
    Function("exp(x)", "e to the power x", np.exp),
    Function("ln(x)", "Natural logarithm", np.log, fault=_LOG),
    Function("log10(x)", "Logarithm to base 10", np.log10, fault=_LOG),
    Function("log2(x)", "Logarithm to base 2", np.log2, fault=_LOG),
    Function("log(x, base)", "Logarithm to any base", lambda x, base: np.log(x) / np.log(base), 2, 2, _LOG),
    Function("abs(x)", "Size without the sign", np.abs),
    Function("sign(x)", "-1, 0 or 1", np.sign),
    Function("min(a, b, ...)", "Smallest", _fold(np.minimum), 1, MANY),
    Function("max(a, b, ...)", "Largest", _fold(np.maximum), 1, MANY),
    Function("sum(a, b, ...)", "Sum", _fold(np.add), 1, MANY),
    Function("product(a, b, ...)", "Product", _fold(np.multiply), 1, MANY),
    Function("average(a, b, ...)", "Mean", lambda *x: sum(x) / len(x), 1, MANY),
    Function("median(a, b, ...)", "Middle value", lambda *x: np.median(np.broadcast_arrays(*x), axis=0), 1, MANY),
    Function("sumsq(a, b, ...)", "Sum of squares", lambda *x: sum(map(np.square, x)), 1, MANY),
    Function("hypot(a, b, ...)", "Root of the sum of squares", _strict(_fold(np.hypot)), 2, MANY),
    Function("if(test, then, otherwise)", "One of two values", _first_true, 3, 3, selects=True),
    Function(
        "ifs(test, value, ...)", "The value after the first true test", _first_true, 2, MANY, "no test holds", True
    ),
    Function("choose(n, a, b, ...)", "The n-th value", _numbered, 2, MANY, "there is no such choice", True),
    Function("iferror(x, otherwise)", "x, unless it has no value", lambda x, _: 1 - np.isfinite(x), 2, 2, selects=True),
    Function("and(a, b, ...)", "1 if all are true", _strict(lambda *x: _true_count(*x) == len(x)), 1, MANY),
    Function("or(a, b, ...)", "1 if any is true", _strict(lambda *x: _true_count(*x) > 0), 1, MANY),
    Function("xor(a, b, ...)", "1 if an odd number are true", _strict(lambda *x: _true_count(*x) % 2), 1, MANY),
    Function("not(a)", "1 if a is false", _strict(lambda x: x == 0)),
    Function("sin(x)", "Sine of radians", np.sin),
    Function("cos(x)", "Cosine of radians", np.cos),
    Function("tan(x)", "Tangent of radians", np.tan),
    Function("cot(x)", "1 / tan(x)", lambda x: 1 / np.tan(x), fault=_ZERO),
    Function("sec(x)", "1 / cos(x)", lambda x: 1 / np.cos(x), fault=_ZERO),
    Function("csc(x)", "1 / sin(x)", lambda x: 1 / np.sin(x), fault=_ZERO),
    Function("asin(x)", "Inverse sine", np.arcsin, fault=_UNIT),
    Function("acos(x)", "Inverse cosine", np.arccos, fault=_UNIT),
    Function("atan(x)", "Inverse tangent", np.arctan),
    Function("atan2(x, y)", "Angle of the point (x, y), in Excel's order", lambda x, y: np.arctan2(y, x), 2, 2),
    Function("sinh(x)", "Hyperbolic sine", np.sinh),
    Function("cosh(x)", "Hyperbolic cosine", np.cosh),
    Function("tanh(x)", "Hyperbolic tangent", np.tanh),
    Function("asinh(x)", "Inverse hyperbolic sine", np.arcsinh),
    Function("acosh(x)", "Inverse hyperbolic cosine", np.arccosh, fault="the argument is below 1"),
    Function("atanh(x)", "Inverse hyperbolic tangent", np.arctanh, fault=_UNIT),
    Function("radians(x)", "Degrees to radians", np.radians),
    Function("degrees(x)", "Radians to degrees", np.degrees),
    Function("round(x, digits)", "Nearest; a half goes away from zero", _to_digits(lambda x: np.floor(x + 0.5)), 1, 2),
    Function("roundup(x, digits)", "Round away from zero", _to_digits(np.ceil), 1, 2),
    Function("rounddown(x, digits)", "Round towards zero", _to_digits(np.floor), 1, 2),
    Function("floor(x, step)", "Down to a whole number, or a multiple of step", _to_multiple(np.floor), 1, 2, _ZERO),
    Function("ceiling(x, step)", "Up to a whole number, or a multiple of step", _to_multiple(np.ceil), 1, 2, _ZERO),
    Function("mod(x, divisor)", "Remainder, with the sign of the divisor", np.mod, 2, 2, _ZERO),
    Function("erf(x)", "Error function", _special("erf")),
    Function("erfc(x)", "1 - erf(x)", _special("erfc")),
    Function("gamma(x)", "Gamma function", _special("gamma")),
    Function("gammaln(x)", "Natural logarithm of the gamma function", _special("loggamma")),
    Function("normsdist(z)", "Standard normal probability below z", _special("ndtr")),
    Function("normsinv(p)", "Standard normal quantile", _special("ndtri"), fault="the argument lies outside 0 to 1"),
)
FUNCTIONS: dict[str, Function] = {function.usage.partition("(")[0]: function for function in _LISTED}
ALIASES = {
    **{"pow": "power", "mean": "average", "ceil": "ceiling", "int": "floor", "trunc": "rounddown"},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
OPERATIONS = OPERATORS | FUNCTIONS
