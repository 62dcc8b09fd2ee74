"""The list of functions beside the editor."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from apportion.models.formula.functions import FUNCTIONS
from apportion_desktop.translation import tr
from apportion_desktop.widgets.labels import PlainLabel, plain_tooltip
from apportion_desktop.widgets.layout import column


class FunctionList(QWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.search = QLineEdit(placeholderText=self.tr("Find a function"), clearButtonEnabled=True)
        self.search.setAccessibleName(self.tr("Find a function"))
        self.list = QListWidget()
        self.list.setAccessibleName(self.tr("Functions"))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for function in FUNCTIONS.values():
            QListWidgetItem(function.usage, self.list).setToolTip(plain_tooltip(tr(function.meaning)))
        self.meaning = PlainLabel(self.tr("Double-click to insert."), "muted")
        layout = column(self)
        for widget in (self.search, self.list, self.meaning):
            layout.addWidget(widget)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("m") * 17)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self.list.currentRowChanged.connect(self._explain)

    def _filter(self, text: str) -> None:
        sought = text.strip().casefold()
        texts = [f"{function.usage} {tr(function.meaning)}".casefold() for function in FUNCTIONS.values()]
        for row, found in enumerate(texts):
            self.list.setRowHidden(row, sought not in found)
        shown = [row for row, found in enumerate(texts) if sought in found]
        self.list.setCurrentRow(min(shown, key=lambda row: not texts[row].startswith(sought), default=-1))

    def _explain(self, row: int) -> None:
        self.meaning.setText(tr(list(FUNCTIONS.values())[row].meaning) if row >= 0 else self.tr("No such function."))

    def _choose(self) -> None:
        if self.list.currentRow() >= 0:
            self.chosen.emit(list(FUNCTIONS)[self.list.currentRow()])
