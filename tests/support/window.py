"""Driving the real window in tests."""

import time

import shiboken6
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLayout, QLayoutItem, QLineEdit, QMessageBox

from apportion.monitor import checkpoint
from apportion_desktop.document import Document
from apportion_desktop.tasks import active_tasks

# Only a window that hangs takes this long, however busy the machine.
_PATIENCE_SECONDS = 400
# A layout passes a change on to the one around it in the next turn of the event loop.
_QUIET_TURNS = 4


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if condition():
            return
        assert time.monotonic() < deadline, "the window never reached the expected state"
        time.sleep(0.002)


def until_stopped():
    while True:
        checkpoint()
        time.sleep(0.001)


def take_freed_layout_items():
    """Wrappers that outlived their item. PySide would take a later object at the same address for one of them."""
    wrappers = [each for each in shiboken6.getAllValidWrappers() if isinstance(each, QLayoutItem)]
    layouts = [each for each in wrappers if isinstance(each, QLayout) and shiboken6.isValid(each)]
    items = [each for each in wrappers if not isinstance(each, QLayout) and not shiboken6.ownedByPython(each)]
    freed = [item for item in items if shiboken6.isValid(item) and all(each.indexOf(item) < 0 for each in layouts)]
    for item in freed:
        shiboken6.invalidate(item)
    return [type(item).__name__ for item in freed]


# The documents made for a page alone; a window's own is found through the window.
documents: list[Document] = []


def _pending_pauses(owners):
    timers = (timer for owner in owners for timer in owner.findChildren(QTimer))
    return [each for each in timers if shiboken6.createdByPython(each) and each.isSingleShot() and each.isActive()]


def settle():
    """Wait until the window will do nothing more by itself, so that no test depends on how far it has got.

    Once the background work is done, each pause that the window is taking, as after a key, is ended at once.
    """
    quiet_turns = 0

    def quiet():
        nonlocal quiet_turns
        windows = [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()]
        shown = [each for widget in windows if isinstance(each := getattr(widget, "document", None), Document)]
        pauses = [] if active_tasks() else _pending_pauses(windows + documents + shown)
        if pauses:
            shortest = min(pauses, key=QTimer.interval)
            shortest.stop()
            shortest.timeout.emit()
        busy = pauses or active_tasks() or not all(each.checked for each in documents + shown)
        quiet_turns = 0 if busy else quiet_turns + 1
        return quiet_turns == _QUIET_TURNS

    wait_until(quiet)


