"""How the output moves with one input, over the scatter of the runs."""

from dataclasses import replace

import numpy as np

from apportion.result.catalogue import BLUE
from apportion.result.findings import InputSummary
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark, Points
from apportion_desktop.charts.scale import Scale
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from apportion_desktop.document import Document
from apportion_desktop.results.entries import fill_table, inputs_by_rank, run_name, series_of, with_unit, without_fixed
from apportion_desktop.results.page import ResultPage, chart_and_table
from apportion_desktop.results.table import ResultTable


def input_scale(item: InputSummary, marks: list[Mark]) -> Scale:
    scale = x_scale(marks, with_unit(item.name, item.unit))
    if item.labels:
        names = tuple((float(position), label) for position, label in enumerate(item.labels))
        return replace(scale, low=-0.5, high=len(names) - 0.5, names=names)
    return replace(scale, whole=item.levels is not None and all(level.is_integer() for level in item.levels))


class EffectsPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._input = ""
        self.chart, self.table = XYChart(self.tr("Main effect")), ResultTable(self.tr("Inputs"))
        self.card = ChartCard(self.chart)
        self.table.chosen.connect(self._show_effect)
        self.lay_out(chart_and_table(self.card, self.table))

    def fill(self) -> None:
        found = self.found
        about = self.tr(
            "The line is the average output when one input is held and the others vary; a flat line means no effect "
            "on its own. The dots are the runs, and their scatter around the line is what the other inputs do."
        )
        self.lead_with(self.headline_for("effects"), about)
        names = without_fixed(self.result, inputs_by_rank(self.result, found.ranking))
        series = series_of(self.result, found.indices, ["sobol_first"])
        fill_table(self.table, self.tr("Input"), names, series, intervals=False)
        if names:
            self.table.choose(self._input if self._input in names else names[0])

    def _show_effect(self, name: str) -> None:
        result, found, self._input = self.result, self.found, name
        column, item = next((column, item) for column, item in enumerate(result.inputs) if item.name == name)
        x, y = result.runs.x[:, column], result.runs.y[found.name]
        marks: list[Mark] = [Points(x, y, "muted", self.tr("Runs"), lambda row: run_name(result, row), opacity=0.5)]
        if effect := found.main_effects.get(name):
            banded = np.isfinite(effect.low).any()
            title = self.tr("Main effect, with its 95 % band") if banded else self.tr("Main effect")
            band, dotted = (effect.low, effect.high), item.levels is not None
            marks.append(Line(effect.x, effect.y, BLUE, title, band, dotted=dotted, width=2.5))
        self.card.set_title(self.tr("{0} against {1}").format(found.name, name), follows_table=True)
        self.chart.plot(marks, input_scale(item, marks), y_scale(marks, with_unit(found.name, found.unit)))
