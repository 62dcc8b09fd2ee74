"""The runs in a project file."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from msgspec import DecodeError, msgpack

from apportion.monitor import give_way, paced
from apportion.project.database import Database
from apportion.runs.store import ModelInfo, RunDetails, StoredRun

# Rows to a statement. Between statements other threads and programs get their turn.
_CHUNK = 250
# Beside a run longer than this, the time that a commit takes is of no account.
_QUICK_SECONDS = 2.0
_COLUMNS = "key, number, inputs, outputs, seconds, finished"
_VALUES = msgpack.Decoder(dict[str, Any])


class StoredModel(NamedTuple):
    """`finished` is when its latest run ended, in seconds since 1970."""

    info: ModelInfo
    runs: int
    finished: float


class RunTables:
    """Implements `RunStore`, and lists and deletes runs for the user."""

    _database: Database

    def find_runs(self, keys: Sequence[bytes]) -> dict[bytes, StoredRun]:
        found: dict[bytes, StoredRun] = {}
        for start in range(0, len(keys), _CHUNK):
            give_way()
            chunk = keys[start : start + _CHUNK]
            with self._database.reading() as connection:
                query = f"SELECT {_COLUMNS} FROM runs WHERE key IN ({','.join('?' * len(chunk))})"
                found.update((row[0], _run(row)) for row in connection.execute(query, chunk).fetchall())
        return found

    def save_runs(self, model: ModelInfo, runs: Sequence[StoredRun], details: dict[bytes, RunDetails]) -> None:
        rows = [_row(run) for run in paced(runs)]
        packed = [(_pack(item.log), _pack(item.files), key) for key, item in details.items()]
        hurried = all((run.seconds or 0.0) < _QUICK_SECONDS for run in runs)
        with self._database.writing(hurried=hurried) as connection:
            connection.execute(
                "INSERT INTO models (key, info) VALUES (?, ?) "
                "ON CONFLICT (key) DO UPDATE SET info = excluded.info WHERE info != excluded.info",
                (model.key, msgpack.encode(model)),
            )
            (model_id,) = connection.execute("SELECT id FROM models WHERE key = ?", (model.key,)).fetchone()
            connection.executemany(
                f"INSERT INTO runs (model, {_COLUMNS}) VALUES ({model_id}, ?, ?, ?, ?, ?, ?) "
                "ON CONFLICT (key) DO UPDATE SET number = excluded.number, outputs = excluded.outputs, "
                "seconds = excluded.seconds, finished = excluded.finished",
                rows,
            )
            connection.executemany("REPLACE INTO run_details SELECT id, ?, ? FROM runs WHERE key = ?", packed)

    def run_log(self, key: bytes) -> str:
        return self._detail("log", key, str)

    def kept_files(self, key: bytes) -> dict[str, bytes]:
        return self._detail("files", key, dict[str, bytes])

    def count_runs(self, model_key: str | None = None) -> int:
        """How many runs one version of the model has, or all versions together."""
        with self._database.reading() as connection:
            query = "SELECT count(*) FROM runs WHERE model IN (SELECT id FROM models WHERE ? IS NULL OR key = ?)"
            return connection.execute(query, (model_key, model_key)).fetchone()[0]

    def list_models(self) -> list[StoredModel]:
        """Every version of the model that has runs, the latest first."""
        with self._database.reading() as connection:
            rows = connection.execute(
                "SELECT info, amount, finished FROM models JOIN "
                "(SELECT model AS owner, count(*) AS amount, max(id) AS latest FROM runs GROUP BY model) "
                "ON owner = models.id JOIN runs ON runs.id = latest ORDER BY latest DESC"
            ).fetchall()
            return [StoredModel(msgpack.decode(info, type=ModelInfo), *rest) for info, *rest in rows]

    def model_runs(self, model_key: str) -> Iterator[StoredRun]:
        """The runs of one model, in the order they were first stored."""
        last = 0
        while True:
            give_way()
            with self._database.reading() as connection:
                rows = connection.execute(
                    f"SELECT {_COLUMNS}, id FROM runs WHERE model = (SELECT id FROM models WHERE key = ?) "
                    f"AND id > ? ORDER BY id LIMIT {_CHUNK}",
                    (model_key, last),
                ).fetchall()
                runs = [_run(row) for row in rows]
            yield from runs
            if len(rows) < _CHUNK:
                return
            last = rows[-1][-1]

    def delete_runs(self, model_keys: Iterable[str]) -> None:
        """Delete every run of these models, with its log and files. Results keep their own copy of the numbers."""
        with self._database.writing() as connection:
            connection.executemany("DELETE FROM models WHERE key = ?", [(key,) for key in model_keys])
        self._database.release_space()

    def _detail(self, column: str, key: bytes, kind: Any) -> Any:
        with self._database.reading() as connection:
            query = f"SELECT {column} FROM run_details JOIN runs ON run = id WHERE key = ?"
            row = connection.execute(query, (key,)).fetchone()
            return msgpack.decode(zlib.decompress(row[0]), type=kind) if row and row[0] else kind()


def _row(run: StoredRun) -> tuple[Any, ...]:
    return run.key, run.number, run.inputs, _sealed(msgpack.encode(run.values)), run.seconds, run.finished


def _run(row: tuple[Any, ...]) -> StoredRun:
    return StoredRun(row[0], row[1], row[2], _VALUES.decode(_unsealed(row[3])), row[4], row[5])


def _sealed(data: bytes) -> bytes:
    """With a checksum: SQLite notices a damaged structure, but not a changed number."""
    return data + zlib.crc32(data).to_bytes(4)


def _unsealed(data: bytes) -> bytes:
    if _sealed(data[:-4]) != data:
        raise DecodeError("A run's checksum is wrong.")
    return data[:-4]


def _pack(value: str | dict[str, bytes]) -> bytes | None:
    return zlib.compress(msgpack.encode(value), 3) if value else None
