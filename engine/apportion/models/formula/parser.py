"""One line of text to an assignment whose steps are in postfix order, so that nothing later needs recursion."""

import difflib
import math
from typing import Literal, NamedTuple, NoReturn

from apportion.models.formula.functions import ALIASES, COMPARISONS, CONSTANTS, FUNCTIONS, NEGATE
from apportion.models.formula.tokens import Token, spell, tokenize

MAX_NESTING = 100

_BINDING = {**dict.fromkeys(COMPARISONS, 1), "+": 2, "-": 2, "*": 3, "/": 3, "^": 5}
_SIGN_BINDING = 4
_SUFFIXES = {"%": (100.0, "/"), "²": (2.0, "^"), "³": (3.0, "^")}
_DECIMAL_COMMA = "Write decimals with a point, as in 0.5, and leave out thousands separators."
_UNKNOWN = {
    ";": "A formula has no semicolons. Put commas between arguments, write decimals with a point as in max(0.5, x), "
    "and give each formula its own line.",
    "[": 'This "[" is never closed. Write a name with spaces as [Load case 1].',
    "&": 'Write "both" as and(a, b).',
    "|": 'Write "either" as or(a, b), and a size as abs(x).',
    "$": 'A formula reads names, not cells. Remove the "$", or choose the Workbook kind of model.',
    ":": "A formula has no ranges. List the names, as in sum(a, b, c).",
    "{": "Group with round brackets.",
    "°": "Write degrees as radians(30).",
    "√": "Write a root as sqrt(x).",
    **dict.fromkeys("\"“„'", "This quotation mark is never closed. Close it or remove it."),
}


class Mistake(NamedTuple):
    """`line` counts from 1; `start` and `end` count its characters from 0. One that is not `blocking` is a caution."""

    line: int
    start: int
    end: int
    explanation: str
    blocking: bool = True

    @property
    def message(self) -> str:
        return f"Line {self.line}, position {self.start + 1}: {self.explanation}"


class Step(NamedTuple):
    """Push a number, a text or a name's value; or replace the top `arity` values by the operation `word` of them."""

    kind: Literal["number", "text", "name", "operation"]
    token: Token
    word: str = ""
    number: float = 0.0
    arity: int = 0


class Assignment(NamedTuple):
    """`target` is the "=" itself on a line that starts with one, as in Excel."""

    line: int
    target: Token
    steps: tuple[Step, ...]

    def mistake(self, token: Token, explanation: str) -> Mistake:
        return Mistake(self.line, token.start, token.end, explanation)


class _Refused(Exception):
    def __init__(self, token: Token, explanation: str) -> None:
        self.token, self.explanation = token, explanation


def parse_line(text: str, line: int) -> tuple[Assignment | None, list[Mistake]]:
    """The assignment on a line, if it names one. After a blocking mistake it has no steps."""
    tokens = [token for token in tokenize(text) if token.kind != "comment"]
    if not tokens:
        return None, []
    parser = _Parser([*tokens, Token("end", "", tokens[-1].end, tokens[-1].end + 1)], line)
    target = None
    try:
        target = parser.target()
        return Assignment(line, target, parser.formula()), parser.cautions
    except _Refused as refusal:
        mistake = Mistake(line, refusal.token.start, refusal.token.end, refusal.explanation)
        return target and Assignment(line, target, ()), [mistake]


