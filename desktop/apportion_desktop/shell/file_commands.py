"""New, Open, Save and dropped files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from apportion.errors import ApportionError
from apportion.phrases import listing
from apportion.project.project import SUFFIX
from apportion.study.definition import ModelKind
from apportion_desktop import preferences
from apportion_desktop.model.kinds import accepts, kind_for
from apportion_desktop.session import opening
from apportion_desktop.session.opening import Opened
from apportion_desktop.session.scratch import Draft, Scratch
from apportion_desktop.session.session import Session
from apportion_desktop.tasks import run_and_wait, wait_while
from apportion_desktop.translation import runs_text
from apportion_desktop.widgets.dialogs import ask, choose_file, choose_save_file, confirm, show_error
from apportion_desktop.widgets.labels import without_mnemonic

if TYPE_CHECKING:
    from apportion_desktop.shell.window import MainWindow

_OPENERS = {SUFFIX: opening.open_project, ".toml": opening.open_study}


class FileCommands(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        commands, welcome = window.commands, window.welcome
        commands.new.triggered.connect(self.close)
        commands.close.triggered.connect(self.close)
        commands.open.triggered.connect(self.browse)
        commands.save.triggered.connect(self.save)
        commands.save_as.triggered.connect(self.save_as)
        commands.export_study.triggered.connect(self.export_study)
        commands.recent.aboutToShow.connect(self._list_recent)
        welcome.kind_chosen.connect(self.start)
        welcome.example_chosen.connect(self.open_example)
        welcome.file_chosen.connect(self.open)
        welcome.open_requested.connect(self.browse)

    def start(self, kind: ModelKind) -> bool:
        return self._begin(partial(opening.new_project, kind))

    def open_example(self, name: str) -> None:
        if self._begin(partial(opening.open_example, name)) and (document := self._window.document):
            text = self.tr("This example is ready: press Run to see which inputs drive {outputs}.")
            document.announced.emit(text.format(outputs=listing(document.study.output_names, most=3)))

    def recover(self, scratch: Scratch, draft: Draft) -> bool:
        return self._begin(partial(opening.recover, scratch, draft))

    def browse(self) -> None:
        kinds = self.tr("Projects and studies (*.apportion *.toml);;Models and tables of runs (*)")
        if path := choose_file(self._window, self.tr("Open"), kinds):
            self.open(path)

    def open(self, path: Path) -> None:
        """A project or a study; any other file becomes the model of a new project."""
        if not path.is_file():
            self._forget(path)
            message = self.tr('"{path}" is a folder, or is no longer there. Choose a file with File > Open.')
            show_error(self._window, message.format(path=path))
        elif opener := _OPENERS.get(path.suffix.lower()):
            if self._begin(partial(opener, path)):
                self._remember(path)
        elif self.start(run_and_wait(partial(kind_for, path))):
            self._give_to_model(path)

    def use_files(self, paths: list[Path]) -> None:
        """Dropped files go to the open model if it takes them."""
        for path in paths:
            document = self._window.document
            own = path.suffix.lower() in _OPENERS
            if document and not own and path.is_file() and accepts(document.study.model.kind, path):
                self._give_to_model(path)
            elif path is paths[0]:
                self.open(path)
                if own or self._window.document is document:
                    return

    def save(self) -> bool:
        session = self._window.session
        return self._save(session, session.path) if session and session.path else self.save_as()

    def save_as(self) -> bool:
        if not (session := self._window.session):
            return False
        session.document.flush()
        kinds = self.tr("Apportion projects (*.apportion)")
        path = choose_save_file(self._window, self.tr("Save the project"), kinds, session.suggested_path())
        return path is not None and self._save(session, path)

    def export_study(self) -> None:
        if not (session := self._window.session):
            return
        session.document.flush()
        kinds = self.tr("Study files (*.toml)")
        if path := choose_save_file(self._window, self.tr("Export the study"), kinds, session.suggested_path(".toml")):
            try:
                session.export_study(path)
            except ApportionError as error:
                show_error(self._window, str(error))
            else:
                self._window.status.say(self.tr("Wrote {path}").format(path=path))

    def close(self) -> None:
        if self.may_close():
            self._window.close_project()

    def may_close(self) -> bool:
        """Ask about a run in progress and about unsaved work, and deal with both."""
        window, session = self._window, self._window.session
        if session is None:
            return True
        session.document.flush()
        if session.document.busy:
            detail = self.tr("Finished runs are kept. Those under way will have to be made again.")
            if not confirm(window, self.tr("An analysis is running. Stop it?"), self.tr("Stop and close"), detail):
                return False
        session.runner.stop()
        wait_while(lambda: session.runner.active or window.analysis.exporting)
        if not session.unsaved:
            return True
        question = self.tr('Save "{name}" before closing it?').format(name=session.name)
        answer = ask(window, question, [self.tr("Save"), self.tr("Don't save")], self._at_stake(session))
        return answer == 1 or (answer == 0 and self.save())

    def _at_stake(self, session: Session) -> str:
        if session.path == session.document.project.path:
            return self.tr("Its runs and results are already in the file; your edits are not.")
        runs = session.document.project.count_runs()
        return self.tr("Otherwise its {runs} will be lost.").format(runs=runs_text(runs)) if runs else ""

    def _begin(self, open_it: Callable[[], Opened]) -> bool:
        """The open project stays until the next one has been read, and the engine that its pages import is there."""
        if not self.may_close():
            return False
        try:
            self._window.show_project(run_and_wait(open_it, light=False))
        except ApportionError as error:
            show_error(self._window, str(error))
            return False
        return True

    def _give_to_model(self, path: Path) -> None:
        if self._window.workspace:
            self._window.workspace.model_page().use_file(path)

    def _save(self, session: Session, path: Path) -> bool:
        session.document.flush()
        try:
            session.save(path)
        except ApportionError as error:
            detail = self.tr("Nothing is lost: the project is still open. File > Save as can put it somewhere else.")
            show_error(self._window, f"{error}\n\n{detail}")
            return False
        self._remember(path)
        if not session.document.busy:
            self._window.status.say(self.tr("Saved {path}").format(path=path))
        return True

    def _remember(self, path: Path) -> None:
        preferences.set_recent_projects([path, *preferences.recent_projects()])

    def _forget(self, path: Path) -> None:
        preferences.set_recent_projects([each for each in preferences.recent_projects() if each != path])
        self._window.welcome.refresh()

    def _list_recent(self) -> None:
        menu = self._window.commands.recent
        menu.clear()
        for path in preferences.recent_projects():
            menu.addAction(without_mnemonic(str(path)), partial(self.open, path))
        if menu.isEmpty():
            menu.addAction(self.tr("None yet")).setEnabled(False)
