"""How the total indices settled as runs were added."""

from dataclasses import replace

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent

from apportion.errors import ApportionError
from apportion.phrases import count
from apportion.result.catalogue import ranked
from apportion.result.findings import ConvergenceStep
from apportion.result.result import Result
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from apportion_desktop.document import Document
from apportion_desktop.results.entries import Series, fill_table
from apportion_desktop.results.fit import q2_text
from apportion_desktop.results.lines import leading
from apportion_desktop.results.page import ResultPage, chart_and_table
from apportion_desktop.results.table import ResultTable
from apportion_desktop.tasks import Task, run_task

Steps = tuple[ConvergenceStep, ...]


def _trace(result: Result, output: str) -> Steps:
    from apportion.analysis.convergence import trace_convergence

    return trace_convergence(result, output)


class ConvergencePage(ResultPage):
    """Each step is a fit of its own, so the steps are traced only while this page is in view."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._traced: dict[str, Steps] = {}
        self._traced_for: Result | None = None
        self._task: Task | None = None
        self.chart, self.table = XYChart(self.tr("Convergence")), ResultTable(self.tr("Total index by number of runs"))
        self.table.chosen.connect(self._show_lines)
        card = ChartCard(self.chart)
        card.set_title(self.tr("Convergence of the leading inputs"), follows_table=True)
        self.lay_out(chart_and_table(card, self.table))

    def fill(self) -> None:
        self._stop()
        if self._traced_for is not self.result:
            self._traced_for, self._traced = self.result, {}
        result, output = self.result, self.found.name
        if output in self._traced:
            self._show_steps(self._traced[output])
            return
        self._show_message(self.tr("Repeating the analysis on fewer runs. The model is not run again…"))
        if self.isVisible():
            self._task = run_task(self, lambda: _trace(result, output), self._show_steps, self._failed)

    def showEvent(self, event: QShowEvent) -> None:
        if self._traced_for and not self._task:
            self.fill()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._stop()

    def _stop(self) -> None:
        if self._task:
            self._task.discard()
        self._task = None

    def _say(self, note: str = "") -> None:
        about = self.tr(
            "The analysis is repeated on part of the runs, to show how the total indices settle. "
            "Lines that have levelled off, with narrow 95 % bands, will not change much with more runs."
        )
        self.lead_with(self.found.summary.get("trust") or self.headline_for("fit"), about, [note])

    def _show_message(self, message: str) -> None:
        self._say()
        self.chart.show_message(message)
        self.table.hide()

    def _failed(self, error: ApportionError) -> None:
        self._show_message(str(error))

    def _show_steps(self, steps: Steps) -> None:
        self._traced[self.found.name] = steps
        if len(steps) < 2:
            self._show_message(self.tr("This surrogate cannot be fitted to fewer runs, so there is nothing to trace."))
            return
        fits = (self.tr("{0} with {1}").format(q2_text(step.q2), count(step.runs, "run")) for step in steps)
        self._say(self.tr("Q² was {0}.").format(", ".join(fits)))
        series = [Series(count(step.runs, "run"), "", step.total) for step in steps]
        fill_table(self.table, self.tr("Input"), ranked(steps[-1].total), series, intervals=False)
        self.table.show()
        self.share_width()
        self._show_lines()

    def _show_lines(self, chosen: str = "") -> None:
        steps = self._traced[self.found.name]
        runs = np.array([step.runs for step in steps], dtype=float)
        marks: list[Mark] = []
        for name, colour in leading(ranked(steps[-1].total), chosen).items():
            by_step = Series(name, colour, {str(step.runs): step.total[name] for step in steps})
            bars, width = by_step.bars(list(by_step.entries)), 3.5 if name == chosen else 2.0
            marks.append(Line(runs, bars.values, colour, name, (bars.low, bars.high), dotted=True, width=width))
        title = self.tr("Independent total index") if self.result.dependent else self.tr("Total index")
        up = y_scale(marks, title, from_zero=True)
        self.chart.plot(marks, replace(x_scale(marks, self.tr("Runs")), whole=True), up)
