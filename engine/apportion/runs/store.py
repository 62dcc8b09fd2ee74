"""Runs as they are stored, and what a place that stores them offers."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from msgspec import Struct, msgpack

from apportion.arrays import Floats
from apportion.models.base import Model, Outcome, digest, input_labels
from apportion.monitor import paced, stoppable
from apportion.records import Runs

# One output of one run: a number, a curve as little-endian doubles, or the reason why there is none.
Value = float | bytes | str

NOT_READ = "This output has not been obtained from this run yet."


@runtime_checkable
class Rereadable(Protocol):
    """A model whose outputs are read from files that it keeps, so that other outputs need no new run."""

    def output_keys(self) -> dict[str, str]:
        """By output name, a text that changes whenever that output would be read differently."""

    def read_again(self, files: dict[str, bytes]) -> Outcome | None:
        """The one-row outcome that the kept files give, or None if only a new run can tell."""


class ModelInfo(Struct, frozen=True):
    """One version of a model. `outputs` maps each name to the key that its values are stored under."""

    key: str
    kind: str
    inputs: tuple[str, ...]
    outputs: dict[str, str]


class StoredRun(Struct, frozen=True, gc=False):
    """`inputs` is a MessagePack list in the order of the sorted names; `finished` is in seconds since 1970."""

    key: bytes
    number: int
    inputs: bytes
    values: dict[str, Value]
    seconds: float | None
    finished: float

    def reasons(self, model: ModelInfo) -> list[str]:
        """Why outputs are missing; empty when the run gave them all."""
        found = (self.values.get(key, NOT_READ) for key in model.outputs.values())
        return list(dict.fromkeys(value for value in found if isinstance(value, str)))

    @property
    def barren(self) -> bool:
        """Whether it never gave any value, under this or an earlier way of reading it."""
        return all(isinstance(value, str) for value in self.values.values())


class RunDetails(Struct, frozen=True):
    log: str
    files: dict[str, bytes]


class RunStore(Protocol):
    def find_runs(self, keys: Sequence[bytes]) -> dict[bytes, StoredRun]: ...

    def model_runs(self, model_key: str) -> Iterator[StoredRun]: ...

    def save_runs(self, model: ModelInfo, runs: Sequence[StoredRun], details: dict[bytes, RunDetails]) -> None:
        """Add or replace runs in one transaction. A run with no entry in `details` keeps those it has."""

    def run_log(self, key: bytes) -> str: ...

    def kept_files(self, key: bytes) -> dict[str, bytes]: ...


def describe(model: Model) -> ModelInfo:
    study = model.study
    outputs = model.output_keys() if isinstance(model, Rereadable) else {name: name for name in study.output_names}
    key = digest(study.model.kind, model.fingerprint(), sorted(study.input_names))
    return ModelInfo(key, study.model.kind, study.input_names, outputs)


def encode_inputs(model: Model, x: Floats) -> list[bytes]:
    """Each row by sorted name and with labels as text, so that reordering inputs or labels changes nothing."""
    names = model.study.input_names
    order = sorted(range(len(names)), key=names.__getitem__)
    labelled = {order.index(column): labels for column, labels in input_labels(model.study).items()}
    encoded: list[bytes] = []
    # In pieces, as converting a long array at once would keep the window's thread waiting.
    for piece in stoppable(np.array_split(x, 1 + x.size // 20_000)):
        rows = (piece[:, order] + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.
        for place, labels in labelled.items():
            for row in rows:
                row[place] = labels[int(row[place])]
        encoded += map(msgpack.Encoder().encode, rows)
    return encoded


def run_keys(model: ModelInfo, inputs: Sequence[bytes]) -> list[bytes]:
    prefix = model.key.encode()
    return [hashlib.blake2b(prefix + row, digest_size=16).digest() for row in paced(inputs)]


def outcome_values(model: ModelInfo, outcome: Outcome, rows: int) -> list[dict[str, Value]]:
    """What to store for each row. Anything not finite becomes a reason."""
    values: list[dict[str, Value]] = [{} for _ in range(rows)]
    for name, key in model.outputs.items():
        y = np.asarray(outcome.y.get(name, np.full(rows, np.nan)), dtype="<f8")
        column: list[Value] = y.tolist() if y.ndim == 1 else [curve.tobytes() for curve in y]
        finite = np.isfinite(y) if y.ndim == 1 else np.isfinite(y).all(axis=1) & (y.shape[1] > 0)
        for row in np.flatnonzero(~finite).tolist():
            column[row] = outcome.errors.get(row) or f'The output "{name}" is not a finite number.'
        for entry, value in paced(zip(values, column, strict=True)):
            entry[key] = value
    return values


def assemble(model: Model, info: ModelInfo, x: Floats, found: Iterable[tuple[int, StoredRun]], first: int) -> Runs:
    """Stored runs, each given with its row of x and in that order, as arrays. Row 0 has the number `first`."""
    rows: list[int] = []
    seconds: list[float | None] = []
    values: dict[str, list[Value]] = {key: [] for key in info.outputs.values()}
    for row, run in paced(found):
        rows.append(row)
        seconds.append(run.seconds)
        for key, column in values.items():
            column.append(run.values.get(key, NOT_READ))
    reasons: dict[int, dict[str, None]] = {}
    y = {}
    for output in model.study.outputs:
        y[output.name], missing = _column(output.name, values[info.outputs[output.name]], len(output.axis or ()))
        for row, reason in paced(missing.items()):
            reasons.setdefault(row, {})[reason] = None
    errors = {row: " ".join(reasons[row]) for row in paced(sorted(reasons))}
    places = np.array(rows, dtype=np.int64)
    return Runs(x if len(rows) == len(x) else x[places], y, errors, np.array(seconds, dtype=float), places + first)


def _column(name: str, values: list[Value], points: int) -> tuple[Floats, dict[int, str]]:
    """One output's array and the reasons for its gaps. Unless `points` is given, the commonest length is right."""
    sizes = [-1 if isinstance(v, str) else len(v) // 8 if isinstance(v, bytes) else 0 for v in paced(values)]
    common = Counter(size for size in paced(sizes) if size >= 0).most_common(1)
    points = points or (common[0][0] if common else 0)
    missing = {
        row: value if isinstance(value, str) else _wrong_length(name, size, points)
        for row, (value, size) in paced(enumerate(zip(values, sizes, strict=True)))
        if size != points
    }
    if not points:
        numbers = [np.nan if row in missing else value for row, value in enumerate(paced(values))]
        return np.array(numbers, dtype=float), missing
    y = np.full((len(values), points), np.nan)
    for row, value in enumerate(paced(values)):
        if isinstance(value, bytes) and row not in missing:
            y[row] = np.frombuffer(value, dtype="<f8")
    return y, missing


def _wrong_length(name: str, size: int, points: int) -> str:
    return (
        f'The output "{name}" has {max(size, 1):,} values where {max(points, 1):,} are expected. '
        "A curve needs the same points in every run."
    )
