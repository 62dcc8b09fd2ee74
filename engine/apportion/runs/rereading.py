"""Reading outputs again from the files that runs left, without solving."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import closing
from typing import TypeVar

from msgspec.structs import replace

from apportion.models.base import Model, Outcome
from apportion.monitor import Progress, checkpoint, report
from apportion.runs.ledger import Ledger
from apportion.runs.pools import LocalPool
from apportion.runs.store import Rereadable, RunStore, StoredRun, outcome_values

_COMMIT_SECONDS = 0.25
_Value = TypeVar("_Value")


def read_outputs_again(model: Model, store: RunStore) -> tuple[int, int]:
    """Read every stored run of `model` anew. Returns how many were read, and how many lack the files for it."""
    ledger = Ledger(model, store)
    runs = list(store.model_runs(ledger.info.key))
    done = len(reread(ledger, runs))
    return done, len(runs) - done


def reread(ledger: Ledger, runs: Sequence[StoredRun]) -> set[bytes]:
    """Returns the keys of the runs that could be read. A child does it, as a user's pattern may never finish."""
    if not runs or ledger.store is None or not isinstance(ledger.model, Rereadable):
        return set()
    done: set[bytes] = set()
    waiting: list[StoredRun] = []
    committed = 0.0
    with closing(LocalPool(ledger.model, 1)) as pool:
        for count, run in enumerate(runs):
            if time.monotonic() - committed > _COMMIT_SECONDS:
                ledger.save(waiting, {})
                waiting, committed = [], time.monotonic()
                report(Progress("runs", "Reading outputs from the kept files", count, len(runs)))
            if files := ledger.store.kept_files(run.key):
                outcome = await_future(pool.call("read_again", files)).outcome
            else:
                # It failed before it left anything to read, and that holds for any output.
                outcome = Outcome({}, {0: str(next(iter(run.values.values())))}) if run.values and run.barren else None
            if outcome is not None:
                waiting.append(replace(run, values=run.values | outcome_values(ledger.info, outcome, 1)[0]))
                done.add(run.key)
        ledger.save(waiting, {})
    return done


def await_future(future: Future[_Value]) -> _Value:
    while not wait([future], timeout=0.1).done:
        checkpoint()
    return future.result()
