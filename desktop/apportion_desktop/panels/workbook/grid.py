"""One sheet of a workbook as a grid, with its inputs and outputs coloured."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import islice
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont, QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import QApplication, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from apportion.errors import Problem
from apportion.models.workbook.addresses import LAST_COLUMN, LAST_ROW, Area, Place, column_letters
from apportion.models.workbook.book import Book, Look, Sheet, Value
from apportion.models.workbook.marking import Mark, as_number
from apportion.models.workbook.reader import DAY_ZERO
from apportion.phrases import number
from apportion.result.catalogue import GREEN, ORANGE
from apportion_desktop import theme
from apportion_desktop.icons import icon
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.table import dress_table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

SIDE_COLOURS = {"inputs": ORANGE, "outputs": GREEN}
_MARK_ROLES = (Role.BackgroundRole, Role.DecorationRole, Role.ToolTipRole, Role.AccessibleDescriptionRole)
_TINT = 90
_DEFAULT_DIGITS = 9.0
_MOST_SPANS = 2_000
_LAST_DAY = 2_958_465


def tint(side: str) -> QColor:
    colour = QColor(SIDE_COLOURS[side])
    colour.setAlpha(_TINT)
    return colour


def display(value: Value, look: Look) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, float):
        return " ".join((value or "").split())
    if look.form == "date" and 1 <= value <= _LAST_DAY:
        return str((DAY_ZERO + timedelta(days=value)).date())
    return f"{number(100 * value, 6)} %" if look.form == "percent" else number(value, 6)


class _Cells(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.book, self.sheet, self.rows, self.columns = Book([Sheet("")]), 0, 0, 0
        self.values: Mapping[Place, Value] = {}
        self.marks: list[tuple[Mark, list[Problem]]] = []

    def rowCount(self, parent: Index | None = None) -> int:
        return self.rows

    def columnCount(self, parent: Index | None = None) -> int:
        return self.columns

    def place(self, index: Index) -> Place:
        return Place(self.sheet, index.row() + 1, index.column() + 1)

    def text(self, place: Place) -> str:
        cell = self.book.cells.get(place)
        value = self.values.get(place, self.book.value(place))
        if value is None and cell and cell.formula:
            return "="
        return display(value, cell.look if cell else Look())

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return column_letters(section + 1) if orientation == Qt.Orientation.Horizontal else str(section + 1)
        return Qt.AlignmentFlag.AlignCenter if role == Role.TextAlignmentRole else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        place = self.place(index)
        if role == Role.DisplayRole:
            return self.text(place)
        if role == Role.TextAlignmentRole:
            is_number = isinstance(self.values.get(place, self.book.value(place)), float)
            side = Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft
            return side | Qt.AlignmentFlag.AlignVCenter
        if role == Role.ForegroundRole:
            # Typed numbers are blue, as is the custom in spreadsheet models.
            typed = not self.book.calculated(place) and isinstance(as_number(self.book.value(place)), float | bool)
            marked = typed and any(mark.area.holds(place) for mark, _ in self.marks)
            return QColor(theme.colours().accent) if typed and not marked else None
        if role == Role.FontRole and place in self.book.cells and self.book.cells[place].look.bold:
            font = QFont()
            font.setBold(True)
            return font
        return self._marked(place, role) if role in _MARK_ROLES else None

    def _marked(self, place: Place, role: int) -> Any:
        found = next(((mark, problems) for mark, problems in self.marks if mark.area.holds(place)), None)
        if found is None:
            return None
        mark, problems = found
        if role == Role.BackgroundRole:
            return tint(mark.side)
        if role == Role.DecorationRole:
            level = "error" if any(problem.blocking for problem in problems) else "warning"
            return icon(level) if problems and place == mark.area.first else None
        kind = self.tr("Input: {name}") if mark.side == "inputs" else self.tr("Output: {name}")
        text = "\n".join([kind.format(name=mark.name), *(problem.message for problem in problems)])
        return plain_tooltip(text) if role == Role.ToolTipRole else text


class _Outlined(QStyledItemDelegate):
    """A selected cell that is marked keeps its colour, and gets an outline instead."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        outlined = option.state & QStyle.StateFlag.State_Selected and index.data(Role.BackgroundRole) is not None
        plain = QStyleOptionViewItem(option)
        if outlined:
            plain.state &= ~(QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_HasFocus)
        super().paint(painter, plain, index)
        if outlined:
            painter.save()
            painter.setPen(QPen(QColor(theme.colours().accent), 2))
            painter.drawRect(option.rect.adjusted(1, 1, -1, -1))
            painter.restore()


