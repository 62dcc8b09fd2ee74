"""Progress and cancellation. They follow the calling thread, so numerical code needs no extra argument."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from typing import Literal, TypeVar

from apportion.errors import Cancelled

_Item = TypeVar("_Item")
Stage = Literal["prepare", "warning", "runs", "fit", "indices", "export"]

# A few milliseconds of plain Python, at a few microseconds an item.
_PACE = 250


@dataclass(frozen=True)
class Progress:
    """Where the work stands. `total` is 0 when the stage cannot be counted."""

    stage: Stage
    message: str
    done: int = 0
    total: int = 0
    seconds_left: float | None = None


class CancelToken:
    """Stops an analysis from another thread."""

    def __init__(self) -> None:
        self._event = threading.Event()

    def cancel(self) -> None:
        self._event.set()

    @property
    def cancelled(self) -> bool:
        return self._event.is_set()


_listener: ContextVar[Callable[[Progress], None] | None] = ContextVar("listener", default=None)
_token: ContextVar[CancelToken | None] = ContextVar("token", default=None)
# Not by thread, unlike those above: all threads share the one interpreter.
_pauses: list[Callable[[], None]] = []


@contextmanager
def monitored(progress: Callable[[Progress], None] | None = None, cancel: CancelToken | None = None) -> Iterator[None]:
    """Route `report` and `checkpoint` inside the block; what is not given is inherited from an outer block."""
    listener = _listener.set(progress or _listener.get())
    token = _token.set(cancel or _token.get())
    try:
        yield
    finally:
        _listener.reset(listener)
        _token.reset(token)


@contextmanager
def giving_way(pause: Callable[[], None]) -> Iterator[None]:
    """Inside the block, work on any thread calls `pause` whenever it gives way."""
    _pauses.append(pause)
    try:
        yield
    finally:
        _pauses.remove(pause)


def give_way() -> None:
    """Wait for a moment if a window needs the interpreter. Unlike a checkpoint, it never raises."""
    for pause in _pauses:
        pause()


def checkpoint() -> None:
    """Raise `Cancelled` if the user asked to stop. Long loops call this several times a second."""
    give_way()
    token = _token.get()
    if token is not None and token.cancelled:
        raise Cancelled("Stopped.")


def stoppable(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items, with a checkpoint before each."""
    for item in items:
        checkpoint()
        yield item


def paced(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items of a long loop in plain Python, which gives way now and then. Stop does not interrupt it."""
    remaining = iter(items)
    while piece := list(islice(remaining, _PACE)):
        yield from piece
        give_way()


def report(progress: Progress) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(progress)
    checkpoint()
