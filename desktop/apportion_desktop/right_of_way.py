"""Letting the window's thread go first.

Each call from Qt into Python has to win the interpreter back from a busy background thread, and one repaint makes
hundreds, so a repaint beside such a thread takes several times as long.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from apportion.monitor import giving_way
from apportion_desktop.tasks import call_on_gui_thread

# How long each of those calls waits.
_SWITCH_SECONDS = 0.0001
# A window that takes longer than this to answer is busy.
_PROMPT_SECONDS = 0.005
# It may be waiting for the background thread itself.
_PATIENCE_SECONDS = 0.25


class _Roll:
    """Background threads keep asking whether the event loop is free, and wait while it does not answer."""

    def __init__(self) -> None:
        self._answered, self._asked = threading.Event(), 0.0
        self._answered.set()

    def call(self) -> None:
        now = time.monotonic()
        if now - self._asked < _PROMPT_SECONDS or threading.current_thread() is threading.main_thread():
            return
        if self._answered.is_set():
            self._answered.clear()
            self._asked = now
            call_on_gui_thread(self._answered.set)
        else:
            self._answered.wait(self._asked + _PATIENCE_SECONDS - now)


@contextmanager
def window_first() -> Iterator[None]:
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        with giving_way(_Roll().call):
            yield
    finally:
        sys.setswitchinterval(usual)
