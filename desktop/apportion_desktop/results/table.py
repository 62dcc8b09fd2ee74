"""The table beside a chart: names on the left, and one of them chosen."""

import math
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QResizeEvent
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTabWidget, QWidget

from apportion.phrases import UNDEFINED, number
from apportion_desktop import theme
from apportion_desktop.charts.card import tool_button
from apportion_desktop.charts.names import short_names
from apportion_desktop.inputs.pinned import PinnedColumn
from apportion_desktop.widgets.table import AnyIndex, Cell, DataTable, Formats, copy_rows

# In pixels: what a column of words can be squeezed to, what it asks for beside many figures, and the most it takes.
_NARROWEST, _AMPLE, _WIDEST = 120, 210, 460
_HEADER_LETTERS = 6
_PADDING, _SORT_ARROW = 16, 20
# Of a longer table, only so many rows are measured.
_MOST_NAMES, _MEASURED_CELLS = 1000, 300


class _Cells(QStyledItemDelegate):
    muted: Collection[int] = ()
    alignments: Sequence[Qt.AlignmentFlag] = ()

    def __init__(self, table: "ResultTable") -> None:
        super().__init__(table)
        self._table = table

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: AnyIndex) -> None:
        # The standard delegate asks the model for seven roles of each cell, which makes a page slow to appear.
        colours, area = theme.colours(), option.rect.adjusted(_PADDING // 2 - 2, 0, 2 - _PADDING // 2, 0)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(colours.selection))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(colours.accent))
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
        painter.setPen(QColor(colours.muted if index.column() in self.muted else colours.text))
        flags = self.alignments[index.column()] | self._table.text_flags
        painter.drawText(area, flags, self._table.fitted(index, area.width()))


class ResultTable(DataTable):
    """Columns of words give way where room is short, so that long names never push the figures out of sight.

    With `only_names`, just the first column does: the others hold text that would mislead if it were cut.
    """

    chosen = Signal(str)
    text_flags = 0

    def __init__(self, name: str, *, only_names: bool = False) -> None:
        self._only_names = only_names
        self._headers: Sequence[str] = ()
        self._formats: Formats = {}
        self._widths: list[int] = []
        self._words: dict[int, tuple[str, ...]] = {}
        super().__init__(name)
        self._cells = _Cells(self)
        self.setItemDelegate(self._cells)
        self.pinned = PinnedColumn(self)
        self.horizontalHeader().setStretchLastSection(False)
        # Columns are made as wide as their headings, and Qt would still cut those to leave room for a sort arrow.
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideNone)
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
        self._formats = formats or {}
        asked = Qt.Orientation.Horizontal, Qt.ItemDataRole.TextAlignmentRole
        self._cells.alignments = [self.model().headerData(column, *asked) for column in range(len(headers))]
        named = range(min(self.model().rowCount(), _MOST_NAMES))
        self._words = {
            column: tuple(cell for row in named if isinstance(cell := self.cell(row, column), str))
            for column in range(len(headers))
            if named and isinstance(self.cell(0, column), str)
        }
        self._widths = [self._width_of(column, header) for column, header in enumerate(wrapped)]
        self._fit_columns()
        self.updateGeometry()

    def choose(self, name: str) -> None:
        rows = range(self.model().rowCount())
        if (row := next((row for row in rows if self.cell(row, 0) == name), None)) is not None:
            self.setCurrentIndex(self.model().index(row, 0))

    def fitted(self, index: AnyIndex, width: int) -> str:
        """A cell's text in `width` pixels. A figure is rounded to fit, as one cut short would be another number."""
        cell, advance = self.cell(index.row(), index.column()), self.fontMetrics().horizontalAdvance
        text = self._text(cell, index.column())
        if advance(text) <= width:
            return text
        if isinstance(cell, str):
            names = self._words.get(index.column(), ())
            return short_names(names if cell in names else [cell], self.font(), width)[cell]
        return next((short for digits in (3, 2, 1) if advance(short := number(cell, digits)) <= width), "###")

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
        wanted = sum(min(width, _AMPLE if len(self._widths) > 3 else _WIDEST) for width in self._widths)
        return QSize(wanted + _SORT_ARROW + self.verticalScrollBar().sizeHint().width(), 200)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    @staticmethod
    def _wrapped(header: str) -> str:
        """On two lines, or three if it is long, which keeps a column about as narrow as its figures."""
        letters = max(_HEADER_LETTERS, len(header) // 3 + 3)
        return textwrap.fill(header, letters, break_long_words=False, break_on_hyphens=False)

    def _text(self, cell: Cell, column: int) -> str:
        """As the model words it, without the trip through Qt, which costs more than the drawing."""
        if isinstance(cell, str):
            return cell
        return UNDEFINED if cell is None or math.isnan(cell) else self._formats.get(column, number)(cell)

    def _width_of(self, column: int, header: str) -> int:
        count = self.model().rowCount()
        measured = max(_MEASURED_CELLS // len(self._headers), 3)
        rows = range(count) if count <= measured else (*range(measured), count // 2, count - 1)
        texts = self._words.get(column) or [self._text(self.cell(row, column), column) for row in rows]
        texts = [*header.splitlines(), *sorted(texts, key=len)[-12:]]
        return min(max(map(self.fontMetrics().horizontalAdvance, texts), default=0) + _PADDING, _WIDEST)

    def _fit_columns(self) -> None:
        if not self._widths:
            return
        sorted_by, room = self.horizontalHeader().sortIndicatorSection(), self.viewport().width()
        widths = [width + _SORT_ARROW * (column == sorted_by) for column, width in enumerate(self._widths)]
        yielding = {0} & self._words.keys() if self._only_names else self._words
        give = [max(width - _NARROWEST, 0) * (column in yielding) for column, width in enumerate(widths)]
        if (short := sum(widths) - room) > sum(give):
            # The table scrolls whatever is done, so its names may as well stay readable.
            widths = [min(width, _AMPLE, room // 3) if own else width for width, own in zip(widths, give, strict=True)]
        elif short > 0:
            widths = [int(width - own * short / sum(give)) for width, own in zip(widths, give, strict=True)]
        else:
            widths = [width + min(-short // len(widths), _PADDING if self._words else room) for width in widths]
            widths[min(self._words, default=0)] += room - sum(widths)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)


class WrappingTable(ResultTable):
    """For a few rows whose words must be read in full. Rows grow to hold them."""

    text_flags = Qt.TextFlag.TextWordWrap

    def fitted(self, index: AnyIndex, width: int) -> str:
        cell = self.cell(index.row(), index.column())
        return cell if isinstance(cell, str) and " " in cell else super().fitted(index, width)

    def _fit_columns(self) -> None:
        super()._fit_columns()
        metrics = self.fontMetrics()
        for row in range(self.model().rowCount() if self._widths else 0):
            heights = (
                metrics.boundingRect(0, 0, self.columnWidth(column) - _PADDING + 3, 0, self.text_flags, cell).height()
                for column in range(len(self._widths))
                if isinstance(cell := self.cell(row, column), str)
            )
            extra = max(max(heights, default=0) - metrics.height(), 0)
            self.setRowHeight(row, self.verticalHeader().defaultSectionSize() + extra)


class TableTabs(QTabWidget):
    """Tables by title, with a button that copies the one on show."""

    def __init__(self, tabs: Mapping[str, QWidget]) -> None:
        super().__init__()
        for title, widget in tabs.items():
            self.addTab(widget, title)
        self.copy_button = tool_button("table", self.tr("Copy the table, to paste into Excel"), self._copy)
        self.setCornerWidget(self.copy_button)
        self.currentChanged.connect(self._offer_copy)

    def sizeHint(self) -> QSize:
        return QSize(max(super().sizeHint().width(), 460), 200)

    def _offer_copy(self) -> None:
        self.copy_button.setEnabled(isinstance(self.currentWidget(), ResultTable))

    def _copy(self) -> None:
        if isinstance(table := self.currentWidget(), ResultTable):
            table.copy_all()
