"""Putting markers into a copy of the user's input file. The file itself is never changed."""

from itertools import count, zip_longest
from pathlib import Path

from apportion.errors import InputError
from apportion.models.program.layout import name_in_run
from apportion.models.program.text import decode, encode, line_start, line_starts, plain


def is_marked_copy(path: Path) -> bool:
    return name_in_run(path.name) != path.name


def new_copy_path(original: Path) -> Path:
    """A name beside `original` that no file has, as another study may be using an earlier copy."""
    names = (f"{original.stem}.marked{n if n > 1 else ''}{original.suffix}" for n in count(1))
    return next(path for path in map(original.with_name, names) if not path.exists())


def splice(data: bytes, start: int, end: int, replacement: str) -> bytes:
    """Replace a stretch of one line, given by its place in `plain(data)`, and keep every other byte."""
    shown, (text, encoding) = plain(data), decode(data)
    offset = line_starts(text)[shown.count("\n", 0, start)] - line_start(shown, start)
    try:
        return encode(text[: start + offset] + replacement + text[end + offset :], encoding)
    except UnicodeEncodeError as error:
        letters = error.object[error.start : error.end]
        raise InputError(f'The file\'s encoding has no "{letters}". Choose a name in plain letters.') from error


def first_difference(copy: bytes, original: bytes) -> int | None:
    """The first line without a marker in which the copy is not its original."""
    pairs = zip_longest(plain(copy).split("\n"), plain(original).split("\n"))
    return next((n for n, (ours, theirs) in enumerate(pairs, 1) if ours != theirs and "{{" not in (ours or "")), None)
