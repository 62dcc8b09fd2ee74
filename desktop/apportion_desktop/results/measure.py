"""The page of one measure: sorted bars beside their table."""

from PySide6.QtWidgets import QTabBar, QWidget

from apportion.phrases import listing
from apportion.result.catalogue import MEASURES, explanation, ranked
from apportion_desktop.charts.bars import BarChart
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.document import Document
from apportion_desktop.results.entries import fill_table, members, without_fixed
from apportion_desktop.results.page import Beside, ResultPage
from apportion_desktop.results.table import ResultTable
from apportion_desktop.results.views import View, views_of
from apportion_desktop.translation import tr


def set_tabs(bar: QTabBar, titles: list[str]) -> None:
    """Keep the tab that was chosen, if it is still there, and show the bar only when there is a choice."""
    chosen = bar.tabText(bar.currentIndex())
    bar.blockSignals(True)
    while bar.count():
        bar.removeTab(0)
    for title in titles:
        bar.addTab(title)
    bar.setCurrentIndex(titles.index(chosen) if chosen in titles else 0)
    bar.blockSignals(False)
    bar.setVisible(len(titles) > 1)


def tab_bar(name: str) -> QTabBar:
    bar = QTabBar()
    bar.setAccessibleName(name)
    bar.setExpanding(False)
    bar.setDrawBase(False)
    return bar


class MeasurePage(ResultPage):
    def __init__(self, document: Document, measure: str) -> None:
        super().__init__(document)
        self.measure = measure
        self._views: list[View] = []
        title = tr(MEASURES[measure].title)
        self.chart, self.table = BarChart(title), ResultTable(title)
        self.card = ChartCard(self.chart)
        self.card.offer_table(self.table.copy_all)
        self.chart.picked.connect(self.table.choose)
        self.table.chosen.connect(self.chart.choose)
        self.tabs = tab_bar(self.tr("What the indices belong to"))
        self.tabs.currentChanged.connect(self.show_view)
        self.body.addWidget(self.tabs)
        self.lay_out(Beside(self.card, self.right_side()))

    def right_side(self) -> QWidget:
        return self.table

    def fill(self) -> None:
        self._views = views_of(self.result, self.found, self.measure)
        set_tabs(self.tabs, [view.title for view in self._views])
        self.show_view()

    @property
    def view(self) -> View:
        return self._views[self.tabs.currentIndex()]

    @property
    def doubtful(self) -> bool:
        return bool(self._doubted()) if self.view.of_all_outputs else super().doubtful

    def _doubted(self) -> list[str]:
        return [name for name, found in self.result.outputs.items() if found.verdict == "unreliable"]

    def show_view(self) -> None:
        view, self.chart.chosen = self.view, ""
        about = view.explanation or tr(explanation(self.measure, dependent=self.result.dependent))
        self.lead_with(self._headline(view), about, view.notes)
        subject = self.tr("all outputs") if view.of_all_outputs else self.found.name
        self.card.set_title(self.tr("{0}: {1}").format(tr(MEASURES[self.measure].title), subject))
        inputs = {item.name for item in self.result.inputs} if view.of_sets else set()
        names = view.names if view.of_groups else without_fixed(self.result, view.names)
        labels = [" & ".join(members(name, inputs)) or name for name in names]
        if drawn := [series for series in view.drawn if series.defined]:
            self.chart.show_bars(labels, [series.bars(names, faint=self.doubtful) for series in drawn])
        else:
            self.chart.show_message(self.tr("This measure is undefined here."))
        fill_table(self.table, view.heading, view.names, [*view.drawn, *view.listed], sets_of=inputs)
        self.mark_doubt()
        self.share_width()

    def _headline(self, view: View) -> str:
        """The result's own sentence is about the inputs of one output, so another tab names its leader."""
        if view.of_all_outputs and self.doubtful:
            text = self.tr("These values are rough at best: the result for {0} is unreliable.")
            return text.format(listing(self._doubted(), most=3))
        if not view.headline or self.doubtful or not (view.drawn and view.drawn[-1].defined):
            return self.headline_for(self.measure)
        series = view.drawn[-1]
        leader = ranked(series.entries)[0]
        parts = members(leader, {item.name for item in self.result.inputs}) if view.of_sets else ()
        return view.headline.format(listing(parts) or leader, series.text(series.entries[leader].value))
