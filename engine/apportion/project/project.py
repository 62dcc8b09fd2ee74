"""A project file: the study, every model run and the results."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple, Self

from msgspec.structs import replace

from apportion.errors import InputError
from apportion.files import replacing
from apportion.models.attachments import tidy
from apportion.models.base import digest
from apportion.project.database import COMPANIONS, Database
from apportion.project.encoding import decode_result, encode_result
from apportion.project.run_tables import RunTables
from apportion.result.result import Result
from apportion.study.definition import Study
from apportion.study.text import format_study, parse_study

SUFFIX = ".apportion"
# The note that holds a digest of the study as it came from a file. Saving an edit in the window breaks the match.
_AS_GIVEN = "study as given"


class ResultEntry(NamedTuple):
    id: int
    name: str
    created: str


class Project(RunTables):
    """Every change is committed before its method returns. Threads may share one instance."""

    def __init__(self, database: Database) -> None:
        self._database = database

    @classmethod
    def open(cls, path: str | os.PathLike[str], create: bool = False) -> Self:
        """With `create`, a missing file is made; an existing project is opened either way, never emptied."""
        return cls(Database(tidy(Path(path)), create=create))

    @property
    def path(self) -> Path:
        return self._database.path

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def load_study(self) -> Study | None:
        with self._database.reading() as connection:
            row = connection.execute("SELECT text, folder, origin FROM study").fetchone()
        if row is None:
            return None
        text, relative, origin = row
        study = parse_study(text, tidy(self.path.parent / relative))
        # The project may have been moved without the model's files.
        unmoved = replace(study, folder=Path(origin)) if origin else study
        return unmoved if _files_found(unmoved) > _files_found(study) else study

    def save_study(self, study: Study) -> None:
        row = (format_study(study), *_whereabouts(study, self.path))
        with self._database.writing() as connection:
            connection.execute("REPLACE INTO study VALUES (1, ?, ?, ?)", row)

    def offer_study(self, study: Study, *, filed: bool = False) -> bool:
        """Store a study that is kept elsewhere, unless it would replace edits that only this project holds.

        Returns whether it was stored. `filed` says that it was read from a study file, and so not from this project.
        """
        text = format_study(study)
        with self._database.writing() as connection:
            (stored,) = connection.execute("SELECT text FROM study").fetchone() or (None,)
            if stored != text and self.holds_edits():
                return False
            connection.execute("REPLACE INTO study VALUES (1, ?, ?, ?)", (text, *_whereabouts(study, self.path)))
            if filed or stored != text:
                connection.execute("REPLACE INTO notes VALUES (?, ?)", (_AS_GIVEN, digest(text)))
        return True

    def holds_edits(self) -> bool:
        """Whether its study was saved in the window, and is not merely the copy of one that was offered."""
        with self._database.reading() as connection:
            row = connection.execute("SELECT text FROM study").fetchone()
            return row is not None and self.note(_AS_GIVEN) != digest(row[0])

    def save_copy(self, path: str | os.PathLike[str]) -> None:
        """Write the whole project to `path`, replacing what is there only once the copy is complete."""
        target = tidy(Path(path))
        if target.exists() and self.path.exists() and target.samefile(self.path):
            return
        study = self.load_study()
        with replacing(target) as scratch, self._database.reading() as connection:
            try:
                with closing(sqlite3.connect(scratch, isolation_level=None)) as copy:
                    connection.backup(copy)
                    copy.execute("PRAGMA schema_version")  # Reading tells it which journal the original was using.
                    copy.execute("PRAGMA journal_mode = OFF")
                    if study is not None:
                        copy.execute("UPDATE study SET folder = ?, origin = ?", _whereabouts(study, target))
            except sqlite3.Error as error:
                raise self._database.explain(error, target) from error
            # A journal left by a crash of the project being replaced would be rolled back into the copy.
            for ending in COMPANIONS:
                target.with_name(target.name + ending).unlink(missing_ok=True)

    def add_result(self, result: Result, name: str | None = None) -> int:
        data = encode_result(result)
        with self._database.writing() as connection:
            row = connection.execute("INSERT INTO results (name, created) VALUES ('', ?)", (result.created,)).lastrowid
            assert row is not None
            connection.execute("UPDATE results SET name = ? WHERE id = ?", (name or f"Result {row}", row))
            connection.execute("INSERT INTO result_data VALUES (?, ?)", (row, data))
        return row

    def list_results(self) -> list[ResultEntry]:
        """Oldest first."""
        with self._database.reading() as connection:
            return [
                ResultEntry(*row) for row in connection.execute("SELECT id, name, created FROM results ORDER BY id")
            ]

    def load_result(self, result_id: int) -> Result:
        with self._database.reading() as connection:
            row = connection.execute("SELECT data FROM result_data WHERE result = ?", (result_id,)).fetchone()
            if row is None:
                raise InputError(f'That result is no longer in "{self.path}". Run the study again.')
            return decode_result(row[0])

    def rename_result(self, result_id: int, name: str) -> None:
        with self._database.writing() as connection:
            connection.execute("UPDATE results SET name = ? WHERE id = ?", (name, result_id))

    def delete_result(self, result_id: int) -> None:
        with self._database.writing() as connection:
            connection.execute("DELETE FROM results WHERE id = ?", (result_id,))
        self._database.release_space()

    def note(self, key: str) -> str | None:
        with self._database.reading() as connection:
            row = connection.execute("SELECT text FROM notes WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def set_note(self, key: str, text: str | None) -> None:
        """Keep a small text under `key`; None removes it."""
        with self._database.writing() as connection:
            if text is None:
                connection.execute("DELETE FROM notes WHERE key = ?", (key,))
            else:
                connection.execute("REPLACE INTO notes VALUES (?, ?)", (key, text))


def _named_files(study: Study) -> list[str]:
    model = study.model
    return [name for name in (model.file, *model.templates, *model.files, *model.command) if name]


def _files_found(study: Study) -> int:
    return sum(os.path.exists(study.locate(name)) for name in _named_files(study))  # noqa: PTH110 (never raises)


def _whereabouts(study: Study, project: Path) -> tuple[str, str | None]:
    """The study's folder as seen from the project, and in full. A study that names no file lives with its project."""
    if not _named_files(study):
        return ".", None
    folder = tidy(study.folder)
    try:
        return Path(os.path.relpath(folder, project.parent)).as_posix(), str(folder)
    except ValueError:  # On another Windows drive.
        return folder.as_posix(), str(folder)
