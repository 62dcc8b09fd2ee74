"""The parent's side of one worker process."""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from apportion.errors import AnalysisError, Cancelled
from apportion.models.base import Model, Outcome
from apportion.models.processes import NO_WINDOW, descendants, explain_exit, kill_all, own_program, read_log
from apportion.phrases import number
from apportion.runs.worker import WORKER_FLAG, send

_POLL_SECONDS = 0.05
_ENDING_SECONDS = 2.0
# A program keeps its own time limit, so that its log survives. This much is allowed for its files to be handled.
_PROGRAM_GRACE_SECONDS = 120.0
_START = "import sys; sys.path[:] = sys.argv[3:]; from apportion.runs.worker import main; main(sys.argv[1:])"


@dataclass(frozen=True)
class Reply:
    """What one call gave. `lost` says why it gave nothing: a crash or the time limit."""

    outcome: Outcome | None
    seconds: float
    log: str = ""
    lost: str = ""


@dataclass(frozen=True)
class Shipment:
    """A model, packed for a worker here or on another machine."""

    pickled: bytes
    time_limit: float | None

    @classmethod
    def of(cls, model: Model) -> "Shipment":
        spec = model.study.model
        grace = _PROGRAM_GRACE_SECONDS if spec.kind == "program" else 0.0
        return cls(pickle.dumps(model), spec.timeout + grace if spec.timeout else None)


class Child:
    """Calls a model's methods in a process that is started on demand, and again after a crash."""

    def __init__(self, shipment: Shipment, threads: int | None = None) -> None:
        self._shipment = shipment
        self._threads = threads
        self._process: _Process | None = None

    def call(self, method: str, argument: object, stopped: Callable[[], bool]) -> Reply:
        """Raises `Cancelled`, with the process ended, soon after `stopped()` turns true."""
        try:
            process = self._started(stopped)
            start = time.perf_counter()
            kind, value = process.ask((method, argument), stopped, self._shipment.time_limit)
        except BaseException:
            self.close()
            raise
        seconds = time.perf_counter() - start
        if kind == "refused":
            raise value
        if kind == "returned":
            return Reply(value, seconds, process.take_log())
        if kind == "late":
            value = f"The run took longer than the time limit of {number(self._shipment.time_limit)} s."
        elif kind == "ended":
            value = f"The model crashed: its process {explain_exit(process.end())}."
        return Reply(None, seconds, self.close(), value)

    def close(self) -> str:
        """End the process and all it started. Returns what it printed last."""
        process, self._process = self._process, None
        return process.close() if process else ""

    def _started(self, stopped: Callable[[], bool]) -> "_Process":
        if self._process is not None and not self._process.alive:
            self.close()
        if self._process is None:
            try:
                self._process = _Process(self._threads)
            except OSError as error:
                raise AnalysisError(
                    f"Could not start a process for the model: {error.strerror or error}. "
                    "Check that the temporary folder has free space, or run fewer at once."
                ) from error
            if self._process.ask(self._shipment.pickled, stopped, None)[0] != "ready":
                last = self.close().strip().rpartition("\n")[2]
                raise AnalysisError(f"The process for the model ended as it started. {last}".strip())
        return self._process


class _Process:
    def __init__(self, threads: int | None) -> None:
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (closed by `close`)
        self._scratch = tempfile.mkdtemp(prefix="apportion-")
        # Workers share the cores, unless the user has said how many threads each may take.
        environment = {**({"OMP_NUM_THREADS": str(threads)} if threads else {}), **os.environ}
        if sys.platform == "darwin":
            # The worker's guard forks, after which Apple's libraries would otherwise abort at their first use.
            environment["OBJC_DISABLE_INITIALIZE_FORK_SAFETY"] = "YES"
        self._popen = subprocess.Popen(
            _command(self._scratch),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
            # Ctrl-C must reach the parent alone, or the run it cuts short would be stored as a failure.
            start_new_session=True,
            creationflags=NO_WINDOW,
        )
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._listener = threading.Thread(target=self._listen, name="model replies", daemon=True)
        self._listener.start()

    @property
    def alive(self) -> bool:
        return self._popen.poll() is None

    def ask(self, request: object, stopped: Callable[[], bool], limit: float | None) -> tuple[str, Any]:
        assert self._popen.stdin is not None
        with suppress(OSError):  # If it has died, the listener says so.
            send(self._popen.stdin, request)
        start = time.monotonic()
        while True:
            # Judged before the wait, so that a reply that came while this process was held up is still taken.
            late = limit is not None and time.monotonic() - start > limit
            with suppress(queue.Empty):
                return self._replies.get(timeout=_POLL_SECONDS)
            if stopped():
                raise Cancelled("Stopped.")
            if late:
                return "late", None

    def take_log(self) -> str:
        text = read_log(self._log)
        if text:
            self._log.seek(0)
            self._log.truncate()
        return text

    def end(self) -> int:
        # Elsewhere the worker's guard does this. Until they are gone, Windows keeps their files from being deleted.
        family = descendants(self._popen.pid) if sys.platform == "win32" and self.alive else []
        self._popen.terminate()
        kill_all(family)
        with suppress(psutil.Error):
            psutil.wait_procs(family, _ENDING_SECONDS)
        return self._popen.wait()

    def close(self) -> str:
        self.end()
        assert self._popen.stdin is not None
        with suppress(OSError):
            self._popen.stdin.close()
        self._listener.join(1.0)
        shutil.rmtree(self._scratch, ignore_errors=True)
        with self._log:
            return read_log(self._log)

    def _listen(self) -> None:
        assert self._popen.stdout is not None
        with self._popen.stdout as replies, suppress(Exception):
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(("ended", None))


def _command(scratch: str) -> list[str]:
    if getattr(sys, "frozen", False):
        return [own_program(), WORKER_FLAG, str(os.getpid()), scratch]
    # Unlike multiprocessing, this never imports the user's main script again.
    return [own_program(), "-c", _START, str(os.getpid()), scratch, *(str(Path(p).absolute()) for p in sys.path)]
