"""The child process that runs a model. It talks to its parent over its standard streams and opens no port."""

import faulthandler
import os
import pickle
import sys
import tempfile
import traceback
from contextlib import suppress
from typing import IO, Any

from apportion.errors import ApportionError
from apportion.models.processes import leave_bundle
from apportion.runs.guard import adopt_orphans, end_strays, guard, guard_own_work

# A bundle has no interpreter to start, so its launcher hands what follows this first argument to `main`.
WORKER_FLAG = "--model-worker"


def main(arguments: list[str]) -> None:
    """Receive a pickled model, then answer (method, argument) requests until the input ends. Never returns."""
    parent, scratch = arguments[:2]
    guard(int(parent), scratch)
    tempfile.tempdir = scratch
    requests, replies = _take_streams()
    with suppress(EOFError, BrokenPipeError):
        model = pickle.loads(pickle.load(requests))
        leave_bundle()
        # A Python model may keep a helper process between runs; a solver's must end with its run.
        solver = model.study.model.kind == "program"
        if solver:
            adopt_orphans()
        else:
            guard_own_work(int(parent))
        send(replies, ("ready", None))
        while True:
            reply = _answer(model, *pickle.load(requests))
            if solver:
                end_strays()
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError, ValueError, AttributeError):
                    stream.flush()
            send(replies, reply)
    os._exit(0)


def send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _answer(model: object, method: str, argument: object) -> tuple[str, Any]:
    try:
        return "returned", getattr(model, method)(argument)
    except ApportionError as error:
        return "refused", error
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        traceback.print_exc()
        return "broke", f"The model stopped with {type(error).__name__}: {error}"


def _take_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the pipes private: the model reads an empty input, and all it prints goes to the log."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1, encoding="utf-8", errors="replace", closefd=False)
    faulthandler.enable()
    return requests, replies
