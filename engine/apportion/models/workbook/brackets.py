"""Which brackets ironcalc would lose.

It writes each formula out again before it calculates it, and leaves out some brackets that matter: -(a/b)^2 becomes
-a/b^2. Written as IF(TRUE, ...), they stay.
"""

from collections.abc import Sequence

from apportion.models.workbook.tokens import Token

KEPT_BRACKET = "IF(TRUE,"
_OPERAND_ENDS = {"range", "number", "name", "table", "text", ")", "}", "%"}
_COMPARISONS = {"<", "=", ">"}


def fragile_brackets(tokens: Sequence[Token]) -> set[int]:
    """The positions of their opening signs."""
    placed = [(position, token) for position, token in enumerate(tokens) if token.kind != "space"]
    signs = [token.text if token.kind == "sign" else token.kind for _, token in placed]
    # Blank ends, which negative positions reach too.
    signs += ["", ""]
    fragile, opened = set(), list[tuple[int, set[str]]]()
    for index, sign in enumerate(signs):
        if sign in ("(", "call"):
            opened.append((index, set()))
        elif sign == ")" and opened:
            start, inside = opened.pop()
            if signs[start] == "(" and _is_lost(signs[start - 2], signs[start - 1], inside, signs[index + 1]):
                fragile.add(placed[start][0])
            elif signs[start] == "(" and opened and signs[start - 1] == "(":
                # Doubled brackets count as one pair.
                opened[-1][1].update(inside)
        elif opened:
            opened[-1][1].add(sign)
    return fragile


def has_operator(tokens: Sequence[Token]) -> bool:
    """Whether a formula needs brackets round it to stand inside another."""
    depth = 0
    for kind, text, _ in tokens:
        sign = text if kind == "sign" else ""
        if depth == 0 and sign not in ("", "{"):
            return True
        depth += (kind == "call" or sign in ("(", "{")) - (sign in (")", "}"))
    return False


def _is_lost(earlier: str, previous: str, inside: set[str], after: str) -> bool:
    if after == "%" or "&" in inside:
        return True
    if inside & _COMPARISONS and {previous, after} & {*_COMPARISONS, "&"}:
        return True
    negated = previous in ("-", "+") and earlier not in _OPERAND_ENDS
    return negated and bool(inside & {"*", "/"})
