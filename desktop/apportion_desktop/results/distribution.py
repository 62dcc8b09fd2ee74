"""The output's histogram, with its limit."""

import numpy as np

from apportion.result.catalogue import BLUE, VERMILION
from apportion.result.findings import OutputDistribution
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Columns, Mark, Rule
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from apportion_desktop.document import Document
from apportion_desktop.results.entries import with_unit
from apportion_desktop.results.page import ResultPage, chart_and_table
from apportion_desktop.results.table import ResultTable
from apportion_desktop.widgets.table import Cell


class DistributionPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.chart, self.table = XYChart(self.tr("Histogram")), ResultTable(self.tr("Figures of the output"))
        self.card = ChartCard(self.chart)
        self.lay_out(chart_and_table(self.card, self.table))

    def fill(self) -> None:
        found, spread = self.found, self.found.distribution
        assert spread is not None
        about = self.tr(
            "Each bar is the probability that the output falls in its range, given the inputs' distributions. "
            "It comes from the surrogate, so the far tails, where few runs lie, are its least certain part."
        )
        headline, notes = self.headline_for("distribution"), []
        marks = self._columns(spread)
        marks += [Rule(spread.quantiles[level], f"{level} %") for level in ("5", "95") if level in spread.quantiles]
        marks += [] if found.mean is None else [Rule(found.mean, self.tr("mean"), "text")]
        if spread.limit is not None:
            reach = float(spread.edges[-1] - spread.edges[0])
            if spread.edges[0] - 2 * reach <= spread.limit <= spread.edges[-1] + 2 * reach:
                marks.append(Rule(spread.limit, self.tr("limit"), "error", dashed=False))
            else:
                notes.append(self.tr("The limit lies far outside the chart. Check that it has the output's unit."))
        self.lead_with(headline, about, notes)
        self.card.set_title(self.tr("Distribution of {0}").format(found.name))
        across = x_scale(marks, with_unit(found.name, found.unit))
        self.chart.plot(marks, across, y_scale(marks, self.tr("Probability"), from_zero=True))
        self.table.set_rows([self.tr("Figure"), self.tr("Value")], self._figures(spread))

    def _columns(self, spread: OutputDistribution) -> list[Mark]:
        left, right, shares, limit = spread.edges[:-1], spread.edges[1:], spread.shares, spread.limit
        if limit is None:
            return [Columns(left, right, shares, BLUE)]
        # The bar that holds the limit is drawn in both colours.
        below, above = left < limit, right > limit
        return [
            Columns(left[below], np.minimum(right[below], limit), shares[below], BLUE, self.tr("Below the limit")),
            Columns(np.maximum(left[above], limit), right[above], shares[above], VERMILION, self.tr("Above the limit")),
        ]

    def _figures(self, spread: OutputDistribution) -> list[tuple[str, Cell]]:
        found = self.found
        values = [(self.tr("Mean"), found.mean), (self.tr("Standard deviation"), found.std)]
        values += [(self.tr("{0} % lie below").format(level), value) for level, value in spread.quantiles.items()]
        values += [] if spread.limit is None else [(self.tr("Limit"), spread.limit)]
        rows: list[tuple[str, Cell]] = [(with_unit(title, found.unit), value) for title, value in values]
        if chance := spread.exceedance:
            rows.append((self.tr("Probability above the limit"), chance.value))
            if chance.low is not None:
                rows += [
                    (self.tr("Probability, 95 % low"), chance.low),
                    (self.tr("Probability, 95 % high"), chance.high),
                ]
        return rows
