"""A distribution-based measure, with the curves it is computed from."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSplitter, QWidget

from apportion.result.catalogue import BLUE, ORANGE, SKY, VERMILION, ranked
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark
from apportion_desktop.charts.scale import Scale
from apportion_desktop.charts.xy import XYChart, x_scale
from apportion_desktop.results.entries import with_unit
from apportion_desktop.results.measure import MeasurePage
from apportion_desktop.widgets.layout import GAP

_LOW_TO_HIGH = (BLUE, SKY, "#A3A3A3", ORANGE, VERMILION)


def _level_colour(level: int, levels: int) -> str:
    position = (len(_LOW_TO_HIGH) - 1) * level / max(levels - 1, 1)
    below = min(int(position), len(_LOW_TO_HIGH) - 2)
    first, second, part = QColor(_LOW_TO_HIGH[below]), QColor(_LOW_TO_HIGH[below + 1]), position - below
    mixed = (round(a + part * (b - a)) for a, b in zip(first.getRgb(), second.getRgb(), strict=True))  # type: ignore[call-overload]
    return QColor(*mixed).name().upper()


class _Side(QSplitter):
    def sizeHint(self) -> QSize:
        """The curves need more width than their table."""
        return super().sizeHint().expandedTo(QSize(520, 0))


class ConditionalPage(MeasurePage):
    def right_side(self) -> QWidget:
        self._input = ""
        self.curves = XYChart(self.tr("Distribution of the output with one input held"))
        self._curves_card = ChartCard(self.curves)
        self.table.chosen.connect(self._show_curves)
        side = _Side(Qt.Orientation.Vertical)
        side.setHandleWidth(GAP + 4)
        side.setChildrenCollapsible(False)
        side.addWidget(self.table)
        side.addWidget(self._curves_card)
        side.setSizes([3500, 6500])
        return side

    def show_view(self) -> None:
        super().show_view()
        known = {} if self.view.of_sets else self.found.conditionals
        self._curves_card.setVisible(bool(known))
        if known:
            order = [self._input, *ranked(self.found.indices.get(self.measure, {})), *known]
            self.table.choose(next(name for name in order if name in known))

    def _show_curves(self, name: str) -> None:
        self._input, curves = name, self.found.conditionals.get(name)
        unit = next((item.unit for item in self.result.inputs if item.name == name), "")
        self._curves_card.set_title(self.tr("With {0} held").format(with_unit(name, unit)), follows_table=True)
        if curves is None:
            self.curves.show_message(self.tr("There are no curves for {0}.").format(name))
            return
        marks: list[Mark] = [
            Line(
                curves.y, values, _level_colour(level, len(curves.labels)), label.removeprefix(f"{name} = "), width=1.6
            )
            for level, (label, values) in enumerate(zip(curves.labels, curves.conditional, strict=True))
        ]
        marks.append(Line(curves.y, curves.overall, "text", self.tr("Not held"), dashed=True, width=1.6))
        output = with_unit(self.found.name, self.found.unit)
        self.curves.plot(marks, x_scale(marks, output), Scale(-0.03, 1.03, self.tr("Share below")))