class Answers:
    """Plays the user in file dialogs and message boxes.

    files: the answers to the next file dialogs: a path, a list of paths, or None for Cancel.
    buttons: the captions to click in the next questions. A box with a single button needs none.
    messages: the text of every message box shown.
    """

    def __init__(self, monkeypatch):
        self.files, self.buttons, self.messages, self.opened, self.surprises = [], [], [], [], []
        self.suggested = []
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *given: (self._file(given), ""))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given: (self._file(given), ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *given: (self._several(given), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *given: self._file(given))
        monkeypatch.setattr("PySide6.QtGui.QDesktopServices.openUrl", lambda url: self.opened.append(url) or True)
        self.timer = QTimer(interval=5)
        self.timer.timeout.connect(self._answer)
        self.timer.start()

    def _several(self, given):
        self.suggested.append(given[2])
        if not self.files:
            self.surprises.append(f"file dialog: {given[1]}")
            return []
        answer = self.files.pop(0)
        return [str(path) for path in (answer if isinstance(answer, list) else [answer]) if path]

    def _file(self, given):
        return next(iter(self._several(given)), "")

    def _answer(self):
        box = QApplication.activeModalWidget()
        if not isinstance(box, QMessageBox):
            return
        self.messages.append(box.text())
        buttons = {button.text().replace("&", ""): button for button in box.buttons()}
        if self.buttons and self.buttons[0] in buttons:
            buttons[self.buttons.pop(0)].click()
        elif len(buttons) == 1:
            box.buttons()[0].click()
        else:
            self.surprises.append(f"question: {box.text()} {list(buttons)}")
            box.reject()


def click(widget):
    assert widget.isVisible() and widget.isEnabled(), f"{widget} cannot be clicked"
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def type_into(field, text):
    """Replace what a field holds, and press Enter."""
    field.setFocus()
    QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(field, Qt.Key.Key_Delete)
    for character in text:
        QApplication.sendEvent(field, QKeyEvent(QEvent.Type.KeyPress, 0, Qt.KeyboardModifier.NoModifier, character))
    QTest.keyClick(field, Qt.Key.Key_Return)


def type_into_cell(grid, row, column, text):
    index = grid.model().index(row, column)
    grid.scrollTo(index)
    QTest.mouseClick(grid.viewport(), Qt.MouseButton.LeftButton, pos=grid.visualRect(index).center())
    if not (editors := [each for each in grid.findChildren(QLineEdit) if each.isVisible()]):
        QTest.keyClick(grid, Qt.Key.Key_F2)
        editors = [each for each in grid.findChildren(QLineEdit) if each.isVisible()]
    type_into(editors[0], text)
    settle()


def choose(box, title):
    """Pick an entry of a drop-down list."""
    assert box.findText(title) >= 0, f"{title} is not offered"
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(title), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    settle()


def button_named(parent, text):
    found = [b for b in parent.findChildren(QAbstractButton) if b.isVisible() and b.text().replace("&", "") == text]
    assert len(found) == 1, f"{len(found)} buttons read {text!r}"
    return found[0]


def in_next_dialog(act):
    """Call `act(dialog)` on the next modal dialog that is not a message box. It must close the dialog."""

    def look():
        dialog = QApplication.activeModalWidget()
        if dialog is None or isinstance(dialog, QMessageBox):
            QTimer.singleShot(5, look)
            return
        try:
            act(dialog)
        except BaseException:
            dialog.reject()
            raise

    QTimer.singleShot(0, look)


class Driver:
    """The main window, worked by clicks and keys."""

    def __init__(self, answers):
        from apportion_desktop.shell.window import MainWindow

        self.answers = answers
        self.window = MainWindow()
        self.window.resize(1366, 720)
        self.window.show()
        self.activate()
        settle()

    @property
    def document(self):
        return self.window.document

    @property
    def study(self):
        return self.document.study

    @property
    def workspace(self):
        return self.window.workspace

    @property
    def page(self):
        return self.workspace.page

    @property
    def panel(self):
        return self.go("model").panel

    @property
    def result(self):
        return self.workspace.results.result

    def node(self, key):
        return self.workspace.tree.nodes[key]

    def activate(self):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)

    def press(self, keys):
        self.activate()
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))
        settle()

    def tool(self, name):
        """A toolbar button, by the name of its command."""
        commands = self.window.commands
        return commands.toolbar.widgetForAction(getattr(commands, name))

    def menu(self, name):
        action = getattr(self.window.commands, name)
        assert action.isEnabled(), f"{name} is disabled"
        action.trigger()
        settle()

    def start(self, kind):
        click(self.window.welcome.kinds[kind])
        settle()
        return self.page.panel

    def example(self, name):
        click(self.window.welcome.examples[name])
        settle()

    def open(self, path):
        self.answers.files.append(path)
        click(self.tool("open"))
        settle()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
        # As the system does, so that whatever lies in the middle of the page could take it.
        try:
            entering = QDragEnterEvent(QPointF(600, 300), *how)
        except TypeError:
            # The oldest PySide that we support takes only the form that the newest deprecates.
            entering = QDragEnterEvent(QPoint(600, 300), *how)
        QApplication.sendEvent(self.window.windowHandle(), entering)
        QApplication.sendEvent(self.window.windowHandle(), QDropEvent(QPointF(600, 300), *how))
        settle()

    def go(self, key):
        """Click a node of the tree. A bare page key, such as "sobol", means that page of the open result."""
        tree = self.workspace.tree
        key = key if key in tree.nodes else f"{self.workspace.results.result_id}/{key}"
        QTest.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=tree.area_of(key).center())
        settle()
        return self.page

    def run(self):
        """Press Run and return the result that the window then shows."""
        click(self.tool("run"))
        self.wait()
        assert not self.workspace.notice.text(), self.workspace.notice.text()
        return self.result

    def wait(self):
        wait_until(lambda: not self.window.session.runner.active)
        settle()

    def save(self, path):
        self.answers.files.append(path)
        self.menu("save_as")

    def export(self, path, prepare=lambda dialog: None):
        self.answers.files.append(path)
        in_next_dialog(lambda dialog: (prepare(dialog), click(button_named(dialog, "Export…"))))
        click(self.tool("export_report"))
        settle()

    def screenshot(self, path):
        settle()
        assert self.window.grab().save(str(path))

    def close(self):
        self.window.close_project()
        self.window.close()
        self.window.deleteLater()
        wait_until(lambda: True)


def study_file(folder, model='kind = "formula"\nformulas = "y = a + 2 * b + 0 * c"', *, more="", outputs=("y",)):
    """A quick study of three inputs. With the default model, their indices are 0.2, 0.8 and 0."""
    inputs = "".join(f'[[inputs]]\nname = "{name}"\ndistribution = "uniform"\nmin = 0\nmax = 1\n' for name in "abc")
    outputs = "".join(f'[[outputs]]\nname = "{name}"\n' for name in outputs)
    method = '[design]\nruns = 20\n[surrogate]\nmethod = "pce"\n[analysis]\nmeasures = ["sobol"]\n'
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "sum.toml"
    path.write_text(f"{inputs}[model]\n{model}\n{outputs}{method}{more}", encoding="utf-8")
    return path


def python_study_file(folder, body="return a + 2 * b", more="[execution]\nworkers = 1\n"):
    """The same with a Python model, which notes its import and every call in `folder`/calls."""
    path = study_file(folder, 'kind = "python"\nfile = "model.py"\nfunction = "f"', more=more)
    (folder / "model.py").write_text(
        f"import pathlib, time\nHERE = pathlib.Path({str(folder)!r})\n(HERE / 'calls').touch()\n"
        "def f(a, b, c):\n    with (HERE / 'calls').open('a') as calls:\n        calls.write('.')\n"
        f"    made = (HERE / 'calls').stat().st_size\n    {body}\n",
        encoding="utf-8",
    )
    return path


def first_order(result, output="y"):
    return [index.value for index in result.outputs[output].indices["sobol_first"].values()]
