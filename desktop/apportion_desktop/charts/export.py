"""A chart as a picture, for the clipboard or a file."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from apportion.files import replacing

# Sharp enough to print.
_PIXELS_PER_POINT = 2


def chart_image(view: pg.GraphicsView) -> QImage:
    image = QImage(view.size() * _PIXELS_PER_POINT, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PIXELS_PER_POINT)
    _render(view, image)
    return image


def save_chart(view: pg.GraphicsView, path: Path) -> None:
    """Write SVG or PNG, by the file's suffix. Raises InputError when the file cannot be written."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(buffer)
        drawing.setResolution(view.logicalDpiX())
        drawing.setSize(view.size())
        drawing.setViewBox(view.rect())
        drawing.setTitle(view.accessibleName())
        drawing.setDescription("")
        _render(view, drawing)
    else:
        chart_image(view).save(buffer, "PNG")  # type: ignore[call-overload]
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.data().data())


def _render(view: pg.GraphicsView, device: QPaintDevice) -> None:
    area = QRectF(view.rect())
    with QPainter(device) as painter:
        painter.setRenderHints(view.renderHints())
        painter.fillRect(area, view.backgroundBrush())
        view.scene().prepareForPaint()
        view.scene().render(painter, area, area)
