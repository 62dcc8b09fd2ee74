"""Writing a file so that a failure leaves the earlier one intact."""

import errno
import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from apportion.errors import InputError

_PAUSES = (0.02, 0.08, 0.3, 0.6)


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
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{secrets.token_hex(6)}.tmp"
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        _move(scratch, target)
    except OSError as error:
        raise InputError(explain_write_failure(path, error)) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _move(scratch: Path, target: Path) -> None:
    # On Windows a virus scanner or a synchronised folder holds a file for a moment after it was written.
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            scratch.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    scratch.replace(target)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
