"""An editable grid with a spreadsheet's keys, and its clipboard."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QHeaderView, QMenu, QTableView, QWidget

from apportion.tables.delimited import split_pasted
from apportion_desktop.inputs.decimals import doubtful_figure, is_ambiguous, pasted_mark, plain_figure, reading_remark
from apportion_desktop.inputs.pinned import PinnedColumn
from apportion_desktop.inputs.sheet_cells import ARROW, PADDING, RowNumbers, SheetCells
from apportion_desktop.inputs.sheet_model import Entry, SheetModel, Typed
from apportion_desktop.translation import decimal_mark
from apportion_desktop.widgets.labels import without_mnemonic
from apportion_desktop.widgets.table import AnyIndex, copy_rows, dress_table

_Hint = QAbstractItemDelegate.EndEditHint
_Trigger: TypeAlias = QTableView.EditTrigger


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps copied text from being run as a formula."""
    return text[1:] if text[:1] == "'" and text[1:2] in ("=", "+", "-", "@") else text


class Sheet(QTableView):
    """What is typed goes into that column of every selected row."""

    # How a figure was read that could mean two things. It follows the model's own remark on the edit.
    interpreted = Signal(str)

    def __init__(self, name: str, make_rows: Callable[["Sheet"], SheetModel]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.rows = make_rows(self)
        self.setModel(self.rows)
        self.setItemDelegate(SheetCells(self))
        self.setVerticalHeader(RowNumbers(self))
        dress_table(self)
        self.pinned = PinnedColumn(self)
        self.verticalHeader().show()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.setTabKeyNavigation(True)
        self.setEditTriggers(_Trigger.DoubleClicked | _Trigger.EditKeyPressed | _Trigger.AnyKeyPressed)
        self.choice_menu = QMenu(self)
        self.choice_menu.triggered.connect(self._chosen)
        # The column in which a run of Tabs began; Enter returns to it.
        self._tabbed_from: int | None = None
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        standard = QKeySequence.StandardKey
        self.add_command(self.tr("Cut"), self.cut, standard.Cut)
        self.add_command(self.tr("Copy"), self.copy, standard.Copy)
        self.add_command(self.tr("Paste"), self.paste, standard.Paste)
        self.add_command(self.tr("Fill down"), self.fill_down, "Ctrl+D")
        self.add_command(self.tr("Clear"), self.clear, standard.Delete)
        self.add_command(self.tr("Remove rows"), self.remove_rows, "Ctrl+-")
        self.add_command(self.tr("Copy the whole table"), self.copy_all)

    def add_command(self, text: str, slot: Callable[[], object], keys: QKeySequence.StandardKey | str = "") -> None:
        action = QAction(text, self)
        action.setShortcut(QKeySequence(keys))
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(lambda: slot())
        self.addAction(action)

    def entry(self, index: AnyIndex) -> Entry:
        return self.rows.entry(index.row(), index.column())

    def selected_rows(self) -> list[int]:
        parts = self.selectionModel().selection()
        spans = (range(parts.at(at).top(), parts.at(at).bottom() + 1) for at in range(parts.count()))
        return sorted({row for span in spans for row in span if row < self.rows.count})

    def go_to(self, row: int, column: int) -> None:
        flags = QItemSelectionModel.SelectionFlag.ClearAndSelect
        self.selectionModel().setCurrentIndex(self.rows.index(min(max(row, 0), self.rows.count), column), flags)

    def start_new_row(self) -> None:
        self.setFocus()
        self.go_to(self.rows.count, 0)
        if not self.offer_choices():
            self.edit(self.currentIndex())

    def type_into(self, index: AnyIndex, text: str) -> None:
        selected = self.selected_rows()
        rows = selected if index.row() in selected and self.rows.repeats_down(index.column()) else [index.row()]
        self.rows.enter([Typed(row, index.column(), text) for row in rows])
        if self.entry(index).numeric and (doubt := doubtful_figure(text)):
            self.interpreted.emit(reading_remark(doubt, "."))

    def follow_rows(self, places: Mapping[int, int]) -> None:
        """Keep the selection on rows that have moved; `places` gives each one's new place by its old."""
        here, cells, flags = self.currentIndex(), self._selected_cells(), QItemSelectionModel.SelectionFlag
        left, right = min(column for _, column in cells), max(column for _, column in cells)
        moved = QItemSelection()
        for row in self.selected_rows():
            moved.select(self.rows.index(places[row], left), self.rows.index(places[row], right))
        self.selectionModel().setCurrentIndex(here.siblingAtRow(places.get(here.row(), here.row())), flags.NoUpdate)
        self.selectionModel().select(moved, flags.ClearAndSelect)

    def step_down(self, step: int) -> None:
        """After an edit of several rows they stay selected, ready for the next."""
        here = self.currentIndex()
        if len(self.selected_rows()) <= 1:
            self.go_to(here.row() + step, here.column() if self._tabbed_from is None else self._tabbed_from)
        self._tabbed_from = None

    def copy(self) -> None:
        cells = self._selected_cells()
        rows, columns = sorted({row for row, _ in cells}), sorted({column for _, column in cells})
        if len(rows) == self.rows.count and len(columns) == len(self.visible_columns()) > 2:
            self.copy_all()
        elif cells:
            # As in a spreadsheet, hidden columns between the selected ones count.
            columns = [c for c in range(columns[0], columns[-1] + 1) if c in columns or self.isColumnHidden(c)]
            copy_rows([self.rows.entry(row, column).copied for column in columns] for row in rows)

    def copy_all(self) -> None:
        columns = self.visible_columns()
        cells = ([self.rows.entry(row, column).copied for column in columns] for row in range(self.rows.count))
        copy_rows([[self.rows.headers[column] for column in columns], *cells])

    def cut(self) -> None:
        self.copy()
        self.clear()

    def paste(self) -> None:
        block = [[_unguarded(text) for text in row] for row in split_pasted(QGuiApplication.clipboard().text())]
        if not block:
            return
        here = self.currentIndex()
        cells = self._selected_cells() or [(max(here.row(), 0), max(here.column(), 0))]
        names = int(not self.rows.repeats_down(min(cells)[1]))
        figures = [text for row in block for text in row[names:]]
        mark = pasted_mark(figures)
        self._paste_block([row[:names] + [plain_figure(text, mark) for text in row[names:]] for row in block], cells)
        # Only with a decimal comma on either side is there anything to doubt.
        if "," in (mark, decimal_mark()) and (
            doubt := next((t for t in figures if mark not in t and is_ambiguous(t)), "")
        ):
            self.interpreted.emit(reading_remark(doubt, mark))

    def _paste_block(self, block: list[list[str]], cells: list[tuple[int, int]]) -> None:
        rows, (top, left) = sorted({row for row, _ in cells}), min(cells)
        if len(block) == 1 and len(cells) > 1 and self.rows.repeats_down(left):
            if len(block[0]) == 1:
                self.rows.enter([Typed(row, column, block[0][0]) for row, column in cells])
            else:
                texts = list(enumerate(block[0][: len(self.rows.headers) - left], left))
                self.rows.enter([Typed(row, column, text) for row in rows for column, text in texts])
        else:
            self.rows.paste(top, left, block)

    def fill_down(self) -> None:
        """The first selected row goes into the others; a single row is filled from the one above."""
        cells, rows = [cell for cell in self._selected_cells() if self.rows.repeats_down(cell[1])], self.selected_rows()
        source = rows[0] - (len(rows) == 1) if rows else -1
        if source >= 0:
            filled = [(row, column) for row, column in cells if row != source]
            self.rows.enter([Typed(row, column, self.rows.entry(source, column).text) for row, column in filled])

    def clear(self) -> None:
        """Rows that are selected whole go altogether."""
        cells = self._selected_cells()
        if cells and len(cells) == len(self.selected_rows()) * len(self.visible_columns()):
            self.remove_rows()
        elif cells:
            self.rows.enter([Typed(row, column, "") for row, column in cells])

    def remove_rows(self) -> None:
        if rows := self.selected_rows():
            self.rows.remove(rows)
            self.go_to(min(rows[0], self.rows.count - 1), max(self.currentIndex().column(), 0))

    def offer_choices(self) -> bool:
        here = self.currentIndex()
        entry = self.entry(here) if here.isValid() else Entry()
        self.choice_menu.clear()
        for choice in entry.choices:
            note = self.rows.choice_note(here.column(), choice)
            action = self.choice_menu.addAction(
                without_mnemonic(f"{choice}  –  {note[0].lower()}{note[1:]}" if note else choice)
            )
            action.setData(choice)
            if choice == entry.text:
                self.choice_menu.setActiveAction(action)
        if entry.choices:
            self.choice_menu.popup(self.viewport().mapToGlobal(self.visualRect(here).bottomLeft()))
        return bool(entry.choices)

    def edit(  # type: ignore[override]
        self, index: AnyIndex, trigger: _Trigger = _Trigger.AllEditTriggers, event: QEvent | None = None
    ) -> bool:
        starts = trigger == _Trigger.AllEditTriggers or trigger & self.editTriggers()
        if starts and index.isValid():
            if not self.entry(index).used:
                return False
            if trigger in (_Trigger.DoubleClicked, _Trigger.EditKeyPressed) and self.offer_choices():
                return True
        return super().edit(index, trigger, event)  # type: ignore[arg-type]

    def closeEditor(self, editor: QWidget, hint: _Hint) -> None:
        super().closeEditor(editor, _Hint.NoHint)
        if hint in (_Hint.EditNextItem, _Hint.EditPreviousItem):
            self._tab(1 if hint == _Hint.EditNextItem else -1)

    def focusNextPrevChild(self, forward: bool) -> bool:
        if self.hasFocus() and self._tab(1 if forward else -1):
            return True
        return QWidget.focusNextPrevChild(self, forward)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, alt = event.key(), event.modifiers() & Qt.KeyboardModifier.AltModifier
        shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        commands = (action for action in self.actions() if action.shortcut() == QKeySequence(event.keyCombination()))
        if command := next(commands, None):
            command.trigger()
        elif key in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab):
            # Plain Tab never comes this far, so this is Ctrl+Tab, which leaves the grid.
            QWidget.focusNextPrevChild(self, key == Qt.Key.Key_Tab)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.step_down(-1 if shift else 1)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._jump(0 if key == Qt.Key.Key_Up else self.rows.count - 1, extend=shift)
        elif key == Qt.Key.Key_Space and shift:
            self._select_whole_rows()
        elif key == Qt.Key.Key_Backspace:
            self.clear()
        elif not ((key == Qt.Key.Key_Space or (key == Qt.Key.Key_Down and alt)) and self.offer_choices()):
            if Qt.Key.Key_Home <= key <= Qt.Key.Key_PageDown:
                self._tabbed_from = None
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._tabbed_from = None
        at = event.position().toPoint()
        index = self.indexAt(at)
        on_arrow = index.isValid() and at.x() > self.visualRect(index).right() - ARROW - PADDING
        if not (on_arrow and event.button() == Qt.MouseButton.LeftButton and self.entry(index).choices):
            super().mousePressEvent(event)
            return
        # The arrow keeps a selection of several rows, so that the choice goes into all of them.
        if index.row() in self.selected_rows():
            self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
        else:
            self.go_to(index.row(), index.column())
        self.offer_choices()

    def _jump(self, row: int, *, extend: bool) -> None:
        here, spans = self.currentIndex(), self.selectionModel().selection()
        self._tabbed_from = None
        if extend and not spans.isEmpty():
            self._select(here.row(), spans.at(0).left(), max(row, 0), spans.at(0).right())
        else:
            self.go_to(row, here.column())

    def _select_whole_rows(self) -> None:
        if rows := self.selected_rows():
            self._select(rows[0], 0, rows[-1], len(self.rows.headers) - 1)

    def _select(self, first: int, left: int, last: int, right: int) -> None:
        corners = self.rows.index(min(first, last), left), self.rows.index(max(first, last), right)
        self.selectionModel().select(QItemSelection(*corners), QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def _chosen(self, action: QAction) -> None:
        self.type_into(self.currentIndex(), action.data())

    def _tab(self, step: int) -> bool:
        """Go to the next cell in use; False at either end of the sheet."""
        here, columns = self.currentIndex(), len(self.rows.headers)
        if not here.isValid():
            return False
        end = self.rows.rowCount() * columns if step > 0 else -1
        for place in range(here.row() * columns + here.column() + step, end, step):
            row, column = divmod(place, columns)
            if not self.isColumnHidden(column) and self.rows.entry(row, column).used:
                started = here.column() if self._tabbed_from is None else self._tabbed_from
                self._tabbed_from = started if row == here.row() else None
                self.go_to(row, column)
                return True
        return False

    def visible_columns(self) -> list[int]:
        return [column for column in range(len(self.rows.headers)) if not self.isColumnHidden(column)]

    def _selected_cells(self) -> list[tuple[int, int]]:
        return sorted(
            (index.row(), index.column()) for index in self.selectedIndexes() if index.row() < self.rows.count
        )
