"""A solver's file, shown for pointing at."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QFontDatabase, QKeyEvent, QMouseEvent, QTextCursor
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QTextEdit

from apportion_desktop import theme

MOST_BYTES = 20_000_000
Span = tuple[int, int]

# Qt would count these as two characters or break a line at them, and places must be those of the Python text.
_MISCOUNTED = re.compile("[\0\u2028\u2029\ufdd0\ufdd1\ud800-\udfff\U00010000-\U0010ffff]")
_MOST_HIGHLIGHTS = 2_000


class Viewer(QPlainTextEdit):
    """`moved` follows the cursor; `pointed` is a click or Enter. `finder` is for its owner to place."""

    moved = Signal()
    pointed = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        self.text = ""
        self._used: list[Span] = []
        self._picked: list[Span] = []
        self.setAccessibleName(name)
        self.setReadOnly(True)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setTabStopDistance(8 * self.fontMetrics().horizontalAdvance("0"))
        self.setTabChangesFocus(True)
        self.setMinimumHeight(90)
        flags = Qt.TextInteractionFlag
        self.setTextInteractionFlags(flags.TextSelectableByMouse | flags.TextSelectableByKeyboard)
        self.finder = QLineEdit(placeholderText=self.tr("Find"))
        self.finder.setAccessibleName(self.tr("Find in: {name}").format(name=name))
        self.finder.setFixedWidth(90)
        self.finder.returnPressed.connect(self._find_next)
        self.cursorPositionChanged.connect(self.moved)
        theme.notifier.changed.connect(self._paint)

    @property
    def selection(self) -> Span:
        cursor = self.textCursor()
        return cursor.selectionStart(), cursor.selectionEnd()

    def show_text(self, text: str, *, keep_place: bool = False) -> None:
        if text == self.text:
            return
        bars = [(bar, bar.value()) for bar in (self.verticalScrollBar(), self.horizontalScrollBar())]
        position = min(self.selection[0], len(text))
        self.text, self._used, self._picked = text, [], []
        self.blockSignals(True)
        self.setPlainText(_MISCOUNTED.sub("\ufffd", text).replace("\f", " "))
        if keep_place:
            self.setTextCursor(self._cursor((position, position)))
            for bar, value in bars:
                bar.setValue(value)
        self.blockSignals(False)
        self._paint()

    def highlight(self, used: Iterable[Span], picked: Iterable[Span] = ()) -> None:
        self._used, self._picked = list(used), list(picked)
        self._paint()

    def reveal(self, position: int) -> None:
        line = self.text.count("\n", 0, position)
        self.verticalScrollBar().setValue(max(line - 3, 0))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self.pointed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.pointed.emit()
        else:
            super().keyPressEvent(event)

    def _find_next(self) -> None:
        if not self.find(self.finder.text()):
            self.moveCursor(QTextCursor.MoveOperation.Start)
            self.find(self.finder.text())

    def _cursor(self, span: Span) -> QTextCursor:
        cursor = QTextCursor(self.document())
        cursor.setPosition(span[0])
        cursor.setPosition(span[1], QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _paint(self) -> None:
        colours, marks = theme.colours(), []
        used = [span for span in self._used[:_MOST_HIGHLIGHTS] if span not in self._picked[:1]]
        styles = ((used, colours.good_fill, colours.good), (self._picked, colours.accent, colours.on_accent))
        for spans, fill, ink in styles:
            for span in spans[:_MOST_HIGHLIGHTS]:
                mark = QTextEdit.ExtraSelection()
                mark.cursor = self._cursor(span)
                mark.format.setBackground(QColor(fill))
                mark.format.setForeground(QColor(ink))
                marks.append(mark)
        self.setExtraSelections(marks)
