"""The table beside a chart: names on the left, and one of them chosen."""

import textwrap
from collections.abc import Collection, Iterable, Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QResizeEvent
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from apportion_desktop import theme
from apportion_desktop.widgets.table import AnyIndex, Cell, DataTable, Formats, copy_rows

_NARROWEST_NAMES, _WIDEST = 110, 420
_HEADER_LETTERS = 6
_PADDING, _SORT_ARROW = 16, 20


class _Cells(QStyledItemDelegate):
    muted: Collection[int] = ()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: AnyIndex) -> None:
        # The standard delegate asks the model for seven roles of each cell, which makes a page slow to appear.
        colours, area = theme.colours(), option.rect.adjusted(_PADDING // 2 - 2, 0, 2 - _PADDING // 2, 0)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(colours.selection))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(colours.accent))
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
        text = painter.fontMetrics().elidedText(index.data(), Qt.TextElideMode.ElideMiddle, area.width())
        painter.setPen(QColor(colours.muted if index.column() in self.muted else colours.text))
        painter.drawText(area, index.data(Qt.ItemDataRole.TextAlignmentRole), text)


class ResultTable(DataTable):
    """Wide columns give way where room is short, so that long names never push the figures out of sight."""

    chosen = Signal(str)

    def __init__(self, name: str) -> None:
        self._headers: Sequence[str] = ()
        self._widths: list[int] = []
        super().__init__(name)
        self._cells = _Cells(self)
        self.setItemDelegate(self._cells)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().sortIndicatorChanged.connect(self._fit_columns)

    def set_rows(
        self,
        headers: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        formats: Formats | None = None,
        muted: Collection[int] = (),
    ) -> None:
        """The columns in `muted` hold figures of second rank, such as the ends of an interval."""
        wrapped = [self._wrapped(text) for text in headers]
        self._headers, self._cells.muted, self._widths = headers, muted, []
        super().set_rows(wrapped, rows, formats)
        self._widths = [self._width_of(column, header) for column, header in enumerate(wrapped)]
        self._fit_columns()
        self.updateGeometry()

    def choose(self, name: str) -> None:
        rows = range(self.model().rowCount())
        if (row := next((row for row in rows if self.cell(row, 0) == name), None)) is not None:
            self.setCurrentIndex(self.model().index(row, 0))

    def copy_all(self) -> None:
        """With each header on one line."""
        columns = range(len(self._headers))
        copy_rows([self._headers, *([self.cell(row, at) for at in columns] for row in range(self.model().rowCount()))])

    def currentChanged(self, current: AnyIndex, previous: AnyIndex) -> None:
        super().currentChanged(current, previous)
        if current.isValid():
            self.chosen.emit(str(self.cell(current.row(), 0)))

    def sizeHintForColumn(self, column: int) -> int:
        # Asking the style about every cell is slow, and `_width_of` settles the widths anyway.
        return 0

    def sizeHint(self) -> QSize:
        return QSize(sum(self._widths) + _SORT_ARROW + self.verticalScrollBar().sizeHint().width(), 200)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    @staticmethod
    def _wrapped(header: str) -> str:
        """On two lines, or three if it is long, which keeps a column about as narrow as its figures."""
        letters = max(_HEADER_LETTERS, len(header) // 3 + 3)
        return textwrap.fill(header, letters, break_long_words=False, break_on_hyphens=False)

    def _width_of(self, column: int, header: str) -> int:
        model, count = self.model(), self.model().rowCount()
        # The ends of a sorted table hold its longest figures.
        rows = range(count) if count <= 12 or (column == 0 and count <= 200) else (0, 1, 2, count // 2, count - 1)
        texts = [*header.splitlines(), *(model.index(row, column).data() for row in rows)]
        return min(max(map(self.fontMetrics().horizontalAdvance, texts), default=0) + _PADDING, _WIDEST)

    def _fit_columns(self) -> None:
        if not self._widths:
            return
        sorted_by, room = self.horizontalHeader().sortIndicatorSection(), self.viewport().width()
        widths = [width + _SORT_ARROW * (column == sorted_by) for column, width in enumerate(self._widths)]
        give = [max(width - _NARROWEST_NAMES, 0) for width in widths]
        if (short := sum(widths) - room) > 0:
            squeeze = min(short / max(sum(give), 1), 1.0)
            widths = [int(width - squeeze * own) for width, own in zip(widths, give, strict=True)]
        else:
            widths = [width + min(-short // len(widths), _PADDING) for width in widths]
            widths[0] += room - sum(widths)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)