class SheetGrid(QTableView):
    """`picked` is a plain click on a cell, or Space or Enter; `cleared` is Delete."""

    picked = Signal(object)
    cleared = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(self.tr("Cells of the workbook"))
        self.cells = _Cells(self)
        self.setModel(self.cells)
        self.setItemDelegate(_Outlined(self))
        dress_table(self)
        self.verticalHeader().show()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setCornerButtonEnabled(False)
        self.clicked.connect(self._clicked)

    def show_sheet(self, book: Book, sheet: int, values: Mapping[Place, Value]) -> None:
        cells, places = self.cells, [place for place in (*book.cells, *book.blocks) if place.sheet == sheet]
        cells.beginResetModel()
        cells.book, cells.sheet, cells.values = book, sheet, values
        cells.rows = min(max((place.row for place in places), default=0) + 12, LAST_ROW)
        cells.columns = min(max((place.column for place in places), default=0) + 10, LAST_COLUMN)
        cells.endResetModel()
        self._set_widths(book.sheets[sheet])
        self._set_spans(book, book.sheets[sheet], places)

    def show_marks(self, marks: Sequence[Mark], problems: Sequence[Problem]) -> None:
        about: defaultdict[object, list[Problem]] = defaultdict(list)
        for problem in problems:
            about[problem.section, problem.row].append(problem)
        self.cells.marks = [(mark, about[mark.side, mark.row]) for mark in marks]
        self.viewport().update()

    def selected_areas(self) -> list[Area]:
        """Text that runs over its neighbours, or a merged cell, counts as its first cell."""
        areas = []
        selection = self.selectionModel().selection()
        for part in map(selection.at, range(selection.count())):
            top, left = part.top(), part.left()
            area = Area(self.cells.sheet, top + 1, left + 1, part.bottom() + 1, part.right() + 1)
            spanned = (self.rowSpan(top, left), self.columnSpan(top, left)) == (part.height(), part.width())
            areas.append(area.first.area if spanned else area)
        return areas

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.cleared.emit()
        elif event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self.picked.emit(self.cells.place(self.currentIndex()))
        else:
            super().keyPressEvent(event)

    def _clicked(self, index: QModelIndex) -> None:
        if QApplication.keyboardModifiers() == Qt.KeyboardModifier.NoModifier:
            self.picked.emit(self.cells.place(index))

    def _set_widths(self, sheet: Sheet) -> None:
        digit = self.fontMetrics().horizontalAdvance("0")
        digits = [_DEFAULT_DIGITS] * self.cells.columns
        for first, last, width in sheet.widths:
            for column in range(first - 1, min(last, len(digits))):
                digits[column] = width
        for column, width in enumerate(digits):
            self.setColumnWidth(column, round(digit * (min(width, 60) + 3)))

    def _set_spans(self, book: Book, sheet: Sheet, places: list[Place]) -> None:
        self.clearSpans()
        merged = sheet.merged[:_MOST_SPANS]
        covered = {place for area in merged if area.size <= _MOST_SPANS for place in area.places()}
        for area in merged:
            if area.size > 1:
                self.setSpan(area.top - 1, area.left - 1, area.bottom - area.top + 1, area.right - area.left + 1)
        texts = (place for place in places if isinstance(book.value(place), str) and place not in covered)
        for place in islice(texts, _MOST_SPANS):
            if (columns := self._overflow(book, place, covered)) > 1:
                self.setSpan(place.row - 1, place.column - 1, 1, columns)

    def _overflow(self, book: Book, place: Place, covered: set[Place]) -> int:
        """How many columns a text takes when it may run over empty cells, as in Excel."""
        missing, columns = 1.15 * self.fontMetrics().horizontalAdvance(self.cells.text(place)) + 12, 0
        while missing > 0 and place.column + columns <= self.cells.columns:
            beside = place._replace(column=place.column + columns)
            if columns and (beside in book.cells or beside in book.blocks or beside in covered):
                break
            missing -= self.columnWidth(beside.column - 1)
            columns += 1
        return columns
