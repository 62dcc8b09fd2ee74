"""How the order of some names changes from column to column: one line a name."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem

from apportion import phrases
from apportion.arrays import Floats
from apportion_desktop.charts.axis import GAP
from apportion_desktop.charts.base import CENTRE
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.marks import Line, Points
from apportion_desktop.charts.rows import RowChart
from apportion_desktop.charts.scale import Scale


class RankChart(RowChart):
    names_share = 0.3

    def __init__(self, name: str) -> None:
        self.columns: Sequence[tuple[str, str]] = ()
        self.ranks: Floats = np.empty((0, 0))
        self._places = self.ranks
        super().__init__(name)

    def show_ranks(self, names: Sequence[str], columns: Sequence[tuple[str, str]], ranks: Floats) -> None:
        """`columns` are (title, colour); `ranks` (names, columns) count from 1, in the order of `names` at first."""
        self.names, self.columns, self.ranks = names, columns, ranks
        # Names that share a rank keep their order, so that each line stays apart.
        self._places = np.where(np.isnan(ranks), np.nan, ranks.argsort(axis=0, kind="stable").argsort(axis=0) + 1.0)
        rows = tuple((row + 1.0, name) for row, name in enumerate(names))
        steps = tuple((float(column), " ") for column in range(len(columns)))
        self.reset(Scale(-0.5, len(columns) - 0.5, names=steps), Scale(len(names) + 0.5, 0.5, names=rows))

    def choose(self, name: str) -> None:
        super().choose(name)
        self.redraw()

    def draw(self) -> list[QGraphicsItem]:
        count, steps = len(self.names), np.arange(len(self.columns), dtype=float)
        # Each line starts at its name and ends in a gap, so that all of them are one item.
        across = np.concatenate([[self.x_scale.low], steps, [np.nan]])
        down = np.column_stack([np.arange(1.0, count + 1), self._places, np.full(count, np.nan)])
        marks: list[Line | Points] = [Line(np.tile(across, count), down.ravel(), "disabled", width=1.0)]
        if self.chosen in self.names:
            marks.append(Line(across, down[self.names.index(self.chosen)], "text", width=2.5))
        for step, (_, colour) in enumerate(self.columns):
            marks.append(Line(*self._ties(step), colour, width=3.0))
            marks.append(Points(np.full(count, float(step)), self._places[:, step], colour, size=9, opacity=1.0))
        return [item for mark in marks for item in mark.items(self.x_scale, self.y_scale)]

    def _ties(self, column: int) -> tuple[Floats, Floats]:
        """A line with gaps that joins the dots of each shared rank."""
        ranks, counts = np.unique(self.ranks[:, column], return_counts=True)
        down = np.column_stack([ranks, ranks + counts - 1, np.full(len(ranks), np.nan)])[counts > 1].ravel()
        return np.full(len(down), float(column)), down

    def extra_room(self) -> tuple[float, float]:
        # The axis itself has one line.
        return self.metrics().height() * (self._title_lines() - 1), self.metrics().horizontalAdvance("000")

    def _title_lines(self) -> int:
        """Titles that are wider than their columns take turns on several lines, to stay whole."""
        longest = max((self.metrics().horizontalAdvance(title) for title, _ in self.columns), default=0.0)
        room = max((1 - self.names_share) * self.width() - 60, 1)
        return min(max(math.ceil((longest + GAP) * len(self.columns) / room), 1), 4)

    def row_height(self) -> float:
        return 1.4 * self.metrics().height()

    def annotate(self, painter: QPainter) -> None:
        metrics, lines = self.metrics(), self._title_lines()
        room = lines * self.plot_area.width() / len(self.columns) - 2
        painter.setPen(ink("text"))
        for column, (title, _) in enumerate(self.columns):
            top = self.plot_area.top() - GAP / 2 - metrics.height() * (1 + column % lines)
            width = min(metrics.horizontalAdvance(title) + 2, room)
            left = min(self.pixel(column, 0).x() - width / 2, self.width() - width)
            place = QRectF(left, top, width, metrics.height())
            painter.drawText(place, CENTRE, metrics.elidedText(title, Qt.TextElideMode.ElideRight, room))
        painter.setPen(ink("muted"))
        for rank in range(1, len(self.names) + 1):
            place = QRectF(self.plot_area.right(), self.pixel(0, rank).y() - 12, 60, 24)
            painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, str(rank))

    def name_at(self, at: QPointF) -> str:
        column, place = (round(value) for value in self.value_at(at))
        if not (1 <= place <= len(self.names) and column < len(self.columns)):
            return ""
        if at.x() <= self.plot_area.left():
            return self.names[place - 1]
        return next((self.names[row] for row in np.flatnonzero(self._places[:, column] == place).tolist()), "")

    def describe(self, at: QPointF) -> str:
        name, column = self.name_at(at), round(self.value_at(at)[0])
        if not name or at.x() <= self.plot_area.left():
            return name
        rank = phrases.number(float(self.ranks[self.names.index(name), column]))
        return self.tr("{0}\nRank {1} by {2}").format(name, rank, self.columns[column][0])
