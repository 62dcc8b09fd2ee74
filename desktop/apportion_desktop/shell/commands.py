"""The window's actions, and the menus and toolbar that hold them."""

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar

from apportion_desktop.icons import icon
from apportion_desktop.shell.nodes import step_titles
from apportion_desktop.widgets.labels import plain_tooltip, without_mnemonic
from apportion_desktop.widgets.layout import set_style_property

_Key = QKeySequence.StandardKey


class Commands(QObject):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        make = self._action
        self.history = QUndoGroup(self)
        self.new = make(self.tr("&New"), "new", _Key.New)
        self.open = make(self.tr("&Open…"), "folder", _Key.Open)
        self.save = make(self.tr("&Save"), "save", _Key.Save)
        self.save_as = make(self.tr("Save &as…"), "", "Ctrl+Shift+S")
        self.export_report = make(self.tr("&Export report…"), "export", "Ctrl+E")
        self.export_study = make(self.tr("Export s&tudy as text…"))
        self.close = make(self.tr("&Close project"), "", "Ctrl+W")
        self.quit = make(self.tr("&Quit"), "", "Ctrl+Q")
        self.undo = make(self.tr("&Undo"), "undo", _Key.Undo)
        self.redo = make(self.tr("&Redo"), "redo", "Ctrl+Y", "Ctrl+Shift+Z")
        self.clipboard = {
            _Key.Cut: make(self.tr("Cu&t"), "", _Key.Cut),
            _Key.Copy: make(self.tr("&Copy"), "", _Key.Copy),
            _Key.Paste: make(self.tr("&Paste"), "", _Key.Paste),
            _Key.SelectAll: make(self.tr("Select &all"), "", _Key.SelectAll),
        }
        self.run = make(self.tr("&Run"), "run", "F5", "Ctrl+R")
        self.stop = make(self.tr("&Stop"), "stop", "Shift+F5", "Ctrl+.")
        self.add_runs = make(self.tr("&Add runs…"))
        self.finish_early = make(self.tr("Analyse the runs &made so far"))
        self.retry = make(self.tr("Retry &failed runs"))
        self.fix = make(self.tr("Fi&x the unimportant inputs"))
        self.rename_result = make(self.tr("Re&name result…"))
        self.restore_study = make(self.tr("Go &back to this result's study"))
        self.delete_result = make(self.tr("&Delete result…"))
        self.compare = make(self.tr("&Compare results"))
        pages = step_titles() | {"summary": self.tr("Results")}
        self.pages = {key: make(title, "", f"Ctrl+{n}") for n, (key, title) in enumerate(pages.items(), start=1)}
        themes = {"system": self.tr("As the &system"), "light": self.tr("&Light"), "dark": self.tr("&Dark")}
        self.themes = {mode: make(title) for mode, title in themes.items()}
        self.manual = make(self.tr("&Manual"), "help", "F1")
        self.log = make(self.tr("Show &log"))
        self.about = make(self.tr("&About Apportion"))
        self.recent = QMenu(self.tr("Open &recent"), window)
        self._adjust()
        self._fill_menus(window)
        self.toolbar = self._fill_toolbar(window)

    def _action(self, text: str, picture: str = "", *keys: str | QKeySequence.StandardKey) -> QAction:
        action = QAction(text, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setIconText(text.replace("&", "").removesuffix("…"))
        action.setMenuRole(QAction.MenuRole.NoRole)
        if picture:
            action.setIcon(icon(picture, "on_accent" if picture == "run" else ""))
            action.setIconVisibleInMenu(False)
        if keys:
            shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{action.iconText()} ({shortcut})")
        return action

    def _adjust(self) -> None:
        self.quit.setMenuRole(QAction.MenuRole.QuitRole)
        self.about.setMenuRole(QAction.MenuRole.AboutRole)
        for action in self.clipboard.values():
            # The keys belong to the widget in focus; the menu only shows them and passes them on.
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        group = QActionGroup(self)
        for action in self.themes.values():
            action.setCheckable(True)
            group.addAction(action)
        self.history.undoTextChanged.connect(self._name_steps)
        self.history.redoTextChanged.connect(self._name_steps)

    def _name_steps(self) -> None:
        for action, verb, step in (
            (self.undo, self.tr("&Undo"), self.history.undoText()),
            (self.redo, self.tr("&Redo"), self.history.redoText()),
        ):
            action.setText(f"{verb}: {without_mnemonic(step[:60])}" if step else verb)
            action.setToolTip(plain_tooltip(f"{action.iconText()}: {step}" if step else action.iconText()))

    @property
    def for_result(self) -> list[QAction]:
        return [self.rename_result, self.restore_study, self.delete_result]

    def _fill_menus(self, window: QMainWindow) -> None:
        theme = QMenu(self.tr("&Theme"), window)
        theme.addActions(list(self.themes.values()))
        menus: dict[str, list[list[QAction]]] = {
            self.tr("&File"): [
                [self.new, self.open, self.recent.menuAction()],
                [self.save, self.save_as],
                [self.export_report, self.export_study],
                [self.close, self.quit],
            ],
            self.tr("&Edit"): [[self.undo, self.redo], list(self.clipboard.values())],
            self.tr("&View"): [list(self.pages.values()), [theme.menuAction()]],
            self.tr("&Analysis"): [
                [self.run, self.stop, self.finish_early, self.add_runs, self.retry],
                [self.fix],
                [self.compare, *self.for_result],
            ],
            self.tr("&Help"): [[self.manual, self.log], [self.about]],
        }
        for title, groups in menus.items():
            _fill(window.menuBar().addMenu(title), groups)

    def _fill_toolbar(self, window: QMainWindow) -> QToolBar:
        toolbar = window.addToolBar(self.tr("Toolbar"))
        toolbar.setMovable(False)
        toolbar.toggleViewAction().setVisible(False)
        toolbar.setIconSize(QSize(18, 18))
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        files, history = [self.new, self.open, self.save], [self.undo, self.redo]
        _fill(toolbar, [files, history, [self.run, self.stop], [self.export_report]])
        set_style_property(toolbar.widgetForAction(self.run), "primary", True)
        return toolbar


def _fill(holder: QMenu | QToolBar, groups: list[list[QAction]]) -> None:
    for position, group in enumerate(groups):
        if position:
            holder.addSeparator()
        holder.addActions(group)
