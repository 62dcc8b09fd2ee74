"""How well each surrogate predicts runs that it has not seen."""

import numpy as np

from apportion.phrases import q2_places
from apportion.report.cells import Cell
from apportion.report.charts import Line, LinePlot, extent
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import GREY, NOTE, NUMBER, figures
from apportion.report.tables import Column, figure_column
from apportion.report.text import shorten, with_unit
from apportion.result.catalogue import BLUE
from apportion.result.findings import FitSummary, OutputResult

_MOST_POINTS = 2_000
_CHART_POINTS = 320
_WORDS = NUMBER._replace(wrap=True)
_NOTE = (
    "The indices come from a surrogate, a fast stand-in for the model. Each run is predicted by a surrogate fitted "
    "without it; Q² is the share of the variance predicted that way, and 1 is perfect."
)


def fit_pages(report: Report) -> list[Page]:
    fits = [(output, output.fit) for output in report.outputs if output.fit]
    if not fits:
        return []
    page = Page("Fit", [48, 12, 10, 1, 66])
    page.title("Fit", _NOTE)
    for output, fit in fits:
        with page.block():
            page.heading(output.name, f"{fit.title}. {output.headlines.get('fit', '')}")
            top, facts = page.row, _facts(fit)
            page.table([Column("Property", list(facts)), Column("Value", list(facts.values()), NUMBER)])
            _candidates(page, fit)
            if known := np.flatnonzero(np.isfinite(fit.held_out)).tolist():
                shown = known[:: -(-len(known) // _MOST_POINTS)]
                page.plot(_plot(page, report, output, fit, shown), top, len(page.widths), _CHART_POINTS)
                if len(shown) < len(known):
                    page.paragraph(f"The chart shows {len(shown):,} of {len(known):,} points.", NOTE)
    return [page]


def _q2(q2: float | None) -> Cell:
    return Cell(q2, NUMBER._replace(number=f"0.{'0' * q2_places(q2)}"))


def _facts(fit: FitSummary) -> dict[str, Cell]:
    facts = {"Q²": _q2(fit.q2)}
    facts["Runs"] = Cell(len(np.unique(fit.rows)), figures([1]))
    plain = {key: value for key, value in fit.details.items() if isinstance(value, int | float | str)}
    # The title names the solver in words.
    plain.pop("solver", None)
    return facts | {key.replace("_", " ").capitalize(): _detail(value) for key, value in plain.items()}


def _candidates(page: Page, fit: FitSummary) -> None:
    if len(tried := fit.candidates) > 1:
        page.gap(12)
        page.table(
            [
                Column("Surrogate tried", [candidate.title for candidate in tried]),
                Column("Q²", [_q2(candidate.q2) for candidate in tried], NUMBER),
                Column("Chosen", ["yes" if candidate.chosen else "no" for candidate in tried]),
            ]
        )


def _detail(value: float | str) -> Cell:
    if isinstance(value, bool):
        return Cell("yes" if value else "no", _WORDS)
    return Cell(value, _WORDS if isinstance(value, str) else figures([value]))


def _plot(page: Page, report: Report, output: OutputResult, fit: FitSummary, shown: list[int]) -> LinePlot:
    actual, held_out = fit.actual[shown], fit.held_out[shown]
    runs = figure_column("Run", report.result.runs.numbers[fit.rows[shown]].tolist())
    points = page.chart_data(output.name, [runs, figure_column("Model", actual), figure_column("Predicted", held_out)])
    limits = extent([*actual.tolist(), *held_out.tolist()])
    ends = page.chart_data(f"{output.name}: the ends of the diagonal", [figure_column("Model and predicted", limits)])
    lines = [
        Line("", GREY, ends.span(0), ends.span(0), "dashed"),
        Line("", BLUE, points.span(1), points.span(2), "points"),
    ]
    unit = shorten(output.unit, 16)
    titles = (shorten(output.name, 34), with_unit("Model", unit), with_unit("Predicted, run left out", unit))
    return LinePlot(*titles, lines, limits, limits)
