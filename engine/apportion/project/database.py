"""The SQLite file under a project: opening it safely, upgrading it, and explaining its failures."""

import errno
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

import msgspec
import psutil

from apportion.errors import InputError
from apportion.files import explain_write_failure

APPLICATION_ID = int.from_bytes(b"Aprt")
# Entry n turns format n + 1 into format n + 2, inside the transaction that raises the version.
MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = []
# What SQLite keeps beside a file that is in use, or was when its program died.
COMPANIONS = ("-journal", "-wal", "-shm")

_BUSY_SECONDS = 60.0
_STREAK = 4
_LOCAL_FILE_SYSTEMS = {"apfs", "btrfs", "ext3", "ext4", "f2fs", "hfs", "ntfs", "overlay", "refs", "xfs", "zfs"}

_TABLES = (
    "CREATE TABLE study (id INTEGER PRIMARY KEY CHECK (id = 1), text TEXT NOT NULL, folder TEXT NOT NULL, origin TEXT)",
    "CREATE TABLE notes (key TEXT PRIMARY KEY, text TEXT NOT NULL)",
    "CREATE TABLE results (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, created TEXT NOT NULL)",
    "CREATE TABLE result_data (result INTEGER PRIMARY KEY REFERENCES results ON DELETE CASCADE, data BLOB NOT NULL)",
    "CREATE TABLE models (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, info BLOB NOT NULL)",
    """CREATE TABLE runs (id INTEGER PRIMARY KEY AUTOINCREMENT, key BLOB NOT NULL UNIQUE,
        model INTEGER NOT NULL REFERENCES models ON DELETE CASCADE, number INTEGER NOT NULL,
        inputs BLOB NOT NULL, outputs BLOB NOT NULL, seconds REAL, finished REAL NOT NULL)""",
    "CREATE INDEX runs_by_model ON runs (model)",
    "CREATE TABLE run_details (run INTEGER PRIMARY KEY REFERENCES runs ON DELETE CASCADE, log BLOB, files BLOB)",
)


def current_format() -> int:
    return len(MIGRATIONS) + 1


class Database:
    """One connection, shared by threads under a lock.

    It normally uses the rollback journal, which works on network drives and leaves every committed run in the one
    file even after a crash. A commit then takes 10 ms or more, so a streak of quick runs on a local disk goes through
    a write-ahead log, which is folded back in afterwards.
    """

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._streak = 0
        if path.is_dir():
            raise InputError(f'"{path}" is a folder. Give the name of a project file.')
        if not create and not path.exists():
            raise InputError(f'The project "{path}" does not exist. Check its name and folder.')
        with self._explained():
            self._connection = sqlite3.connect(path, _BUSY_SECONDS, isolation_level=None, check_same_thread=False)
        try:
            self._prepare(create)
        except BaseException:
            self._connection.close()
            raise

    def close(self) -> None:
        with self._lock:
            with suppress(sqlite3.Error):
                self._set_pace(hurried=False)
            self._connection.close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained():
            yield self._connection

    @contextmanager
    def writing(self, *, hurried: bool = False) -> Iterator[sqlite3.Connection]:
        """A transaction: all of the block is stored, or none of it. `hurried` is for one of many in a second."""
        with self.reading() as connection:
            self._set_pace(hurried=hurried)
            try:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
                connection.execute("COMMIT")
            except BaseException:
                with suppress(sqlite3.Error):
                    connection.rollback()
                raise

    def release_space(self) -> None:
        """Hand the pages of deleted rows back to the disk. It needs no spare room, unlike VACUUM."""
        with self.reading() as connection:
            connection.executescript("PRAGMA incremental_vacuum")

    def damaged(self) -> InputError:
        return InputError(
            f'The project "{self.path}" is damaged, and was left as it is. Open a backup of it or start a new project.'
        )

    def _set_pace(self, *, hurried: bool) -> None:
        self._streak = self._streak + 1 if hurried else 0
        if 0 < self._streak < _STREAK or (hurried and not self._local):
            return
        # It cannot change while another program is using the file; whichever is last tidies up.
        with suppress(sqlite3.OperationalError):
            self._connection.execute(f"PRAGMA journal_mode = {'WAL' if hurried else 'DELETE'}").fetchall()

    @cached_property
    def _local(self) -> bool:
        path = self.path.resolve()
        disks = [disk for disk in psutil.disk_partitions(all=True) if path.is_relative_to(disk.mountpoint)]
        disk = max(reversed(disks), key=lambda disk: len(disk.mountpoint), default=None)
        return disk is not None and disk.fstype.lower() in _LOCAL_FILE_SYSTEMS and "remote" not in disk.opts

    def _prepare(self, create: bool) -> None:
        with self.reading() as connection:
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = FULL")
            # The first read rolls back what a killed program left half written, so the size is looked at after it.
            connection.execute("PRAGMA schema_version")
            if create and self.path.stat().st_size == 0:
                self._create()
            if self._pragma("application_id") != APPLICATION_ID:
                raise self._foreign()
            if self._pragma("user_version") > current_format():
                raise InputError(
                    f'The project "{self.path}" was saved by a newer version of Apportion. Update Apportion to open it.'
                )
            if self._pragma("user_version") < 1 or connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise self.damaged()
            if self._pragma("user_version") < current_format():
                self._migrate()

    def _create(self) -> None:
        self._connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        with self.writing() as connection:
            if self._pragma("application_id"):  # Another program got there first.
                return
            for statement in _TABLES:
                connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {current_format()}")

    def _migrate(self) -> None:
        with self.writing() as connection:
            for migration in MIGRATIONS[self._pragma("user_version") - 1 :]:
                migration(connection)
            connection.execute(f"PRAGMA user_version = {current_format()}")

    def _pragma(self, name: str) -> int:
        return self._connection.execute(f"PRAGMA {name}").fetchone()[0]

    def _foreign(self) -> InputError:
        return InputError(f'"{self.path}" is not an Apportion project, or is damaged. Choose another file.')

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self.explain(error, self.path) from error
        except (msgspec.DecodeError, zlib.error) as error:
            raise self.damaged() from error

    def explain(self, error: sqlite3.Error, path: Path) -> InputError:
        code = getattr(error, "sqlite_errorcode", 0)
        match code & 0xFF:
            case sqlite3.SQLITE_NOTADB:
                return self._foreign()
            case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_ERROR:
                return self.damaged()
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return InputError(f'Another program is holding "{path}". Close it there and try again.')
            case sqlite3.SQLITE_FULL:
                reason = OSError(errno.ENOSPC, "")
            case sqlite3.SQLITE_IOERR:
                reason = OSError(errno.EIO, "the disk is full or can no longer be reached")
            case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
                reason = OSError(errno.EIO, "it or its folder is read-only, or it was moved while open")
            case _:
                return InputError(f'Could not use the project "{path}": {error}')
        return InputError(explain_write_failure(path, reason))
