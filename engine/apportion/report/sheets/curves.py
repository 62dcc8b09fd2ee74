"""Outputs that are curves: their mean and spread, and which input leads where."""

import numpy as np

from apportion.report.charts import Line, LinePlot
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import NOTE
from apportion.report.tables import Column, figure_column, share_column
from apportion.report.text import shorten, with_unit
from apportion.result import catalogue
from apportion.result.catalogue import BLUE, SKY, index_title
from apportion.result.findings import Band, CurveFindings, OutputResult

_COLOURS = (BLUE, catalogue.ORANGE, catalogue.GREEN, catalogue.VERMILION, catalogue.PURPLE, SKY)
_CHART_POINTS = 250
_COLUMNS_EACH = 4


def curves_pages(report: Report) -> list[Page]:
    page = Page("Curves", [12] * (3 * _COLUMNS_EACH))
    for output in report.outputs:
        if output.curve:
            if not page.cells:
                page.title("Curves", "Each curve point by point. An index is undefined where the curve does not vary.")
            with page.block():
                _output(page, output, output.curve, report.result.dependent)
    return [page]


def _output(page: Page, output: OutputResult, curve: CurveFindings, dependent: bool) -> None:
    page.output_heading(output, "curve")
    axis = figure_column(curve.axis_name or "Point", curve.axis)
    plots = [_mean_plot(page, output, curve, axis)]
    for key, bands in curve.indices.items():
        names = [name for name in dict.fromkeys((*output.ranking, *bands)) if name in bands]
        title = index_title(key, dependent=dependent)
        plots += _index_plot(page, output.name, title, axis, {name: bands[name] for name in names})
    top = page.row
    for position, plot in enumerate(plots):
        page.plot(plot, top, position * _COLUMNS_EACH + 1, _CHART_POINTS, (position + 1) * _COLUMNS_EACH)
    if any(len(bands) > len(_COLOURS) for bands in curve.indices.values()):
        page.paragraph(f"{len(_COLOURS)} inputs are drawn. The sheet holds the numbers for all.", NOTE)


def _mean_plot(page: Page, output: OutputResult, curve: CurveFindings, axis: Column) -> LinePlot:
    rows = {"Mean": curve.mean, "Standard deviation": curve.std}
    rows |= {"Mean less one": curve.mean - curve.std, "Mean plus one": curve.mean + curve.std}
    table = page.chart_data(output.name, [axis, *(figure_column(header, values) for header, values in rows.items())])
    x = table.span(0)
    lines = [
        Line("Mean", BLUE, x, table.span(1)),
        Line("± one standard deviation", SKY, x, table.span(3), "dashed"),
        Line("", SKY, x, table.span(4), "dashed"),
    ]
    return LinePlot(shorten(output.name, 36), axis.header, shorten(with_unit(output.name, output.unit), 28), lines)


def _index_plot(page: Page, output: str, title: str, axis: Column, bands: dict[str, Band]) -> list[LinePlot]:
    if not any(np.isfinite(band.y).any() for band in bands.values()):
        return []
    columns = [share_column(name, _blanked(band.y.tolist())) for name, band in bands.items()]
    for name, band in bands.items():
        if np.isfinite(band.low).any():
            columns.append(share_column(f"{name}, low", _blanked(band.low.tolist())))
            columns.append(share_column(f"{name}, high", _blanked(band.high.tolist())))
    table = page.chart_data(f"{output}: {title}", [axis, *columns])
    lines = [
        Line(shorten(name, 18), colour, table.span(0), table.span(column))
        for column, (name, colour) in enumerate(zip(bands, _COLOURS, strict=False), 1)
    ]
    return [LinePlot(title, axis.header, "Share of the variance", lines, y_limits=(0.0, 1.0))]


def _blanked(values: list[float]) -> list[float | str]:
    """A chart draws a dash as 0, but leaves a gap for an empty cell."""
    return [value if np.isfinite(value) else "" for value in values]
