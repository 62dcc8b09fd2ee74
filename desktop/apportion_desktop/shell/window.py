"""The main window: the welcome page or one open project, under the menus and the toolbar."""

from functools import partial

from PySide6.QtCore import QByteArray, QEvent
from PySide6.QtGui import QAction, QCloseEvent, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from apportion_desktop import preferences
from apportion_desktop.document import Document
from apportion_desktop.icons import application_icon
from apportion_desktop.session.opening import Opened
from apportion_desktop.session.session import Session
from apportion_desktop.shell.analysis_commands import AnalysisCommands
from apportion_desktop.shell.commands import Commands
from apportion_desktop.shell.drops import FileDrops
from apportion_desktop.shell.file_commands import FileCommands
from apportion_desktop.shell.help_commands import HelpCommands
from apportion_desktop.shell.recovery import RecoveryOffer
from apportion_desktop.shell.status import StatusBar
from apportion_desktop.shell.welcome import WelcomePage
from apportion_desktop.shell.workspace import Workspace
from apportion_desktop.tasks import active_tasks, wait_while
from apportion_desktop.theme import Mode, apply_theme
from apportion_desktop.widgets.layout import column, move_focus, resize_within_screen, scrolling
from apportion_desktop.widgets.page_stack import PageStack

_USUAL_SIZE = (1320, 840)


def chosen_theme() -> Mode:
    modes: dict[str, Mode] = {"light": "light", "dark": "dark"}
    return modes.get(preferences.recall("theme"), "system")


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        apply_theme(chosen_theme())
        self.session: Session | None = None
        self.workspace: Workspace | None = None
        self.commands = Commands(self)
        self.status = StatusBar(self.commands.stop)
        self.welcome = WelcomePage()
        self.files = FileCommands(self)
        self.analysis = AnalysisCommands(self)
        self.help = HelpCommands(self)
        self.recovery = RecoveryOffer(self.files.recover)
        self._stack = PageStack()
        self._arrange()
        self._connect()
        self.refresh()
        self.welcome.setFocus()

    @property
    def document(self) -> Document | None:
        return self.session.document if self.session else None

    def _arrange(self) -> None:
        self.setWindowIcon(application_icon())
        self.setStatusBar(self.status)
        self._stack.addWidget(scrolling(self.welcome))
        centre = self._centre = QWidget()
        centre.setAutoFillBackground(True)
        layout = column(centre)
        layout.setSpacing(0)
        layout.addWidget(self.recovery)
        layout.addWidget(self._stack, 1)
        self.setCentralWidget(centre)
        if not self.restoreGeometry(QByteArray.fromHex(preferences.recall("geometry").encode())):
            resize_within_screen(self, *_USUAL_SIZE)

    def _connect(self) -> None:
        commands = self.commands
        FileDrops(self, self.files.use_files)
        commands.quit.triggered.connect(self.close)
        commands.undo.triggered.connect(partial(self._step_history, back=True))
        commands.redo.triggered.connect(partial(self._step_history, back=False))
        commands.history.indexChanged.connect(self.refresh)
        for key, action in commands.clipboard.items():
            action.triggered.connect(partial(self._pass_key, key))
        for page, action in commands.pages.items():
            action.triggered.connect(partial(self._go, page))
        for mode, action in commands.themes.items():
            action.triggered.connect(partial(self._choose_theme, mode))
        commands.themes[chosen_theme()].setChecked(True)
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_theme)

    def show_project(self, opened: Opened) -> None:
        self.close_project()
        self.session = session = Session(opened)
        self.workspace = Workspace(session)
        self.analysis.attach(session, self.workspace)
        self._stack.addWidget(self.workspace)
        self._stack.setCurrentWidget(self.workspace)
        self.commands.history.addStack(session.document.undo_stack)
        self.commands.history.setActiveStack(session.document.undo_stack)
        session.changed.connect(self.refresh)
        self.workspace.navigated.connect(self.refresh)
        self.refresh()
        self.workspace.begin()
        if opened.filed:
            self.workspace.offer_filed_study(opened.filed)

    def close_project(self) -> None:
        """Without a question; `files.may_close` asks it."""
        session, workspace = self.session, self.workspace
        if session is None or workspace is None:
            return
        self.session = self.workspace = None
        self.commands.history.removeStack(session.document.undo_stack)
        session.document.close()
        self._stack.removeWidget(workspace)
        workspace.deleteLater()
        # Now, so that no page is left to read the project after it has closed.
        QApplication.sendPostedEvents(workspace, QEvent.Type.DeferredDelete)
        self._end_tasks()
        session.close()
        session.deleteLater()
        self.welcome.refresh()
        self.welcome.setFocus()
        self.status.say("")
        self.refresh()

    def _end_tasks(self) -> None:
        def any_left() -> bool:
            # Whatever a closing page starts meanwhile is not wanted either.
            left = [task for task in active_tasks() if task.owner not in (self, self.welcome, self.recovery)]
            for task in left:
                task.discard()
            return bool(left)

        wait_while(any_left)

    def refresh(self) -> None:
        session, commands = self.session, self.commands
        # Qt would take a [*] in the name for its own mark of unsaved work.
        self.setWindowTitle(f"{session.name.replace('[*]', '[*][*]')}[*] – Apportion" if session else "Apportion[*]")
        self.setWindowModified(bool(session and session.unsaved))
        for action in (
            commands.save,
            commands.save_as,
            commands.export_study,
            commands.close,
            *commands.pages.values(),
        ):
            action.setEnabled(session is not None)
        commands.undo.setEnabled(commands.history.canUndo())
        commands.redo.setEnabled(commands.history.canRedo())
        self.analysis.refresh()

    def _go(self, page: str) -> None:
        if self.workspace:
            self.workspace.go(page)

    def _step_history(self, *, back: bool) -> None:
        if self.document:
            self.document.flush()
            (self.document.undo_stack.undo if back else self.document.undo_stack.redo)()

    def _pass_key(self, key: QKeySequence.StandardKey) -> None:
        if focused := QApplication.focusWidget():
            press_shortcut(focused, QKeySequence(key))

    def _choose_theme(self, mode: str) -> None:
        preferences.remember("theme", mode)
        self._follow_theme()

    def _follow_theme(self) -> None:
        apply_theme(chosen_theme())

    def event(self, event: QEvent) -> bool:
        # Every repaint starts here. Inside a call from Python it keeps the interpreter, where it would
        # otherwise have to win it back from a busy background thread for each cell of a table.
        return super().event(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self._centre, forward=forward)

    def changeEvent(self, event: QEvent) -> None:
        # The user may be back from editing the model's files in another program.
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow() and (document := self.document):
            model = document.study.model
            if not document.busy and (model.file or model.templates or model.files):
                document.check_again()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_close():
            event.ignore()
            return
        preferences.remember("geometry", bytes(self.saveGeometry().data()).hex())
        self.close_project()
        super().closeEvent(event)


def press_shortcut(widget: QWidget, keys: QKeySequence) -> None:
    """Do what `keys` would do in `widget`, whether it has an action for them or handles them itself."""
    for holder in (*widget.actions(), *widget.findChildren(QShortcut)):
        if isinstance(holder, QShortcut) and keys in holder.keys():  # noqa: SIM118 (not a dict)
            holder.activated.emit()
            return
        if isinstance(holder, QAction) and keys in holder.shortcuts():
            holder.trigger()
            return
    combination = keys[0]  # type: ignore[index]
    QApplication.sendEvent(widget, QKeyEvent(QEvent.Type.KeyPress, combination.key(), combination.keyboardModifiers()))
