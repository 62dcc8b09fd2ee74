"""Horizontal bars with intervals, one row a name."""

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
from apportion_desktop.charts.legend import Key, ink
from apportion_desktop.charts.rows import RowChart
from apportion_desktop.charts.scale import Scale, extent

# The share of a row that its bars fill.
_FILL = 0.74
# In letters.
_LONG_PAIR = 30


class Bars(NamedTuple):
    """One bar for each row. NaN is undefined, or no interval. `texts` are the values as a table shows them.

    `faint` bars are not to be relied on.
    """

    name: str
    colour: str
    values: Floats
    low: Floats
    high: Floats
    texts: Sequence[str]
    faint: bool = False


class BarChart(RowChart):
    def __init__(self, name: str) -> None:
        self.series: Sequence[Bars] = ()
        super().__init__(name)

    def show_bars(self, names: Sequence[str], series: Sequence[Bars]) -> None:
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
        self.reset(Scale(low, high), rows, keys)

    def draw(self) -> list[QGraphicsItem]:
        items: list[QGraphicsItem] = []
        x, y = self.x_scale.place, self.y_scale.place
        half = _FILL / max(len(self.series), 1) * 0.47
        for number, bars in enumerate(self.series):
            rows, ends = self._rows(number), np.nan_to_num(bars.values)
            left, right = x(np.minimum(ends, 0)), x(np.maximum(ends, 0))
            style = {"brush": ink(bars.colour, 0.3 if bars.faint else 1.0), "pen": pg.mkPen(None)}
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
        lines = (0.8 * len(self.series) + 0.15) / _FILL
        # A pair of long names needs a line for each.
        paired = any(" & " in name and len(name) > _LONG_PAIR for name in self.names)
        return max(lines, 2.4 if paired else 0) * self.metrics().height()

    def annotate(self, painter: QPainter) -> None:
        painter.setFont(self.small_font())
        painter.setPen(ink("muted"))
        for number, bars in enumerate(self.series):
            ends, rows = self.pixels(np.fmax(bars.values, 0.0), self._rows(number))
            whiskers = np.fmax(ends, self.pixels(bars.high, 0)[0])
            for end, whisker, y, text in zip(ends.tolist(), whiskers.tolist(), rows.tolist(), bars.texts, strict=True):
                self._paint_value(painter, text, end, whisker, y)
        if self.chosen in self.names:
            row = self.names.index(self.chosen)
            top, bottom = (self.pixel(0, row + side).y() for side in (-0.5, 0.5))
            painter.fillRect(QRectF(0, top, self.width(), bottom - top), ink("accent", 0.1))

    def _paint_value(self, painter: QPainter, text: str, end: float, whisker: float, y: float) -> None:
        """At the end of a long interval a figure would be taken for that end, so it stays by its bar."""
        width = painter.fontMetrics().horizontalAdvance(text)
        inside = whisker - end > width + 3 * GAP
        left = (end if inside else whisker) + GAP - 1
        if inside:
            painter.fillRect(QRectF(left - 2, y - 4, width + 4, 8), ink("surface"))
        painter.drawText(QRectF(left, y - 12, width + 4, 24), Qt.AlignmentFlag.AlignVCenter, text)

    def name_at(self, at: QPointF) -> str:
        row = round(self.value_at(at)[1])
        return self.names[row] if 0 <= row < len(self.names) else ""

    def describe(self, at: QPointF) -> str:
        if not (name := self.name_at(at)):
            return ""
        return "\n".join([name, *(self._describe_bar(bars, round(self.value_at(at)[1])) for bars in self.series)])

    def _describe_bar(self, bars: Bars, row: int) -> str:
        value, low, high = (phrases.number(float(array[row])) for array in (bars.values, bars.low, bars.high))
        if np.isnan(bars.low[row]):
            return f"{bars.name}: {value}"
        return self.tr("{0}: {1}  (95 %: {2} to {3})").format(bars.name, value, low, high)

    def _rows(self, number: int) -> Floats:
        """The middle of each bar of one series."""
        return np.arange(len(self.names), dtype=float) + _FILL * ((number + 0.5) / len(self.series) - 0.5)
