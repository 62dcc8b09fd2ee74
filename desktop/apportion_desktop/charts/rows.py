"""A chart with one row a name. It grows with its rows, so put it in a scroll area."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from apportion_desktop.charts.base import MARGIN, Chart

# A few rows spread out this much, and no more, to fill a tall chart.
_STRETCH = 1.7


class RowChart(Chart):
    """`picked` gives the name that the user clicked."""

    picked = Signal(str)

    x_side = "top"
    grid = (True, False)

    def __init__(self, name: str) -> None:
        self.names: Sequence[str] = ()
        self.chosen = ""
        super().__init__(name)

    def row_height(self) -> float:
        raise NotImplementedError

    def name_at(self, at: QPointF) -> str:
        """Empty where there is none."""
        raise NotImplementedError

    def least_height(self) -> float:
        return 0.0 if self.message else self.row_height() * len(self.names)

    def plot_height(self, free: float) -> float:
        least = self.least_height()
        return float(np.clip(free, least, _STRETCH * least)) or super().plot_height(free)

    def used_height(self) -> int:
        return self.height() if self.message else min(round(self.plot_area.bottom() + MARGIN), self.height())

    def choose(self, name: str) -> None:
        """Mark a name, and bring its row into view."""
        self.chosen = name
        self.viewport().update()
        if name in self.names and self.isVisible():
            row = self.names.index(name) + 0.5
            self.needs_in_view.emit(round(self.plot_area.top() + self.plot_area.height() * row / len(self.names)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (
            event.button() == Qt.MouseButton.LeftButton
            and not self.message
            and (name := self.name_at(event.position()))
        ):
            self.picked.emit(name)
