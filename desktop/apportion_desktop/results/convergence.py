"""How the total indices settled as runs were added."""

from functools import partial

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent

from apportion.errors import ApportionError
from apportion.phrases import count
from apportion.result.catalogue import ranked
from apportion.result.findings import ConvergenceStep
from apportion.result.result import Result
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark
from apportion_desktop.charts.scale import Scale, extent
from apportion_desktop.charts.xy import XYChart, y_scale
from apportion_desktop.document import Document
from apportion_desktop.results.entries import Series, fill_table
from apportion_desktop.results.fit import q2_text
from apportion_desktop.results.lines import leading
from apportion_desktop.results.page import ResultPage, chart_and_table
from apportion_desktop.results.table import ResultTable
from apportion_desktop.tasks import Task, run_task


def _next_step(result: Result, output: str, beyond: int) -> ConvergenceStep | None:
    from apportion.analysis.convergence import trace_convergence

    return next(trace_convergence(result, output, beyond), None)


class ConvergencePage(ResultPage):
    """Each step is a fit of its own, so they are traced only while this page is in view, and drawn as they come."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._traced: dict[str, list[ConvergenceStep]] = {}
        self._complete: set[str] = set()
        self._chosen = ""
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
            self._traced_for, self._traced, self._complete = self.result, {}, set()
        steps = self._traced.setdefault(self.found.name, [])
        self._show_steps(steps)
        if self.found.name not in self._complete and self.isVisible():
            work = partial(_next_step, self.result, self.found.name, steps[-1].runs if steps else 0)
            self._task = run_task(self, work, self._add_step, self._failed)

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

    def _add_step(self, step: ConvergenceStep | None) -> None:
        if step is None:
            self._complete.add(self.found.name)
        else:
            self._traced[self.found.name].append(step)
        self.fill()

    def _ranking(self, steps: list[ConvergenceStep]) -> list[str]:
        """By all the runs where they are known, so that no line changes its colour as the steps arrive."""
        return ranked(self.found.indices.get("sobol_total") or steps[-1].total)

    def _show_steps(self, steps: list[ConvergenceStep]) -> None:
        complete = self.found.name in self._complete
        if complete and len(steps) < 2:
            self._show_message(self.tr("This surrogate cannot be fitted to fewer runs, so there is nothing to trace."))
            return
        if not steps:
            self._show_message(self.tr("Repeating the analysis on fewer runs. The model is not run again…"))
            return
        fits = (self.tr("{0} with {1}").format(q2_text(step.q2), count(step.runs, "run")) for step in steps)
        note = self.tr("Q² was {0}.") if complete else self.tr("Q² was {0}. Now fitting more of the runs…")
        self._say(note.format(", ".join(fits)))
        series = [Series(count(step.runs, "run"), "", step.total) for step in steps]
        fill_table(self.table, self.tr("Input"), self._ranking(steps), series, intervals=False)
        self.table.show()
        self.share_width()
        self._show_lines(self._chosen if self._chosen in steps[-1].total else "")

    def _show_lines(self, chosen: str) -> None:
        steps, self._chosen = self._traced[self.found.name], chosen
        runs = np.array([step.runs for step in steps], dtype=float)
        marks: list[Mark] = []
        for name, colour in leading(self._ranking(steps), chosen).items():
            by_step = Series(name, colour, {str(step.runs): step.total[name] for step in steps})
            bars, width = by_step.bars(list(by_step.entries)), 3.5 if name == chosen else 2.0
            marks.append(Line(runs, bars.values, colour, name, (bars.low, bars.high), dotted=True, width=width))
        title = self.tr("Independent total index") if self.result.dependent else self.tr("Total index")
        up = y_scale(marks, title, from_zero=True)
        every = self.result.runs.usable(self.found.name).sum()
        self.chart.plot(marks, Scale(*extent([runs, [every]]), self.tr("Runs"), whole=True), up)
