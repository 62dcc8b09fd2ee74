"""Each open project has a folder in the user's data folder, from which it can be recovered after a crash."""

import secrets
import shutil
import threading
from datetime import datetime
from pathlib import Path

import msgspec
from PySide6.QtCore import QLockFile

from apportion.errors import InputError
from apportion.files import explain_write_failure, write_text
from apportion_desktop import preferences


class Draft(msgspec.Struct, frozen=True):
    """What a crash would lose. `project` is the file that holds the runs; `suggestion` is where to offer to save."""

    name: str
    study: str
    folder: str
    project: str
    suggestion: str
    unsaved: bool


def _root() -> Path:
    return preferences.data_folder() / "open"


class Scratch:
    """Locked while in use. One that can be locked but still exists was left by a program that died."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.project_file = folder / "unsaved.apportion"
        self.files = folder / "files"
        self._draft_file = folder / "draft.json"
        self._lock = QLockFile(str(folder.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)
        self._writing = threading.Lock()

    @classmethod
    def create(cls) -> "Scratch":
        scratch = cls(_root() / secrets.token_hex(6))
        try:
            _root().mkdir(parents=True, exist_ok=True)
            scratch.claim()
            scratch.files.mkdir(parents=True)
        except OSError as error:
            raise InputError(explain_write_failure(scratch.folder, error)) from error
        return scratch

    def claim(self) -> bool:
        return self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def delete(self) -> None:
        with self._writing:
            shutil.rmtree(self.folder, ignore_errors=True)
        self.release()

    def write_draft(self, draft: Draft) -> None:
        with self._writing:
            if self.folder.exists():
                write_text(self._draft_file, msgspec.json.encode(draft).decode())

    def read_draft(self) -> Draft | None:
        try:
            return msgspec.json.decode(self._draft_file.read_bytes(), type=Draft)
        except (OSError, msgspec.DecodeError):
            return None

    @property
    def last_used(self) -> datetime:
        return datetime.fromtimestamp(self.folder.stat().st_mtime)


def abandoned() -> list[tuple[Scratch, Draft]]:
    """What earlier crashes left, newest first. Folders that hold nothing unsaved are removed."""
    found = []
    for folder in filter(Path.is_dir, _root().glob("*")):
        scratch = Scratch(folder)
        if not scratch.claim():
            continue
        draft = scratch.read_draft()
        if draft is None and scratch.project_file.exists() and (folder / "draft.json").exists():
            # The draft is damaged, but there may be runs.
            draft = Draft(folder.name, "", str(scratch.files), str(scratch.project_file), "", unsaved=True)
        if draft and draft.unsaved:
            found.append((scratch, draft))
            scratch.release()
        else:
            scratch.delete()
    return sorted(found, key=lambda pair: pair[0].last_used, reverse=True)
