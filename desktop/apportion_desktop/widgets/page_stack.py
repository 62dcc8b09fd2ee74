"""Showing one page of several, at the cost of that page alone."""

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QStackedWidget, QWidget

_PAUSE_MS = 2


class _HeldPaint(QObject):
    """A page would be painted in the turn of the event loop that shows it, and again as its layout settles.

    The earlier page stays on the screen meanwhile. The window owns this, as the page may be deleted before the end.
    """

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        window.installEventFilter(self)
        # The pause starts once this turn is over, and lets waiting events through.
        shown, pause = QTimer(self, singleShot=True, interval=0), QTimer(self, singleShot=True, interval=_PAUSE_MS)
        shown.timeout.connect(pause.start)
        pause.timeout.connect(self._release)
        shown.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return event.type() == QEvent.Type.UpdateRequest

    def _release(self) -> None:
        self._window.removeEventFilter(self)
        # Qt asks once, and would never paint again without an answer.
        QCoreApplication.postEvent(self._window, QEvent(QEvent.Type.UpdateRequest))
        self.deleteLater()


class PageStack(QStackedWidget):
    """For pages that fill whatever room they are given."""

    def setCurrentWidget(self, page: QWidget) -> None:
        if page is self.currentWidget():
            return
        _HeldPaint(self.window())
        # Unless they are off already, Qt turns updates off and on for every widget, and then paints tables twice.
        self.setAttribute(Qt.WidgetAttribute.WA_UpdatesDisabled, True)
        super().setCurrentWidget(page)
        self.setAttribute(Qt.WidgetAttribute.WA_UpdatesDisabled, False)
        self.update()

    def hasHeightForWidth(self) -> bool:
        # Qt would wrap the text of every hidden page again at each change of layout.
        return False
