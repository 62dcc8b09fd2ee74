"""A read-only table that sorts by value and copies into a spreadsheet."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QTableView

from apportion import phrases
from apportion.tables.writing import format_rows
from apportion_desktop.translation import decimal_mark
from apportion_desktop.widgets.labels import plain_tooltip

Cell = str | float | None
AnyIndex = QModelIndex | QPersistentModelIndex
Formats = Mapping[int, Callable[[Any], str]]

ROOT = QModelIndex()
_WIDEST_COLUMN = 260
# A column is aligned as text if it holds nothing else in this many rows.
_SAMPLED_ROWS = 1000
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def _undefined(cell: Cell) -> bool:
    return cell is None or (not isinstance(cell, str) and math.isnan(cell))


def copy_rows(rows: Iterable[Iterable[Cell]]) -> None:
    """Numbers go at full precision, with the decimal sign that the user's spreadsheet expects."""
    QGuiApplication.clipboard().setText(format_rows(rows, decimal=decimal_mark()))


def dress_table(view: QTableView) -> None:
    view.setWordWrap(False)
    view.setTabKeyNavigation(False)
    view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
    view.verticalHeader().hide()
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 12)
    view.horizontalHeader().setHighlightSections(False)
    view.horizontalHeader().setDefaultAlignment(_LEFT)
    view.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)


def fit_table_height(view: QTableView, most_rows: int) -> None:
    rows = max(1, min(view.model().rowCount(), most_rows))
    header, bar = view.horizontalHeader(), view.horizontalScrollBar()
    frame = header.sizeHint().height() + 2 * view.frameWidth() + (bar.sizeHint().height() if bar.maximum() else 0)
    view.setFixedHeight(frame + rows * view.verticalHeader().defaultSectionSize())


class LongRows(Sequence[Sequence[Cell]]):
    """Too many rows to go through one by one: each is made when it is asked for."""

    @abstractmethod
    def sorted_by(self, column: int, descending: bool) -> "LongRows":
        """With undefined cells last."""


def _sorted(rows: Sequence[Sequence[Cell]], column: int, descending: bool) -> Sequence[Sequence[Cell]]:
    if isinstance(rows, LongRows):
        return rows.sorted_by(column, descending)

    def key(row: Sequence[Cell]) -> tuple[bool, Any]:
        cell = row[column]
        return (True, cell.casefold()) if isinstance(cell, str) else (False, cell)

    defined = [row for row in rows if not _undefined(row[column])]
    return sorted(defined, key=key, reverse=descending) + [row for row in rows if _undefined(row[column])]


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.headers: Sequence[str] = ()
        self.rows: Sequence[Sequence[Cell]] = ()
        self._formats: Formats = {}
        self._alignments: list[Qt.AlignmentFlag] = []

    def fill(self, headers: Sequence[str], rows: Iterable[Sequence[Cell]], formats: Formats) -> None:
        self.beginResetModel()
        self.headers, self._formats = headers, formats
        self.rows = rows if isinstance(rows, LongRows) else list(rows)
        sample = list(islice(self.rows, _SAMPLED_ROWS))
        self._alignments = [
            _LEFT if all(isinstance(row[column], str) for row in sample) else _RIGHT for column in range(len(headers))
        ]
        self.endResetModel()

    def rowCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headers)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headers):
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignments[section]
        return self.headers[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: AnyIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self._text(index)
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignments[index.column()]
        if role == Qt.ItemDataRole.ToolTipRole and len(text := self._text(index)) > 12:
            return plain_tooltip(text)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < len(self.headers):
            self.beginResetModel()
            self.rows = _sorted(self.rows, column, order == Qt.SortOrder.DescendingOrder)
            self.endResetModel()

    def _text(self, index: AnyIndex) -> str:
        cell = self.rows[index.row()][index.column()]
        if isinstance(cell, str):
            return cell
        return phrases.UNDEFINED if _undefined(cell) else self._formats.get(index.column(), phrases.number)(cell)


class DataTable(QTableView):
    """Rows keep the order given until the user clicks a header. Undefined cells always sort last."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._rows = _Rows(self)
        self.setModel(self._rows)
        dress_table(self)
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.DescendingOrder)
        header.setResizeContentsPrecision(30)
        header.setStretchLastSection(True)
        self.setSortingEnabled(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy, copy_all = QAction(self.tr("Copy"), self), QAction(self.tr("Copy the whole table"), self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        copy_all.triggered.connect(self.copy_all)
        self.addActions([copy, copy_all])

    def set_rows(self, headers: Sequence[str], rows: Iterable[Sequence[Cell]], formats: Formats | None = None) -> None:
        header = self.horizontalHeader()
        if list(headers) != list(self._rows.headers):
            header.setSortIndicator(-1, Qt.SortOrder.DescendingOrder)
        self._rows.fill(headers, rows, formats or {})
        self._rows.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        for column in range(len(headers)):
            wanted = max(self.sizeHintForColumn(column) + 12, header.sectionSizeHint(column))
            self.setColumnWidth(column, min(wanted, _WIDEST_COLUMN))

    def cell(self, row: int, column: int) -> Cell:
        return self._rows.rows[row][column]

    def fit_height(self, most_rows: int = 12) -> None:
        fit_table_height(self, most_rows)

    def copy(self) -> None:
        """The selected cells; with none or all selected, the whole table under its headers."""
        chosen = self.selectedIndexes()
        if len(chosen) in (0, len(self._rows.rows) * len(self._rows.headers)):
            self.copy_all()
            return
        rows, columns = sorted({index.row() for index in chosen}), sorted({index.column() for index in chosen})
        copy_rows([self.cell(row, column) for column in columns] for row in rows)

    def copy_all(self) -> None:
        copy_rows([self._rows.headers, *self._rows.rows])
