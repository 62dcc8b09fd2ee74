import subprocess
import sys
import traceback
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QEvent, QObject, Qt, QTranslator, QUrl
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QApplication,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QScrollBar,
    QWidget,
)

from apportion_desktop import theme
from apportion_desktop.inputs.sheet import Sheet
from apportion_desktop.shell.help_commands import TOPICS
from apportion_desktop.widgets.fold import Fold
from support.window import Driver, settle, study_file, take_freed_layout_items, type_into

CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSlider, QComboBox, QLineEdit, QPlainTextEdit)


def controls(window):
    return [
        widget
        for widget in window.findChildren(QWidget)
        if isinstance(widget, CONTROLS)
        and not isinstance(widget, QHeaderView | QScrollBar)
        and widget.isVisible()
        and widget.focusPolicy() & Qt.FocusPolicy.TabFocus
    ]


def name_of(control):
    return control.accessibleName() or (control.text() if isinstance(control, QAbstractButton) else "")


def nameless(window):
    return [
        f"{type(each).__name__} in {type(each.parent()).__name__}" for each in controls(window) if not name_of(each)
    ]


def beyond_the_tab_key(app):
    """The controls that Tab, or Shift+Tab, does not reach on its way from the tree and back to it."""
    app.activate()
    missed = []
    for key in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab):
        app.workspace.tree.setFocus()
        reached = set()
        while (focused := QApplication.focusWidget()) not in reached:
            reached.add(focused)
            # In the grid of inputs Tab goes from cell to cell, as in a spreadsheet.
            QTest.keyClick(
                focused,
                key,
                Qt.KeyboardModifier.ControlModifier if isinstance(focused, Sheet) else Qt.KeyboardModifier.NoModifier,
            )
        assert focused is app.workspace.tree, f"{name_of(focused)} keeps the focus"
        usable = (each for each in controls(app.workspace) if each.isEnabled())
        missed += [name_of(each) for each in usable if not any(map(each.isAncestorOf, reached))]
    return missed


@pytest.mark.parametrize("example", ["floor-beam", "calculix-truss", "heat-plate", "table-of-runs"])
def test_every_kind_of_model_fits_a_small_screen_and_can_be_worked_by_keys(app, example):
    app.example(example)
    for fold in app.page.findChildren(Fold):
        fold.set_expanded(True)
    settle()
    needed = app.window.minimumSizeHint()
    assert needed.width() <= 1366 and needed.height() <= 700
    assert nameless(app.window) == []
    assert beyond_the_tab_key(app) == []


def test_every_page_fits_a_small_screen_names_its_controls_and_keeps_names_plain(app, tmp_path):
    awkward = "<b>Ω 载荷 & " + "long " * 9 + "</b>"
    path = study_file(tmp_path, f'formulas = "[{awkward}!] = a + 2 * b * [{awkward}]"', outputs=(awkward + "!",))
    text = path.read_text("utf-8").replace('"c"', f'"{awkward}"').replace('["sobol"]', '["sobol", "dgsm", "cvm"]')
    path.write_text(text, "utf-8")
    assert nameless(app.window) == []
    app.open(path)
    app.run()
    for key in ("model", "inputs", "method", "runs", *(info.key for info in app.workspace.results.infos)):
        app.go(key)
        needed = app.window.minimumSizeHint()
        assert needed.width() <= 1366 and needed.height() <= 700, (key, needed)
        assert nameless(app.window) == [], key
        assert beyond_the_tab_key(app) == [], key
    marked_up = [label for label in app.window.findChildren(QLabel) if "<b>" in label.text()]
    assert marked_up
    assert {label.textFormat() for label in marked_up} == {Qt.TextFormat.PlainText}


class WindowWatch(QObject):
    def __init__(self):
        super().__init__()
        self.shown = []

    def eventFilter(self, widget, event):
        if event.type() == QEvent.Type.Show and isinstance(widget, QWidget) and widget.isWindow():
            self.shown.append(f"{type(widget).__name__} at {traceback.format_stack()[-2]}")
        return False


def test_no_part_of_a_page_flashes_up_as_a_window_of_its_own(app, qapp, tmp_path):
    watch = WindowWatch()
    qapp.installEventFilter(watch)
    try:
        for kind in app.window.welcome.kinds:
            app.start(kind)
            app.menu("close")
        app.open(study_file(tmp_path))
        app.run()
        for key in ("inputs", "method", "runs", *(info.key for info in app.workspace.results.infos)):
            app.go(key)
    finally:
        qapp.removeEventFilter(watch)
    assert watch.shown == []


def test_the_keyboard_alone_reaches_a_result_page(app):
    for _ in range(7):
        app.press("Tab")
    assert QApplication.focusWidget() is app.window.welcome.examples["truss"]
    app.press("Return")
    app.press("Down")
    assert app.workspace.key == "inputs"
    app.press("Ctrl+3")
    app.workspace.tree.setFocus()
    visited = []
    for _ in range(5):
        app.press("Tab")
        visited.append(QApplication.focusWidget().accessibleName() or QApplication.focusWidget().text())
    assert visited == ["Dismiss", "Restore defaults", "Runs", "Stop at", "Sobol'"]


