"""Which inputs act together: a heat map of the pairs beside a table of every set."""

import numpy as np

from apportion.result.catalogue import INDICES, ranked
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.heatmap import HeatMap
from apportion_desktop.document import Document
from apportion_desktop.results.entries import fill_table, inputs_by_rank, members, series_of
from apportion_desktop.results.page import ResultPage, chart_and_table
from apportion_desktop.results.table import ResultTable

_KEY = "sobol_interactions"
_ALWAYS_MAPPED, _MOST_MAPPED = 10, 16
_VISIBLE = 0.0005
# An interaction below this share of the variance never gets the full colour.
_NOTICEABLE = 0.05


class InteractionsPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        name = self.tr("Interactions")
        self.chart, self.table = HeatMap(name, self.tr("{0} with {1}")), ResultTable(name)
        self.card = ChartCard(self.chart)
        self.lay_out(chart_and_table(self.card, self.table, most=0.44))

    def fill(self) -> None:
        found = self.found
        about = self.tr(
            "An interaction is the share of the variance that inputs cause together, beyond what each causes alone. "
            "Where it is large, the effect of one input depends on the value of the other."
        )
        headline = found.summary.get("interactions") or self.headline_for("sobol")
        self.lead_with(headline, about, [found.notes.get(_KEY, "")])
        order = ranked(found.indices[_KEY])
        inputs = {item.name for item in self.result.inputs}
        fill_table(self.table, self.tr("Input"), order, series_of(self.result, found.indices, [_KEY]), sets_of=inputs)
        self._show_map(order)

    def _show_map(self, order: list[str]) -> None:
        everyone = inputs_by_rank(self.result, self.found.ranking)
        known = set(everyone)
        entries = self.found.indices[_KEY]
        shown: dict[str, None] = {}
        for name in order:
            # Idle inputs only fill up a small map.
            if len(shown) + 2 > (_MOST_MAPPED if (entries[name].value or 0.0) >= _VISIBLE else _ALWAYS_MAPPED + 1):
                break
            if len(pair := members(name, known)) == 2:
                shown |= dict.fromkeys(pair)
        names = [name for name in everyone if name in shown]
        if not names:
            self.chart.show_message(self.tr("No pair of inputs has an interaction index."))
            return
        values = np.full((len(names), len(names)), np.nan)
        for row, first in enumerate(names):
            for column, second in enumerate(names):
                if (index := entries.get(f"{first}:{second}")) and index.value is not None:
                    values[row, column] = values[column, row] = index.value
        title = self.tr("Share of the variance of {0}").format(self.found.name)
        if len(everyone) > len(names) >= _ALWAYS_MAPPED:
            title = self.tr("The {0} inputs that interact most").format(len(names))
        self.card.set_title(title)
        self.chart.show_matrix(names, names, values, INDICES[_KEY].colour, _NOTICEABLE)
