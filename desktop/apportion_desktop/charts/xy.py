"""A chart of lines, points and columns over two numeric axes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem

from apportion_desktop.charts.axis import GAP
from apportion_desktop.charts.base import CENTRE, Chart
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.marks import Columns, Line, Mark, Points, Rule
from apportion_desktop.charts.scale import SPAN, Scale, extent

_HOVER_PIXELS = 8


def x_scale(marks: Sequence[Mark], title: str = "") -> Scale:
    return Scale(*extent(mark.reach()[0] for mark in marks), title)


def y_scale(marks: Sequence[Mark], title: str = "", *, from_zero: bool = False) -> Scale:
    values = [mark.reach()[1] for mark in marks]
    scale = Scale(*extent([*values, [0.0]] if from_zero else values), title)
    return replace(scale, low=0.0) if from_zero else scale


class XYChart(Chart):
    def __init__(self, name: str) -> None:
        self.marks: Sequence[Mark] = ()
        super().__init__(name)

    def plot(self, marks: Sequence[Mark], x: Scale, y: Scale) -> None:
        """Later marks lie on top."""
        self.marks = marks
        self.reset(x, y, [key for mark in marks if (key := mark.key())])

    def draw(self) -> list[QGraphicsItem]:
        items = [item for mark in self.marks for item in mark.items(self.x_scale, self.y_scale)]
        for depth, item in enumerate(items):
            item.setZValue(depth)
        return items

    def extra_room(self) -> tuple[float, float]:
        labelled = any(isinstance(mark, Rule) and mark.label for mark in self.marks)
        return (self.metrics().height() - GAP / 2 if labelled else 0.0), 0.0

    def annotate(self, painter: QPainter) -> None:
        """Label the rules. A label steps aside for that of a later rule, or else is left out."""
        metrics = self.metrics()
        taken: list[QRectF] = []
        for rule in reversed([mark for mark in self.marks if isinstance(mark, Rule) and mark.label]):
            width, middle = metrics.horizontalAdvance(rule.label) + GAP, self.pixel(rule.x, 0).x()
            lefts = (max(0.0, min(middle - part * width, self.width() - width)) for part in (0.5, 1, 0, 1.4, -0.4))
            places = (
                QRectF(left, self.plot_area.top() - metrics.height() - 2, width, metrics.height()) for left in lefts
            )
            place = next((place for place in places if not any(map(place.intersects, taken))), None)
            if place and 0 <= self.x_scale.place(rule.x) <= SPAN:
                taken.append(place)
                painter.setPen(ink(rule.colour))
                painter.drawText(place, CENTRE, rule.label)

    def describe(self, at: QPointF) -> str:
        if not self.plot_area.contains(at):
            return ""
        x, _ = self.value_at(at)
        for mark in reversed(self.marks):
            if isinstance(mark, Points) and (text := self._describe_point(mark, at)):
                return text
            if isinstance(mark, Rule) and abs(self.pixel(mark.x, 0).x() - at.x()) <= 3:
                return f"{mark.label}\n{self._x_text(mark.x)}".strip()
        return self._describe_column(x) or self._describe_lines(x)

    def _x_text(self, x: float) -> str:
        return f"{self.x_scale.title or 'x'}: {self.x_scale.text(x)}"

    def _y_text(self, y: float, name: str = "") -> str:
        return f"{name or self.y_scale.title or 'y'}: {self.y_scale.text(y)}"

    def _describe_point(self, points: Points, at: QPointF) -> str:
        across, down = self.pixels(points.x, points.y)
        squares = (across - at.x()) ** 2 + (down - at.y()) ** 2
        if not (squares <= _HOVER_PIXELS**2).any():
            return ""
        index = int(np.nanargmin(squares))
        name = points.label(index) if points.label else points.name
        return f"{name}\n{self._x_text(points.x[index])}\n{self._y_text(points.y[index])}".strip()

    def _describe_column(self, x: float) -> str:
        for mark in self.marks:
            if isinstance(mark, Columns) and (hits := np.flatnonzero((mark.left <= x) & (x <= mark.right))).size:
                index = int(hits[0])
                span = self.tr("{0} to {1}").format(
                    self._x_text(mark.left[index]), self.x_scale.text(mark.right[index])
                )
                return f"{mark.label(index) if mark.label else span}\n{self._y_text(mark.heights[index])}"
        return ""

    def _describe_lines(self, x: float) -> str:
        lines = [mark for mark in self.marks if isinstance(mark, Line) and len(mark.x) > 2]
        lines = lines or [mark for mark in self.marks if isinstance(mark, Line) and mark.dotted]
        if not lines:
            return ""
        x = float(lines[-1].x[np.abs(lines[-1].x - x).argmin()])
        texts = [self._x_text(x)]
        for line in lines:
            # A step has two points at one x; the later is the value there.
            index = len(line.x) - 1 - int(np.abs(line.x[::-1] - x).argmin())
            texts.append(self._y_text(line.y[index], line.name))
            if line.band is not None and np.isfinite(line.band[0][index]):
                texts[-1] += self.tr("  ({0} to {1})").format(*(self.y_scale.text(edge[index]) for edge in line.band))
        return "\n".join(texts)
