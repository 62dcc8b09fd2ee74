"""A curve output point by point: which input matters where."""

import numpy as np
from PySide6.QtWidgets import QWidget

from apportion.result.catalogue import BLUE, index_title
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark
from apportion_desktop.charts.scale import Scale
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from apportion_desktop.document import Document
from apportion_desktop.results.entries import inputs_by_rank, share_text, with_unit
from apportion_desktop.results.lines import leading
from apportion_desktop.results.measure import set_tabs, tab_bar
from apportion_desktop.results.page import Beside, ResultPage
from apportion_desktop.results.table import ResultTable
from apportion_desktop.translation import tr
from apportion_desktop.widgets.layout import column

_MOST_DOTTED = 12
# A line that stays below this would only thicken the axis.
_VISIBLE = 0.005


class CurvePage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._keys: list[str] = []
        self.chart, self.mean_chart = XYChart(self.tr("Indices along the curve")), XYChart(self.tr("The curve"))
        self.card, self._mean_card = ChartCard(self.chart), ChartCard(self.mean_chart)
        self.table = ResultTable(self.tr("Indices along the curve"))
        self.tabs = tab_bar(self.tr("Which index"))
        self.tabs.currentChanged.connect(self._show_indices)
        charts = QWidget()
        stack = column(charts)
        stack.addWidget(self.card, 3)
        stack.addWidget(self._mean_card, 2)
        self.body.addWidget(self.tabs)
        self.lay_out(Beside(charts, self.table))

    def fill(self) -> None:
        found, curve = self.found, self.found.curve
        assert curve is not None
        about = self.tr(
            "Each line is an input's share of the variance at that point of the curve. "
            "It has a gap where the output does not vary, and matters little where the band below is narrow."
        )
        self.lead_with(self.headline_for("curve"), about)
        self._keys = sorted(curve.indices, reverse=not self.result.dependent)
        set_tabs(self.tabs, [tr(index_title(key, dependent=self.result.dependent)) for key in self._keys])
        band = (curve.mean - curve.std, curve.mean + curve.std)
        marks = [Line(curve.axis, curve.mean, BLUE, band=band, dotted=len(curve.axis) <= _MOST_DOTTED)]
        self._mean_card.set_title(self.tr("Mean of {0}, ± one standard deviation").format(found.name))
        self.mean_chart.plot(marks, x_scale(marks, self._axis_title()), y_scale(marks, found.unit or found.name))
        self._show_indices()

    def _axis_title(self) -> str:
        return (self.found.curve and self.found.curve.axis_name) or self.tr("Point")

    def _show_indices(self) -> None:
        found, curve = self.found, self.found.curve
        assert curve is not None
        bands = curve.indices[self._keys[self.tabs.currentIndex()]] if self._keys else {}
        names = [name for name in inputs_by_rank(self.result, found.ranking) if name in bands]
        dotted = len(curve.axis) <= _MOST_DOTTED
        visible = [name for name in names if (bands[name].y > _VISIBLE).any()]
        marks: list[Mark] = [
            Line(bands[name].x, bands[name].y, colour, name, (bands[name].low, bands[name].high), dotted=dotted)
            for name, colour in leading(visible).items()
        ]
        title = self.tabs.tabText(self.tabs.currentIndex())
        self.card.set_title(
            title if len(marks) == len(visible) else self.tr("{0}: the {1} leading inputs").format(title, len(marks))
        )
        if marks:
            across = x_scale([Line(curve.axis, curve.mean, BLUE)], self._axis_title())
            self.chart.plot(marks, across, Scale(-0.03, 1.03, self.tr("Share of variance")))
        else:
            self.chart.show_message(self.tr("The indices are undefined along this curve."))
        headers = [self._axis_title(), with_unit(self.tr("Mean"), found.unit), self.tr("Standard deviation"), *names]
        rows = np.column_stack([curve.axis, curve.mean, curve.std, *(bands[name].y for name in names)])
        self.table.set_rows(headers, rows, dict.fromkeys(range(3, len(headers)), share_text))
