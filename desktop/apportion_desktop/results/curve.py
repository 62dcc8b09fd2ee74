"""A curve output point by point: which input matters where."""

import numpy as np
from PySide6.QtWidgets import QWidget

from apportion.phrases import count
from apportion.result.catalogue import BLUE, index_title
from apportion.result.findings import Band
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark, Traces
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
from apportion_desktop.widgets.table import AnyIndex

_MOST_DOTTED = 12
# A line that stays below this would only thicken the axis.
_VISIBLE = 0.005
_MOST_TRACES, _TRACE_POINTS = 30, 200
_FIRST_INPUT_COLUMN = 3


class CurvePage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._keys: list[str] = []
        self._names: list[str] = []
        self.chart, self.mean_chart = XYChart(self.tr("Indices along the curve")), XYChart(self.tr("The curve"))
        self.card, self._mean_card = ChartCard(self.chart), ChartCard(self.mean_chart)
        self.table = ResultTable(self.tr("Indices along the curve"))
        self.card.offer_table(self.table.copy_all)
        self.table.selectionModel().currentColumnChanged.connect(self._choose_column)
        self.tabs = tab_bar(self.tr("Which index"))
        self.tabs.currentChanged.connect(self._show_indices)
        charts = QWidget()
        stack = column(charts)
        stack.addWidget(self.card, 5)
        stack.addWidget(self._mean_card, 4)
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
        runs, points = self.result.runs, slice(None, None, 1 + len(curve.axis) // _TRACE_POINTS)
        shown = np.flatnonzero(runs.usable(found.name))[:_MOST_TRACES]
        marks = [
            Traces(curve.axis[points], runs.y[found.name][shown, points], count(len(shown), "run")),
            Line(
                curve.axis,
                curve.mean,
                BLUE,
                self.tr("Mean ± one standard deviation"),
                band,
                dotted=len(curve.axis) <= _MOST_DOTTED,
            ),
        ]
        self._mean_card.set_title(found.name)
        self.mean_chart.plot(marks, x_scale(marks, self._axis_title()), y_scale(marks, found.unit or found.name))
        self._show_indices()

    def _axis_title(self) -> str:
        return (self.found.curve and self.found.curve.axis_name) or self.tr("Point")

    def _bands(self) -> dict[str, Band]:
        curve = self.found.curve
        return curve.indices[self._keys[self.tabs.currentIndex()]] if curve and self._keys else {}

    def _show_indices(self) -> None:
        found, curve, bands = self.found, self.found.curve, self._bands()
        assert curve is not None
        names = self._names = [name for name in inputs_by_rank(self.result, found.ranking) if name in bands]
        headers = [self._axis_title(), with_unit(self.tr("Mean"), found.unit), self.tr("Standard deviation"), *names]
        rows = np.column_stack([curve.axis, curve.mean, curve.std, *(bands[name].y for name in names)])
        self.table.set_rows(headers, rows, dict.fromkeys(range(_FIRST_INPUT_COLUMN, len(headers)), share_text))
        self._show_lines()

    def _choose_column(self, current: AnyIndex) -> None:
        at = current.column() - _FIRST_INPUT_COLUMN
        self._show_lines(self._names[at] if at >= 0 else "")

    def _show_lines(self, chosen: str = "") -> None:
        bands = self._bands()
        visible = [name for name in self._names if name == chosen or (bands[name].y > _VISIBLE).any()]
        marks: list[Mark] = []
        for name, colour in leading(visible, chosen).items():
            band, width = bands[name], 3.5 if name == chosen else 2.0
            dotted = len(band.x) <= _MOST_DOTTED
            marks.append(Line(band.x, band.y, colour, name, (band.low, band.high), dotted=dotted, width=width))
        title = self.tr("{0} index along {1}").format(self.tabs.tabText(self.tabs.currentIndex()), self.found.name)
        self.card.set_title(title, follows_table=len(marks) < len(visible))
        if marks:
            self.chart.plot(marks, self.mean_chart.x_scale, Scale(-0.03, 1.03, self.tr("Share of variance")))
        else:
            self.chart.show_message(self.tr("The indices are undefined along this curve."))
