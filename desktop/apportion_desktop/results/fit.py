"""How well the surrogate predicts runs it has not seen, and what it is made of."""

from typing import Any

import numpy as np

from apportion.phrases import q2_places
from apportion.result.catalogue import BLUE
from apportion.result.findings import FitSummary, Term
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark, Points
from apportion_desktop.charts.scale import Scale, extent
from apportion_desktop.charts.xy import XYChart
from apportion_desktop.document import Document
from apportion_desktop.results.entries import run_name, share_text, with_unit
from apportion_desktop.results.page import Beside, ResultPage
from apportion_desktop.results.table import ResultTable, TableTabs, WrappingTable
from apportion_desktop.translation import tr
from apportion_desktop.widgets.table import Cell

_MOST_MISSES = 500
# As the Method page calls them.
_TITLES = {"q_norm": "q-norm", "log_output": "Fitted to the logarithm"}
_POWERS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def q2_text(q2: float | None) -> str:
    return share_text(q2) if q2 is None or q2 <= 0 else f"{q2:.{q2_places(q2)}f}"


def _term_name(term: Term) -> str:
    factors = [name + (str(degree).translate(_POWERS) if degree > 1 else "") for name, degree in term.degrees.items()]
    return " × ".join(factors) or tr("Constant")


def _detail_rows(details: dict[str, Any], prefix: str = "") -> list[tuple[str, Cell]]:
    rows: list[tuple[str, Cell]] = []
    for key, value in details.items():
        title = f"{prefix}: {key}" if prefix else tr(_TITLES.get(key) or key.replace("_", " ").capitalize())
        if isinstance(value, list | tuple):
            value = {str(position): item for position, item in enumerate(value, 1)}
        if isinstance(value, dict):
            rows += _detail_rows(value, title)
        else:
            rows.append((title, (tr("yes") if value else tr("no")) if isinstance(value, bool) else value))
    return rows


class FitPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.chart = XYChart(self.tr("Cross-validated against actual"))
        self.card = ChartCard(self.chart)
        titles = self.tr("Methods tried"), self.tr("Chosen"), self.tr("Largest terms"), self.tr("Largest misses")
        tables = [*map(WrappingTable, titles[:2]), *map(ResultTable, titles[2:])]
        self.candidates, self.details, self.terms, self.misses = tables
        self.tabs = TableTabs(dict(zip(titles, tables, strict=True)))
        self.lay_out(Beside(self.card, self.tabs))

    def fill(self) -> None:
        fit = self.found.fit
        assert fit is not None
        about = self.tr(
            "The indices come from a surrogate, a fast function fitted to the runs; each dot is a run, predicted by a "
            "fit that left it out. The closer the dots lie to the diagonal, the closer Q² is to its best value, 1."
        )
        self.lead_with(self.headline_for("fit"), about, [self.tr("Surrogate: {0}.").format(fit.title)])
        self._show_chart(fit)
        self._show_tables(fit)

    def _show_chart(self, fit: FitSummary) -> None:
        result, output = self.result, with_unit(self.found.name, self.found.unit)
        ends = extent([fit.actual, fit.held_out])
        marks: list[Mark] = [
            Line(np.array(ends), np.array(ends), "muted", self.tr("Perfect prediction"), dashed=True, width=1.0),
            Points(fit.actual, fit.held_out, BLUE, self.tr("Runs"), lambda at: run_name(result, fit.rows[at])),
        ]
        self.card.set_title(self.tr("Q² = {0} for {1}").format(q2_text(fit.q2), self.found.name))
        actual, predicted = self.tr("Actual {0}").format(output), self.tr("Predicted {0}").format(output)
        self.chart.plot(marks, Scale(*ends, actual), Scale(*ends, predicted))

    def _show_tables(self, fit: FitSummary) -> None:
        tried = sorted(fit.candidates, key=lambda each: (not each.chosen, -(-np.inf if each.q2 is None else each.q2)))
        headers = [self.tr("Method"), "Q²", self.tr("Chosen")]
        rows = [(each.title, each.q2, self.tr("yes") if each.chosen else "") for each in tried]
        self.candidates.set_rows(headers, rows, {1: q2_text})
        chosen: list[tuple[str, Cell]] = [(self.tr("Surrogate"), fit.title), ("Q²", q2_text(fit.q2))]
        # The title names the solver in words.
        details = {key: value for key, value in fit.details.items() if key != "solver"}
        self.details.set_rows([self.tr("Property"), self.tr("Value")], chosen + _detail_rows(details))
        terms = [(_term_name(term), term.coefficient, term.share if term.degrees else None) for term in fit.terms]
        headers = [self.tr("Polynomial in"), self.tr("Coefficient"), self.tr("Share of variance")]
        self.terms.set_rows(headers, terms, {2: share_text})
        misses = fit.held_out - fit.actual
        worst = np.flatnonzero(np.isfinite(misses))
        worst = worst[np.argsort(-np.abs(misses[worst]))[:_MOST_MISSES]]
        columns = self.result.runs.numbers[fit.rows], fit.actual, fit.held_out, misses
        headers = [self.tr("Run"), self.tr("Actual"), self.tr("Predicted"), self.tr("Difference")]
        self.misses.set_rows(headers, np.column_stack([values[worst] for values in columns]).tolist())
        self.tabs.setTabVisible(self.tabs.indexOf(self.candidates), bool(tried))
        self.tabs.setTabVisible(self.tabs.indexOf(self.terms), bool(fit.terms))
