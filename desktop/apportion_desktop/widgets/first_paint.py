"""Painting a heavy page once, in a turn of the event loop of its own."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget


def paint_once_laid_out(page: QWidget) -> None:
    """A new page would be painted in the turn of the event loop that shows it, and again once its layout settles."""
    page.setUpdatesEnabled(False)
    # The pause starts once this turn is over, and lets waiting events through.
    built, pause = QTimer(page, singleShot=True, interval=0), QTimer(page, singleShot=True, interval=2)
    built.timeout.connect(pause.start)
    pause.timeout.connect(lambda: page.setUpdatesEnabled(True))
    built.start()
