"""The grid of outputs: name, unit, limit, the axis of a curve, and what the last test gave."""

import itertools
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QColor, QKeySequence, QShortcut
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from apportion.errors import InputError
from apportion.study.definition import Output
from apportion_desktop.document import Document
from apportion_desktop.model.axis import format_axis, parse_axis
from apportion_desktop.theme import colours
from apportion_desktop.widgets.fields import exact_text, read_number
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel, plain_tooltip
from apportion_desktop.widgets.layout import button, column, row
from apportion_desktop.widgets.table import ROOT, AnyIndex, dress_table, fit_table_height

COLUMNS = ("name", "unit", "limit", "axis_name", "axis", "test")
_MOST_ROWS = 4
# In widths of the letter x.
_COLUMN_WIDTH = 18
_Role = Qt.ItemDataRole


def _text(output: Output, key: str) -> str:
    value = getattr(output, key)
    return exact_text(value) if key == "limit" else format_axis(value) if key == "axis" else value


def _value(key: str, text: str) -> Any:
    if key == "limit":
        return read_number(text) if text else None
    return parse_axis(text) if key == "axis" else text


class _OutputRows(QAbstractTableModel):
    complained = Signal()

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document
        self._outputs = document.study.outputs
        self.tested: dict[str, str] = {}
        # Text that could not be read stays in its cell, with the reason, until it is corrected.
        self.rejected: dict[tuple[int, str], tuple[str, str]] = {}
        self._headers = (
            (self.tr("Name"), ""),
            (self.tr("Unit"), ""),
            (self.tr("Limit"), self.tr("Optional. The result then gives the probability of exceeding it.")),
            (
                self.tr("If a curve: along"),
                self.tr("Only for an output that is a curve: what it runs along, such as time."),
            ),
            (self.tr("If a curve: at"), self.tr("The curve's positions, as 0; 0.5; 2 or as 0 to 10 by 0.5.")),
            (self.tr("Test value"), self.tr("What Test gave, with every input at its nominal value.")),
        )

    def refresh(self) -> None:
        outputs = self._document.study.outputs
        if len(outputs) != len(self._outputs):
            self.beginResetModel()
            self._outputs, self.rejected = outputs, {}
            self.endResetModel()
        elif outputs:
            self._outputs = outputs
            self.dataChanged.emit(self.index(0, 0), self.index(len(outputs) - 1, len(COLUMNS) - 1))

    def rowCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self._outputs)

    def columnCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and role in (_Role.DisplayRole, _Role.ToolTipRole):
            return self._headers[section][role == _Role.ToolTipRole]
        return None

    def flags(self, index: AnyIndex) -> Qt.ItemFlag:
        key = COLUMNS[index.column()]
        # A formula's outputs are named by its lines.
        fixed = key == "test" or (key == "name" and self._document.study.model.kind == "formula")
        return super().flags(index) | (Qt.ItemFlag.NoItemFlags if fixed else Qt.ItemFlag.ItemIsEditable)

    def data(self, index: AnyIndex, role: int = _Role.DisplayRole) -> Any:
        output, key = self._outputs[index.row()], COLUMNS[index.column()]
        if role in (_Role.DisplayRole, _Role.EditRole):
            if (index.row(), key) in self.rejected:
                return self.rejected[index.row(), key][0]
            return self.tested.get(output.name, "") if key == "test" else _text(output, key)
        if role == _Role.BackgroundRole and self._mistake(index.row(), key):
            return QColor(colours().error_fill)
        if role == _Role.ToolTipRole:
            return plain_tooltip(
                self._mistake(index.row(), key) or self.data(index) or self._headers[index.column()][1]
            )
        return None

    def setData(self, index: AnyIndex, text: Any, role: int = _Role.EditRole) -> bool:
        position, key = index.row(), COLUMNS[index.column()]
        study, output = self._document.study, self._outputs[index.row()]
        self.rejected.pop((position, key), None)
        try:
            changed = replace(output, **{key: _value(key, text.strip())})
        except InputError as error:
            self.rejected[position, key] = (text, f"{output.name}: {error}")
        else:
            if changed.name != output.name and study.model.kind == "table" and not (output.column or output.columns):
                changed = replace(changed, column=output.name)
            outputs = (*study.outputs[:position], changed, *study.outputs[position + 1 :])
            self._document.edit(replace(study, outputs=outputs), self.tr("Edit {name}").format(name=output.name))
        self.refresh()
        self.complained.emit()
        return True

    def _mistake(self, position: int, key: str) -> str:
        if (position, key) in self.rejected:
            return self.rejected[position, key][1]
        found = (p for p in self._document.problems_in("outputs") if p.row == position and p.blocking)
        return next((p.message for p in found if key == (p.key if p.key in COLUMNS else "name")), "")


