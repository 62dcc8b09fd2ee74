"""Running the solver once in its folder, and gathering what it left there."""

import errno
import os
import shutil
import stat
import threading
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import msgspec

from apportion.models.attachments import PLACED_NS
from apportion.models.processes import explain_exit
from apportion.models.program.starting import solving
from apportion.models.program.text import looks_binary
from apportion.phrases import number

# Among the kept files, two names that no file in the folder can have.
STANDARD_OUTPUT = ""
MANIFEST = "/"

MAX_RESULT_BYTES = 200_000_000
# Text files that no output is read from are kept up to this total, the smallest first, for outputs added later.
SPARE_BYTES = 5_000_000
_LEAST_FREE_BYTES = 4096


class Manifest(msgspec.Struct, omit_defaults=True):
    """`failure` says why the solver did not finish; `dropped` are the sizes of the files it wrote that are not kept."""

    failure: str = ""
    dropped: dict[str, int] = {}


def read_manifest(files: dict[str, bytes]) -> Manifest:
    return msgspec.json.decode(files.get(MANIFEST, b"{}"), type=Manifest)


def launch(command: Sequence[str], folder: Path, output: IO[bytes], errors: IO[bytes], timeout: float | None) -> str:
    """Returns why the run failed, or nothing. None of the processes it started is left."""
    late = threading.Event()
    with solving(command, folder, output, errors) as (process, end_tree):

        def expire() -> None:
            late.set()
            end_tree()

        # A timer, because waiting with a timeout polls and would add up to 50 ms to every run.
        timer = threading.Timer(min(timeout or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX), expire)
        timer.start()
        try:
            status = process.wait()
        finally:
            timer.cancel()
            timer.join()
    if late.is_set() and status != 0:
        return f"The program was stopped at the time limit of {number(timeout)} s."
    return f"The program {explain_exit(status)}." if status else ""


def gather(
    folder: Path, output: IO[bytes], placed: Collection[str], wanted: Collection[str], failure: str
) -> dict[str, bytes]:
    """The files that this run wrote. One that was placed there and left alone is not among them."""
    if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
        # A result that was cut short in the middle of a number would read as another number.
        raise OSError(errno.ENOSPC, "The disk is full")
    sizes = {STANDARD_OUTPUT: output.seek(0, os.SEEK_END), **_written(folder, placed)}
    needed = {name.casefold() for name in wanted}
    kept, dropped, spare = {}, {}, SPARE_BYTES
    for name in sorted(sizes, key=sizes.__getitem__):
        essential = name.casefold() in needed and not failure
        data = None
        if sizes[name] <= (MAX_RESULT_BYTES if essential else spare):
            output.seek(0)
            with suppress(OSError):
                data = output.read() if name == STANDARD_OUTPUT else (folder / name).read_bytes()
        if data is None or (not essential and looks_binary(data)):
            dropped[name] = sizes[name]
        else:
            kept[name] = data
            spare -= 0 if essential else len(data)
    return {**kept, MANIFEST: msgspec.json.encode(Manifest(failure, dropped))}


def _written(folder: Path, placed: Collection[str]) -> dict[str, int]:
    sizes = {}
    for parent, _, names in os.walk(folder):
        for path in (Path(parent, name) for name in names):
            with suppress(OSError, UnicodeEncodeError):
                name, status = path.relative_to(folder).as_posix().encode().decode(), path.stat()
                if stat.S_ISREG(status.st_mode) and not (name in placed and status.st_mtime_ns == PLACED_NS):
                    sizes[name] = status.st_size
    return sizes
