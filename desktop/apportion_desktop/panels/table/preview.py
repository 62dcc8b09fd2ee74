"""The table as it was understood, with the role of each column above it."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from apportion.models.table.editing import Role
from apportion.phrases import number
from apportion.tables.table import Column, Table
from apportion_desktop.theme import colours
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.table import ROOT, AnyIndex, dress_table

_MOST_ROWS = 1000
_Item = Qt.ItemDataRole


class _Cells(QAbstractTableModel):
    """Row 0 is left empty for the role choosers."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = Table("", (), np.zeros(0, dtype=np.int64))
        self.roles: list[Role] = []

    def rowCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else 1 + min(len(self.table), _MOST_ROWS)

    def columnCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Item.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            text = str(self.table.rows[section - 1]) if 0 < section <= len(self.table) else self.tr("Role")
        elif section < len(self.table.columns):
            column = self.table.columns[section]
            text = f"{column.name} [{column.unit}]" if column.unit else column.name
        else:
            return None
        return text if role == _Item.DisplayRole else plain_tooltip(text) if role == _Item.ToolTipRole else None

    def data(self, index: AnyIndex, role: int = _Item.DisplayRole) -> Any:
        if index.row() == 0:
            return None
        column, row = self.table.columns[index.column()], index.row() - 1
        used = self.roles[index.column()] != "none"
        if role == _Item.DisplayRole:
            return number(column.numbers[row], 8) if np.isfinite(column.numbers[row]) else column.texts[row]
        if role == _Item.TextAlignmentRole and column.kind == "number":
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Item.ForegroundRole and not used:
            return QColor(colours().muted)
        if role == _Item.BackgroundRole and used and column.lacks_value(row):
            return QColor(colours().error_fill)
        if role == _Item.BackgroundRole and self.roles[index.column()] in ("output", "curve"):
            return QColor(colours().info_fill)
        if role == _Item.ToolTipRole:
            return plain_tooltip(column.fault(row) if used and column.lacks_value(row) else column.shown(row))
        return None


class Preview(QTableView):
    """A role chosen for one of several selected columns goes to them all."""

    role_chosen = Signal(list, str)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(self.tr("The table as it was read"))
        self._cells = _Cells(self)
        self._titles: dict[Role, str] = {
            "input": self.tr("Input"),
            "output": self.tr("Output"),
            "curve": self.tr("Curve point"),
            "none": self.tr("Leave out"),
        }
        self._choosers: dict[int, Choice] = {}
        self.setModel(self._cells)
        dress_table(self)
        self.verticalHeader().show()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setDefaultSectionSize(self.fontMetrics().horizontalAdvance(self._titles["curve"]) + 52)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectColumns)
        self.horizontalScrollBar().valueChanged.connect(self._add_choosers)

    def show_table(self, table: Table, roles: list[Role]) -> None:
        self._cells.roles = roles
        if table is not self._cells.table:
            self._cells.beginResetModel()
            self._cells.table, self._choosers = table, {}
            self._cells.endResetModel()
            self._add_choosers()
            self.chooser(0).ensurePolished()
            self.setRowHeight(0, self.chooser(0).sizeHint().height() + 2)
        for position, chooser in self._choosers.items():
            chooser.set_value(roles[position])
        self.viewport().update()

    def chooser(self, position: int) -> Choice:
        if position not in self._choosers:
            name = self.tr("Role of {name}").format(name=self._cells.table.columns[position].name)
            chooser = self._choosers[position] = Choice(name, self._titles)
            chooser.set_value(self._cells.roles[position])
            chooser.committed.connect(lambda role: self._choose(position, role))
            self.setIndexWidget(self._cells.index(0, position), chooser)
        return self._choosers[position]

    def _add_choosers(self) -> None:
        """Only near the view, as a table may have thousands of columns."""
        first = max(0, self.columnAt(0))
        for position in range(first, min(first + 50, self._cells.columnCount())):
            self.chooser(position)

    def _choose(self, position: int, role: Role) -> None:
        selected = sorted(index.column() for index in self.selectionModel().selectedColumns())
        columns: list[Column] = [
            self._cells.table.columns[place] for place in (selected if position in selected else [position])
        ]
        self.role_chosen.emit(columns, role)
