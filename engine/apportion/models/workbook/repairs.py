"""Rewriting a formula where ironcalc would calculate it otherwise than Excel.

Such a formula can agree with its saved value and still go wrong at other inputs, so comparing the two is not enough.
"""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from apportion.models.workbook.addresses import Place, parse_area
from apportion.models.workbook.functions import (
    CATCHING,
    CHOOSING,
    COUNTING_AT,
    COUNTING_TRUTHS,
    GATHERING,
    GIVING_ARRAYS,
    GIVING_CELLS,
    GIVING_TRUTHS,
    PAIRING,
    SPREADING,
    SUMMARISING,
    TEXT_AT,
    UNBOUNDED,
    needs_spreading,
    takes_one_value,
)
from apportion.models.workbook.tokens import Token, plain_name, tokenize

# Where a range stands for one value, Excel takes the cell in the formula's own row or column, unless in an array.
_Mode = Literal["intersecting", "arrays"]
# Beyond this, doubling the text of nested ANDs and ORs would get out of hand.
_LONGEST_DOUBLED = 20_000
# An array of text is passed over by every function that summarises.
_NOTHING = '{""}'
_EACH = "_xlpm.each_0"
# COMPLEX is the one function that rounds to them exactly at any size.
_FIFTEEN_DIGITS = "IF(ISNUMBER(#),VALUE(COMPLEX(#,0)),#)"
_FACTOR = f"IF(ISNUMBER({_EACH})+ISERROR({_EACH}),{_EACH},1)"
_REDUCED = f"_xlfn.REDUCE(1,#,_xlfn.LAMBDA(_xlpm.so_far,{_EACH},_xlpm.so_far*{_FACTOR}))"
_COMPARISONS = ("<", "=", ">")


class _Part(NamedTuple):
    """`cells` says that it is a range and nothing more.

    Where they differ from `text`: `narrow` is how it reads where one value is wanted, `summed` as an argument of SUM or
    its kin, and `chosen` when IF hands it to one of those.
    """

    text: str
    wide: bool = False
    narrow: str | None = None
    cells: bool = False
    summed: str | None = None
    chosen: str | None = None

    @property
    def narrowed(self) -> "_Part":
        return _Part(self.narrow) if self.narrow else self


def repaired(text: str, place: Place, *, array: bool) -> str:
    """`text` refers to plain ranges only."""
    mode: _Mode = "arrays" if array else "intersecting"
    whole = _arguments(iter(tokenize(text)), place, _always(mode))
    return ",".join((part if array else part.narrowed).text for part in whole)


def needs_arrays(repair: str) -> bool:
    """Whether ironcalc must be given a repaired formula as an array formula."""
    return any(mark in repair for mark in ("_xlfn.MAP(", "_xlfn.REDUCE(", _NOTHING))


def _arguments(tokens: Iterator[Token], place: Place, mode_at: Callable[[int], _Mode]) -> list[_Part]:
    """Up to the closing bracket."""
    arguments: list[list[_Part]] = [[]]
    for token in tokens:
        sign, mode = token.text if token.kind == "sign" else "", mode_at(len(arguments) - 1)
        if sign in (")", "}"):
            break
        if sign == ",":
            arguments.append([])
        elif sign == "{":
            arguments[-1].append(_Part(f"{{{_listed(_arguments(tokens, place, _always(mode)))}}}", wide=True))
        elif sign == "(":
            inner = _arguments(tokens, place, _always(mode))
            arguments[-1].append(_Part(f"({_listed(inner)})", inner[0].wide, inner[0].narrow))
        elif token.kind == "call":
            arguments[-1].append(_call(token.text, tokens, place, mode))
        elif token.kind != "space":
            arguments[-1].append(_operand(token, place))
    return [_joined(parts, mode_at(position)) for position, parts in enumerate(arguments)]


def _always(mode: _Mode) -> Callable[[int], _Mode]:
    return lambda _: mode


def _listed(parts: list[_Part]) -> str:
    return ",".join(part.text for part in parts)


def _joined(parts: list[_Part], mode: _Mode) -> _Part:
    if len(parts) == 1:
        return parts[0]
    parts = [part.narrowed for part in parts] if mode == "intersecting" else parts
    wide, signs = any(part.wide for part in parts), [part.text for part in parts]
    text = _with_joins_rounded(parts) if "&" in signs else "".join(signs)
    if not parts or (not wide and any(sign in _COMPARISONS for sign in signs)):
        return _Part(text, summed=f"IF({text},1,0)" if parts else "0")
    return _Part(text, wide)


def _with_joins_rounded(parts: list[_Part]) -> str:
    # A criterion such as ">"&x is compared as a number, and must not lose digits.
    if re.fullmatch(r'"[<=>]+"', parts[0].text):
        return "".join(part.text for part in parts)
    runs = [(cut, list(run)) for cut, run in groupby(parts, lambda part: part.text in ("&", *_COMPARISONS))]
    texts = ["".join(part.text for part in run) for _, run in runs]
    for position, (cut, run) in enumerate(runs):
        if not cut and "&" in texts[max(position - 1, 0) : position + 2]:
            texts[position] = _as_text(_Part(texts[position], any(part.wide for part in run))).text
    return "".join(texts)


def _as_text(part: _Part) -> _Part:
    """A spreadsheet writes a number with 15 digits, and ironcalc with up to 17."""
    if re.fullmatch(r'"[^"]*"|[0-9]*', part.text):
        return part
    if part.wide:
        return _Part(_each(part, f'{_FIFTEEN_DIGITS}&""'), wide=True)
    return _Part(f"_xlfn.LET({_EACH},{part.text},{_FIFTEEN_DIGITS.replace('#', _EACH)})")


