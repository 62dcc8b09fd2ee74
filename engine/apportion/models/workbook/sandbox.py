"""One recalculation in a process of its own, so that a crash or a hang in ironcalc is only a message."""

import faulthandler
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from apportion.errors import InputError
from apportion.models.processes import NO_WINDOW
from apportion.models.workbook.addresses import Place
from apportion.models.workbook.book import Value
from apportion.models.workbook.calculator import calculate
from apportion.monitor import checkpoint
from apportion.phrases import duration

_REMEDY = "Simplify the formulas that the outputs depend on, or use a manual model and run them in Excel."
_POLL_SECONDS = 0.01


@lru_cache(maxsize=4)
def calculate_apart(package: bytes, places: tuple[Place, ...], seconds: float) -> list[Value]:
    with tempfile.TemporaryDirectory(prefix="apportion-") as folder:
        Path(folder, "task").write_bytes(pickle.dumps((package, places, seconds)))
        running, stop = _start(folder)
        deadline = time.monotonic() + seconds
        try:
            while running():
                if time.monotonic() > deadline:
                    raise InputError(f"Recalculating the workbook took more than {duration(seconds)}. {_REMEDY}")
                checkpoint()
                time.sleep(_POLL_SECONDS)
        finally:
            stop()
        checkpoint()  # Ctrl-C ends the child too, which is no crash.
        try:
            return pickle.loads(Path(folder, "answer").read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            raise InputError(f"The calculation engine crashed on this workbook. {_REMEDY}") from None


def _start(folder: str) -> tuple[Callable[[], bool], Callable[[], object]]:
    """Start the child, and return how to ask whether it runs and how to end it."""
    if getattr(sys, "frozen", False):
        bundled = multiprocessing.get_context("spawn").Process(target=_serve, args=(folder,), daemon=True)
        bundled.start()

        def stop() -> None:
            bundled.kill()
            bundled.join()

        return bundled.is_alive, stop
    # Spawning would run the caller's script again, unless it has a main guard.
    code = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import _serve; _serve(sys.argv[1])"
    child = subprocess.Popen(
        [sys.executable, "-c", code, folder, *sys.path],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=NO_WINDOW,
    )

    def end() -> None:
        child.kill()
        child.wait()

    return lambda: child.poll() is None, end


def _serve(folder: str) -> None:
    # A child that is killed cannot tidy up, so its files go where the parent will.
    tempfile.tempdir = folder
    package, places, seconds = pickle.loads(Path(folder, "task").read_bytes())
    with Path(os.devnull).open("w") as nowhere:
        # Ends a hung child even if the parent was killed first.
        faulthandler.dump_traceback_later(seconds + 5, file=nowhere, exit=True)
        values = calculate(package, places)
    Path(folder, "answer").write_bytes(pickle.dumps(values))
