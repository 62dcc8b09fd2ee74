"""Choosing an input's distribution from measured values."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QWidget

from apportion.arrays import Floats
from apportion.errors import ApportionError, InputError
from apportion.inputs.entry import Values
from apportion.phrases import count, percent
from apportion.result.catalogue import BLUE, ORANGE
from apportion.study.definition import Input
from apportion.tables.table import Column, Question, Table
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Columns, Line, Mark, Points
from apportion_desktop.charts.scale import Scale, extent
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from apportion_desktop.inputs.decimals import is_ambiguous, pasted_mark
from apportion_desktop.inputs.wording import family_title, slot_caption, value_text
from apportion_desktop.panels.table.questions import TABLE_FILES, QuestionBox
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import choose_file
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel
from apportion_desktop.widgets.layout import button, page_layout, row
from apportion_desktop.widgets.table import DataTable

if TYPE_CHECKING:
    from apportion.inputs.fitting import DataFit, FittedLaw

Reader = Callable[..., Table]
# Schwarz's criterion cannot tell two laws apart within this difference.
_AS_GOOD = 2.0
_CHECKED_CELLS = 2000


def _fit(values: Floats) -> "DataFit":
    from apportion.inputs.fitting import fit_families

    return fit_families(values)


class FitDialog(QDialog):
    """Once it is accepted, `choice` holds the family and its parameters."""

    def __init__(self, parent: QWidget, item: Input) -> None:
        super().__init__(parent)
        self.setWindowTitle(self.tr("Fit to measured data"))
        self._item = item
        self.choice: tuple[str, Values] | None = None
        self._values: Floats = np.empty(0)
        self._fit: DataFit | None = None
        self._columns: list[Column] = []
        self.paste_button = button(self.tr("Paste values"), self._paste, icon="copy")
        self.open_button = button(self.tr("Open a file…"), self._open, icon="folder")
        self.column, self.source, self.banner = Choice(self.tr("Column"), {}), ElidedLabel(role="muted"), Banner()
        self.column.setMinimumWidth(160)
        self.table = DataTable(self.tr("Distributions, best first"))
        self.histogram, self.quantiles = XYChart(self.tr("Histogram")), XYChart(self.tr("Q-Q plot"))
        self.use_button = button(self.tr("Use this distribution"), self._use_law, primary=True)
        self.raw_button = button(self.tr("Use the values as they are"), self._use_values)
        self.question = QuestionBox()
        self._arrange()
        self.question.answered.connect(self._answered)
        self.column.committed.connect(self._choose_column)
        self.table.selectionModel().currentRowChanged.connect(self._show_law)
        self.table.doubleClicked.connect(self._use_law)
        QShortcut(QKeySequence.StandardKey.Paste, self).activated.connect(self._paste)
        self._clear(self.tr("Copy a column of measured values in Excel and paste it, or open a file."))
        values = item.parameters.get("values") if item.distribution == "data" else None
        if isinstance(values, list) and not any(isinstance(value, str) for value in values):
            self._start_fit(np.array(values, dtype=float))

    def _arrange(self) -> None:
        self.column.hide()
        self.table.setSelectionBehavior(DataTable.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(DataTable.SelectionMode.SingleSelection)
        top = row(self.paste_button, self.open_button, self.column, self.source)
        top.setStretch(3, 1)
        histogram = ChartCard(self.histogram, self.tr("The values and the fitted density"))
        quantiles = ChartCard(self.quantiles, self.tr("Q-Q plot: a good fit follows the line"))
        layout = page_layout(self)
        layout.addWidget(ElidedLabel(self.tr("Which distribution fits {0}?").format(self._item.name), "heading"))
        layout.addLayout(top)
        layout.addWidget(self.question)
        layout.addWidget(self.banner)
        layout.addWidget(self.table, 4)
        about = self.tr(
            "BIC weighs how likely the values are against the number of parameters; a difference under 2 means "
            "nothing. The gap is the largest difference in cumulative probability between the fit and the values."
        )
        layout.addWidget(PlainLabel(about, "muted"))
        layout.addLayout(row(histogram, quantiles), 5)
        layout.addLayout(row(self.raw_button, None, self.use_button, button(self.tr("Cancel"), self.reject)))
        self.resize(980, 660)

    def _paste(self) -> None:
        from apportion.tables.reading import read_pasted

        text, wanted = QGuiApplication.clipboard().text(), [self._item.name]
        cells = text.split()
        # A spreadsheet that writes decimal commas groups thousands with points.
        grouped = pasted_mark(cells) == "," and any(map(is_ambiguous, cells[:_CHECKED_CELLS]))
        self._read(lambda **answers: read_pasted(text, wanted=wanted, **answers), {"decimal": ","} if grouped else {})

    def _open(self) -> None:
        from apportion.tables.reading import read_table

        kinds = self.tr("Tables ({0});;All files (*)").format(TABLE_FILES)
        if path := choose_file(self, self.tr("Open measured values"), kinds):
            wanted = [self._item.name]
            self._read(lambda **answers: read_table(path, wanted=wanted, **answers), {})

    def _read(self, reader: Reader, answers: dict[str, str]) -> None:
        self._reader, self._answers = reader, answers
        self.question.hide()
        run_task(self, lambda: reader(**answers), self._offer_columns, self._failed, key="fit")

    def _answered(self, key: str, value: str) -> None:
        self._read(self._reader, self._answers | {key: value})

    def _offer_columns(self, table: Table) -> None:
        self._columns = [column for column in table.columns if column.kind == "number"]
        self.column.set_choices({at: column.heading or column.name for at, column in enumerate(self._columns)})
        self.column.setVisible(len(self._columns) > 1)
        if not self._columns:
            self._failed(InputError(self.tr("There is no column of numbers here. Copy the cells with the values.")))
            return
        named = [at for at, column in enumerate(self._columns) if column in table.matches(self._item.name)]
        # A first column tends to be the number of the specimen.
        self.column.set_value(named[0] if named else len(self._columns) - 1)
        self._choose_column()

    def _choose_column(self) -> None:
        column = self._columns[self.column.value()]
        self._start_fit(column.numbers[np.isfinite(column.numbers)], column.words.total(), column.unit)

    def _start_fit(self, values: Floats, left_out: int = 0, unit: str = "") -> None:
        self._clear(self.tr("Fitting…"))
        self._values = values
        self.raw_button.setEnabled(len(values) > 1)
        said = [count(len(values), "value") + (self.tr(" in {0}").format(unit) if unit else "")]
        if unit and self._item.unit and unit != self._item.unit:
            said.append(self.tr("not converted to {0}").format(self._item.unit))
        if left_out:
            said.append(self.tr("{0} left out for not being a number").format(count(left_out, "cell")))
        self.source.setText("; ".join(said))
        run_task(self, lambda: _fit(values), self._show_fit, self._no_fit, key="fit")

    def _clear(self, message: str) -> None:
        self._fit = None
        self.table.set_rows([], [])
        self.banner.clear()
        self.histogram.show_message(message)
        self.quantiles.show_message("")
        self.use_button.setEnabled(False)
        self.raw_button.setEnabled(False)

    def _failed(self, error: ApportionError) -> None:
        if isinstance(error, Question):
            self.question.ask(error)
        else:
            self.banner.show_message(str(error))

    def _no_fit(self, error: ApportionError) -> None:
        self.histogram.show_message("")
        self._failed(error)

    def _show_fit(self, fit: "DataFit") -> None:
        self._fit, best = fit, fit.laws[0]
        headers = [self.tr("Distribution"), self.tr("Fit"), self.tr("Behind the best (BIC)"), self.tr("Largest gap")]
        rows = [
            (family_title(law.family), self._rating(law, best), law.bic - best.bic, law.gap, _described(law.parameters))
            for law in fit.laws
        ]
        self.table.set_rows([*headers, self.tr("Parameters")], rows, {2: "{:.1f}".format, 3: percent})
        self.table.selectRow(0)
        self.table.setFocus()
        if not best.plausible:
            text = self.tr(
                "Even the best misses these values by more than chance explains. Consider using them as they are."
            )
            self.banner.show_message(text, "warning")

    def _rating(self, law: "FittedLaw", best: "FittedLaw") -> str:
        if not law.plausible:
            return self.tr("poor")
        return (
            self.tr("best") if law is best else self.tr("as good") if law.bic < best.bic + _AS_GOOD else self.tr("fair")
        )

    def _chosen_law(self) -> "FittedLaw | None":
        at = self.table.currentIndex().row()
        if self._fit is None or at < 0:
            return None
        return next(law for law in self._fit.laws if family_title(law.family) == self.table.cell(at, 0))

    def _show_law(self) -> None:
        fit, law = self._fit, self._chosen_law()
        self.use_button.setEnabled(law is not None)
        if fit is None or law is None:
            return
        bars = Columns(fit.edges[:-1], fit.edges[1:], fit.heights, BLUE, opacity=0.55)
        curve = Line(fit.x, np.minimum(law.density, 2 * fit.heights.max()), ORANGE, width=2.5)
        marks: list[Mark] = [bars, curve]
        self.histogram.plot(marks, x_scale(marks, self._item.unit), y_scale(marks, self.tr("Density"), from_zero=True))
        ends = extent([fit.observed, law.expected])
        marks = [Line(np.array(ends), np.array(ends), ORANGE), Points(law.expected, fit.observed, BLUE)]
        expected = self.tr("Expected of {0}").format(family_title(law.family))
        self.quantiles.plot(marks, Scale(*ends, expected), Scale(*ends, self.tr("Measured")))

    def _use_law(self) -> None:
        if law := self._chosen_law():
            self.choice = law.family, law.parameters
            self.accept()

    def _use_values(self) -> None:
        self.choice = "data", {"values": self._values.tolist()}
        self.accept()


def _described(parameters: Values) -> str:
    return ", ".join(f"{slot_caption(slot)} {value_text(slot, value)}" for slot, value in parameters.items())
