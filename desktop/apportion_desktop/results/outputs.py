"""Every output at a glance: which inputs drive each, and how far to trust it."""

import numpy as np

from apportion.phrases import count, listing
from apportion.result.catalogue import INDICES, ORANGE, index_title
from apportion.result.findings import OutputResult
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.heatmap import HeatMap
from apportion_desktop.document import Document
from apportion_desktop.results.entries import Series, fill_table, with_unit, without_fixed
from apportion_desktop.results.fit import q2_text
from apportion_desktop.results.page import Beside, ResultPage
from apportion_desktop.results.summary import verdict_title
from apportion_desktop.results.table import ResultTable, TableTabs
from apportion_desktop.translation import tr
from apportion_desktop.widgets.table import Cell

_MOST_INPUTS, _MOST_OUTPUTS = 20, 16


class OutputsPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.chart = HeatMap(self.tr("Inputs against outputs"), self.tr("{0} in {1}"))
        self.card = ChartCard(self.chart)
        self.overview, self.indices = ResultTable(self.tr("Outputs")), ResultTable(self.tr("Indices"))
        self.tabs = TableTabs({table.accessibleName(): table for table in (self.overview, self.indices)})
        self.lay_out(Beside(self.card, self.tabs))

    @property
    def doubtful(self) -> bool:
        return False

    def fill(self) -> None:
        outputs = list(self.result.outputs.values())
        ranked = [found for found in outputs if found.ranking]
        about = self.tr(
            "Each column shares out the variance of one output among the inputs. "
            "An input whose whole row is faint matters to none of them."
        )
        note = self.tr("Left out of the chart, being unreliable or constant: {0}.")
        unranked = [found.name for found in outputs if not found.ranking]
        self.lead_with(self._headline(ranked), about, [note.format(listing(unranked, most=4))] if unranked else [])
        headers = [self.tr("Output"), self.tr("Verdict"), self.tr("Leading input"), self.tr("Mean")]
        self.overview.set_rows([*headers, self.tr("Standard deviation"), "Q²"], map(_figures, outputs), {5: q2_text})
        self._show_indices(ranked)

    def _headline(self, ranked: list[OutputResult]) -> str:
        led: dict[str, list[str]] = {}
        for found in ranked:
            led.setdefault(found.ranking[0], []).append(found.name)
        if not led:
            return self.tr("These runs rank the inputs for no output.")
        if len(led) > 3:
            return self.tr("{0} each lead at least one output.").format(count(len(led), "input"))
        parts = (self.tr("{0} leads {1}").format(name, listing(outputs, most=2)) for name, outputs in led.items())
        return "; ".join(parts) + "."

    def _show_indices(self, ranked: list[OutputResult]) -> None:
        shapley = self.result.dependent and all("shapley" in found.indices for found in ranked)
        key = "shapley" if shapley else "sobol_total"
        series = [Series(found.name, INDICES[key].colour, found.indices.get(key, {})) for found in ranked]
        names = without_fixed(self.result, [item.name for item in self.result.inputs])
        values = np.array([each.values(names) for each in series]).reshape(len(series), len(names)).T
        order = np.argsort(-np.nan_to_num(values).max(axis=1, initial=0.0), kind="stable")
        names, values = [names[row] for row in order], values[order]
        fill_table(self.indices, self.tr("Input"), names, series, intervals=False)
        title = self.tr("{0} (share of each output's variance)")
        if len(names) > _MOST_INPUTS or len(series) > _MOST_OUTPUTS:
            title = self.tr("{0} (the leading part; the table has all)")
        self.card.set_title(title.format(tr(index_title(key, dependent=self.result.dependent))))
        if np.isfinite(values).any():
            columns = [each.title for each in series[:_MOST_OUTPUTS]]
            self.chart.show_matrix(names[:_MOST_INPUTS], columns, values[:_MOST_INPUTS, :_MOST_OUTPUTS], ORANGE, 0.1)
        else:
            self.chart.show_message(self.tr("No output has indices to rely on."))


def _figures(found: OutputResult) -> list[Cell]:
    name, leader = with_unit(found.name, found.unit), found.ranking[0] if found.ranking else ""
    return [name, verdict_title(found.verdict), leader, found.mean, found.std, found.fit.q2 if found.fit else None]
