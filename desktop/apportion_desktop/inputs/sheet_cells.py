"""Drawing and editing the cells of a sheet."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QAbstractItemModel, QEvent, QObject, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QFontMetricsF, QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import (
    QCompleter,
    QHeaderView,
    QLineEdit,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from apportion_desktop import theme
from apportion_desktop.charts.names import elided, short_names
from apportion_desktop.icons import paint_icon
from apportion_desktop.inputs.sheet_model import Entry
from apportion_desktop.widgets.fields import mark_invalid
from apportion_desktop.widgets.table import AnyIndex

if TYPE_CHECKING:
    from apportion_desktop.inputs.sheet import Sheet

PADDING = 6
ARROW = 18
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


def entry_width(entry: Entry, metrics: QFontMetrics) -> int:
    text = metrics.horizontalAdvance((entry.shown or entry.text or entry.hint)[:80])
    caption = metrics.horizontalAdvance(entry.caption) + PADDING if entry.caption else 0
    return text + caption + (ARROW - PADDING if entry.choices else 0) + 2 * PADDING + 4


class RowNumbers(QHeaderView):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(Qt.Orientation.Vertical, parent)
        self.setSectionsClickable(True)
        self.setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)

    def sizeHint(self) -> QSize:
        # Qt would measure two hundred of them whenever the style or a row changes.
        return QSize(self.fontMetrics().horizontalAdvance(str(self.count())) + 2 * PADDING + 8, 0)


class SheetCells(QStyledItemDelegate):
    def __init__(self, sheet: "Sheet") -> None:
        super().__init__(sheet)
        self._sheet = sheet

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: AnyIndex) -> None:
        entry, colours = self._sheet.entry(index), theme.colours()
        selected = bool(option.state & QStyle.StateFlag.State_Selected)
        mark = colours.warning if entry.mild else colours.error
        painter.save()
        if entry.problem and not selected:
            painter.fillRect(option.rect, QColor(colours.warning_fill if entry.mild else colours.error_fill))
        elif selected or not entry.used:
            painter.fillRect(option.rect, QColor(colours.selection if selected else colours.raised))
        area = option.rect.adjusted(PADDING, 0, -PADDING, 0)
        if entry.choices:
            paint_icon(painter, QRect(area.right() - 10, area.center().y() - 5, 12, 12), "down")
            area.setRight(area.right() - ARROW + PADDING)
        self._paint_text(painter, area, entry, index.column())
        if entry.problem:
            painter.fillRect(QRect(option.rect.left(), option.rect.top(), 3, option.rect.height()), QColor(mark))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QPen(QColor(colours.accent), 2, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(option.rect.adjusted(1, 1, -1, -1))
        painter.restore()

    def _paint_text(self, painter: QPainter, area: QRect, entry: Entry, column: int) -> None:
        metrics, colours = QFontMetricsF(painter.font()), theme.colours()
        text = (entry.shown or entry.text)[:300].replace("\n", " ")
        side = Qt.AlignmentFlag.AlignRight if entry.numeric or entry.caption else Qt.AlignmentFlag.AlignLeft
        # The caption gives way to the figure, and a figure never loses its exponent.
        where = Qt.TextElideMode.ElideMiddle if entry.numeric else Qt.TextElideMode.ElideRight
        shown = elided(text or entry.hint, metrics, area.width(), where)
        if shown != text and text in (names := self._sheet.rows.names_in(column)):
            shown = short_names(names, painter.font(), area.width())[text]
        painter.setPen(QColor(colours.text if text else colours.muted))
        painter.drawText(area, side | _MIDDLE, shown)
        if entry.caption:
            room = area.width() - metrics.horizontalAdvance(shown) - PADDING + 2
            painter.setPen(QColor(colours.muted))
            painter.drawText(area, _MIDDLE, elided(entry.caption, metrics, room, Qt.TextElideMode.ElideRight))

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: AnyIndex) -> QWidget:
        entry, editor = self._sheet.entry(index), QLineEdit(parent)
        model, row, column = self._sheet.rows, index.row(), index.column()
        editor.setMaxLength(2**24)
        editor.setAccessibleName(entry.caption or model.headers[column])
        editor.setPlaceholderText(entry.caption)
        editor.setText(entry.text)
        if entry.choices:
            completer = QCompleter(list(entry.choices), editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
            editor.setCompleter(completer)
        editor.textEdited.connect(lambda text: mark_invalid(editor, model.complaint(row, column, text)))
        return editor

    def setEditorData(self, editor: QWidget, index: AnyIndex) -> None:
        """The editor has its text from the start; a refresh of the sheet must not replace what is being typed."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: AnyIndex) -> None:
        assert isinstance(editor, QLineEdit)
        if editor.isModified() or editor.text() != self._sheet.entry(index).text:
            editor.setModified(False)
            self._sheet.type_into(index, editor.text())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """As in a spreadsheet, Enter and the vertical arrows finish the entry and move on."""
        steps = {Qt.Key.Key_Return: 1, Qt.Key.Key_Enter: 1, Qt.Key.Key_Down: 1, Qt.Key.Key_Up: -1}
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in steps):
            return super().eventFilter(watched, event)
        assert isinstance(watched, QLineEdit)
        self.commitData.emit(watched)
        self.closeEditor.emit(watched, QStyledItemDelegate.EndEditHint.NoHint)
        back = event.modifiers() & Qt.KeyboardModifier.ShiftModifier and event.key() != Qt.Key.Key_Down
        self._sheet.step_down(-1 if back else steps[Qt.Key(event.key())])
        return True
