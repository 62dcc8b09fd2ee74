"""Working an editable grid by clicks, keys and the clipboard."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from support.window import settle, wait_until


def _focused():
    widget = QApplication.focusWidget()
    assert widget is not None, "nothing has the keyboard"
    return widget


def click_cell(sheet, row, column, modifier=Qt.KeyboardModifier.NoModifier):
    sheet.window().activateWindow()
    # With no window manager, a menu that closes leaves no window active.
    wait_until(lambda: QApplication.activeWindow() is sheet.window())
    index = sheet.model().index(row, column)
    sheet.scrollTo(index)
    area = sheet.visualRect(index)
    sheet.setFocus()
    QTest.mouseClick(sheet.viewport(), Qt.MouseButton.LeftButton, modifier, area.adjusted(0, 0, -24, 0).center())


def select(sheet, first, last):
    click_cell(sheet, *first)
    click_cell(sheet, *last, Qt.KeyboardModifier.ShiftModifier)


def press(keys):
    combination = QKeySequence(keys)[0]
    QTest.keyClick(_focused(), combination.key(), combination.keyboardModifiers())


def write(text):
    for character in text:
        code = ord(character.upper()) if character.isascii() else 0
        event = QKeyEvent(QEvent.Type.KeyPress, code, Qt.KeyboardModifier.NoModifier, character)
        QApplication.sendEvent(_focused(), event)


def enter(sheet, row, column, *texts):
    """Type from a cell on, with Tab between the texts and Enter after the last. An empty text skips its cell."""
    click_cell(sheet, row, column)
    for position, text in enumerate(texts, 1):
        write(text)
        press("Tab" if position < len(texts) else "Return")
    settle()


def pick(sheet, row, column, choice):
    """Choose from the list behind a cell's arrow."""
    index = sheet.model().index(row, column)
    sheet.scrollTo(index)
    area = sheet.visualRect(index)
    QTest.mouseClick(
        sheet.viewport(), Qt.MouseButton.LeftButton, pos=area.adjusted(area.width() - 16, 0, 0, 0).center()
    )
    menu = sheet.choice_menu
    (action,) = (action for action in menu.actions() if action.data() == choice)
    QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
    settle()


def paste(sheet, text, row=0, column=0):
    click_cell(sheet, row, column)
    QGuiApplication.clipboard().setText(text)
    press("Ctrl+V")
    settle()


def copied():
    press("Ctrl+C")
    return QGuiApplication.clipboard().text()
