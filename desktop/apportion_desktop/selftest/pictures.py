"""Saving every page of the window as a picture, in both themes."""

from pathlib import Path

from PySide6.QtCore import QDeadlineTimer

from apportion.errors import InputError
from apportion_desktop.shell.window import MainWindow
from apportion_desktop.tasks import active_tasks, wait_while
from apportion_desktop.theme import Mode, apply_theme

_THEMES: tuple[Mode, ...] = ("dark", "light")


def settle(window: MainWindow) -> None:
    """Wait for the work in the background, and for what the window lays out after it."""

    def working() -> bool:
        session = window.session
        return bool(active_tasks() or (session and (session.runner.active or not session.document.checked)))

    for _ in range(2):
        pause = QDeadlineTimer(20)
        wait_while(lambda: working() or not pause.hasExpired())  # noqa: B023 (called before the next pass)


class Camera:
    """Without a folder it only shows the pages."""

    def __init__(self, window: MainWindow, folder: Path | None) -> None:
        self._window, self._folder = window, folder
        self.saved = 0
        if folder:
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f'Could not make the folder "{folder}": {error.strerror}. Name another.') from error

    def take(self, pages: dict[str, str]) -> None:
        """`pages` maps a picture's name to the key of its page; an empty key is what the window shows now."""
        for theme in _THEMES if self._folder else _THEMES[-1:]:
            apply_theme(theme)
            for name, key in pages.items():
                if key and self._window.workspace:
                    self._window.workspace.go(key)
                settle(self._window)
                self._save(f"{name}-{theme}.png")

    def _save(self, name: str) -> None:
        picture = self._window.grab()
        if self._folder:
            if not picture.save(str(self._folder / name)):
                raise InputError(f'Could not write "{self._folder / name}". Name another folder.')
            self.saved += 1
