"""Splitting one line of a formula into tokens. It never fails, so that an editor can colour unfinished text."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

Kind = Literal["number", "name", "bracketed", "text", "symbol", "comment", "unknown", "end"]

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
_TEXT = re.compile(r'"((?:[^"]|"")*)"|[“„]([^“”]*)[“”]|\'([^\']*)\'')
_SYMBOL = re.compile(r"\*\*|<=|>=|<>|!=|==|[-+*/^%(),<>=−–×·⋅÷≤≥≠²³]")
_SPELLINGS = {
    **{"**": "^", "==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">="},
    **{"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"},
}
_INVISIBLE = "\ufeff\u200b"


class Token(NamedTuple):
    """`value` is the token in its one standard spelling; `start` and `end` count characters of the line from 0."""

    kind: Kind
    value: str
    start: int
    end: int

    def is_symbol(self, *symbols: str) -> bool:
        return self.kind == "symbol" and self.value in symbols


def canonical(name: str) -> str:
    """The same name whether its accents were typed as one character or two."""
    return unicodedata.normalize("NFC", name.strip())


def spell(name: str) -> str:
    """`name` as a formula writes it."""
    return name if name and _name_end(name, 0) == len(name) else f"[{name}]"


def tokenize(line: str) -> Iterator[Token]:
    position = 0
    while position < len(line):
        if line[position].isspace() or line[position] in _INVISIBLE:
            position += 1
        else:
            token = _token_at(line, position)
            position = token.end
            yield token


def _token_at(line: str, start: int) -> Token:
    if line[start] == "#":
        return Token("comment", line[start:], start, len(line))
    if line[start] == "[":
        return _bracketed(line, start)
    if match := _NUMBER.match(line, start):
        return Token("number", match[0].replace("−", "-"), start, match.end())
    if match := _SYMBOL.match(line, start):
        return Token("symbol", _SPELLINGS.get(match[0], match[0]), start, match.end())
    if match := _TEXT.match(line, start):
        return Token("text", canonical(match[match.lastindex or 0].replace('""', '"')), start, match.end())
    end = _name_end(line, start)
    if end > start:
        return Token("name", canonical(line[start:end]), start, end)
    return Token("unknown", line[start], start, len(line) if line[start] in "\"“„'" else start + 1)


def _bracketed(line: str, start: int) -> Token:
    # Brackets are counted because a name may hold a pair itself, as in [Load [kN]].
    depth = 0
    for end in range(start, len(line)):
        depth += (line[end] == "[") - (line[end] == "]")
        if depth == 0:
            return Token("bracketed", canonical(line[start + 1 : end]), start, end + 1)
    return Token("unknown", "[", start, len(line))


def _name_end(line: str, start: int) -> int:
    if not line[start].isidentifier():
        return start
    end = start + 1
    while end < len(line) and line[end] != "·" and (f"_{line[end]}".isidentifier() or "₀" <= line[end] <= "₉"):
        end += 1
    return end


def rename(text: str, old: str, new: str) -> str:
    """Formulas with the name `old` replaced. Functions, texts and comments that are spelt like it stay."""
    lines = text.split("\n")
    for number, line in enumerate(lines):
        called = False
        for token in reversed(list(tokenize(line))):
            if token.kind in ("name", "bracketed") and token.value == canonical(old) and not called:
                lines[number] = lines[number][: token.start] + spell(new) + lines[number][token.end :]
            called = token.is_symbol("(")
    return "\n".join(lines)
