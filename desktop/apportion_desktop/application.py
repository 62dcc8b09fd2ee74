"""Starting and ending the Qt application."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from PySide6.QtCore import (
    QEvent,
    QLoggingCategory,
    QMessageLogContext,
    QTimer,
    QtMsgType,
    Signal,
    qInstallMessageHandler,
)
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from apportion.version import VERSION
from apportion_desktop.icons import application_icon
from apportion_desktop.preloading import Preloader
from apportion_desktop.right_of_way import window_first
from apportion_desktop.shell.crashes import catch_unexpected_errors
from apportion_desktop.shell.window import MainWindow
from apportion_desktop.tasks import active_tasks, end_all_tasks
from apportion_desktop.translation import install_translations

_COLLECTION_MS = 500


class _Application(QApplication):
    # How macOS hands over a file that was double-clicked.
    file_opened = Signal(object)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self.file_opened.emit(Path(event.file()))
        return super().event(event)


def _collect_garbage() -> None:
    """Python's own schedule, but on the GUI thread: a widget destroyed on any other would crash the program."""
    young, middle, old = (
        count > threshold for count, threshold in zip(gc.get_count(), gc.get_threshold(), strict=True)
    )
    if young:
        # A full collection takes long enough to be felt, so it waits until nothing is going on.
        gc.collect(2 if old and not active_tasks() else 1 if middle else 0)


def _explain_failed_start(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
    """Qt aborts the process when it cannot reach the screen."""
    if kind != QtMsgType.QtFatalMsg:
        print(message, file=sys.stderr)
        return
    remedy = 'Check DISPLAY and any package named above, or use "apportion run STUDY", which needs no screen.'
    print(f"The window could not be opened. {remedy}", file=sys.stderr, flush=True)
    os._exit(2)


@contextmanager
def desktop_application() -> Iterator[_Application]:
    qInstallMessageHandler(_explain_failed_start)
    application = _Application(sys.argv[:1])
    qInstallMessageHandler(None)
    # Without a screen, Qt would warn about window sizes at every page.
    if application.platformName() == "offscreen":
        QLoggingCategory.setFilterRules("default.warning=false")
    application.setApplicationName("Apportion")
    application.setApplicationVersion(VERSION)
    application.setDesktopFileName("apportion")
    application.setWindowIcon(application_icon())
    install_translations(application)
    gc.disable()
    collector = QTimer(application, interval=_COLLECTION_MS)
    collector.timeout.connect(_collect_garbage)
    collector.start()
    try:
        with window_first():
            yield application
    finally:
        end_all_tasks()


def show_window() -> MainWindow:
    window = MainWindow()
    window.show()
    Preloader(window)
    return window


def run_application(file: Path | None, example: str | None) -> int:
    with desktop_application() as application:
        catch_unexpected_errors()
        window = show_window()
        application.file_opened.connect(window.files.open)
        signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
        if file:
            QTimer.singleShot(0, partial(window.files.open, file))
        elif example:
            QTimer.singleShot(0, partial(window.files.open_example, example))
        return application.exec()
