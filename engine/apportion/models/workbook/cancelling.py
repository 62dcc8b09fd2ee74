"""Differences that are nothing but round-off.

Where a formula ends by adding or subtracting, a spreadsheet gives exactly 0 for 0.3 - 0.1 - 0.2. That matters only to a
formula that tests the result against 0 or divides by it, so only the cells that lead to one pay for the imitation.
"""

import re
from collections.abc import Iterator, Sequence

from apportion.models.workbook.tokens import Token, plain_name

_NEGLIGIBLE = 2.0**-49
_TESTING = {"AND", "CEILING", "CEILING.MATH", "IF", "LN", "LOG", "LOG10", "NOT", "OR", "ROUNDUP", "SIGN", "SQRT"}
# Over one letter for each token: r a reference, 0 zero, n another number, t a call of one of the above, c of another.
_PRODUCT = r"(?:cr\)|[rn*/^])++"
_TESTED = re.compile(rf"/(?:\({_PRODUCT}\)|r)|t{_PRODUCT}[,)]|{_PRODUCT}[<=>]+0|0[<=>]+{_PRODUCT}")


def _letters(tokens: Sequence[Token]) -> str:
    def letter(token: Token) -> str:
        if token.kind == "call":
            return "t" if plain_name(token.text).upper() in _TESTING else "c"
        if token.kind == "number":
            return "n" if float(token.text) else "0"
        return token.text if token.kind == "sign" else "r" if token.kind == "range" else "?"

    return "".join(map(letter, tokens))


def tested_references(tokens: Sequence[Token]) -> Iterator[Token]:
    """Those for which being exactly 0 is not the same as being very nearly so."""
    for match in _TESTED.finditer(_letters(tokens)):
        yield from (token for token in tokens[match.start() : match.end()] if token.kind == "range")


def cancelling(tokens: Sequence[Token]) -> str | None:
    """The formula with the round-off of its last sum removed; None unless it ends in one."""
    letters, depth, outermost = _letters(tokens), 0, []
    for position, letter in enumerate(letters):
        depth -= letter in ")}"
        outermost += [position] * (depth == 0)
        depth += letter in "tc({"
    if any(letters[position] in "<=>&" for position in outermost):
        return None
    if sums := [p for p in outermost if letters[p] in "+-" and p and letters[p - 1] in "rn0?)}%"]:
        left, right = _spelled(tokens[: sums[-1]]), _spelled(tokens[sums[-1] + 1 :])
        total = f"_xlpm.left_0{letters[sums[-1]]}_xlpm.right_0"
        body = f"IF(SIGN(ABS({total})-{_NEGLIGIBLE}*ABS(_xlpm.right_0))=1,{total},0)"
        return f"_xlfn.LET(_xlpm.left_0,{left},_xlpm.right_0,{right},{body})"
    if len(outermost) == 2 and tokens[0].text.upper() == "SUM":
        whole, terms = _spelled(tokens), _spelled(tokens[1:])
        return f"IF(SIGN(ABS({whole})-{_NEGLIGIBLE}*MAX(MAX({terms},-MIN({terms}))=1,{whole},0)"
    return None


def _spelled(tokens: Sequence[Token]) -> str:
    return "".join(f"{sheet + '!' if sheet else ''}{text}{'(' * (kind == 'call')}" for kind, text, sheet in tokens)
