"""Kept results side by side."""

from collections.abc import Mapping

from apportion.phrases import listing
from apportion.result.catalogue import INDICES, index_title, ranked
from apportion.result.result import Result
from apportion_desktop.charts.bars import BarChart
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.document import Document
from apportion_desktop.results.entries import Series, fill_table
from apportion_desktop.results.fit import q2_text
from apportion_desktop.results.lines import PALETTE
from apportion_desktop.results.page import SentencePage, chart_and_table
from apportion_desktop.results.summary import verdict_title
from apportion_desktop.results.table import ResultTable
from apportion_desktop.results.views import page_title
from apportion_desktop.translation import tr
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.table import Cell

# Indices closer than this are equal to any reader.
_TIE = 0.005


def _leaders(result: Result, output: str) -> list[str]:
    """The first input, and those that the intervals cannot tell from it."""
    found = result.outputs[output]
    entries = found.indices.get("shapley" if result.dependent else "sobol_total")
    if not (found.ranking and entries):
        return list(found.ranking[:1])
    top = entries[found.ranking[0]]
    floor = min(top.value or 0.0, 1.0 if top.low is None else top.low) - _TIE
    return [name for name in found.ranking if max(entries[name].value or 0.0, entries[name].high or 0.0) >= floor]


class ComparePage(SentencePage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._results: dict[str, Result] = {}
        self._missing: list[str] = []
        self._output = ""
        name = self.tr("Comparison of results")
        self.chart, self.table, self.overview = BarChart(name), ResultTable(name), ResultTable(self.tr("Results"))
        self.index = Choice(self.tr("Index to compare"), {})
        self.index.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.index.committed.connect(self._show_index)
        card = ChartCard(self.chart)
        card.header.insertWidget(0, self.index)
        card.header.setContentsMargins(6, 6, 2, 0)
        self.body.addWidget(self.overview)
        self.lay_out(chart_and_table(card, self.table))

    def show_results(self, results: Mapping[str, Result], output: str) -> None:
        self._results = {name: result for name, result in results.items() if output in result.outputs}
        self._missing, self._output = [name for name in results if name not in self._results], output
        present = {key for result in self._results.values() for key in result.outputs[output].indices}
        keys = [key for key in INDICES if key in present]
        chosen = next((key for key in (self.index.value(), "sobol_total", *keys) if key in keys), None)
        self.index.set_choices({key: f"{page_title(INDICES[key].measure)}: {tr(index_title(key))}" for key in keys})
        self.index.set_value(chosen)
        self._show_overview()
        self._show_index()

    def _show_overview(self) -> None:
        rows: list[list[Cell]] = []
        for name, result in self._results.items():
            found, used = result.outputs[self._output], int(result.runs.usable(self._output).sum())
            title, q2 = (found.fit.title, found.fit.q2) if found.fit else ("", None)
            rows.append([name, verdict_title(found.verdict), title, used, q2, found.mean, found.std])
        headers = [self.tr("Result"), self.tr("Verdict"), self.tr("Surrogate"), self.tr("Runs"), "Q²"]
        self.overview.set_rows([*headers, self.tr("Mean"), self.tr("Standard deviation")], rows, {4: q2_text})
        self.overview.fit_height(4)

    def _show_index(self) -> None:
        key = self.index.value()
        series = [
            Series(name, PALETTE[-1 - number % len(PALETTE)], entries, INDICES[key].share)
            for number, (name, result) in enumerate(self._results.items())
            if (entries := result.outputs[self._output].indices.get(key))
        ]
        names = list(dict.fromkeys(name for each in series for name in ranked(each.entries)))
        about = self.tr(
            "The same index is shown for each kept result. "
            "Where two intervals overlap, the difference may come from the choice of runs alone."
        )
        self.lead_with(self._headline(), about, self._notes(len(series)))
        self.chart.caption = f"{self.index.currentText()}, {self._output}"
        doubted = [
            name for name, result in self._results.items() if result.outputs[self._output].verdict == "unreliable"
        ]
        if any(each.defined for each in series):
            self.chart.show_bars(
                names, [each.bars(names, faint=each.title in doubted) for each in series[: len(PALETTE)]]
            )
        else:
            self.chart.show_message(self.tr("None of these results has indices to compare."))
        fill_table(self.table, self.tr("Input"), names, series, intervals=len(series) <= 2)
        self.share_width()

    def _headline(self) -> str:
        output = self._output
        leaders = {name: names for name, result in self._results.items() if (names := _leaders(result, output))}
        if not leaders:
            return self.tr("None of these results ranks the inputs of {0}.").format(output)
        first, *others = leaders.values()
        common = [name for name in first if all(name in names for names in others)]
        if common and len(leaders) == len(self._results) > 1:
            return self.tr("First place for {0} goes to {1} in each of these results.").format(
                output, listing(common, most=3)
            )
        parts = (
            self.tr("{0} in “{1}”").format(listing(names, most=3), name) for name, names in list(leaders.items())[:4]
        )
        return self.tr("First place for {0} goes to {1}.").format(output, "; ".join(parts))

    def _notes(self, compared: int) -> list[str]:
        notes = []
        if self._missing:
            notes.append(self.tr("Left out, having no output {0}: {1}.").format(self._output, listing(self._missing)))
        if correlated := [name for name, result in self._results.items() if result.dependent]:
            note = self.tr("The inputs are correlated in {0}, so the Sobol' indices there are Kucherenko's.")
            notes.append(note.format(listing(correlated)))
        if compared > len(PALETTE):
            notes.append(self.tr("The chart shows the first {0} results, and the table all.").format(len(PALETTE)))
        return notes
