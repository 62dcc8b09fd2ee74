"""The key above a chart: a row of swatches that wraps."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from apportion.result.catalogue import BLUE
from apportion_desktop import theme
from apportion_desktop.charts.names import elided

Swatch = Literal["box", "line", "dash", "dot"]

_SWATCH, _SPACE = 20.0, 16.0
# A thin line in the palette's darkest colour would sink into a dark background.
_ON_DARK = {BLUE: "#1C87C9"}


class Key(NamedTuple):
    name: str
    colour: str
    swatch: Swatch = "box"


def ink(colour: str, opacity: float = 1.0) -> QColor:
    """A colour given as `#rrggbb`, or by its role in the theme, such as "muted"."""
    colour = _ON_DARK.get(colour, colour) if theme.colours().dark else colour
    chosen = QColor(colour if colour.startswith("#") else getattr(theme.colours(), colour))
    chosen.setAlphaF(opacity)
    return chosen


def arrange_keys(keys: Sequence[Key], metrics: QFontMetricsF, area: QRectF) -> list[tuple[Key, QRectF]]:
    """Each key, with its name cut to fit, and its place from the top left corner of `area`."""
    placed, x, y = [], area.left(), area.top()
    for key in keys:
        name = elided(key.name, metrics, area.width() / min(len(keys), 2) - _SWATCH - _SPACE)
        width = _SWATCH + metrics.horizontalAdvance(name)
        if x + width > area.right() and x > area.left():
            x, y = area.left(), y + metrics.height() + 2
        placed.append((key._replace(name=name), QRectF(x, y, width + 1, metrics.height())))
        x += width + _SPACE
    return placed


def paint_key(painter: QPainter, key: Key, place: QRectF) -> None:
    left, middle = place.left(), place.center().y()
    if key.swatch == "box":
        painter.fillRect(QRectF(left + 3, middle - 5, 11, 11), ink(key.colour))
    elif key.swatch == "dot":
        painter.setPen(QPen(ink(key.colour), 7, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoint(QPointF(left + 8, middle))
    else:
        style = Qt.PenStyle.DashLine if key.swatch == "dash" else Qt.PenStyle.SolidLine
        painter.setPen(QPen(ink(key.colour), 1.5 if key.swatch == "dash" else 2.5, style))
        painter.drawLine(QPointF(left, middle), QPointF(left + 14, middle))
    painter.setPen(ink("text"))
    painter.drawText(place.adjusted(_SWATCH, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, key.name)
