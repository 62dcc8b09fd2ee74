"""Work on a background thread, with its progress, value and errors delivered on the GUI thread."""

import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from apportion.errors import AnalysisError, ApportionError, Cancelled
from apportion.monitor import CancelToken, Progress, checkpoint, monitored
from apportion_desktop.translation import tr
from apportion_desktop.widgets.dialogs import show_error

T = TypeVar("T")

_PAUSE_SECONDS = 0.002


class _Courier(QObject):
    posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def _call(self, function: Callable[[], object]) -> None:
        function()


_courier = _Courier()
_active: list["Task"] = []
_engine_lock = threading.Lock()


def call_on_gui_thread(function: Callable[[], object]) -> None:
    _courier.posted.emit(function)


def _load_engine() -> None:
    """Two threads that import SciPy at once can each see it half made, so the first task does it for all.

    Nothing of Qt may be imported here: PySide makes its classes on first use, and crashes if two threads do so.
    """
    with _engine_lock:
        import apportion.analysis.pipeline
        import apportion.analysis.readiness  # noqa: F401


class Task:
    """Made by `run_task`."""

    def __init__(
        self,
        owner: QObject,
        key: str | None,
        function: Callable[[], Any],
        on_done: Callable[[Any], object],
        on_error: Callable[[ApportionError], object] | None,
        on_progress: Callable[[Progress], object] | None,
        light: bool,
    ) -> None:
        self.owner, self.key = owner, key
        self._on_done, self._on_error, self._on_progress = on_done, on_error or self._show_error, on_progress
        self._token = CancelToken()
        self._discarded = False
        self._progress: Progress | None = None
        self._progress_lock = threading.Lock()
        self._thread = threading.Thread(target=self._work, args=(function, light), name="apportion-task")
        self._watch = owner.destroyed.connect(lambda: self.discard())

    @property
    def running(self) -> bool:
        return self in _active

    def cancel(self) -> None:
        """Ask the work to stop; `on_error` then receives `Cancelled`, unless the work finishes first."""
        self._token.cancel()

    def discard(self) -> None:
        """Cancel, and deliver nothing more."""
        self._discarded = True
        self.cancel()

    def wait(self) -> None:
        self._thread.join()

    def _start(self) -> None:
        _active.append(self)
        self._thread.start()

    @property
    def _wanted(self) -> bool:
        return not self._discarded and isValid(self.owner)

    def _work(self, function: Callable[[], Any], light: bool) -> None:
        try:
            if not light:
                _load_engine()
            with monitored(self._post_progress, self._token):
                checkpoint()
                call_on_gui_thread(partial(self._finish, function(), None))
        except BaseException as error:
            call_on_gui_thread(partial(self._finish, None, error))

    def _post_progress(self, progress: Progress) -> None:
        # Only the newest report waits in the queue, so a fast loop cannot flood the window.
        with self._progress_lock:
            waiting, self._progress = self._progress, progress
        if waiting is None:
            call_on_gui_thread(self._deliver_progress)

    def _deliver_progress(self) -> None:
        with self._progress_lock:
            progress, self._progress = self._progress, None
        if progress and self._on_progress and self._wanted:
            self._on_progress(progress)

    def _finish(self, value: object, error: BaseException | None) -> None:
        self._thread.join()
        _active.remove(self)
        if isValid(self.owner):
            QObject.disconnect(self._watch)
        if error is not None and not isinstance(error, ApportionError):
            sys.excepthook(type(error), error, error.__traceback__)
            error = AnalysisError(tr("An unexpected error stopped this. Help > Show log has the details."))
        if not self._wanted:
            return
        if error is None:
            self._on_done(value)
        else:
            self._on_error(error)

    def _show_error(self, error: ApportionError) -> None:
        if not isinstance(error, Cancelled):
            show_error(self.owner if isinstance(self.owner, QWidget) else None, str(error))


def run_task(
    owner: QObject,
    function: Callable[[], T],
    on_done: Callable[[T], object],
    on_error: Callable[[ApportionError], object] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    *,
    key: str | None = None,
    light: bool = False,
) -> Task:
    """Run `function` in the background. An earlier task with the same owner and `key` is discarded.

    A `light` task imports no SciPy, and so need not wait for it.
    """
    for earlier in _active:
        if key is not None and earlier.owner is owner and earlier.key == key:
            earlier.discard()
    task = Task(owner, key, function, on_done, on_error, on_progress, light)
    task._start()
    return task


def in_next_turn(owner: QObject, step: Callable[[], object], key: str) -> None:
    """Go on with the window's own long work once waiting events are through. Like any task, it ends with its owner."""

    def pause(_: None) -> None:
        # It starts once this turn is over. Without it, Qt would deliver the step ahead of timers, clicks and keys.
        run_task(owner, partial(time.sleep, _PAUSE_SECONDS), lambda _: step(), key=key, light=True)

    run_task(owner, lambda: None, pause, key=key, light=True)


def wait_while(condition: Callable[[], bool]) -> None:
    """Keep the window painted, holding back the user's clicks and keys, until `condition` no longer holds."""
    if not condition():
        return
    loop, timer = QEventLoop(), QTimer(interval=5)
    timer.timeout.connect(lambda: None if condition() else loop.quit())
    timer.start()
    QGuiApplication.setOverrideCursor(Qt.CursorShape.BusyCursor)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    QGuiApplication.restoreOverrideCursor()
    timer.stop()


def run_and_wait(function: Callable[[], T], *, light: bool = True) -> T:
    """For file work that the user's next step depends on. Returns its value or raises its error."""
    values: list[T] = []
    errors: list[ApportionError] = []
    task = run_task(_courier, function, values.append, errors.append, light=light)
    wait_while(lambda: task.running)
    if not values:
        raise errors[0] if errors else Cancelled(tr("Stopped."))
    return values[0]


def active_tasks() -> list[Task]:
    return list(_active)


def end_all_tasks() -> None:
    """Discard every task and wait for its thread, before the program ends."""
    for task in _active:
        task.discard()
    for task in _active:
        task.wait()
