"""The density or cumulative curve of an input, with handles that drag its cut-offs."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen

from apportion.phrases import number
from apportion.result.catalogue import BLUE, VERMILION
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.marks import Columns, Line, Mark, Rule
from apportion_desktop.charts.scale import Scale
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale

if TYPE_CHECKING:
    from apportion.inputs.preview import Preview

_GRIP = 8


def _across(law: "Preview", title: str) -> Scale:
    if law.labels:
        names = tuple((float(position), label) for position, label in enumerate(law.labels))
        return Scale(-0.6, len(names) - 0.4, title, names)
    if not law.discrete:
        return Scale(float(law.x[0]), float(law.x[-1]), title)
    scale = x_scale([_columns(law)], title)
    margin = 0.05 * (scale.high - scale.low)
    return replace(scale, low=scale.low - margin, high=scale.high + margin, whole=not (law.x % 1).any())


def _columns(law: "Preview") -> Columns:
    gap = float(np.diff(law.x).min()) if len(law.x) > 1 else abs(float(law.x[0])) / 10 or 1.0
    half = max(0.3 * gap, float(np.ptp(law.x)) / 400)

    def label(at: int) -> str:
        return law.labels[int(law.x[at])] if law.labels else number(float(law.x[at]), 10)

    return Columns(law.x - half, law.x + half, law.density, BLUE, label=label)


class LawChart(XYChart):
    """`dragged` gives the side (0 lower, 1 upper) and its new cut-off, or None when it was dragged off the chart."""

    dragged = Signal(int, object)
    drag_finished = Signal()

    def __init__(self, name: str, *, cumulative: bool) -> None:
        self._cumulative = cumulative
        self._cuts: list[float | None] = []
        self._held: int | None = None
        super().__init__(name)

    @property
    def dragging(self) -> bool:
        return self._held is not None

    def show_law(self, law: "Preview", title: str, cuts: list[float | None]) -> None:
        """`cuts` is empty for a law that takes no cut-offs. The axis stands still under a handle that is held."""
        across = self.x_scale if self.dragging else _across(law, title)
        self._cuts = self._cuts if self.dragging else cuts
        marks = self._cumulative_marks(law, across) if self._cumulative else self._density_marks(law)
        if self._cumulative:
            up = Scale(0, 1.04, self.tr("Cumulative"), names=((0.0, "0"), (0.5, "50 %"), (1.0, "100 %")))
        else:
            # The height of a density tells an engineer nothing that its shape does not.
            height = self.tr("Probability") if law.discrete else self.tr("Density")
            up = replace(y_scale(marks, height, from_zero=True), names=None if law.discrete else ())
        if not law.labels:
            marks += [Rule(law.p5, "5 %"), Rule(law.p95, "95 %"), Rule(law.mean, self.tr("mean"), "text")]
        self.plot(marks, across, up)

    def _density_marks(self, law: "Preview") -> list[Mark]:
        if law.discrete:
            return [_columns(law)]
        uncut: list[Mark] = [] if law.uncut is None else [Line(law.x, law.uncut, "disabled", width=1.2)]
        return [*uncut, Line(law.x, law.density, BLUE, filled=True)]

    def _cumulative_marks(self, law: "Preview", across: Scale) -> list[Mark]:
        if not law.discrete:
            return [Line(law.x, law.cumulative, BLUE)]
        x = np.concatenate([[across.low], np.repeat(law.x, 2), [across.high]])
        return [Line(x, np.repeat(np.concatenate([[0.0], law.cumulative]), 2), BLUE)]

    def handle(self, side: int) -> QPointF:
        """Where a handle is; with no cut-off it waits at the edge of the plot."""
        area, cut = self.plot_area, self._cuts[side]
        x = (area.left(), area.right())[side] if cut is None else self.pixel(cut, 0).x()
        return QPointF(min(max(x, area.left()), area.right()), area.top() + area.height() / 4)

    def annotate(self, painter: QPainter) -> None:
        super().annotate(painter)
        for side, cut in enumerate(self._cuts):
            at, colour = self.handle(side), ink("muted" if cut is None else VERMILION)
            painter.setPen(QPen(colour, 1.5))
            if cut is not None:
                painter.drawLine(QPointF(at.x(), self.plot_area.top()), QPointF(at.x(), self.plot_area.bottom()))
            painter.setBrush(ink("surface"))
            painter.drawRoundedRect(QRectF(at.x() - 4, at.y() - 11, 8, 22), 3, 3)
            painter.drawLine(at - QPointF(0, 5), at + QPointF(0, 5))

    def describe(self, at: QPointF) -> str:
        if (side := self._side_at(at)) is not None:
            cut = self._cuts[side]
            if cut is None:
                return self.tr("Drag to cut the distribution off")
            return self.tr("Cut off at {0}\nDrag it off the chart to remove it").format(self.x_scale.text(cut))
        return super().describe(at)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = self._side_at(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, area = event.position(), self.plot_area
        if self._held is None:
            self.viewport().setCursor(
                Qt.CursorShape.ArrowCursor if self._side_at(at) is None else Qt.CursorShape.SizeHorCursor
            )
            super().mouseMoveEvent(event)
            return
        side, other = self._held, self.handle(1 - self._held).x()
        x = min(at.x(), other - _GRIP) if side == 0 else max(at.x(), other + _GRIP)
        inside = area.left() < x < area.right()
        self._cuts[side] = self.x_scale.rounded(self.value_at(QPointF(x, at.y()))[0]) if inside else None
        self.viewport().update()
        self.dragged.emit(side, self._cuts[side])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is not None:
            self._held = None
            self.drag_finished.emit()

    def _side_at(self, at: QPointF) -> int | None:
        if self.message or not self.plot_area.top() <= at.y() <= self.plot_area.bottom():
            return None
        near = [side for side in range(len(self._cuts)) if abs(self.handle(side).x() - at.x()) <= _GRIP]
        return min(near, key=lambda side: abs(self.handle(side).x() - at.x()), default=None)
