"""How the order of some names changes from column to column: one line a name."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem

from apportion import phrases
from apportion.arrays import Floats
from apportion_desktop.charts.axis import GAP
from apportion_desktop.charts.base import CENTRE, Chart
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.marks import Line, Points
from apportion_desktop.charts.scale import Scale


class RankChart(Chart):
    x_side = "top"
    grid = (True, False)
    names_share = 0.3

    def __init__(self, name: str) -> None:
        self.names: Sequence[str] = ()
        self.columns: Sequence[tuple[str, str]] = ()
        self.ranks: Floats = np.empty((0, 0))
        self._places = self.ranks
        self._chosen = ""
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
        self._chosen = name
        self.redraw()

    def draw(self) -> list[QGraphicsItem]:
        count, steps = len(self.names), np.arange(len(self.columns), dtype=float)
        # Each line starts at its name and ends in a gap, so that all of them are one item.
        across = np.concatenate([[self.x_scale.low], steps, [np.nan]])
        down = np.column_stack([np.arange(1.0, count + 1), self._places, np.full(count, np.nan)])
        marks: list[Line | Points] = [Line(np.tile(across, count), down.ravel(), "disabled", width=1.0)]
        if self._chosen in self.names:
            marks.append(Line(across, down[self.names.index(self._chosen)], "text", width=2.5))
        for step, (_, colour) in zip(steps, self.columns, strict=True):
            marks.append(Points(np.full(count, step), self._places[:, int(step)], colour, size=9, opacity=1.0))
        return [item for mark in marks for item in mark.items(self.x_scale, self.y_scale)]

    def extra_room(self) -> tuple[float, float]:
        return self.metrics().height() if self._staggered() else 0.0, self.metrics().horizontalAdvance("000")

    def _staggered(self) -> bool:
        """Whether the titles need two lines to stay whole."""
        longest = max((self.metrics().horizontalAdvance(title) for title, _ in self.columns), default=0.0)
        return (longest + GAP) * len(self.columns) > (1 - self.names_share) * self.width() - 50

    def row_height(self) -> float:
        return 1.4 * self.metrics().height()

    def annotate(self, painter: QPainter) -> None:
        metrics, lines = self.metrics(), 1 + self._staggered()
        room = lines * self.plot_area.width() / len(self.columns) - 2
        painter.setPen(ink("text"))
        for column, (title, _) in enumerate(self.columns):
            top = self.plot_area.top() - GAP / 2 - metrics.height() * (1 + column % lines)
            place = QRectF(self.pixel(column, 0).x() - room / 2, top, room, metrics.height())
            painter.drawText(place, CENTRE, metrics.elidedText(title, Qt.TextElideMode.ElideRight, room))
        painter.setPen(ink("muted"))
        for rank in range(1, len(self.names) + 1):
            place = QRectF(self.plot_area.right(), self.pixel(0, rank).y() - 12, 60, 24)
            painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, str(rank))

    def describe(self, at: QPointF) -> str:
        column, rank = (round(value) for value in self.value_at(at))
        if not (1 <= rank <= len(self.names) and column < len(self.columns)):
            return ""
        if column < 0 or at.x() < self.plot_area.left():
            return self.names[rank - 1]
        for row in np.flatnonzero(self._places[:, column] == rank).tolist():
            own = phrases.number(float(self.ranks[row, column]))
            return self.tr("{0}\nRank {1} by {2}").format(self.names[row], own, self.columns[column][0])
        return ""
