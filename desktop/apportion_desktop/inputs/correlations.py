"""The Correlations tab: pairs of inputs beside a picture of what their coefficient means."""

from msgspec.structs import replace
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from apportion.arrays import Floats
from apportion.errors import ApportionError, InputError
from apportion.result.catalogue import BLUE
from apportion.study.definition import Correlation, Study
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Points
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from apportion_desktop.document import Document
from apportion_desktop.inputs.correlation_model import CorrelationRows
from apportion_desktop.inputs.law_panel import with_table_law
from apportion_desktop.inputs.sheet import Sheet
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import GAP, button, column, row

_POINTS = 512


def _sample(study: Study, pair: Correlation) -> Floats:
    from apportion.study.laws import input_space

    if not set(pair.between) <= set(study.input_names):
        raise InputError("The pair is unfinished.")
    inputs = tuple(with_table_law(study, study.inputs[study.input_names.index(name)]) for name in pair.between)
    return input_space(replace(study, inputs=inputs, correlations=(pair,))).sample(_POINTS, seed=0)


class CorrelationsTab(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._asked: object = None
        self.sheet = Sheet(self.tr("Correlations"), lambda sheet: CorrelationRows(sheet, document))
        assert isinstance(self.sheet.rows, CorrelationRows)
        self.rows = self.sheet.rows
        self.banner, self.remark = Banner(), Banner()
        self.chart = XYChart(self.tr("A sample of the pair"))
        self.add_button = button(self.tr("Add pair"), self.sheet.start_new_row, icon="add")
        self.remove_button = button(self.tr("Remove"), self.sheet.remove_rows, icon="remove")
        hint = self.tr(
            "List the inputs that move together; any other pair is independent. "
            "A correlation matrix with the names on its edges can be pasted from Excel."
        )
        left = column()
        left.addLayout(row(self.add_button, self.remove_button, None))
        left.addWidget(self.sheet, 1)
        for widget in (self.remark, self.banner, PlainLabel(hint, "muted")):
            left.addWidget(widget)
        sides = row()
        sides.setContentsMargins(0, GAP, 0, 0)
        sides.addLayout(left, 3)
        sides.addWidget(ChartCard(self.chart, self.tr("What this correlation looks like")), 2)
        self.setLayout(sides)
        self.rows.refreshed.connect(self._refresh)
        self.rows.remarked.connect(self.remark.show_message)
        self.sheet.selectionModel().selectionChanged.connect(self._show_pair)
        document.study_changed.connect(self.remark.clear)
        self.sheet.go_to(0, 0)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            self.banner.show_problems(self.rows.problems)
            self._show_pair()

    def _show_pair(self) -> None:
        study, at = self._document.study, self.sheet.currentIndex().row()
        self.remove_button.setEnabled(bool(self.sheet.selected_rows()))
        pair = study.correlations[min(max(at, 0), len(study.correlations) - 1)] if study.correlations else None
        asked, self._asked = self._asked, (pair, study.inputs)
        if pair is None:
            self.chart.show_message(self.tr("With no pairs, all inputs are independent."))
        elif asked != self._asked:
            run_task(self, lambda: _sample(study, pair), lambda x: self._plot(pair, x), self._failed, key="sample")

    def _plot(self, pair: Correlation, x: Floats) -> None:
        if pair in self._document.study.correlations:
            marks = [Points(x[:, 0], x[:, 1], BLUE)]
            self.chart.plot(marks, x_scale(marks, pair.between[0]), y_scale(marks, pair.between[1]))

    def _failed(self, error: ApportionError) -> None:
        self.chart.show_message(self.tr("The picture appears once the pair and both distributions are complete."))
