"""A square table of colours for pairs of inputs."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter
from PySide6.QtWidgets import QGraphicsItem

from apportion import phrases
from apportion.arrays import Floats
from apportion_desktop.charts.axis import GAP, elided
from apportion_desktop.charts.base import CENTRE, Chart
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.scale import Scale

_LARGEST_CELL = 64.0
_BAR_WIDTH = 12.0


class HeatMap(Chart):
    grid = (False, False)
    names_share = 0.3

    def __init__(self, name: str) -> None:
        self.names: Sequence[str] = ()
        self.values: Floats = np.empty((0, 0))
        self._colour, self._top = "text", 1.0
        super().__init__(name)

    def show_matrix(self, names: Sequence[str], values: Floats, colour: str, least_top: float) -> None:
        """`values` (n, n) has NaN for an empty cell. The full colour stands for `least_top` or more, so that
        negligible values look negligible."""
        self.names, self.values, self._colour = names, values, colour
        self._top = max(float(np.nan_to_num(values).max(initial=0.0)), least_top)
        rows = tuple((float(row), name) for row, name in enumerate(names))
        self.reset(Scale(-0.5, len(names) - 0.5, names=()), Scale(len(names) - 0.5, -0.5, names=rows))

    def draw(self) -> list[QGraphicsItem]:
        return []

    def extra_room(self) -> tuple[float, float]:
        return 0.0, 4 * GAP + _BAR_WIDTH + self.metrics().horizontalAdvance(phrases.number(self._top, 2))

    def fit_area(self, area: QRectF) -> QRectF:
        longest = max((self.metrics().horizontalAdvance(name) for name in self.names), default=0.0)
        below = max(0.0, min(longest, 0.25 * self.height()) - self.metrics().height())
        side = min(area.width(), area.height() - below, _LARGEST_CELL * max(len(self.names), 1))
        return QRectF(area.left(), area.top(), side, side)

    def annotate(self, painter: QPainter) -> None:
        self._paint_cells(painter)
        self._paint_column_names(painter)
        self._paint_colour_bar(painter)

    def describe(self, at: QPointF) -> str:
        column, row = (round(value) for value in self.value_at(at))
        if not (0 <= row < len(self.names) and 0 <= column < len(self.names)) or np.isnan(self.values[row, column]):
            return ""
        pair = self.tr("{0} with {1}").format(self.names[row], self.names[column])
        return f"{pair}\n{phrases.number(float(self.values[row, column]))}"

    def _shade(self, share: float) -> QColor:
        return ink(self._colour, 0.07 + 0.93 * min(max(share, 0.0), 1.0))

    def _paint_cells(self, painter: QPainter) -> None:
        area, size = self.plot_area, self.plot_area.width() / len(self.names)
        labelled = size >= self.metrics().horizontalAdvance("0.000") + GAP
        for row, column in np.argwhere(np.isfinite(self.values)).tolist():
            value = float(self.values[row, column])
            cell = QRectF(area.left() + column * size, area.top() + row * size, size - 1, size - 1)
            painter.fillRect(cell, self._shade(value / self._top))
            if labelled and value >= 0.0005:
                painter.setPen(QColor("black") if value > 0.6 * self._top else ink("text"))
                painter.drawText(cell, CENTRE, f"{value:.3f}")

    def _paint_column_names(self, painter: QPainter) -> None:
        metrics, area = self.metrics(), self.plot_area
        size, room = area.width() / len(self.names), self.height() - area.bottom() - 2 * GAP
        level = all(metrics.horizontalAdvance(name) <= size - GAP for name in self.names)
        painter.setPen(ink("text"))
        for column in range(0, len(self.names), 1 if level else math.ceil(0.9 * metrics.height() / size)):
            painter.save()
            painter.translate(area.left() + (column + 0.5) * size, area.bottom() + GAP)
            if level:
                painter.drawText(QRectF(-size / 2, 0, size, metrics.height()), CENTRE, self.names[column])
            else:
                painter.rotate(-90)
                align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(QRectF(-room - 2, -20, room + 2, 40), align, elided(self.names[column], metrics, room))
            painter.restore()

    def _paint_colour_bar(self, painter: QPainter) -> None:
        area = self.plot_area
        bar = QRectF(area.right() + 2.5 * GAP, area.top(), _BAR_WIDTH, min(area.height(), 160))
        gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
        gradient.setStops([(0.0, self._shade(0)), (1.0, self._shade(1))])
        painter.fillRect(bar, gradient)
        painter.setPen(ink("muted"))
        beside = QRectF(bar.right() + GAP, bar.top(), 100, bar.height())
        painter.drawText(beside, Qt.AlignmentFlag.AlignTop, phrases.number(self._top, 2))
        painter.drawText(beside, Qt.AlignmentFlag.AlignBottom, "0")
