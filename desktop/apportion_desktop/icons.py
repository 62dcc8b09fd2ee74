"""Line icons that take their colour from the theme each time they are drawn."""

from functools import cache

from PySide6.QtCore import QByteArray, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from apportion_desktop.resources import ICONS
from apportion_desktop.theme import colours

_STATE_COLOURS = {
    "ok": "good",
    "warning": "warning",
    "error": "error",
    "info": "accent",
    "stale": "warning",
    "busy": "accent",
    "chart": "accent",
}


@cache
def _renderer(name: str, colour: str) -> QSvgRenderer:
    drawing = (ICONS / f"{name}.svg").read_bytes()
    return QSvgRenderer(QByteArray(drawing.replace(b"currentColor", colour.encode())))


def paint_icon(painter: QPainter, area: QRect, name: str, colour: str = "") -> None:
    """`colour` names a field of `Colours`; by default a state has its own and the rest are muted."""
    _renderer(name, getattr(colours(), colour or _STATE_COLOURS.get(name, "muted"))).render(painter, QRectF(area))


class _ThemedIcon(QIconEngine):
    def __init__(self, name: str, colour: str) -> None:
        super().__init__()
        self._name, self._colour = name, colour

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        paint_icon(painter, rect, self._name, "disabled" if mode == QIcon.Mode.Disabled else self._colour)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, pixmap.rect(), mode, state)
        return pixmap

    def clone(self) -> QIconEngine:
        return _ThemedIcon(self._name, self._colour)


@cache
def icon(name: str, colour: str = "") -> QIcon:
    return QIcon(_ThemedIcon(name, colour))


def application_icon() -> QIcon:
    return QIcon(str(ICONS / "apportion.svg"))