class OutputsEditor(QWidget):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document
        self.rows = _OutputRows(document, self)
        self.grid = QTableView()
        self.grid.setAccessibleName(self.tr("Outputs"))
        self.grid.setModel(self.rows)
        dress_table(self.grid)
        self.grid.horizontalHeader().setDefaultSectionSize(_COLUMN_WIDTH * self.fontMetrics().horizontalAdvance("x"))
        self.grid.horizontalHeader().setSectionResizeMode(COLUMNS.index("name"), QHeaderView.ResizeMode.Stretch)
        self._hint = ElidedLabel(role="muted")
        self.add_button = button(self.tr("Add output"), self._add, icon="add")
        self.remove_button = button(self.tr("Remove"), self._remove, icon="remove")
        heading = row(PlainLabel(self.tr("Outputs"), "heading", wrap=False), self._hint)
        heading.setStretch(1, 1)
        heading.addWidget(self.add_button)
        heading.addWidget(self.remove_button)
        layout = column(self)
        layout.addLayout(heading)
        layout.addWidget(self.grid)
        QShortcut(QKeySequence.StandardKey.Delete, self.grid, self._clear, context=Qt.ShortcutContext.WidgetShortcut)
        self.grid.selectionModel().selectionChanged.connect(self._refresh_buttons)
        document.study_changed.connect(self._refresh)
        document.problems_changed.connect(self.grid.viewport().update)
        self._refresh()

    def complaints(self) -> list[str]:
        return [message for _, message in self.rows.rejected.values()]

    def show_test(self, values: dict[str, str]) -> None:
        self.rows.tested = values
        self.grid.viewport().update()

    def _refresh(self) -> None:
        study = self._document.study
        self.rows.refresh()
        typed_here = study.model.kind in ("python", "manual")
        self.setVisible(typed_here or bool(study.outputs))
        self.grid.setVisible(bool(study.outputs))
        self.grid.setColumnHidden(COLUMNS.index("test"), study.model.kind in ("table", "manual"))
        self.add_button.setVisible(typed_here)
        self.remove_button.setVisible(typed_here)
        filled = self.tr("Units and limits are optional. Double-click a cell to fill it in.")
        self._hint.setText(filled if study.outputs else self.tr("Add one for each result of the model."))
        fit_table_height(self.grid, _MOST_ROWS)
        self._refresh_buttons()

    def _refresh_buttons(self) -> None:
        self.remove_button.setEnabled(bool(self.grid.selectedIndexes()))

    def _add(self) -> None:
        study = self._document.study
        names = (f"y{number if number > 1 else ''}" for number in itertools.count(1))
        name = next(name for name in names if name not in study.output_names + study.input_names)
        self._document.edit(replace(study, outputs=(*study.outputs, Output(name=name))), self.tr("Add an output"))
        index = self.rows.index(len(study.outputs), 0)
        self.grid.setFocus()
        self.grid.setCurrentIndex(index)
        self.grid.edit(index)

    def _remove(self) -> None:
        study, chosen = self._document.study, {index.row() for index in self.grid.selectedIndexes()}
        kept = tuple(output for position, output in enumerate(study.outputs) if position not in chosen)
        self._document.edit(replace(study, outputs=kept), self.tr("Remove outputs"))

    def _clear(self) -> None:
        for index in self.grid.selectedIndexes():
            if COLUMNS[index.column()] not in ("name", "test"):
                self.rows.setData(index, "")
