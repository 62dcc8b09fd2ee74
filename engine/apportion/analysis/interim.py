"""Results from the runs so far, computed beside the scheduler so that no worker waits for them."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from apportion.errors import ApportionError
from apportion.monitor import CancelToken, monitored
from apportion.result.result import Result

_FIRST_LOOK_SECONDS = 2.0
# Looking takes at most about a fifth of one core from the runs.
_PAUSE_PER_SECOND_SPENT = 4.0


@contextmanager
def interim_results(look: Callable[[], Result | None], deliver: Callable[[Result], None]) -> Iterator[None]:
    """While the block runs, call `look` now and then on another thread and `deliver` what it finds."""
    finished, cancel = threading.Event(), CancelToken()

    def watch() -> None:
        pause = _FIRST_LOOK_SECONDS
        with monitored(cancel=cancel):
            while not finished.wait(pause):
                started = time.monotonic()
                try:
                    if (result := look()) is not None and not finished.is_set():
                        deliver(result)
                except ApportionError as error:
                    # Too few runs for the chosen method, most likely; the final result will say what matters.
                    logging.getLogger(__name__).debug("No interim result: %s", error)
                pause = max(1.0, _PAUSE_PER_SECOND_SPENT * (time.monotonic() - started))

    # An empty context keeps the look's own progress out of the caller's.
    thread = threading.Thread(target=contextvars.Context().run, args=(watch,), name="interim results")
    thread.start()
    try:
        yield
    finally:
        finished.set()
        cancel.cancel()
        thread.join()
