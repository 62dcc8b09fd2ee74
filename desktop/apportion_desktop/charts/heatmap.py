"""A table of colours, such as for pairs of inputs."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter
from PySide6.QtWidgets import QGraphicsItem

from apportion import phrases
from apportion.arrays import Floats
from apportion_desktop.charts.axis import GAP
from apportion_desktop.charts.base import CENTRE, Chart
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.names import short_names
from apportion_desktop.charts.scale import Scale

_WIDEST_CELL, _TALLEST_CELL = 150.0, 56.0
# Under a cell this wide, even a long name stays level.
_ROOMY_CELL = 80.0
_BAR_WIDTH = 12.0


class HeatMap(Chart):
    """`pairing` words a cell's row and column for its hover text."""

    grid = (False, False)
    names_share = 0.3

    def __init__(self, name: str, pairing: str) -> None:
        self.names: Sequence[str] = ()
        self.columns: Sequence[str] = ()
        self.values: Floats = np.empty((0, 0))
        self._colour, self._top, self._pairing = "text", 1.0, pairing
        super().__init__(name)

    def show_matrix(
        self, names: Sequence[str], columns: Sequence[str], values: Floats, colour: str, least_top: float
    ) -> None:
        """`values` (names, columns) has NaN for an empty cell. The full colour stands for `least_top` or more, so
        that negligible values look negligible."""
        self.names, self.columns, self.values, self._colour = names, columns, values, colour
        self._top = max(float(np.nan_to_num(values).max(initial=0.0)), least_top)
        rows = tuple((float(row), name) for row, name in enumerate(names))
        self.reset(Scale(-0.5, len(columns) - 0.5, names=()), Scale(len(names) - 0.5, -0.5, names=rows))

    def draw(self) -> list[QGraphicsItem]:
        return []

    def extra_room(self) -> tuple[float, float]:
        return 0.0, 4 * GAP + _BAR_WIDTH + self.metrics().horizontalAdvance(phrases.number(self._top, 2))

    def plot_height(self, free: float) -> float:
        line, count = self.metrics().height(), max(len(self.columns), 1)
        cell = ((1 - self.names_share) * self.width() - self.extra_room()[1] - 4 * GAP) / count
        below = line if self._level(cell) else max(min(self._longest_column(), 0.25 * self.height()) - line, line)
        return max(min(free - below, _TALLEST_CELL * len(self.names)), 20)

    def plot_width(self, free: float) -> float:
        return min(free, _WIDEST_CELL * max(len(self.columns), 1))

    def annotate(self, painter: QPainter) -> None:
        self._paint_column_names(painter)
        self._paint_colour_bar(painter)
        self._paint_cells(painter)

    def describe(self, at: QPointF) -> str:
        column, row = (round(value) for value in self.value_at(at))
        if not (0 <= row < len(self.names) and 0 <= column < len(self.columns)) or np.isnan(self.values[row, column]):
            return ""
        pair = self._pairing.format(self.names[row], self.columns[column])
        return f"{pair}\n{phrases.number(float(self.values[row, column]))}"

    def _longest_column(self) -> float:
        return max(map(self.metrics().horizontalAdvance, self.columns), default=0.0)

    def _level(self, cell: float) -> bool:
        return cell >= min(self._longest_column() + GAP, _ROOMY_CELL)

    def _shade(self, share: float) -> QColor:
        return ink(self._colour, 0.07 + 0.93 * min(max(share, 0.0), 1.0))

    def _paint_cells(self, painter: QPainter) -> None:
        area = self.plot_area
        width, height = area.width() / len(self.columns), area.height() / len(self.names)
        painter.setFont(self.small_font())
        fitting = (n for n in (3, 2) if width >= painter.fontMetrics().horizontalAdvance(f"{0:.{n}f}") + 2)
        places = next(fitting, 0) if height >= 12 else 0
        for row, column in np.argwhere(np.isfinite(self.values)).tolist():
            value = float(self.values[row, column])
            cell = QRectF(area.left() + column * width, area.top() + row * height, width - 1, height - 1)
            painter.fillRect(cell, self._shade(value / self._top))
            if places and round(value, places) > 0:
                painter.setPen(QColor("black") if value > 0.6 * self._top else ink("text"))
                painter.drawText(cell, CENTRE, f"{value:.{places}f}")

    def _paint_column_names(self, painter: QPainter) -> None:
        area, line = self.plot_area, self.metrics().height()
        size = area.width() / len(self.columns)
        level = self._level(size)
        room = size - GAP + 1 if level else self.height() - area.bottom() - 2 * GAP
        labels = short_names(self.columns, self.font(), room, two_lines=level or size >= 2.2 * line)
        painter.setPen(ink("text"))
        for column in range(0, len(self.columns), 1 if level else math.ceil(0.9 * line / size)):
            painter.save()
            painter.translate(area.left() + (column + 0.5) * size, area.bottom() + GAP)
            if level:
                place, align = QRectF(-size / 2, 0, size, 3 * line), Qt.AlignmentFlag.AlignHCenter
            else:
                painter.rotate(-90)
                place = QRectF(-room - 2, -2 * line, room + 2, 4 * line)
                align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(place, align, labels[self.columns[column]])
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
