"""Rewriting a formula where ironcalc would calculate it otherwise than Excel.

Such a formula can agree with its saved value and still go wrong at other inputs, so comparing the two is not enough.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from apportion.models.workbook.addresses import Place, parse_area
from apportion.models.workbook.functions import (
    CATCHING,
    CHOOSING,
    COUNTING_TRUTHS,
    GATHERING,
    GIVING_ARRAYS,
    PAIRING,
    SPREADING,
    UNBOUNDED,
    needs_spreading,
    takes_one_value,
)
from apportion.models.workbook.tokens import Token, plain_name, tokenize

# Where a range stands for one value, Excel takes the cell in the formula's own row or column, unless in an array.
_Mode = Literal["intersecting", "arrays"]
# Beyond this, doubling the text of nested ANDs and ORs would get out of hand.
_LONGEST_DOUBLED = 20_000


class _Part(NamedTuple):
    """`narrow` is how it reads where one value is wanted; `cells` says that it is a range and nothing more."""

    text: str
    wide: bool = False
    narrow: str | None = None
    cells: bool = False

    @property
    def narrowed(self) -> "_Part":
        return _Part(self.narrow) if self.narrow else self


def repaired(text: str, place: Place, *, array: bool) -> str:
    """`text` refers to plain ranges only."""
    mode: _Mode = "arrays" if array else "intersecting"
    whole = _arguments(iter(tokenize(text)), place, mode)
    return ",".join((part if array else part.narrowed).text for part in whole)


def _arguments(tokens: Iterator[Token], place: Place, mode: _Mode) -> list[_Part]:
    """Up to the closing bracket."""
    arguments: list[list[_Part]] = [[]]
    for token in tokens:
        sign = token.text if token.kind == "sign" else ""
        if sign in (")", "}"):
            break
        if sign == ",":
            arguments.append([])
        elif sign == "{":
            arguments[-1].append(_Part(f"{{{_listed(_arguments(tokens, place, mode))}}}", wide=True))
        elif sign == "(":
            inner = _arguments(tokens, place, mode)
            arguments[-1].append(_Part(f"({_listed(inner)})", inner[0].wide, inner[0].narrow))
        elif token.kind == "call":
            arguments[-1].append(_call(token.text, tokens, place, mode))
        elif token.kind != "space":
            arguments[-1].append(_operand(token, place))
    return [_joined(parts, mode) for parts in arguments]


def _listed(parts: list[_Part]) -> str:
    return ",".join(part.text for part in parts)


def _joined(parts: list[_Part], mode: _Mode) -> _Part:
    if len(parts) == 1:
        return parts[0]
    parts = [part.narrowed for part in parts] if mode == "intersecting" else parts
    return _Part("".join(part.text for part in parts), any(part.wide for part in parts))


def _operand(token: Token, place: Place) -> _Part:
    prefix = f"{token.sheet}!" if token.sheet else ""
    area = parse_area(0, token.text) if token.kind == "range" and ":" in token.text else None
    if area is None or area.size == 1:
        return _Part(prefix + token.text)
    row = area.top if area.top == area.bottom else place.row
    met = Place(0, row, area.left if area.left == area.right else place.column)
    return _Part(prefix + token.text, True, prefix + met.area.a1 if area.holds(met) else "#VALUE!", cells=True)


def _call(name: str, tokens: Iterator[Token], place: Place, mode: _Mode) -> _Part:
    function = plain_name(name).upper()
    ordinary = function in GATHERING or (
        takes_one_value(function, 0) and function not in ("LOOKUP", "XLOOKUP", "XMATCH")
    )
    mode = mode if ordinary else "arrays"
    parts = _arguments(tokens, place, mode)
    singles = [position for position in range(len(parts)) if takes_one_value(function, position)]
    if mode == "intersecting":
        parts = [part.narrowed if position in singles else part for position, part in enumerate(parts)]
    if spread := [position for position in singles if parts[position].wide and needs_spreading(function, position)]:
        return _Part(_mapped(name, parts, spread), wide=True)
    text = _rewritten(name, function, parts, mode)
    if function in CHOOSING and any(part.narrow for part in parts[1:]):
        return _Part(text, True, f"{name}({_listed([part.narrowed for part in parts])})")
    follows = function in SPREADING or function in CHOOSING or function in CATCHING or function in ("ROW", "COLUMN")
    return _Part(text, function in GIVING_ARRAYS or (follows and any(part.wide for part in parts)))


def _mapped(name: str, parts: list[_Part], spread: list[int]) -> str:
    """The function applied to each element of the arguments at `spread`."""
    elements = {position: f"_xlpm.each_{position}" for position in spread}
    body = ",".join(elements.get(position, part.text) for position, part in enumerate(parts))
    arrays = _listed([parts[position] for position in spread])
    return f"_xlfn.MAP({arrays},_xlfn.LAMBDA({','.join(elements.values())},{name}({body})))"


def _rewritten(name: str, function: str, parts: list[_Part], mode: _Mode) -> str:
    arrays = [part.wide and not part.cells for part in parts]
    if function == "COUNT" and any(arrays):
        counts = (f"SUM({_each(p, 'IF(ISNUMBER(#),1,0)')})" if p.wide else f"COUNT({p.text})" for p in parts)
        return f"SUM({','.join(counts)})"
    if function in COUNTING_TRUTHS:
        parts = [
            _Part(_each(p, 'IF(ISLOGICAL(#),"",#)')) if array else p for p, array in zip(parts, arrays, strict=True)
        ]
    if function in PAIRING:
        parts[-2:] = [_Part(f"_xlfn.TOCOL({part.text})") for part in parts[-2:]]
    inside = _listed(parts)
    if function in UNBOUNDED:
        return f"POWER({name}({inside}),1)"
    if function in ("AND", "OR") and len(inside) < _LONGEST_DOUBLED:
        # ironcalc stops at the first argument that decides, and misses an error in a later one. XOR reads them all.
        return f"IF(_xlfn.XOR({inside})*0=0,{name}({inside}))"
    if function == "INT" and mode == "intersecting" and not parts[0].wide:
        # Spreadsheets round to 15 digits first, so that INT(2.3/0.1) is 23.
        return f"_xlfn.FLOOR.MATH({inside})"
    return f"{name}({inside})"


def _each(array: _Part, body: str) -> str:
    """`#` in the body stands for each element."""
    return f"_xlfn.MAP({array.text},_xlfn.LAMBDA(_xlpm.each_0,{body.replace('#', '_xlpm.each_0')}))"