def _number_only(cells: str) -> str:
    """ironcalc forgets that IF or INDEX gave a cell, and then takes an empty one for 0 and "5" for 5."""
    return f"IF(ISBLANK({cells})+ISTEXT({cells}),{_NOTHING},{cells})" if len(cells) < _LONGEST_DOUBLED else cells


def _operand(token: Token, place: Place) -> _Part:
    prefix = f"{token.sheet}!" if token.sheet else ""
    area = parse_area(0, token.text) if token.kind == "range" and ":" in token.text else None
    if area is None or area.size == 1:
        text, truth = prefix + token.text, token.text.upper() in ("TRUE", "FALSE")
        chosen = _number_only(text) if token.kind == "range" else None
        return _Part(text, summed=f"IF({text},1,0)" if truth else None, chosen=chosen)
    row = area.top if area.top == area.bottom else place.row
    met = Place(0, row, area.left if area.left == area.right else place.column)
    return _Part(prefix + token.text, True, prefix + met.area.a1 if area.holds(met) else "#VALUE!", cells=True)


def _call(name: str, tokens: Iterator[Token], place: Place, mode: _Mode) -> _Part:
    function = plain_name(name).upper()
    ordinary = function in GATHERING or (takes_one_value(function, 0) and function not in PAIRING)

    def mode_at(position: int) -> _Mode:
        own = ordinary or takes_one_value(function, position)
        return mode if own and function not in ("LOOKUP", "XLOOKUP", "XMATCH") else "arrays"

    parts = _arguments(tokens, place, mode_at)
    singles = [position for position in range(len(parts)) if takes_one_value(function, position)]
    parts = [part.narrowed if n in singles and mode_at(n) == "intersecting" else part for n, part in enumerate(parts)]
    if spread := [position for position in singles if parts[position].wide and needs_spreading(function, position)]:
        return _Part(_mapped(name, function, parts, spread), wide=True)
    if function == "INT" and parts[0].wide:
        return _Part(_mapped(name, function, parts, [0]), wide=True)
    text = _rewritten(name, function, parts)
    if function in CHOOSING and any(part.narrow for part in parts[1:]):
        return _Part(text, True, f"{name}({_listed([part.narrowed for part in parts])})")
    if function == "OFFSET" and mode == "arrays" and len(parts) > 3:
        return _Part(text, wide=True, cells=True)
    follows = function in SPREADING or function in CHOOSING or function in CATCHING or function in ("ROW", "COLUMN")
    wide = function in GIVING_ARRAYS or (follows and any(part.wide for part in parts))
    return _Part(text, wide, summed=None if wide else _summed(name, function, parts, text))


def _summed(name: str, function: str, parts: list[_Part], text: str) -> str | None:
    if function in CHOOSING:
        branches = [_Part(part.chosen or part.summed or part.text) for part in parts[1:]]
        return _rewritten(name, function, [parts[0], *branches, *[_Part("0")] * (function == "IF" and len(parts) == 2)])
    if function in ("VLOOKUP", "HLOOKUP", "LOOKUP") and len(text) < _LONGEST_DOUBLED:
        return f"IF(ISBLANK({text}),0,{text})"
    return f"IF({text},1,0)" if function in GIVING_TRUTHS else _number_only(text) if function in GIVING_CELLS else None


def _mapped(name: str, function: str, parts: list[_Part], spread: list[int]) -> str:
    """The function applied to each element of the arguments at `spread`."""
    elements = {position: f"_xlpm.each_{position}" for position in spread}
    body = _rewritten(name, function, [_Part(elements[n]) if n in elements else part for n, part in enumerate(parts)])
    arrays = _listed([parts[position] for position in spread])
    return f"_xlfn.MAP({arrays},_xlfn.LAMBDA({','.join(elements.values())},{body}))"


def _rewritten(name: str, function: str, parts: list[_Part]) -> str:
    if function in SUMMARISING:
        parts = [_Part(part.summed, wide=_NOTHING in part.summed) if part.summed else part for part in parts]
    parts = [_as_text(part) if n in TEXT_AT.get(function, ()) else part for n, part in enumerate(parts)]
    parts = [_whole(part) if n in COUNTING_AT.get(function, ()) else part for n, part in enumerate(parts)]
    arrays = [part.wide and not part.cells for part in parts]
    if function == "COUNT" and any(arrays):
        counts = (f"SUM({_each(p, 'IF(ISNUMBER(#),1,0)')})" if p.wide else f"COUNT({p.text})" for p in parts)
        return f"SUM({','.join(counts)})"
    if function == "PRODUCT" and any(arrays):
        factors = (_REDUCED.replace("#", p.text) if array else p.text for p, array in zip(parts, arrays, strict=True))
        # The product of no numbers is 0.
        return f"IF(TRUE,PRODUCT({','.join(factors)})*SIGN({_rewritten('COUNT', 'COUNT', parts)}))"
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
    if function == "INT":
        # Spreadsheets round to 15 digits first, so that INT(2.3/0.1) is 23.
        return f"_xlfn.FLOOR.MATH({inside})"
    return f"{name}({inside})"


def _whole(count: _Part) -> _Part:
    plain = count.wide or re.fullmatch(r"(?:MATCH\([^()]*\))?[-+0-9]*", count.text)
    return count if plain else _Part(f"TRUNC({count.text})")


def _each(array: _Part, body: str) -> str:
    """`#` in the body stands for each element."""
    return f"_xlfn.MAP({array.text},_xlfn.LAMBDA({_EACH},{body.replace('#', _EACH)}))"
