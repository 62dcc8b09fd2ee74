"""A chart as a picture under its caption, for the clipboard or a file."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QFontMetricsF, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from apportion.files import replacing
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.names import elided

# Sharp enough to print.
_PIXELS_PER_POINT = 2
_MARGIN = 10


def chart_image(view: pg.GraphicsView, caption: str) -> QImage:
    image = QImage(_size(view) * _PIXELS_PER_POINT, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PIXELS_PER_POINT)
    _render(view, caption, image)
    return image


def save_chart(view: pg.GraphicsView, caption: str, path: Path) -> None:
    """Write SVG or PNG, by the file's suffix. Raises InputError when the file cannot be written."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(buffer)
        drawing.setResolution(view.logicalDpiY())
        drawing.setSize(_size(view))
        drawing.setViewBox(QRect(QPoint(), _size(view)))
        drawing.setTitle(view.accessibleName())
        drawing.setDescription(caption)
        _render(view, caption, drawing)
    else:
        chart_image(view, caption).save(buffer, "PNG")  # type: ignore[call-overload]
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.data().data())


def _size(view: pg.GraphicsView) -> QSize:
    """Without the blank that a short chart leaves below it."""
    return QSize(view.width(), view.used_height() + view.fontMetrics().height() + _MARGIN)


def _render(view: pg.GraphicsView, caption: str, device: QPaintDevice) -> None:
    area, line = QRectF(0, 0, view.width(), view.used_height()), view.fontMetrics().height()
    with QPainter(device) as painter:
        painter.setRenderHints(view.renderHints())
        painter.fillRect(QRect(QPoint(), _size(view)), view.backgroundBrush())
        painter.setFont(view.font())
        painter.setPen(ink("text"))
        head = QRectF(_MARGIN, _MARGIN, area.width() - 2 * _MARGIN, line)
        painter.drawText(head, Qt.AlignmentFlag.AlignLeft, elided(caption, QFontMetricsF(view.font()), head.width()))
        view.scale_lines(device.devicePixelRatioF())
        view.scene().prepareForPaint()
        view.scene().render(painter, area.translated(0, line + _MARGIN), area)
        view.scale_lines(view.devicePixelRatioF())
