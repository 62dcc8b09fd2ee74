"""Writing a file so that a failure leaves the earlier one intact."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from apportion.errors import InputError


def explain_write_failure(path: Path, error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        remedy = "the disk is full. Free some space or choose another disk"
    elif path.is_dir():
        remedy = "that is a folder. Give a file name"
    elif not path.parent.is_dir():
        remedy = f'the folder "{path.parent}" does not exist. Create it or choose another'
    elif isinstance(error, PermissionError):
        remedy = "it is open in another program, such as Excel, or is read-only. Close it there or choose another name"
    else:
        remedy = f"{error.strerror or error}. Choose another place"
    return f'Could not write "{path}": {remedy}.'


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place once the block has written it."""
    scratch = path.parent / f".{secrets.token_hex(6)}.tmp"
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path.resolve())
    except OSError as error:
        raise InputError(explain_write_failure(path, error)) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
