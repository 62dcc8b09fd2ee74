"""An unexpected error goes to the log and to a dialog, and the window lives on."""

import faulthandler
import platform
import sys
import threading
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt, qVersion
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QDialog, QPlainTextEdit

from apportion.version import VERSION
from apportion_desktop import preferences
from apportion_desktop.tasks import call_on_gui_thread
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import button, page_layout, row

_LARGEST_LOG = 2_000_000


def log_path() -> Path:
    return preferences.data_folder() / "apportion.log"


def describe_system() -> str:
    return f"Apportion {VERSION}, Python {platform.python_version()}, Qt {qVersion()}, {platform.platform()}"


def catch_unexpected_errors() -> None:
    sys.excepthook = report_unexpected
    threading.excepthook = lambda hook: report_unexpected(hook.exc_type, hook.exc_value, hook.exc_traceback)
    with suppress(OSError):
        if log_path().exists() and log_path().stat().st_size > _LARGEST_LOG:
            log_path().replace(log_path().with_suffix(".old.log"))
        faulthandler.enable(log_path().open("a", encoding="utf-8"))


def report_unexpected(kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
    stack = "".join(traceback.format_exception(kind, error, trace))
    details = f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}  {describe_system()}\n{stack}"
    with suppress(OSError), log_path().open("a", encoding="utf-8", errors="backslashreplace") as log:
        log.write(details + "\n")
    call_on_gui_thread(lambda: ErrorDialog.show_once(details))


class ErrorDialog(QDialog):
    """Not modal, and one at a time: an error in painting comes again with every repaint."""

    current: "ErrorDialog | None" = None

    @classmethod
    def show_once(cls, details: str) -> None:
        if cls.current is None or not cls.current.isVisible():
            cls.current = cls(details)
            cls.current.show()

    def __init__(self, details: str) -> None:
        super().__init__()
        self.setWindowTitle("Apportion")
        self.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.details = QPlainTextEdit(details, readOnly=True)
        self.details.setAccessibleName(self.tr("Details"))
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.copy_button = button(self.tr("Copy details"), self._copy, icon="copy")
        advice = self.tr("This is a fault in Apportion. Finished runs are safe, and you can go on working.")
        layout = page_layout(self, self.tr("Something went wrong"))
        layout.addWidget(PlainLabel(advice))
        layout.addWidget(self.details)
        layout.addWidget(PlainLabel(self.tr("The details are also in {path}").format(path=log_path()), "muted"))
        layout.addLayout(row(self.copy_button, None, button(self.tr("Close"), self.accept, primary=True)))
        self.resize(720, 420)

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.details.toPlainText())
