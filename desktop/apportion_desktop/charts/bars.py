"""Horizontal bars with intervals, one row a name. The chart grows with its rows, so put it in a scroll area."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem

from apportion import phrases
from apportion.arrays import Floats
from apportion_desktop.charts.axis import GAP
from apportion_desktop.charts.base import Chart
from apportion_desktop.charts.legend import Key, ink
from apportion_desktop.charts.scale import Scale, extent

# The share of a row that its bars fill.
_FILL = 0.74


class Bars(NamedTuple):
    """One bar for each row. NaN is undefined, or no interval. `texts` are the values as a table shows them."""

    name: str
    colour: str
    values: Floats
    low: Floats
    high: Floats
    texts: Sequence[str]


class BarChart(Chart):
    x_side = "top"
    grid = (True, False)

    def __init__(self, name: str) -> None:
        self.names: Sequence[str] = ()
        self.series: Sequence[Bars] = ()
        super().__init__(name)

    def show_bars(self, names: Sequence[str], series: Sequence[Bars], title: str = "") -> None:
        """Rows appear in the order given."""
        self.names, self.series = names, series
        numbers = [array for bars in series for array in (bars.values, bars.low, bars.high)]
        low, high = extent([[0.0], *numbers], margin=0.02)
        if not any((array < 0).any() for array in numbers):
            low = 0.0
        keys = [Key(bars.name, bars.colour) for bars in series]
        if any(np.isfinite(bars.low).any() for bars in series):
            keys.append(Key(self.tr("95 % interval"), "text", "line"))
        rows = Scale(max(len(names), 1) - 0.5, -0.5, names=tuple((float(row), name) for row, name in enumerate(names)))
        self.reset(Scale(low, high, title), rows, keys)

    def draw(self) -> list[QGraphicsItem]:
        items: list[QGraphicsItem] = []
        x, y = self.x_scale.place, self.y_scale.place
        half = _FILL / max(len(self.series), 1) * 0.47
        for number, bars in enumerate(self.series):
            rows, ends = self._rows(number), np.nan_to_num(bars.values)
            left, right = x(np.minimum(ends, 0)), x(np.maximum(ends, 0))
            style = {"brush": ink(bars.colour), "pen": pg.mkPen(None)}
            items.append(pg.BarGraphItem(x0=left, x1=right, y0=y(rows + half), y1=y(rows - half), **style))
            known = np.isfinite(bars.low) & np.isfinite(bars.high)
            if known.any():
                low, high, rows, cap = bars.low[known], bars.high[known], rows[known], half / 2
                across = np.column_stack([low, high, low, low, high, high]).ravel()
                down = np.column_stack([rows, rows, rows - cap, rows + cap, rows - cap, rows + cap]).ravel()
                items.append(pg.PlotCurveItem(x(across), y(down), connect="pairs", pen=pg.mkPen(ink("text", 0.85))))
        items.append(pg.PlotCurveItem(x([0, 0]), y([-0.5, len(self.names) - 0.5]), pen=pg.mkPen(ink("muted"))))
        return items

    def extra_room(self) -> tuple[float, float]:
        longest = max((text for bars in self.series for text in bars.texts), key=len, default="")
        return 0.0, self.metrics().horizontalAdvance(longest) + GAP

    def row_height(self) -> float:
        return (0.8 * len(self.series) + 0.15) * self.metrics().height() / _FILL

    def annotate(self, painter: QPainter) -> None:
        font = painter.font()
        font.setPointSizeF(0.88 * font.pointSizeF())
        painter.setFont(font)
        painter.setPen(ink("muted"))
        for number, bars in enumerate(self.series):
            ends = np.fmax(np.fmax(bars.values, bars.high), 0.0)
            for x, y, text in zip(*self.pixels(ends, self._rows(number)), bars.texts, strict=True):
                painter.drawText(QRectF(x + GAP - 1, y - 12, 160, 24), Qt.AlignmentFlag.AlignVCenter, text)

    def describe(self, at: QPointF) -> str:
        row = round(self.value_at(at)[1])
        if not 0 <= row < len(self.names):
            return ""
        return "\n".join([self.names[row], *(self._describe_bar(bars, row) for bars in self.series)])

    def _describe_bar(self, bars: Bars, row: int) -> str:
        value, low, high = (phrases.number(float(array[row])) for array in (bars.values, bars.low, bars.high))
        if np.isnan(bars.low[row]):
            return f"{bars.name}: {value}"
        return self.tr("{0}: {1}  (95 %: {2} to {3})").format(bars.name, value, low, high)

    def _rows(self, number: int) -> Floats:
        """The middle of each bar of one series."""
        return np.arange(len(self.names), dtype=float) + _FILL * ((number + 0.5) / len(self.series) - 0.5)
