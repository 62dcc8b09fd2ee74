"""An axis whose ticks come from a `Scale`."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFont, QFontMetricsF

from apportion_desktop import theme
from apportion_desktop.charts.names import short_names
from apportion_desktop.charts.scale import Scale, Tick

GAP = 6.0


class Axis(pg.AxisItem):
    def __init__(self, side: str, view: pg.ViewBox) -> None:
        super().__init__(side, linkView=view, maxTickLength=0)
        self.shown: list[Tick] = []
        self.setStyle(autoExpandTextSpace=False, tickTextOffset=int(GAP), tickAlpha=255)
        self.setZValue(-1000)

    def boundingRect(self) -> QRectF:
        # pyqtgraph drops a label that reaches past the end of its axis.
        return super().boundingRect().adjusted(-60, -12, 60, 12)

    def show_ticks(self, scale: Scale, ticks: list[Tick], *, grid: bool) -> None:
        colours = theme.colours()
        self.shown = ticks
        places = scale.place([value for value, _ in ticks]).tolist()
        self.setTicks([[(place, label) for place, (_, label) in zip(places, ticks, strict=True)]])
        self.setGrid(255 if grid else False)
        self.setPen(pg.mkPen(None))
        self.setTickPen(pg.mkPen(QColor(colours.grid if grid else colours.surface)))
        self.setTextPen(pg.mkPen(QColor(colours.muted if scale.names is None else colours.text)))


def widest(ticks: list[Tick], metrics: QFontMetricsF) -> float:
    lines = (line for _, label in ticks for line in label.splitlines())
    return math.ceil(max(map(metrics.horizontalAdvance, lines), default=0.0))


def ticks_down(scale: Scale, font: QFont, height: float, room: float) -> list[Tick]:
    """The ticks of a vertical axis, with names cut to `room` pixels."""
    line = QFontMetricsF(font).height()
    if scale.names is None:
        return scale.ticks(min(8, int(height / (2 * line))))
    ticks = scale.ticks(int(height / line) + 1)
    labels = short_names([name for _, name in ticks], font, room, two_lines=height >= 2.1 * line * len(ticks))
    return [(value, labels[name]) for value, name in ticks]


def ticks_across(scale: Scale, font: QFont, width: float) -> list[Tick]:
    """As many ticks of a horizontal axis as fit side by side."""
    metrics = QFontMetricsF(font)
    if scale.names is not None:
        ticks = scale.ticks(int(width / metrics.height()))
        labels = short_names([name for _, name in ticks], font, width / max(len(ticks), 1) - GAP)
        return [(value, labels[name]) for value, name in ticks]
    for most in range(8, 1, -1):
        ticks = scale.ticks(most)
        if len(ticks) * (widest(ticks, metrics) + 2 * GAP) <= width:
            break
    return ticks
