"""Labels that never read their text as markup."""

import html
from typing import Literal

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QWidget

from apportion_desktop.icons import paint_icon

Role = Literal["body", "title", "heading", "lead", "muted", "mistake"]

_FONTS = {
    "title": (1.5, QFont.Weight.DemiBold),
    "heading": (1.08, QFont.Weight.DemiBold),
    "lead": (1.2, QFont.Weight.Normal),
}


def plain_tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so plain text has to be given as escaped markup."""
    if not text:
        return ""
    wrapping = "pre-wrap" if len(text) > 60 else "pre"
    return f'<p style="white-space:{wrapping}">{html.escape(text)}</p>'


def without_mnemonic(text: str) -> str:
    """Users' text for a button or a menu, where a lone & would vanish."""
    return text.replace("&", "&&")


class PlainLabel(QLabel):
    def __init__(self, text: str = "", role: Role = "body", *, wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setProperty("role", role)
        if role in _FONTS:
            scale, weight = _FONTS[role]
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * scale)
            font.setWeight(weight)
            self.setFont(font)


class ElidedLabel(PlainLabel):
    """One line that gives way with an ellipsis, and then shows the whole text as its tooltip."""

    def __init__(self, text: str = "", role: Role = "body") -> None:
        super().__init__(text, role, wrap=False)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip:
            self.setToolTip("" if self.shown() == self.text() else plain_tooltip(self.text()))
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.contentsRect(), self.alignment(), self.shown())

    def shown(self) -> str:
        line = self.text().replace("\n", " ")
        return self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, self.contentsRect().width() + 1)


class IconLabel(QWidget):
    def __init__(self, name: str, size: int = 18, colour: str = "") -> None:
        super().__init__()
        self._name, self._colour = name, colour
        self.setFixedSize(size, size)

    def set_icon(self, name: str) -> None:
        self._name = name
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_icon(painter, self.rect(), self._name, self._colour)
