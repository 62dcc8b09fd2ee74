"""What every chart shares: themed axes and legend, values on hover, and copying or saving as a picture."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QAction, QFont, QFontMetricsF, QGuiApplication, QKeyEvent, QKeySequence, QMouseEvent, QPainter
from PySide6.QtWidgets import QGraphicsItem, QGraphicsWidget, QSizePolicy, QToolTip

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion_desktop import theme
from apportion_desktop.charts.axis import GAP, Axis, ticks_across, ticks_down, widest
from apportion_desktop.charts.export import chart_image, save_chart
from apportion_desktop.charts.legend import Key, arrange_keys, ink, paint_key
from apportion_desktop.charts.names import elided
from apportion_desktop.charts.scale import SPAN, Scale, Tick
from apportion_desktop.widgets.dialogs import choose_save_file, show_error
from apportion_desktop.widgets.labels import plain_tooltip

MARGIN = 10.0
# A thick line through more points than this is slow to draw.
_MOST_THICKENED = 2000
CENTRE = Qt.AlignmentFlag.AlignCenter


class _Overlay(QGraphicsWidget):
    """Text drawn in pixels above the plot. pyqtgraph's own labels would read users' names as HTML."""

    def __init__(self, draw: Callable[[QPainter], None]) -> None:
        super().__init__()
        self._draw = draw
        self.setZValue(1000)

    def paint(self, painter: QPainter, *_: object) -> None:
        self._draw(painter)


class Chart(pg.GraphicsView):
    """A subclass sets the scales with `reset`, and adds its items in `draw`, in the coordinates of `Scale.place`."""

    # A height in pixels, for the scroll area around the chart.
    needs_in_view = Signal(int)

    x_side = "bottom"
    grid = (True, True)
    # The most of the chart's width that the names on its vertical axis may take.
    names_share = 0.42

    def __init__(self, name: str) -> None:
        self.plot_area = QRectF()
        self._built = False
        self._arranged_for = QSize()
        super().__init__()
        self.x_scale, self.y_scale = Scale(0, 1), Scale(0, 1)
        self.keys: Sequence[Key] = ()
        self.message = " "
        # Heads the chart when it is copied or saved.
        self.caption = name
        self._placed_keys: list[tuple[Key, QRectF]] = []
        self._view = pg.ViewBox(enableMenu=False, enableMouse=False)
        self._view.setRange(xRange=(0, SPAN), yRange=(0, SPAN), padding=0)
        self.x_axis, self.y_axis = Axis(self.x_side, self._view), Axis("left", self._view)
        self._overlay = _Overlay(self._paint_text)
        for item in (self._view, self.x_axis, self.y_axis, self._overlay):
            self.addItem(item)
        self.setAntialiasing(True)
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._add_actions()
        self._built = True
        theme.notifier.changed.connect(self.redraw)
        self.redraw()

    def reset(self, x: Scale, y: Scale, keys: Sequence[Key] = ()) -> None:
        self.x_scale, self.y_scale, self.keys, self.message = x, y, keys, ""
        self.redraw()

    def show_message(self, message: str) -> None:
        """Say why there is nothing to draw."""
        self.message = message or " "
        self.redraw()

    def draw(self) -> list[QGraphicsItem]:
        raise NotImplementedError

    def describe(self, at: QPointF) -> str:
        """The values under the pixel `at`, as plain text."""
        raise NotImplementedError

    def annotate(self, painter: QPainter) -> None:
        """Draw text that belongs to the data, in pixels."""

    def extra_room(self) -> tuple[float, float]:
        """Pixels that `annotate` needs above and to the right of the plot."""
        return 0.0, 0.0

    def least_height(self) -> float:
        """The pixels that the plot needs, if the chart is to grow for it."""
        return 0.0

    def plot_height(self, free: float) -> float:
        return max(free, 20)

    def plot_width(self, free: float) -> float:
        return free

    def redraw(self) -> None:
        self.setBackground(ink("surface"))
        for item in list(self._view.addedItems):
            self._view.removeItem(item)
            if isinstance(item, QGraphicsWidget | pg.GraphicsObject):
                # Left to the garbage collector, it might be destroyed on a worker thread.
                item.deleteLater()
        for item in [] if self.message else self.draw():
            self._view.addItem(item)
        self._line_scale = 1.0
        self._arranged_for = QSize()
        self.arrange()

    def arrange(self) -> None:
        if not self.isVisible() or self.size() == self._arranged_for:
            return
        metrics, inner = self.metrics(), QRectF(self.rect()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
        line = metrics.height()
        self._placed_keys = arrange_keys(self.keys, metrics, inner)
        above, beside = self.extra_room()
        x_room = GAP + line + (line + GAP / 2 if self.x_scale.title else 0)
        top = (self._placed_keys[-1][1].bottom() + GAP if self.keys else inner.top()) + above
        top, bottom = (top + x_room, inner.bottom()) if self.x_side == "top" else (top + GAP, inner.bottom() - x_room)
        least, height = self.least_height(), self.plot_height(bottom - top)
        needed = math.ceil(top + least + MARGIN) if least else 0
        grows = needed > self.height()
        self.setMinimumHeight(needed)
        if grows:
            # The resize that this causes arranges the chart.
            return
        y_ticks = ticks_down(self.y_scale, self.font(), height, self.names_share * self.width())
        left = inner.left() + widest(y_ticks, metrics) + GAP + (line + GAP if self.y_scale.title else 0)
        self.plot_area = QRectF(left, top, self.plot_width(max(inner.right() - max(beside, line) - left, 20)), height)
        self._place_items(y_ticks, x_room)
        self.scale_lines(self.devicePixelRatioF())
        self._arranged_for = self.size()

    def _place_items(self, y_ticks: list[Tick], x_room: float) -> None:
        area = self.plot_area
        self._view.setGeometry(area)
        for axis in (self.x_axis, self.y_axis):
            axis.setTickFont(self.font())
            axis.setVisible(not self.message)
        self._overlay.setGeometry(QRectF(self.rect()))
        self.viewport().update()
        if self.message:
            return
        self.y_axis.show_ticks(self.y_scale, y_ticks, grid=self.grid[1])
        self.y_axis.setWidth(area.left())
        self.y_axis.setGeometry(QRectF(0, area.top(), area.left(), area.height()))
        ticks, advance = ticks_across(self.x_scale, self.font(), area.width()), self.metrics().horizontalAdvance
        # A label that the chart's edge cut short would read as another number.
        ticks = [(x, label) for x, label in ticks if self.pixel(x, 0).x() + advance(label) / 2 <= self.width()]
        self.x_axis.show_ticks(self.x_scale, ticks, grid=self.grid[0])
        self.x_axis.setHeight(x_room)
        x_top = area.top() - x_room if self.x_side == "top" else area.bottom()
        self.x_axis.setGeometry(QRectF(area.left(), x_top, area.width(), x_room))

    def scale_lines(self, ratio: float) -> None:
        """pyqtgraph gives widths in the device's pixels, which would make hairlines on a dense screen or picture."""
        if ratio != self._line_scale:
            for item in self._view.addedItems:
                if isinstance(item, pg.PlotCurveItem) and len(item.xData) <= _MOST_THICKENED:
                    pen = pg.mkPen(item.opts["pen"])
                    pen.setWidthF(pen.widthF() * ratio / self._line_scale)
                    item.setPen(pen)
            self._line_scale = ratio

    def used_height(self) -> int:
        return self.height()

    def small_font(self) -> QFont:
        font = self.font()
        font.setPointSizeF(0.88 * font.pointSizeF())
        return font

    def metrics(self) -> QFontMetricsF:
        return QFontMetricsF(self.font())

    def pixels(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        area = self.plot_area
        across, up = self.x_scale.place(x) / SPAN, self.y_scale.place(y) / SPAN
        return area.left() + area.width() * across, area.bottom() - area.height() * up

    def pixel(self, x: float, y: float) -> QPointF:
        return QPointF(*map(float, self.pixels(x, y)))

    def value_at(self, at: QPointF) -> tuple[float, float]:
        area = self.plot_area
        return (
            self.x_scale.value_at(SPAN * (at.x() - area.left()) / area.width()),
            self.y_scale.value_at(SPAN * (area.bottom() - at.y()) / area.height()),
        )

    def copy(self) -> None:
        QGuiApplication.clipboard().setImage(chart_image(self, self.caption))

    def save_as(self, suffix: str) -> None:
        kind = self.tr("{0} picture (*.{1})").format(suffix.upper(), suffix)
        if path := choose_save_file(self, self.tr("Save chart"), kind, Path(f"chart.{suffix}")):
            try:
                save_chart(self, self.caption, path)
            except InputError as error:
                show_error(self, str(error))

    def sizeHint(self) -> QSize:
        return QSize(420, 280)

    def minimumSizeHint(self) -> QSize:
        return QSize(220, 130)

    def resizeEvent(self, event: QEvent | None) -> None:
        super().resizeEvent(event)
        if self._built:
            self.arrange()

    def showEvent(self, event: QEvent) -> None:
        super().showEvent(event)
        self.arrange()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        text = "" if self.message else self.describe(event.position())
        QToolTip.showText(event.globalPosition().toPoint(), plain_tooltip(text), self)

    def wheelEvent(self, event: QEvent) -> None:
        # The page around the chart scrolls instead.
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            event.ignore()

    def _add_actions(self) -> None:
        copy, png, svg = (
            QAction(text, self) for text in (self.tr("Copy chart"), self.tr("Save as PNG…"), self.tr("Save as SVG…"))
        )
        copy.triggered.connect(self.copy)
        png.triggered.connect(self._save_png)
        svg.triggered.connect(self._save_svg)
        self.addActions([copy, png, svg])
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def _save_png(self) -> None:
        self.save_as("png")

    def _save_svg(self) -> None:
        self.save_as("svg")

    def _paint_text(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        painter.setPen(ink("muted"))
        if self.message:
            area = QRectF(self.rect()).adjusted(3 * MARGIN, 0, -3 * MARGIN, 0)
            painter.drawText(area, CENTRE | Qt.TextFlag.TextWordWrap, self.message)
            return
        self._paint_titles(painter)
        for key, place in self._placed_keys:
            paint_key(painter, key, place)
        self.annotate(painter)

    def _paint_titles(self, painter: QPainter) -> None:
        metrics, area, strip = self.metrics(), self.plot_area, self.x_axis.geometry()
        line = metrics.height()
        top = strip.top() if self.x_side == "top" else strip.bottom() - line
        title = elided(self.x_scale.title, metrics, area.width())
        painter.drawText(QRectF(area.left(), top, area.width(), line), CENTRE, title)
        painter.save()
        painter.translate(MARGIN, area.bottom())
        painter.rotate(-90)
        painter.drawText(QRectF(0, 0, area.height(), line), CENTRE, elided(self.y_scale.title, metrics, area.height()))
        painter.restore()
