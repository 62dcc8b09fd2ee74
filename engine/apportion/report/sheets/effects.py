"""Main effects: the mean of an output along each input."""

from apportion.report.charts import BarPlot, Bars, Limits, Line, LinePlot, Plot, extent
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import NOTE
from apportion.report.tables import Column, figure_column
from apportion.report.text import shorten, with_unit
from apportion.result.catalogue import BLUE, SKY
from apportion.result.findings import Band, InputSummary, OutputResult

_MOST_CHARTS, _ACROSS, _COLUMNS_EACH = 6, 3, 3
_CHART_POINTS = 175
_NOTE = (
    "Each chart is the mean of the output when one input is held and the others vary. Dashes or bars bound a 95 % "
    "interval. The charts of an output share one scale, so a flat line is an input that does little alone."
)


def effects_pages(report: Report) -> list[Page]:
    page = Page("Main effects", [15.5] * (_ACROSS * _COLUMNS_EACH))
    inputs = {item.name: item for item in report.result.inputs}
    for output in (output for output in report.outputs if output.main_effects):
        if not page.cells:
            page.title("Main effects", _NOTE)
        with page.block():
            _output(page, output, inputs)
    return [page]


def _output(page: Page, output: OutputResult, inputs: dict[str, InputSummary]) -> None:
    page.output_heading(output, "effects")
    effects = output.main_effects
    names = [name for name in dict.fromkeys((*output.ranking, *effects)) if name in effects]
    charted = [effects[name] for name in names[:_MOST_CHARTS]]
    limits = extent(value for band in charted for ends in (band.y, band.low, band.high) for value in ends.tolist())
    top = page.row
    for position, name in enumerate(names):
        plot = _plot(page, output, inputs[name], effects[name], limits)
        if position < _MOST_CHARTS:
            top = top if position % _ACROSS else page.row
            left = position % _ACROSS * _COLUMNS_EACH + 1
            page.plot(plot, top, left, _CHART_POINTS, left + _COLUMNS_EACH - 1)
    if len(names) > _MOST_CHARTS:
        which = "leading" if output.ranking else "first"
        page.paragraph(f"The {_MOST_CHARTS} {which} inputs of {len(names)}. The sheet holds the numbers for all.", NOTE)


def _plot(page: Page, output: OutputResult, item: InputSummary, band: Band, limits: Limits) -> Plot:
    x_title, y_title = with_unit(item.name, item.unit), shorten(with_unit(output.name, output.unit), 20)
    mean = figure_column("Mean output", band.y)
    ends = [
        figure_column(header, values)._replace(style=mean.style)
        for header, values in (("Low", band.low), ("High", band.high))
    ]
    labels = item.labels and Column(x_title, [item.labels[round(x)] for x in band.x])
    columns = [labels or figure_column(x_title, band.x), mean, *ends]
    if item.levels:
        columns += [figure_column("Below", band.y - band.low), figure_column("Above", band.high - band.y)]
    table = page.chart_data(f"{output.name} along {item.name}", columns)
    title, x_title, x, y = shorten(item.name, 34), shorten(x_title, 36), table.span(0), table.span(1)
    if labels:
        bars = Bars("Mean output", BLUE, y, table.span(4), table.span(5))
        return BarPlot(title, x_title, y_title, x, [bars], upright=True, limits=limits)
    if item.levels:
        return LinePlot(title, x_title, y_title, [Line("", BLUE, x, y, "points", table.span(4), table.span(5))], limits)
    bounds = [Line("", SKY, x, table.span(end), "dashed") for end in (2, 3) if table.span(end).complete]
    return LinePlot(title, x_title, y_title, [*bounds, Line("", BLUE, x, y)], limits, x_steps=4)
