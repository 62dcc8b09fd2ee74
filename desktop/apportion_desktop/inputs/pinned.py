"""Keeping a table's first column in view while the others scroll, like a spreadsheet's frozen pane."""

from PySide6.QtCore import QEvent, QModelIndex, QObject, QRect, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QStyle, QStyleOptionViewItem, QTableView, QWidget

from apportion_desktop import theme


class PinnedColumn(QWidget):
    """A picture of the first column, laid over the table while that is scrolled to the right."""

    def __init__(self, table: QTableView) -> None:
        super().__init__(table)
        self._table = table
        self.hide()
        table.viewport().installEventFilter(self)
        table.horizontalScrollBar().valueChanged.connect(self._place)
        table.horizontalHeader().sectionResized.connect(self._place)
        table.verticalScrollBar().valueChanged.connect(self._place)
        table.model().dataChanged.connect(self._place)
        table.model().modelReset.connect(self._place)
        table.selectionModel().selectionChanged.connect(self._place)
        table.selectionModel().currentChanged.connect(self._uncover)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        table = self._table
        table.horizontalScrollBar().setValue(0)
        if (row := table.rowAt(round(event.position().y()) - table.horizontalHeader().height())) >= 0:
            table.setCurrentIndex(table.model().index(row, 0))

    def paintEvent(self, event: QPaintEvent) -> None:
        table, colours, head = self._table, theme.colours(), self._table.horizontalHeader().height()
        last = table.rowAt(table.viewport().height())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.surface))
            for row in range(max(table.rowAt(0), 0), table.model().rowCount() if last < 0 else last + 1):
                option, index = QStyleOptionViewItem(), table.model().index(row, 0)
                area = QRect(0, head + table.rowViewportPosition(row), self.width() - 1, table.rowHeight(row) - 1)
                option.rect = area
                if table.selectionModel().isSelected(index):
                    option.state |= QStyle.StateFlag.State_Selected
                table.itemDelegate().paint(painter, option, index)
                painter.fillRect(0, area.bottom() + 1, self.width(), 1, QColor(colours.grid))
            painter.fillRect(0, 0, self.width(), head, QColor(colours.raised))
            painter.setPen(QColor(colours.muted))
            title = table.model().headerData(0, Qt.Orientation.Horizontal)
            painter.drawText(QRect(6, 0, self.width() - 8, head), Qt.AlignmentFlag.AlignVCenter, title)
            painter.fillRect(0, head - 1, self.width(), 1, QColor(colours.border))
            painter.fillRect(self.width() - 1, 0, 1, self.height(), QColor(colours.border))

    def _place(self) -> None:
        table = self._table
        area, width, head = table.viewport().geometry(), table.columnWidth(0), table.horizontalHeader().height()
        self.setGeometry(area.left(), area.top() - head, width, area.height() + head)
        self.setVisible(table.horizontalScrollBar().value() > 0 and 2 * width < area.width())
        self.raise_()
        self.update()

    def _uncover(self, current: QModelIndex) -> None:
        """The table would leave the current cell lying under this column."""
        hidden = self.width() - self._table.columnViewportPosition(current.column())
        if self.isVisible() and current.column() > 0 and hidden > 0:
            bar = self._table.horizontalScrollBar()
            bar.setValue(bar.value() - hidden)
