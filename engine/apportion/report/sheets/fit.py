"""How well each surrogate predicts runs that it has not seen, and its largest coefficients."""

import numpy as np

from apportion.phrases import listing, number
from apportion.report.cells import Cell
from apportion.report.charts import Line, LinePlot, extent
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import GREY, NOTE, NUMBER, figures
from apportion.report.tables import Column, figure_column
from apportion.report.text import fitting_width, shorten, with_unit
from apportion.result.catalogue import BLUE
from apportion.result.findings import FitSummary, OutputResult, Term

_MOST_POINTS = 2_000
_CHART_POINTS = 230
_PRINTED_TERMS = 40
_Q2 = NUMBER._replace(number="0.0000")
_WORDS = NUMBER._replace(wrap=True)
_NOTE = (
    "The indices come from a surrogate, a fast stand-in for the model. Each run is predicted by a surrogate fitted "
    "without it; Q² is the share of the variance predicted that way, and 1 is perfect."
)
_TERMS_NOTE = (
    "The largest terms of each polynomial surrogate. A term is a product of orthonormal polynomials, one for each "
    "input named, of the degree in brackets."
)


def fit_pages(report: Report) -> list[Page]:
    fits = [(output, output.fit) for output in report.outputs if output.fit]
    if not fits:
        return []
    page = Page("Fit", [28, 20, 11, 36], landscape=False)
    page.title("Fit", _NOTE)
    for output, fit in fits:
        with page.block():
            page.heading(output.name, output.headlines.get("fit", ""))
            top, facts = page.row, _facts(fit)
            page.table([Column("Property", list(facts)), Column("Value", list(facts.values()), NUMBER)])
            if known := np.flatnonzero(np.isfinite(fit.held_out)).tolist():
                shown = known[:: -(-len(known) // _MOST_POINTS)]
                page.plot(_plot(page, report, output, fit, shown), top, 3, _CHART_POINTS)
                if len(shown) < len(known):
                    page.paragraph(f"The chart shows {len(shown):,} of {len(known):,} points.", NOTE)
    terms = [(output.name, term) for output, fit in fits for term in fit.terms]
    return [page, _coefficients(terms)] if terms else [page]


def _facts(fit: FitSummary) -> dict[str, Cell]:
    facts = {"Surrogate": Cell(fit.title, _WORDS), "Q²": Cell(fit.q2, _Q2)}
    facts["Runs"] = Cell(len(np.unique(fit.rows)), figures([1]))
    facts |= {key.replace("_", " ").capitalize(): _detail(value) for key, value in fit.details.items()}
    for candidate in fit.candidates:
        facts[f"{candidate.title}: Q²"] = Cell(candidate.q2, _Q2)
        facts[f"{candidate.title}: weight"] = Cell(candidate.weight, NUMBER._replace(number="0.00"))
    return facts


def _detail(value: object) -> Cell:
    if isinstance(value, bool):
        return Cell("yes" if value else "no", _WORDS)
    if isinstance(value, int | float):
        return Cell(value, figures([value]))
    return Cell(None if value is None else _in_words(value), _WORDS)


def _in_words(value: object) -> str:
    if isinstance(value, dict):
        return listing(f"{key} {_in_words(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return listing(map(_in_words, value))
    return number(value, 3) if isinstance(value, float) else str(value)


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


def _coefficients(terms: list[tuple[str, Term]]) -> Page:
    outputs = [name for name, _ in terms]
    names = [" × ".join(f"{name} ({k})" for name, k in term.degrees.items()) or "Constant" for _, term in terms]
    page = Page("Coefficients", [fitting_width(outputs, 14, 30), fitting_width(names, 30, 50), 16, 14], landscape=False)
    cut = f" Only the first {_PRINTED_TERMS} rows are printed." if len(terms) > _PRINTED_TERMS else ""
    page.title("Coefficients", _TERMS_NOTE + cut)
    columns = [
        Column("Output", outputs),
        Column("Term", names),
        Column("Coefficient", [term.coefficient for _, term in terms], NUMBER._replace(number="0.0000E+00")),
        Column("Share of the variance", [term.share if term.degrees else None for _, term in terms], _Q2),
    ]
    page.last_printed_row = page.table(columns, filters="sheet").top + min(len(terms), _PRINTED_TERMS)
    return page
