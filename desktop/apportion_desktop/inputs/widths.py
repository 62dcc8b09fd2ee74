"""Sizing the columns of the inputs grid, so that the figures stay in view on a small screen."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QHeaderView

from apportion_desktop.inputs.columns import Column
from apportion_desktop.inputs.sheet import Sheet
from apportion_desktop.inputs.sheet_cells import entry_width
from apportion_desktop.inputs.sheet_model import Entry

_MEASURED_ROWS = 40
# In digits. A list has its own table beside the grid.
_WIDEST_FIGURE, _WIDEST_LIST = 23, 17
# In digits: what a column of words can be squeezed to, and the most it takes.
_WORDS = {
    Column.NAME: (19, 40),
    Column.UNIT: (10, 12),
    Column.FAMILY: (16, 24),
    Column.WAY: (10, 22),
    Column.GROUP: (10, 16),
}


class ColumnWidths(QObject):
    """Columns follow their content until the user resizes them."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self._sheet = sheet
        self._wanted: dict[int, int] = {}
        self._resized_by_user: set[int] = set()
        self._resizing = False
        sheet.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        sheet.horizontalHeader().sectionResized.connect(self._note_resize)
        sheet.viewport().installEventFilter(self)

    def fit(self) -> None:
        rows, metrics = self._sheet.rows, self._sheet.fontMetrics()
        digit = metrics.horizontalAdvance("0")
        for column in self._sheet.visible_columns():
            entries = {rows.entry(row, column) for row in range(min(rows.count + 1, _MEASURED_ROWS))}
            widest = _WORDS.get(Column(column), (0, _WIDEST_LIST))[1]
            wanted = max(
                min(entry_width(entry, metrics), digit * (_WIDEST_FIGURE if entry.numeric else widest))
                for entry in (Entry(rows.headers[column]), *entries)
            )
            # A column never narrows with its content, as that would make the grid jump.
            self._wanted[column] = max(wanted, self._wanted.get(column, 0))
        self._share()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and not self._resizing:
            self._share()
        return False

    def _share(self) -> None:
        """Spare width goes to all alike; where it is short, the columns of words give way."""
        sheet, digit = self._sheet, self._sheet.fontMetrics().horizontalAdvance("0")
        columns = [column for column in sheet.visible_columns() if column in self._wanted]
        wanted = {column: self._wanted[column] for column in columns if column not in self._resized_by_user}
        room = sheet.viewport().width() - sum(sheet.columnWidth(column) for column in columns if column not in wanted)
        give = {c: max(wanted[c] - _WORDS[c][0] * digit, 0) for c in map(Column, wanted) if c in _WORDS}
        short = sum(wanted.values()) - room
        self._resizing = True
        for column, width in wanted.items():
            if short > 0:
                change = -give.get(Column(column), 0) * min(short / max(sum(give.values()), 1), 1.0)
            else:
                change = -short / len(wanted)
            sheet.setColumnWidth(column, int(width + change))
        self._resizing = False

    def _note_resize(self, column: int, old: int, new: int) -> None:
        # Hiding or showing a column resizes it to or from nothing.
        if old and new and not self._resizing:
            self._resized_by_user.add(column)
