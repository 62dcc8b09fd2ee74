"""The table beside a chart: names on the left, and one of them chosen."""

import textwrap
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent

from apportion_desktop.widgets.table import AnyIndex, Cell, DataTable, Formats

_NARROWEST_NAMES = 120
_HEADER_LETTERS = 13


class ResultTable(DataTable):
    """The first column takes the width that the figures leave, so that long names never push them out of sight."""

    chosen = Signal(str)

    def __init__(self, name: str) -> None:
        self._names_width = 0
        super().__init__(name)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().setResizeContentsPrecision(12)

    def set_rows(self, headers: Sequence[str], rows: Iterable[Sequence[Cell]], formats: Formats | None = None) -> None:
        wrapped = [
            textwrap.fill(text, _HEADER_LETTERS, break_long_words=False, break_on_hyphens=False) for text in headers
        ]
        super().set_rows(wrapped, rows, formats)
        self._names_width = self.columnWidth(0)
        self._fit_names()
        self.updateGeometry()

    def choose(self, name: str) -> None:
        rows = range(self.model().rowCount())
        if (row := next((row for row in rows if self.cell(row, 0) == name), None)) is not None:
            self.setCurrentIndex(self.model().index(row, 0))

    def currentChanged(self, current: AnyIndex, previous: AnyIndex) -> None:
        super().currentChanged(current, previous)
        if current.isValid():
            self.chosen.emit(str(self.cell(current.row(), 0)))

    def sizeHint(self) -> QSize:
        return QSize(self._names_width + self._figures_width() + self.verticalScrollBar().sizeHint().width() + 4, 200)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_names()

    def _figures_width(self) -> int:
        return self.horizontalHeader().length() - self.columnWidth(0)

    def _fit_names(self) -> None:
        if self._names_width and self.model().columnCount(QModelIndex()):
            least = min(self._names_width, _NARROWEST_NAMES)
            self.setColumnWidth(0, max(self.viewport().width() - self._figures_width(), least))