class _Parser:
    """Precedence climbing. Only brackets, signs and powers recurse, and `MAX_NESTING` bounds them."""

    def __init__(self, tokens: list[Token], line: int) -> None:
        self.tokens, self.line = tokens, line
        self.index = self.depth = 0
        self.steps: list[Step] = []
        self.cautions: list[Mistake] = []

    def target(self) -> Token:
        first = self.tokens[0]
        if first.is_symbol("="):
            return first
        if first.kind in ("name", "bracketed") and first.value and self.tokens[1].is_symbol("="):
            return self._take()
        if first.kind == "unknown":
            self._unexpected(first)
        words = self.tokens[: next(i for i, token in enumerate(self.tokens) if token.kind not in ("name", "number"))]
        if len(words) > 1 and self.tokens[len(words)].is_symbol("="):
            name = spell(" ".join(word.value for word in words))
            raise _Refused(first._replace(end=words[-1].end), f"Write this name in square brackets: {name}.")
        raise _Refused(first, 'Start the line with the name of its result and "=", as in area = b * h.')

    def formula(self) -> tuple[Step, ...]:
        self._take()
        if self._next.is_symbol("="):  # pasted from Excel after "y ="
            self._take()
        self._expression(0)
        if self._next.kind != "end":
            self._unexpected(self._next)
        return tuple(self.steps)

    @property
    def _next(self) -> Token:
        return self.tokens[self.index]

    def _take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def _caution(self, token: Token, explanation: str) -> None:
        self.cautions.append(Mistake(self.line, token.start, token.end, explanation, blocking=False))

    def _emit(self, token: Token, word: str, arity: int) -> None:
        self.steps.append(Step("operation", token, word, arity=arity))

    def _expression(self, binding: int, *, exponent: bool = False) -> None:
        self._operand()
        compared = False
        while self._next.kind == "symbol" and _BINDING.get(self._next.value, 0) > binding:
            operator = self._take()
            if operator.value in COMPARISONS and compared:
                raise _Refused(operator, "Compare two values at a time, as in and(0 < x, x < 1).")
            compared = operator.value in COMPARISONS
            if operator.value == "^":
                if exponent:
                    self._caution(operator, "a^b^c is read as a^(b^c), unlike in Excel. Add brackets to be sure.")
                self._nested(operator, _SIGN_BINDING)
            else:
                self._expression(_BINDING[operator.value])
            self._emit(operator, operator.value, 2)

    def _nested(self, opening: Token, binding: int) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise _Refused(opening, f"This is nested more than {MAX_NESTING} deep. Move a part to a line of its own.")
        self._expression(binding, exponent=opening.is_symbol("^"))
        self.depth -= 1

    def _operand(self) -> None:
        token = self._take()
        if token.is_symbol("-", "+"):
            self._nested(token, _SIGN_BINDING)
            if token.value == "-":
                self._emit(token, NEGATE, 1)
        elif token.is_symbol("("):
            self._nested(token, 0)
            self._close(token)
        elif token.kind == "name" and self._next.is_symbol("("):
            self._call(token)
        else:
            self.steps.append(self._value(token))
        while self._next.is_symbol(*_SUFFIXES):
            suffix = self._take()
            number, operator = _SUFFIXES[suffix.value]
            self.steps.append(Step("number", suffix, number=number))
            self._emit(suffix, operator, 2)

    def _value(self, token: Token) -> Step:
        if token.kind == "number":
            if math.isinf(float(token.value)):
                raise _Refused(token, "This number is too large. The largest is about 1e308.")
            return Step("number", token, number=float(token.value))
        if token.kind == "text":
            return Step("text", token, token.value)
        if token.kind in ("name", "bracketed") and token.value:
            return Step("name", token, token.value)
        if token.kind == "unknown":
            self._unexpected(token)
        if token.kind == "end":
            last = self.tokens[-2]
            raise _Refused(last, f'The line ends after "{last.value}". Add a number or a name, on the same line.')
        raise _Refused(token, f'A number or a name is missing before "{token.value or "]"}". Add one.')

    def _close(self, opening: Token) -> None:
        if self._next.kind == "end":
            raise _Refused(opening, 'This "(" is never closed. Add a ")" on the same line.')
        if not self._next.is_symbol(")"):
            self._unexpected(self._next)
        self._take()

    def _call(self, token: Token) -> None:
        word = ALIASES.get(token.value.lower(), token.value.lower())
        opening = self._take()
        if word in CONSTANTS and self._next.is_symbol(")"):
            self._take()
            self.steps.append(Step("number", token, number=CONSTANTS[word]))
            return
        if word not in FUNCTIONS:
            close = difflib.get_close_matches(word, FUNCTIONS, n=1)
            remedy = f"Did you mean {close[0]}? " if close else ""
            raise _Refused(
                token, f'"{token.value}" is not a function. {remedy}To multiply, write {token.value} * (...).'
            )
        commas = []
        empty = self._next.is_symbol(")")
        if not empty:
            self._nested(opening, 0)
        while self._next.is_symbol(","):
            commas.append(self.index)
            self._nested(self._take(), 0)
        self._close(opening)
        arity = 0 if empty else len(commas) + 1
        self._check_call(token, word, arity, [self.tokens[index] for index in commas if self._between_digits(index)])
        self._emit(token, word, arity)

    def _check_call(self, token: Token, word: str, arity: int, tight_commas: list[Token]) -> None:
        function = FUNCTIONS[word]
        if word == "log" and arity == 1:
            raise _Refused(token, "Excel and Python disagree on the base of log. Write ln(x) or log10(x).")
        if not function.fewest <= arity <= function.most:
            amount = "few" if arity < function.fewest else "many"
            remedy = f" {_DECIMAL_COMMA}" if tight_commas and amount == "many" else ""
            raise _Refused(token, f"{token.value} has too {amount} arguments. Write {function.usage}.{remedy}")
        if word == "atan2":
            self._caution(token, "atan2 takes x first and then y, as in Excel. Python and C take them the other way.")
        if tight_commas and arity > max(function.fewest, 2) and len(tight_commas) < arity - 1:
            self._caution(tight_commas[0], "This comma separates two numbers. If it is a decimal comma, write a point.")

    def _between_digits(self, index: int) -> bool:
        before, comma, after = self.tokens[index - 1 : index + 2]
        touching = before.end == comma.start and comma.end == after.start
        return touching and before.kind == after.kind == "number" and before.value.isdigit()

    def _unexpected(self, token: Token) -> NoReturn:
        """Explain a token that stands where an operator or the end of the line should."""
        previous = self.tokens[self.index - 1]
        if token.kind == "unknown":
            explanation = _UNKNOWN.get(
                token.value, f'"{token.value}" has no meaning here. Remove it, or put the name in square brackets.'
            )
        elif token.is_symbol(","):
            explanation = f"A comma only separates the arguments of a function. {_DECIMAL_COMMA}"
        elif token.is_symbol(")"):
            explanation = 'This ")" closes nothing. Remove it or add a "(".'
        elif token.kind == "name" and token.value.lower() in ("and", "or", "if", "mod"):
            explanation = f"Write this as a function: {FUNCTIONS[token.value.lower()].usage}."
        elif previous.is_symbol("%"):
            explanation = "% means per cent. Write a remainder as mod(x, divisor)."
        elif previous.kind == "name" and token.kind in ("name", "number"):
            explanation = (
                f"An operator is missing. Write {previous.value} * {token.value}, "
                f"or [{previous.value} {token.value}] if this is one name."
            )
        else:
            explanation = f'An operator is missing before "{token.value}". To multiply, write *.'
        raise _Refused(token, explanation)
