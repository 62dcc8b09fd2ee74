"""A text editor for formulas, with colours, line numbers and mistakes underlined."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPoint, QRect, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QFont,
    QFontDatabase,
    QHelpEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QSyntaxHighlighter,
    QTextCharFormat,
    QTextCursor,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QToolTip, QWidget

from apportion.models.formula.functions import ALIASES, FUNCTIONS
from apportion.models.formula.parser import Mistake
from apportion.models.formula.tokens import tokenize
from apportion_desktop import theme
from apportion_desktop.widgets.labels import plain_tooltip

_LONGEST_COLOURED = 5000


def _qt_length(text: str) -> int:
    """Qt counts a character beyond the basic plane, such as a mathematical italic, as two."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Highlighter(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        colours = theme.colours()
        by_kind = {"number": colours.good, "text": colours.warning, "comment": colours.muted}
        tokens = list(tokenize(text[:_LONGEST_COLOURED]))
        for token, following in zip(tokens, [*tokens[1:], None], strict=False):
            style = QTextCharFormat()
            word = token.value.lower()
            if token.kind in by_kind:
                style.setForeground(QColor(by_kind[token.kind]))
            elif following and following.is_symbol("(") and (word in FUNCTIONS or word in ALIASES):
                style.setForeground(QColor(colours.accent))
            elif following and following.is_symbol("=") and token is tokens[0]:
                style.setFontWeight(QFont.Weight.Bold)
            else:
                continue
            self.setFormat(_qt_length(text[: token.start]), _qt_length(text[token.start : token.end]), style)


class _LineNumbers(QWidget):
    def __init__(self, editor: "FormulaEditor") -> None:
        super().__init__(editor)
        self._editor = editor

    def paintEvent(self, event: QPaintEvent) -> None:
        editor, colours = self._editor, theme.colours()
        wrong = {mistake.line for mistake in editor.mistakes if mistake.blocking}
        block = editor.firstVisibleBlock()
        with QPainter(self) as painter:
            painter.setFont(editor.font())
            while block.isValid():
                top = round(editor.blockBoundingGeometry(block).translated(editor.contentOffset()).top())
                if top > self.height():
                    break
                line = block.blockNumber() + 1
                painter.setPen(QColor(colours.error if line in wrong else colours.muted))
                place = QRect(0, top, self.width() - 8, editor.fontMetrics().height())
                painter.drawText(place, Qt.AlignmentFlag.AlignRight, str(line))
                block = block.next()


class FormulaEditor(QPlainTextEdit):
    left = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.mistakes: Sequence[Mistake] = ()
        self.setAccessibleName(self.tr("Formulas"))
        self.setPlaceholderText(self.tr("deflection = F * L^3 / (3 * E * I)"))
        self.setTabChangesFocus(True)
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(self.font().pointSizeF() * 1.15)
        self.setFont(font)
        self._highlighter = _Highlighter(self.document())
        self._numbers = _LineNumbers(self)
        self.blockCountChanged.connect(self._place_numbers)
        self.updateRequest.connect(self._repaint_numbers)
        theme.notifier.changed.connect(self._recolour)
        self._place_numbers()

    def mark(self, mistakes: Sequence[Mistake]) -> None:
        self.mistakes = mistakes
        self.setExtraSelections([self._selection(mistake) for mistake in mistakes[:100]])
        self.setAccessibleDescription(mistakes[0].message if mistakes else "")
        self._repaint_numbers()

    def insert_call(self, name: str) -> None:
        """Put name( ) around the selection, or at the cursor."""
        cursor = self.textCursor()
        cursor.insertText(f"{name}({cursor.selectedText()})")
        cursor.movePosition(QTextCursor.MoveOperation.Left)
        self.setTextCursor(cursor)
        self.setFocus()

    def explanation_at(self, point: QPoint) -> str:
        position = self.cursorForPosition(point).position()
        for mistake in self.mistakes:
            cursor = self._cursor(mistake)
            if cursor.selectionStart() <= position <= cursor.selectionEnd():
                return mistake.explanation
        return ""

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), plain_tooltip(self.explanation_at(event.pos())), self)
            return True
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_numbers()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.left.emit()

    def _cursor(self, mistake: Mistake) -> QTextCursor:
        block = self.document().findBlockByNumber(mistake.line - 1)
        cursor = QTextCursor(block)
        if block.isValid():
            cursor.setPosition(block.position() + _qt_length(block.text()[: mistake.start]))
            end = block.position() + _qt_length(block.text()[: mistake.end])
            cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _selection(self, mistake: Mistake) -> QTextEdit.ExtraSelection:
        colours, style = theme.colours(), QTextCharFormat()
        style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        style.setUnderlineColor(QColor(colours.error if mistake.blocking else colours.warning))
        style.setBackground(QColor(colours.error_fill if mistake.blocking else colours.warning_fill))
        selection = QTextEdit.ExtraSelection()
        selection.cursor, selection.format = self._cursor(mistake), style
        return selection

    def _place_numbers(self) -> None:
        width = self.fontMetrics().horizontalAdvance("0" * len(str(self.blockCount()))) + 16
        self.setViewportMargins(width, 0, 0, 0)
        area = self.contentsRect()
        self._numbers.setGeometry(area.left(), area.top(), width, area.height())

    def _repaint_numbers(self) -> None:
        self._numbers.update()

    def _recolour(self) -> None:
        self._highlighter.rehighlight()
        self.mark(self.mistakes)
