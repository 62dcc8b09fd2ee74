"""Driving the real window in tests."""

import time

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from apportion_desktop.document import Document
from apportion_desktop.tasks import active_tasks


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while True:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if condition():
            return
        assert time.monotonic() < deadline, "the window never reached the expected state"
        time.sleep(0.003)


# The documents made for a page alone; a window's own is found through the window.
documents: list[Document] = []


def settle():
    """Wait until no background work is left and every document's problems are up to date."""

    def quiet():
        shown = [getattr(widget, "document", None) for widget in QApplication.topLevelWidgets() if widget.isVisible()]
        return not active_tasks() and all(each.checked for each in documents + shown if isinstance(each, Document))

    wait_until(quiet)
    wait_until(quiet)


class Answers:
    """Plays the user in file dialogs and message boxes.

    files: the answers to the next file dialogs: a path, a list of paths, or None for Cancel.
    buttons: the captions to click in the next questions. A box with a single button needs none.
    messages: the text of every message box shown.
    """

    def __init__(self, monkeypatch):
        self.files, self.buttons, self.messages, self.opened, self.surprises = [], [], [], [], []
        self.suggested = []
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *given: (self._file(given), ""))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given: (self._file(given), ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *given: (self._several(given), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *given: self._file(given))
        monkeypatch.setattr("PySide6.QtGui.QDesktopServices.openUrl", lambda url: self.opened.append(url) or True)
        self.timer = QTimer(interval=5)
        self.timer.timeout.connect(self._answer)
        self.timer.start()

    def _several(self, given):
        self.suggested.append(given[2])
        if not self.files:
            self.surprises.append(f"file dialog: {given[1]}")
            return []
        answer = self.files.pop(0)
        return [str(path) for path in (answer if isinstance(answer, list) else [answer]) if path]

    def _file(self, given):
        return next(iter(self._several(given)), "")

    def _answer(self):
        box = QApplication.activeModalWidget()
        if not isinstance(box, QMessageBox):
            return
        self.messages.append(box.text())
        buttons = {button.text().replace("&", ""): button for button in box.buttons()}
        if self.buttons and self.buttons[0] in buttons:
            buttons[self.buttons.pop(0)].click()
        elif len(buttons) == 1:
            box.buttons()[0].click()
        else:
            self.surprises.append(f"question: {box.text()} {list(buttons)}")
            box.reject()
