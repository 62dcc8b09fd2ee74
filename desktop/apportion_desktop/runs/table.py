"""The table of runs. It keeps columns as arrays and formats only the cells in view, so any length scrolls freely."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QDateTime, QItemSelectionModel, QObject, Qt, Signal
from PySide6.QtGui import QAction, QColor, QKeySequence, QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from apportion import phrases
from apportion.runs.listing import Column, Listing
from apportion_desktop.theme import colours
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.table import ROOT, AnyIndex, copy_rows, dress_table

_Role = Qt.ItemDataRole
_STATE = 1
_MEASURED_ROWS = 12
_MARGIN = 4
_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Shown(NamedTuple):
    title: str
    values: Column
    format: Callable[[Any], str] = lambda value: phrases.number(value, 6)

    def text(self, row: int) -> str:
        value = self.values[row]
        if isinstance(value, str):
            return str(value)
        return phrases.UNDEFINED if math.isnan(value) else self.format(value)


def _duration(seconds: float) -> str:
    if seconds >= 120:
        return phrases.duration(seconds)
    return "< 1 ms" if seconds < 1e-3 else f"{1000 * seconds:.0f} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def _moment(seconds: float) -> str:
    return QDateTime.fromSecsSinceEpoch(int(seconds)).toString("yyyy-MM-dd HH:mm")


def _alignment(column: int) -> Qt.AlignmentFlag:
    return _CENTRE if column == _STATE else _RIGHT


class _Rows(QAbstractTableModel):
    """`order` holds the listing's rows as they are shown."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.columns: list[_Shown] = []
        self.order = np.zeros(0, dtype=np.int64)
        self.failed = self.unused = np.zeros(0, dtype=bool)

    def fill(self, listing: Listing, units: Mapping[str, str], unused: Sequence[int]) -> None:
        self.failed = np.zeros(len(listing.numbers), dtype=bool)
        self.failed[list(listing.errors)] = True
        self.unused = np.zeros_like(self.failed)
        self.unused[list(unused)] = True
        failed = self.tr("Failed") if listing.keys else self.tr("Left out")
        names = (self.tr("Done"), failed, self.tr("Not read"), self.tr("Not in use"))
        states = self.failed.astype(int)
        states[list(listing.unread)] = 2
        states[self.unused] = 3
        self.columns = [
            _Shown(self.tr("Run") if listing.finished is not None else self.tr("Row"), listing.numbers, str),
            _Shown(self.tr("State"), np.array(names)[states]),
            *([_Shown(self.tr("Duration"), listing.seconds, _duration)] if np.isfinite(listing.seconds).any() else []),
            *(
                _Shown(f"{name} [{units[name]}]" if units.get(name) else name, values)
                for name, values in (*listing.outputs.items(), *listing.inputs.items())
            ),
            *([] if listing.finished is None else [_Shown(self.tr("Finished"), listing.finished, _moment)]),
        ]

    def arrange(self, column: int, descending: bool, only_failed: bool) -> None:
        rows = np.argsort(self.unused, kind="stable")
        rows = rows[self.failed[rows]] if only_failed else rows
        if 0 <= column < len(self.columns):
            values = self.columns[column].values[rows]
            keys = values if values.dtype.kind in "if" else np.unique(values.astype(str), return_inverse=True)[1]
            rows = rows[np.argsort(-keys if descending else keys, kind="stable")]
        self.order = rows

    def rowCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        if role == _Role.TextAlignmentRole:
            return _alignment(section)
        if role == _Role.ToolTipRole:
            return plain_tooltip(self.columns[section].title)
        return self.columns[section].title if role == _Role.DisplayRole else None

    def data(self, index: AnyIndex, role: int = _Role.DisplayRole) -> Any:
        return self.columns[index.column()].text(self.order[index.row()]) if role == _Role.DisplayRole else None


