"""Beside the grid: the curves, figures and cut-offs of the input in the current row."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from apportion.errors import ApportionError
from apportion.inputs.entry import is_number, is_percentile
from apportion.inputs.families import TRUNCATION
from apportion.phrases import count, number
from apportion.study.definition import Input, Study
from apportion_desktop.charts.names import short_names
from apportion_desktop.document import Document
from apportion_desktop.inputs.grid_model import InputRows
from apportion_desktop.inputs.law_chart import LawChart
from apportion_desktop.inputs.lists import ListRows, has_lists
from apportion_desktop.inputs.sheet import Sheet
from apportion_desktop.inputs.wording import family_title
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.fields import NumberField, exact_text
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel
from apportion_desktop.widgets.layout import column, row

if TYPE_CHECKING:
    from apportion.inputs.preview import Preview


def with_table_law(study: Study, item: Input) -> Input:
    """`item`, with the values of its column if a table of runs supplies them. Call it in the background."""
    from apportion.models.table.loading import load_table_runs
    from apportion.study.checks import from_table

    return load_table_runs(study).study.inputs[study.inputs.index(item)] if from_table(study, item) else item


def _preview(study: Study, item: Input) -> "Preview":
    from apportion.inputs.preview import preview

    item = with_table_law(study, item)
    return preview(item.distribution, item.parameters)


class LawPanel(QWidget):
    """`cut_off_typed` gives the key and value, for every selected row; a drag changes the row on show."""

    cut_off_typed = Signal(str, object)

    def __init__(self, document: Document, inputs: InputRows) -> None:
        super().__init__()
        self._document, self._inputs = document, inputs
        self._at: int | None = None
        self._asked: Input | None = None
        self._drags = 0
        self._lists_needed = False
        self.title, self.figures = ElidedLabel("", "heading"), PlainLabel("", "muted")
        self.figures.setMinimumWidth(1)
        self.density = LawChart(self.tr("Density"), cumulative=False)
        self.cumulative = LawChart(self.tr("Cumulative probability"), cumulative=True)
        self.lists = Sheet(self.tr("Values of this input"), lambda sheet: ListRows(sheet, inputs))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.cumulative, self.tr("Cumulative"))
        self.tabs.addTab(self.lists, "")
        names = self.tr("Lower cut-off"), self.tr("Upper cut-off")
        self.cut_offs = [NumberField(name, placeholder=self.tr("none")) for name in names]
        self._cut_row = QWidget()
        below, above = (PlainLabel(text, "muted", wrap=False) for text in (self.tr("Cut off below"), self.tr("above")))
        self._cut_row.setLayout(row(below, self.cut_offs[0], above, self.cut_offs[1]))
        layout = column(self)
        for widget in (self.title, self.figures, self.density, self._cut_row, self.tabs):
            layout.addWidget(widget, 1 if widget in (self.density, self.tabs) else 0)
        for chart in (self.density, self.cumulative):
            chart.dragged.connect(self._drag)
            chart.drag_finished.connect(self._finish_drag)
        self.cut_offs[0].committed.connect(self._lower_typed)
        self.cut_offs[1].committed.connect(self._upper_typed)
        self.setMinimumWidth(280)

    def show_input(self, at: int | None) -> None:
        self._at = at
        shown = None if at is None else self._inputs.rows[at]
        if at is None or shown is None or shown.blank:
            for widget in (self.title, self.tabs, self._cut_row):
                widget.hide()
            self._asked = None
            self._show_nothing(self.tr("An input's distribution is drawn here."))
            return
        self.title.show()
        self.tabs.setVisible(shown.family != "constant")
        item, study = shown.item, self._document.study
        title = f"{item.name}: {family_title(item.distribution)}" if item.distribution else item.name
        fits = self.title.fontMetrics().horizontalAdvance(title) <= self.width()
        self.title.setText(
            title if fits else short_names(study.input_names, self.title.font(), self.width() - 4)[item.name]
        )
        self._cut_row.setVisible(shown.truncatable)
        for field, cut in zip(self.cut_offs, self._cuts(item), strict=True):
            field.set_value(cut)
        self._show_lists(at)
        if item != self._asked:
            self._asked = item
            run_task(self, lambda: _preview(study, item), self._show_law, self._failed, key="preview")

    def _show_lists(self, at: int) -> None:
        shown, model = self._inputs.rows[at], self.lists.rows
        assert isinstance(model, ListRows)
        listed, percentiles = has_lists(shown), is_percentile(shown.way[-1])
        if listed:
            model.show_input(at)
        self.tabs.setTabText(1, self.tr("Percentiles") if percentiles else self.tr("Values"))
        self.tabs.setTabVisible(1, listed)
        self.tabs.tabBar().setVisible(listed)
        # Values are entered here, so their tab comes forward when the row begins to need it.
        needed = listed and not percentiles and bool(shown.values or self._document.study.model.kind != "table")
        if needed != self._lists_needed:
            self._lists_needed = needed
            self.tabs.setCurrentIndex(int(needed))

    @staticmethod
    def _cuts(item: Input) -> list[float | None]:
        return [value if is_number(value := item.parameters.get(key)) else None for key in TRUNCATION]

    def _show_law(self, law: "Preview") -> None:
        if self._asked is None:
            return
        unit = self._asked.unit
        if law.std == 0 and not law.labels:
            self._show_nothing(self.tr("Always {0} {1}").format(exact_text(law.mean), unit).strip())
            return
        for chart in (self.density, self.cumulative):
            chart.show_law(law, unit, [] if law.discrete else self._cuts(self._asked))
        text = self.density.x_scale.text
        if law.labels:
            self.figures.setText(count(len(law.labels), "label") + "\n")
        else:
            figures = self.tr("Mean {0}, standard deviation {1}\n90 % lie between {2} and {3}")
            self.figures.setText(figures.format(text(law.mean), number(law.std), text(law.p5), text(law.p95)))

    def _failed(self, error: ApportionError) -> None:
        if self._asked is not None and not (self.density.dragging or self.cumulative.dragging):
            self._show_nothing(self.tr("The curve appears once the marked cells are filled in and right."))

    def _show_nothing(self, message: str) -> None:
        self.figures.setText("\n")
        self.density.show_message(message)
        self.cumulative.show_message("")

    def _drag(self, side: int, value: float | None) -> None:
        if self._at is not None:
            text = self.tr("Cut off {0}").format(self._inputs.rows[self._at].item.name)
            key = ("cut-off", id(self), self._drags)
            self._inputs.update_rows([self._at], lambda each: each.with_cut_off(TRUNCATION[side], value), text, key)

    def _finish_drag(self) -> None:
        self._drags += 1
        self._asked = None
        self.show_input(self._at)

    def _lower_typed(self, value: float | None) -> None:
        self.cut_off_typed.emit(TRUNCATION[0], value)

    def _upper_typed(self, value: float | None) -> None:
        self.cut_off_typed.emit(TRUNCATION[1], value)
