"""Files dropped anywhere on the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QWidget


class FileDrops(QObject):
    """Takes them before any widget: a text field would insert the file's address, and a chart would swallow it."""

    def __init__(self, window: QWidget, use_files: Callable[[list[Path]], object]) -> None:
        super().__init__(window)
        self._use_files = use_files
        window.setAcceptDrops(True)
        # There is no handle until the system's window has been asked for.
        window.winId()
        window.windowHandle().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent) or QApplication.activeModalWidget():
            return False
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if not paths:
            return False
        # Never a move, after which the file manager would delete the original.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        if event.type() == QEvent.Type.Drop:
            # Later, so that a question does not hold up the program that the files were dragged from.
            QTimer.singleShot(0, self, partial(self._use_files, paths))
        return True
