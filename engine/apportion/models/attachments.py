"""The user's files that travel with a model, held in memory so that a worker needs no shared disk."""

import os
import re
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from apportion.errors import InputError
from apportion.files import explain_write_failure
from apportion.phrases import did_you_mean

MAX_BYTES = 500_000_000
MAX_FILES = 10_000
# Placed files bear this date, so that one the model rewrites can be told from one it left alone.
PLACED_NS = 1_000_000_000 * 10**9

# What other programs leave in a folder, such as Office's lock on an open file. It must not make a new model.
_CLUTTER = re.compile(r"__pycache__|\.git|\.DS_Store|Thumbs\.db|desktop\.ini|~\$.*|\.~lock\..*#|\._.*|\..*\.swp")


class Attachment(NamedTuple):
    data: bytes
    executable: bool = False


class Attachments(dict[str, Attachment]):
    """By their path inside the folder of a run, with forward slashes."""

    _size = 0

    def add(self, path: Path, base: Path, key: str) -> list[str]:
        """Read a file, or all in a folder. What lies under `base` keeps its place; the rest goes to the top."""
        path = tidy(path)
        top = base if path.is_relative_to(base) else path.parent
        names = []
        try:
            for file in _walk(path):
                names.append(file.relative_to(top).as_posix())
                self._read(names[-1], file, key)
        except FileNotFoundError as error:
            raise InputError(_not_found(Path(error.filename or path)), key) from error
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f'Could not read "{path}": {reason}. Check that the file can be opened.', key) from error
        return names

    def contents(self) -> list[object]:
        """The parts of a fingerprint."""
        return [part for name in sorted(self) for part in (name, self[name].data)]

    def _read(self, name: str, file: Path, key: str) -> None:
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f'"{file}" is not an ordinary file. Leave it out.', key)
        if self._size + status.st_size > MAX_BYTES or len(self) >= MAX_FILES:
            raise InputError(
                f'With "{file}" the model has more than {MAX_BYTES // 10**6} MB or {MAX_FILES:,} files to copy. '
                "Leave large files that never change out of the list, and let the model open them by their full path.",
                key,
            )
        data = file.read_bytes()
        if name in self and self[name].data != data:
            raise InputError(f'Two of the model\'s files would both be named "{name}" in a run. Rename one.', key)
        self._size += 0 if name in self else len(data)
        self[name] = Attachment(data, bool(status.st_mode & stat.S_IXUSR) or data.startswith(b"#!"))


def place(files: Mapping[str, Attachment], folder: Path) -> None:
    for name, (data, executable) in files.items():
        path = folder / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            if executable:
                path.chmod(0o700)
            os.utime(path, ns=(PLACED_NS, PLACED_NS))
        except OSError as error:
            raise InputError(explain_write_failure(path, error)) from error


def tidy(path: Path) -> Path:
    """Absolute and without `..`, but with links left as they are, since a link's name is the one that counts."""
    return Path(os.path.normpath(path.absolute()))


def is_file(path: Path) -> bool:
    """Also for text that cannot be a path at all."""
    return os.path.isfile(path)  # noqa: PTH113


def _walk(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for entry in sorted(path.iterdir()):
        # A project inside a listed folder changes with every run, and must not change the model with it.
        if not _CLUTTER.fullmatch(entry.name) and not entry.suffix.startswith(".apportion"):
            yield from _walk(entry)


def _not_found(path: Path) -> str:
    try:
        neighbours = [entry.name for entry in path.parent.iterdir() if entry.suffix.lower() == path.suffix.lower()]
    except OSError:
        neighbours = []
    return f'The file "{path}" does not exist.{did_you_mean(path.name, neighbours) or " Check its name and folder."}'
