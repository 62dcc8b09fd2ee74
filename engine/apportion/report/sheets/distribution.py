"""The distribution of each output: its figures beside a histogram."""

import numpy as np

from apportion.report.cells import Cell
from apportion.report.charts import Line, LinePlot
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import NUMBER, figures
from apportion.report.tables import Column, figure_column
from apportion.report.text import shorten, with_unit
from apportion.result.catalogue import BLUE, VERMILION
from apportion.result.findings import OutputDistribution, OutputResult

_PROBABILITY = NUMBER._replace(number="0.00%")
_CHART_POINTS = 290


def distribution_pages(report: Report) -> list[Page]:
    page = Page("Distribution", [30, 18, 2, 88])
    for output in report.outputs:
        if output.distribution:
            if not page.cells:
                page.title("Distribution", "How each output varies when all inputs follow their distributions.")
            with page.block():
                page.output_heading(output, "distribution")
                top = page.row
                rows = _figures(output, output.distribution)
                page.table([Column("Figure", list(rows)), Column("Value", list(rows.values()), NUMBER)])
                points = max(_CHART_POINTS, page.height(top, page.row))
                page.plot(_histogram(page, output, output.distribution), top, len(page.widths), points)
    return [page]


def _figures(output: OutputResult, spread: OutputDistribution) -> dict[str, Cell]:
    style = figures(list(spread.quantiles.values()), output.std)
    rows = {"Mean": Cell(output.mean, style), "Standard deviation": Cell(output.std, figures([output.std or 0.0]))}
    for level, value in spread.quantiles.items():
        rows["Median" if level == "50" else f"{level} % below"] = Cell(value, style)
    if spread.limit is not None and (chance := spread.exceedance):
        rows["Limit"] = Cell(spread.limit, style)
        rare = 0 < (chance.value or 0) < 1e-3
        odds = _PROBABILITY._replace(number="0.0E+00") if rare else _PROBABILITY
        rows["Probability above the limit"] = Cell(chance.value, odds)
        if chance.low is not None:
            rows["Its 95 % interval, low"] = Cell(chance.low, odds)
            rows["Its 95 % interval, high"] = Cell(chance.high, odds)
    return rows


def _histogram(page: Page, output: OutputResult, spread: OutputDistribution) -> LinePlot:
    """Drawn as an outline, since only a scatter chart has a true scale on which to mark the limit."""
    axis = with_unit(output.name, output.unit)
    x, y = np.repeat(spread.edges, 2), np.r_[0.0, np.repeat(spread.shares, 2), 0.0]
    table = page.chart_data(
        f"Outline of the histogram of {output.name}", [figure_column(axis, x), figure_column("Probability", y)]
    )
    lines = [Line("", BLUE, table.span(0), table.span(1))]
    # A limit far away would squeeze the histogram into a line.
    if spread.limit is not None and x[0] - np.ptp(x) <= spread.limit <= x[-1] + np.ptp(x):
        columns = [figure_column(axis, [spread.limit] * 2), figure_column("Probability", [0.0, y.max()])]
        limit = page.chart_data(f"Limit of {output.name}", columns)
        lines.append(Line("Limit", VERMILION, limit.span(0), limit.span(1)))
    return LinePlot(
        f"Histogram of {shorten(output.name, 50)}", shorten(axis, 40), "Probability of each bin", lines, x_steps=9
    )
