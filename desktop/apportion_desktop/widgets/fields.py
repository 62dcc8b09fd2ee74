"""Fields with one interface: `value`, `set_value`, and `committed` for the user's own edits."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QStyle, QStyleOptionComboBox, QStylePainter, QWidget

from apportion.errors import InputError
from apportion_desktop.document import Document
from apportion_desktop.translation import tr
from apportion_desktop.widgets.arithmetic import typed_number
from apportion_desktop.widgets.dialogs import choose_file
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.layout import button, row, set_style_property


def exact_text(value: float | None) -> str:
    """A short text that reads back as exactly `value`: 0.1, 60, 2.1e11."""
    if value is None:
        return ""
    if isinstance(value, int):
        return str(value)
    text = repr(float(value)).removesuffix(".0")
    if abs(value) >= 1e7:
        shortest = (f"{value:.{digits}e}" for digits in range(17))
        text = min(text, next((form for form in shortest if float(form) == value), text), key=len)
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def read_number(text: str, *, integer: bool = False) -> float:
    if integer and text.strip().isdecimal() and len(text) < 30:
        return int(text)
    value = typed_number(text)
    if not integer:
        return value
    if not float(value).is_integer():
        raise InputError(tr("Enter a whole number."))
    return int(value)


def mark_invalid(widget: QWidget, message: str) -> None:
    """Outline a field in red and say why on hover; an empty message clears the mark."""
    set_style_property(widget, "invalid", bool(message))
    widget.setToolTip(plain_tooltip(message))
    widget.setAccessibleDescription(message)


class TextField(QLineEdit):
    """Text that does not parse stays in the field, marked, and `complained` says why."""

    committed = Signal(object)
    complained = Signal(str)

    def __init__(self, name: str, *, placeholder: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setPlaceholderText(placeholder)
        self.setMaxLength(2**24)
        self.complaint = ""
        self._value: Any = self._blank()
        self.textEdited.connect(self._check)
        self.editingFinished.connect(self._commit)

    def value(self) -> Any:
        return self._value

    def set_value(self, value: Any) -> None:
        # A refresh that brings nothing new leaves what is being typed alone.
        if value != self._value or not (self.isModified() or self.complaint):
            self._value = value
            if self.text() != (text := self._format(value)):
                self.setText(text)
                self.setCursorPosition(0)
            self._complain("")

    def event(self, event: QEvent) -> bool:
        # Once its text is committed, Undo and Redo belong to the study.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and not self.isModified():
            keys = QKeySequence.StandardKey
            if event.matches(keys.Undo) or event.matches(keys.Redo):
                return False
        return super().event(event)

    def _blank(self) -> Any:
        return ""

    def _parse(self, text: str) -> Any:
        return text

    def _format(self, value: Any) -> str:
        return value or ""

    def _complain(self, message: str) -> None:
        if message != self.complaint:
            self.complaint = message
            mark_invalid(self, message)
            self.complained.emit(message)

    def _check(self) -> None:
        try:
            self._parse(self.text())
        except InputError as error:
            self._complain(str(error))
        else:
            self._complain("")

    def _commit(self) -> None:
        if self.text() == self._format(self._value):
            self.setModified(False)
            return
        self._check()
        if not self.complaint:
            self.setModified(False)
            if (value := self._parse(self.text())) != self._value:
                self._value = value
                self.committed.emit(value)


class NumberField(TextField):
    """Takes 0,5 or 0.5 or 10 % or =1/3 in any locale and never rounds. Empty is None, if `optional`."""

    def __init__(self, name: str, *, integer: bool = False, optional: bool = True, placeholder: str = "") -> None:
        super().__init__(name, placeholder=placeholder)
        self._integer, self._optional = integer, optional

    def _blank(self) -> None:
        return None

    def _parse(self, text: str) -> float | None:
        return None if self._optional and not text.strip() else read_number(text, integer=self._integer)

    def _format(self, value: float | None) -> str:
        return exact_text(value)


class Choice(QComboBox):
    committed = Signal(object)

    def __init__(self, name: str, titles: Mapping[Any, str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self.set_choices(titles)
        self.activated.connect(self._commit)

    def set_choices(self, titles: Mapping[Any, str]) -> None:
        self._values = list(titles)
        self.clear()
        self.addItems(list(titles.values()))

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def paintEvent(self, event: QPaintEvent) -> None:
        # Qt would cut a long entry off in the middle of a letter.
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        control, part = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(control, option, part, self).width()
        option.currentText = self.fontMetrics().elidedText(option.currentText, Qt.TextElideMode.ElideRight, room)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(control, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling a page must not change the setting that passes under the pointer.
        event.ignore()

    def _commit(self) -> None:
        self.committed.emit(self.value())


class PathField(QWidget):
    """A file of the study, as the study names it."""

    committed = Signal(object)

    def __init__(self, name: str, document: Document, file_filter: str) -> None:
        super().__init__()
        self._name, self._document, self._filter = name, document, file_filter
        self.field = TextField(name)
        self.field.committed.connect(self._typed)
        self.browse = button(self.tr("Browse…"), self._browse)
        self.browse.setAccessibleName(self.tr("Browse for: {name}").format(name=name))
        self.setLayout(row(self.field, self.browse))
        self.setFocusProxy(self.field)

    def value(self) -> str:
        return self.field.value()

    def set_value(self, value: str) -> None:
        self.field.set_value(value)

    def _typed(self, text: str) -> None:
        # Windows puts quotation marks around a copied path.
        self._use(text.strip().strip('"'))

    def _browse(self) -> None:
        folder: Path | None = self._document.study.locate(self.value()).parent if self.value() else None
        if path := choose_file(self, self._name, self._filter, folder):
            self._use(self._document.relative_path(path))

    def _use(self, text: str) -> None:
        self.set_value(text)
        self.committed.emit(text)