def test_the_arrow_keys_pass_between_steps_and_result_pages(app, tmp_path):
    app.open(study_file(tmp_path))
    app.run()
    app.workspace.tree.setFocus()
    keys = []
    for arrow in ("Down", "Up", "Up", "Down"):
        app.press(arrow)
        keys.append(app.workspace.key)
    assert keys == ["1/sobol", "1/summary", "runs", "1/summary"]


def test_the_edit_menu_acts_on_the_field_in_focus(app, tmp_path):
    app.open(study_file(tmp_path))
    type_into(app.workspace.title, "Beam")
    for key in (QKeySequence.StandardKey.SelectAll, QKeySequence.StandardKey.Cut):
        app.window.commands.clipboard[key].trigger()
    assert (QApplication.clipboard().text(), app.workspace.title.text()) == ("Beam", "")


def test_undo_from_inside_a_field_takes_back_the_edit(app, tmp_path):
    app.open(study_file(tmp_path))
    type_into(app.workspace.title, "Beam")
    app.press("Ctrl+Z")
    assert (app.study.title, app.workspace.title.text()) == ("", "")


def test_the_theme_and_the_layout_are_remembered(app, answers, tmp_path):
    app.open(study_file(tmp_path))
    app.workspace.moveSplitter(190, 1)
    app.window.resize(780, 560)
    app.window.commands.themes["dark"].trigger()
    assert app.window.close()
    theme.apply_theme("light")
    again = type(app.window)()
    assert (again.width(), again.height(), theme.colours().dark) == (780, 560, True)
    again.deleteLater()
    other = Driver(answers)
    other.open(tmp_path / "sum.toml")
    assert other.workspace.sizes()[0] == 190
    other.close()


def test_f1_opens_the_manual_at_the_page_in_hand_and_its_links_work(app):
    app.start("workbook")
    app.press("F1")
    manual = app.window.help.manual
    assert manual.page == TOPICS["workbook"]
    manual.browser.anchorClicked.emit(QUrl("window.md#keys"))
    assert manual.page == "window.md"
    assert manual.browser.verticalScrollBar().value() > 0
    type_into(manual.search, "clustered-failures")
    assert manual.browser.textCursor().selectedText() == "clustered-failures"
    for page in TOPICS.values():
        manual.show_page(page)
        assert manual.page == page
    manual.close()


def tool(name):
    return Path(sys.executable).with_name(name)


def test_qts_tools_can_translate_the_window(answers, tmp_path):
    catalogue = tmp_path / "apportion.ts"
    subprocess.run([sys.executable, Path(__file__).parents[3] / "installer/translations.py", catalogue], check=True)
    tree = ElementTree.parse(catalogue)
    assert {"Lognormal", "Cramér-von Mises", "CVM"} <= {source.text for source in tree.iter("source")}
    for message in tree.iter("message"):
        message.find("translation").attrib.clear()
        message.find("translation").text = f"«{message.find('source').text}»"
    tree.write(catalogue, encoding="utf-8")
    subprocess.run([tool("pyside6-lrelease"), "-silent", catalogue], check=True)
    translator = QTranslator()
    assert translator.load(str(catalogue.with_suffix(".qm")))
    QApplication.installTranslator(translator)
    try:
        app, shown = Driver(answers), set()
        for kind in app.window.welcome.kinds:
            app.start(kind)
            for key in ("model", "inputs", "method", "runs"):
                app.go(key)
                shown |= {name_of(each) for each in controls(app.window)}
                shown |= {label.text() for label in app.window.findChildren(QLabel) if label.isVisible()}
                shown |= {text for node in app.workspace.tree.nodes.values() for text in (node.title, node.detail)}
            app.menu("close")
        shown |= {action.text() for action in app.window.commands.findChildren(QAction)}
        app.close()
    finally:
        QApplication.removeTranslator(translator)
    assert {"«&Run»", "«Test»", "«Model»"} <= shown
    assert {text for text in shown if text.strip() and "«" not in text} == set()


def test_closing_a_project_after_tab_leaves_no_wrapper_of_a_freed_layout_item(app, tmp_path):
    app.open(study_file(tmp_path))
    app.activate()
    app.workspace.tree.setFocus()
    QTest.keyClick(app.workspace.tree, Qt.Key.Key_Tab)
    assert QApplication.focusWidget() is not app.workspace.tree
    app.window.close_project()
    assert not take_freed_layout_items()


@pytest.mark.parametrize("key", ["Return", "Enter"])
def test_enter_presses_the_button_in_focus(app, tmp_path, key):
    app.open(study_file(tmp_path))
    page = app.go("inputs")
    page.down_button.setFocus()
    app.press(key)
    assert app.study.input_names == ("b", "a", "c")
