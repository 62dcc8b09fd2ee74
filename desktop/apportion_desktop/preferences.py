"""What is remembered for each user: settings, recent projects, and the folder for scratch projects and the log."""

import os
import tempfile
from functools import cache
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

# Names a folder to hold everything instead of the user's own, as for a portable copy or the self-test.
HOME_VARIABLE = "APPORTION_HOME"
_MOST_RECENT = 8


def data_folder() -> Path:
    shared = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    folder = Path(os.environ.get(HOME_VARIABLE) or Path(shared) / "Apportion")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _temporary_folder()
    return folder


@cache
def _temporary_folder() -> Path:
    """For an account with no folder of its own. Nothing is then remembered, but the program works."""
    return Path(tempfile.mkdtemp(prefix="apportion-"))


def documents_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folder = Path(os.environ.get(HOME_VARIABLE) or documents)
    return folder if folder.is_dir() else Path.home()


def settings() -> QSettings:
    return QSettings(str(data_folder() / "settings.ini"), QSettings.Format.IniFormat)


def recall(key: str, default: str = "") -> str:
    value = settings().value(key)
    return value if isinstance(value, str) else default


def remember(key: str, value: str) -> None:
    settings().setValue(key, value)


def recent_projects() -> list[Path]:
    return [Path(line) for line in recall("recent").split("\n") if line]


def set_recent_projects(paths: list[Path]) -> None:
    remember("recent", "\n".join(str(path) for path in list(dict.fromkeys(paths))[:_MOST_RECENT]))
