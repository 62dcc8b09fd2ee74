"""A solver's files as text, in a way that gives every byte back."""

import codecs
import re

# A program on Windows that writes its own CR LF in text mode leaves two CRs.
_BREAK = re.compile(r"\r?\r\n|\n|\r")


def decode(data: bytes) -> tuple[str, str]:
    """The text and its encoding. A byte-order mark stays in the text."""
    marked = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    encoding = marked.get(data[:2], "utf-8")
    try:
        return data.decode(encoding), encoding
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="surrogateescape"), "cp1252"


def encode(text: str, encoding: str) -> bytes:
    return text.encode(encoding, errors="surrogateescape")


def plain(data: bytes) -> str:
    """The text for reading: one kind of line break, and no byte-order mark."""
    return _BREAK.sub("\n", decode(data)[0].removeprefix("\ufeff"))


def line_number(text: str, position: int) -> int:
    return len(_BREAK.findall(text, 0, position)) + 1


def looks_binary(data: bytes) -> bool:
    return b"\0" in data[:4096] and not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def line_starts(text: str) -> list[int]:
    """Of text as `decode` gives it."""
    return [int(text.startswith("\ufeff")), *(match.end() for match in _BREAK.finditer(text))]


def line_start(text: str, position: int) -> int:
    return text.rfind("\n", 0, position) + 1


def line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def whole_line(text: str, position: int) -> str:
    return text[line_start(text, position) : line_end(text, position)]
