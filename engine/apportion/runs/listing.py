"""Runs as columns, for a person to look through."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from msgspec import msgpack
from numpy.typing import NDArray

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint, stoppable
from apportion.phrases import count
from apportion.records import Runs
from apportion.runs.store import NOT_READ, ModelInfo, RunStore, StoredRun, Value

# Floats with NaN for a gap, or Python objects where there is text.
Column = NDArray[Any]

# Making or freeing the Python objects of many more runs in one step would hold up the window.
_RUNS_AT_ONCE = 500


@dataclass(frozen=True)
class Listing:
    """`keys` and `finished` are those of the store, and are absent for the rows of a table.

    unread: the rows that did not fail, but lack an output that was added or changed after they ran.
    """

    numbers: Ints
    errors: dict[int, str]
    seconds: Floats
    outputs: dict[str, Column]
    inputs: dict[str, Column]
    keys: Sequence[bytes] = ()
    finished: Floats | None = None
    unread: Sequence[int] = ()


def list_stored(store: RunStore, model: ModelInfo) -> Listing:
    """In the order of their numbers."""
    stored, pieces = store.model_runs(model.key), [_list_piece([], model)]
    while runs := list(islice(stored, _RUNS_AT_ONCE)):
        checkpoint()
        pieces.append(_list_piece(runs, model))
    order = np.argsort(np.concatenate([piece.numbers for piece in pieces]), kind="stable")

    def joined(columns: Iterable[Any]) -> Column:
        checkpoint()
        return np.concatenate(list(columns))[order]

    # For each piece, the rows that its runs have in the whole listing.
    rows = np.split(np.argsort(order), np.cumsum([len(piece.numbers) for piece in pieces[:-1]], dtype=np.int64))
    placed = list(zip(pieces, rows, strict=True))
    return Listing(
        numbers=joined(piece.numbers for piece in pieces),
        errors={int(at[row]): text for piece, at in stoppable(placed) for row, text in piece.errors.items()},
        seconds=joined(piece.seconds for piece in pieces),
        outputs={name: joined(piece.outputs[name] for piece in pieces) for name in model.outputs},
        inputs={name: joined(piece.inputs[name] for piece in pieces) for name in model.inputs},
        keys=joined(np.array(piece.keys, dtype=object) for piece in pieces).tolist(),
        finished=joined(piece.finished for piece in pieces),
        unread=sorted(int(at[row]) for piece, at in stoppable(placed) for row in piece.unread),
    )


def _list_piece(runs: Sequence[StoredRun], model: ModelInfo) -> Listing:
    rows = [msgpack.decode(run.inputs) for run in runs]
    reasons = [run.reasons(model) for run in runs]
    places = {name: place for place, name in enumerate(sorted(model.inputs))}
    return Listing(
        numbers=np.array([run.number for run in runs], dtype=np.int64),
        errors={row: " ".join(found) for row, found in enumerate(reasons) if found not in ([], [NOT_READ])},
        # A formula's runs are made all at once.
        seconds=np.array([None if model.kind == "formula" else run.seconds for run in runs], dtype=float),
        outputs={name: _column([_shown(run.values.get(key)) for run in runs]) for name, key in model.outputs.items()},
        inputs={name: _column([row[places[name]] for row in rows]) for name in model.inputs},
        keys=[run.key for run in runs],
        finished=np.array([run.finished for run in runs]),
        unread=[row for row, found in enumerate(reasons) if found == [NOT_READ]],
    )


def list_runs(runs: Runs, labels: Mapping[str, Sequence[str] | None]) -> Listing:
    """`labels` has every input in order, with the names of its values if those are text."""
    inputs = {
        name: _column([names[int(v)] if np.isfinite(v) else np.nan for v in values]) if names else values
        for (name, names), values in zip(labels.items(), runs.x.T, strict=True)
    }
    outputs = {
        name: y if y.ndim == 1 else _column([count(y.shape[1], "point") if ok else np.nan for ok in runs.usable(name)])
        for name, y in runs.y.items()
    }
    return Listing(runs.numbers, runs.errors, runs.seconds, outputs, inputs)


def _shown(value: Value | None) -> float | str:
    if isinstance(value, bytes):
        return count(len(value) // 8, "point")
    return value if isinstance(value, float) else np.nan


def _column(values: list[float | str]) -> Column:
    return np.array(values, dtype=object if str in map(type, values) else float)
