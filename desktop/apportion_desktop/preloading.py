"""Loading the engine and the pages while the user reads the first one, in steps too short to be felt."""

import gc
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from itertools import chain

from PySide6 import QtCore, QtGui, QtWidgets
from PySide6.QtCore import QObject, QTimer

from apportion_desktop.method.settings import all_settings
from apportion_desktop.tasks import run_task

_Step = Callable[[], object]

_TURN_SECONDS = 0.01
_PAUSE_MS = 2
_FREEZE_MS = 50
# Each after most of what it imports.
_PAGES = (
    "panels.formula.panel",
    "charts.card",
    "charts.xy",
    "inputs.sheet",
    "inputs.grid_model",
    "inputs.law_panel",
    "inputs.page",
    "results.summary",
    "results.catalogue",
    "runs.page",
)


def _qt_classes() -> Iterator[_Step]:
    """PySide makes a class on first use, and pyqtgraph's import would use them all in one go."""
    for module in (QtCore, QtGui, QtWidgets):
        yield from (partial(getattr, module, name) for name in dir(module))


def _pages() -> Iterator[_Step]:
    yield partial(import_module, "pyqtgraph")
    yield from (partial(import_module, f"apportion_desktop.{name}") for name in _PAGES)
    yield all_settings


class Preloader(QObject):
    """The engine loads on a background thread. Anything of Qt must be loaded on this one."""

    def __init__(self, window: QObject) -> None:
        super().__init__(window)
        self._steps, self._engine_loaded = _qt_classes(), False
        self._turn = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._turn.timeout.connect(self._take_turn)
        # What has been loaded never becomes garbage, and searching it for any would be felt.
        self._freezer = QTimer(self, interval=_FREEZE_MS)
        self._freezer.timeout.connect(lambda: gc.freeze())
        self._freezer.start()
        QTimer.singleShot(0, self, partial(self._start, window))

    @property
    def running(self) -> bool:
        return self._freezer.isActive()

    def _start(self, window: QObject) -> None:
        # Any task begins by loading the engine.
        run_task(window, lambda: None, self._go_on_to_pages)
        self._turn.start()

    def _go_on_to_pages(self, _: None) -> None:
        self._steps, self._engine_loaded = chain(self._steps, _pages()), True
        self._turn.start()

    def _take_turn(self) -> None:
        deadline = time.perf_counter() + _TURN_SECONDS
        for step in self._steps:
            step()
            if time.perf_counter() > deadline:
                self._turn.start()
                return
        if self._engine_loaded:
            self._freezer.stop()
            gc.freeze()
