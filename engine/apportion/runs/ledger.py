"""What is known about the runs of one model, kept in step with the store."""

import time
from collections.abc import Sequence
from contextlib import suppress

from msgspec import Struct
from msgspec.structs import replace

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.models.base import Model, Outcome
from apportion.monitor import paced
from apportion.runs.child import Reply
from apportion.runs.store import (
    RunDetails,
    RunStore,
    StoredRun,
    Value,
    describe,
    encode_inputs,
    outcome_values,
    run_keys,
)

# Rows to a transaction, so that the window's own use of the project never waits long.
MAX_BATCH = 10_000


class Request(Struct, frozen=True, gc=False):
    """A run that is wanted: `row` is its place in the caller's x."""

    key: bytes
    inputs: bytes
    row: int
    number: int


class Ledger:
    def __init__(self, model: Model, store: RunStore | None) -> None:
        self.model = model
        self.info = describe(model)
        self.store = store
        self.runs: dict[bytes, StoredRun] = {}
        # The log of the first run that failed here, for when there is no store to ask.
        self._first_failure: dict[bytes, str] = {}

    def request(self, x: Floats, first_number: int = 1) -> list[Request]:
        """One request for each row of x, having fetched those that the store holds."""
        inputs = encode_inputs(self.model, x)
        keys = run_keys(self.info, inputs)
        if self.store is not None:
            self.runs.update(self.store.find_runs([key for key in paced(keys) if key not in self.runs]))
        return [Request(key, inputs[row], row, first_number + row) for row, key in enumerate(paced(keys))]

    def renumber(self, requests: Sequence[Request]) -> None:
        """Give stored runs their place in the present design, which is how a result refers to them."""
        known = ((self.runs.get(request.key), request.number) for request in paced(requests))
        self.save([replace(run, number=number) for run, number in known if run and run.number != number], {})

    def record(self, requests: Sequence[Request], reply: Reply) -> list[StoredRun]:
        """Commit what a batch gave. A failure never displaces a value, even one that another program just stored."""
        outcome = reply.outcome or Outcome({}, dict.fromkeys(range(len(requests)), reply.lost))
        seconds, now = reply.seconds / len(requests), time.time()
        given = outcome_values(self.info, outcome, len(requests))
        runs = [
            StoredRun(request.key, request.number, request.inputs, values, seconds, now)
            for request, values in paced(zip(requests, given, strict=True))
        ]
        failed = {run.key for run in paced(runs) if str in map(type, run.values.values())}
        if failed and self.store is not None:
            self.runs.update(self.store.find_runs(list(failed)))
        details = {}
        for row, run in enumerate(paced(runs)):
            earlier = self.runs.get(run.key)
            log = outcome.logs.get(row, "")
            if row == 0:  # What a batch printed is kept once.
                log = reply.log + log
            if run.key in failed and not self._first_failure:
                self._first_failure[run.key] = log
            if earlier is not None:
                runs[row] = _merged(earlier, run)
                if run.barren and not earlier.barren:
                    continue
            if log or row in outcome.files or earlier is not None:
                details[run.key] = RunDetails(log, outcome.files.get(row, {}))
        self._save_or_salvage(runs, details)
        return runs

    def save(self, runs: Sequence[StoredRun], details: dict[bytes, RunDetails]) -> None:
        if self.store is not None:
            for start in range(0, len(runs), MAX_BATCH):
                batch = runs[start : start + MAX_BATCH]
                self.store.save_runs(self.info, batch, {r.key: details[r.key] for r in batch if r.key in details})
        self.runs.update((run.key, run) for run in paced(runs))

    def forget(self) -> None:
        """Free the runs one by one. Freeing a dict of them is a single step, which holds up every other thread."""
        for _ in paced(range(len(self.runs))):
            self.runs.popitem()

    def log(self, key: bytes) -> str:
        return self.store.run_log(key) if self.store is not None else self._first_failure.get(key, "")

    def _save_or_salvage(self, runs: Sequence[StoredRun], details: dict[bytes, RunDetails]) -> None:
        try:
            self.save(runs, details)
        except InputError:
            # On a nearly full disk the numbers may still fit without the files.
            if details:
                with suppress(InputError):
                    self.save(runs, {})
            raise


def _merged(earlier: StoredRun, later: StoredRun) -> StoredRun:
    values: dict[str, Value] = {key: value for key, value in earlier.values.items() if not isinstance(value, str)}
    for key, value in later.values.items():
        if not isinstance(value, str) or key not in values:
            values[key] = value
    return replace(later, values=values)