class _Cells(QStyledItemDelegate):
    """The standard delegate asks the model for seven roles of each cell, which makes scrolling stutter."""

    def __init__(self, rows: _Rows) -> None:
        super().__init__(rows)
        self._rows = rows

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: AnyIndex) -> None:
        rows, theme, area, state = self._rows, colours(), option.rect, option.state
        row, column = rows.order[index.row()], index.column()
        if (selected := QStyle.StateFlag.State_Selected in state) or rows.failed[row]:
            painter.fillRect(area, QColor(theme.selection if selected else theme.error_fill))
        if QStyle.StateFlag.State_HasFocus in state:
            painter.setPen(theme.accent)
            painter.drawRect(area.adjusted(0, 0, -1, -1))
        area = area.adjusted(_MARGIN, 0, -_MARGIN, 0)
        text = option.fontMetrics.elidedText(rows.columns[column].text(row), Qt.TextElideMode.ElideRight, area.width())
        painter.setPen(theme.muted if rows.unused[row] else theme.text)
        painter.drawText(area, _alignment(column), text)


class RunTable(QTableView):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.listing: Listing | None = None
        self._units: Mapping[str, str] = {}
        self._unused: Sequence[int] = ()
        self._only_failed = False
        self._rows = _Rows(self)
        self.setAccessibleName(self.tr("Runs"))
        self.setModel(self._rows)
        self.setItemDelegate(_Cells(self._rows))
        dress_table(self)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._rearrange)
        self.selectionModel().selectionChanged.connect(self.chosen)
        copy = QAction(self.tr("Copy the whole table"), self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy_all)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    @property
    def current(self) -> int | None:
        """The chosen row of the listing."""
        index = self.currentIndex()
        return int(self._rows.order[index.row()]) if index.isValid() and self.selectionModel().hasSelection() else None

    def show_listing(self, listing: Listing, units: Mapping[str, str], unused: Sequence[int] = ()) -> None:
        """The `unused` rows go last."""
        before, row = self.listing, self.current
        key = before.keys[row] if before and before.keys and row is not None else None
        layout = [column.title for column in self._rows.columns] if len(self._rows.order) else []
        self.listing, self._units, self._unused = listing, units, unused
        self._reset(listing.keys.index(key) if key and key in listing.keys else None, listing)
        if layout != [column.title for column in self._rows.columns]:
            self._fit_columns()

    def show_only_failed(self, only: bool) -> None:
        self._only_failed = only
        self._rearrange()

    def copy_all(self) -> None:
        columns = [column for column in self._rows.columns if column.format is not _moment]
        cells = zip(*(column.values[self._rows.order].tolist() for column in columns), strict=True)
        copy_rows([[column.title for column in columns], *cells])

    def _fit_columns(self) -> None:
        """Qt's own measuring asks for seven roles of each cell, which is slow with many inputs."""
        advance, order = self.fontMetrics().horizontalAdvance, self._rows.order
        rows = [*order[:_MEASURED_ROWS], *order[-2:]]
        for place, column in enumerate(self._rows.columns):
            longest = max((column.text(row) for row in rows), key=len, default="")
            self.setColumnWidth(place, min(max(advance(longest) + 24, advance(column.title) + 36, 76), 220))

    def _rearrange(self) -> None:
        self._reset(self.current, None)

    def _reset(self, row: int | None, listing: Listing | None) -> None:
        """Keep the chosen run and the scroll position, as the table is refilled every second during a run."""
        header = self.horizontalHeader()
        bars = [(bar, bar.value()) for bar in (self.verticalScrollBar(), self.horizontalScrollBar())]
        self._rows.beginResetModel()
        if listing is not None:
            self._rows.fill(listing, self._units, self._unused)
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self._rows.arrange(header.sortIndicatorSection(), descending, self._only_failed)
        self._rows.endResetModel()
        for place in () if row is None else np.flatnonzero(self._rows.order == row).tolist():
            flags = QItemSelectionModel.SelectionFlag
            self.selectionModel().setCurrentIndex(self._rows.index(place, 0), flags.ClearAndSelect | flags.Rows)
        for bar, value in bars:
            bar.setValue(value)
        self.chosen.emit()
