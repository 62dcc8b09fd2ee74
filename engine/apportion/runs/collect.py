"""Getting the runs of a design: from the store where it has them, from the model where it has not."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Self

import numpy as np

from apportion.arrays import Floats
from apportion.errors import AnalysisError
from apportion.models.base import Model, Outcome
from apportion.monitor import paced, stoppable
from apportion.phrases import count, listing
from apportion.records import Runs
from apportion.runs.ledger import Ledger, Request
from apportion.runs.pools import InlinePool, LocalPool, Pool
from apportion.runs.rereading import await_future, reread
from apportion.runs.schedule import Schedule
from apportion.runs.store import RunStore, StoredRun, assemble, describe, outcome_values

_LOG_LINES = 12
_ROWS_AT_ONCE = 2_000


class Collector:
    """Collects several designs with the same workers, and runs no row twice even without a store."""

    def __init__(
        self,
        model: Model,
        *,
        store: RunStore | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        retry_failed: bool = False,
    ) -> None:
        self._ledger = Ledger(model, store)
        self._workers = workers
        self._scheduler = scheduler
        self._retry_failed = retry_failed
        self._attempted: set[bytes] = set()
        self._pool: Pool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        self._ledger.forget()

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()

    def collect(self, x: Floats, first_number: int = 1) -> Runs:
        """One run for each row of x (rows, inputs), numbered from `first_number`."""
        ledger = self._ledger
        x = ledger.model.as_written(np.asarray(x, dtype=float))
        requests = ledger.request(x, first_number)
        distinct = _first_of_each(requests)
        ledger.renumber(distinct)
        todo = self._choose(distinct)
        chosen = {request.key for request in paced(todo)}
        schedule = Schedule(ledger, x, todo, [ledger.runs[r.key] for r in paced(distinct) if r.key not in chosen])
        if todo:
            try:
                schedule.run(self._opened_pool())
            except BaseException:
                self.close()
                raise
            self._attempted |= chosen
        if requests and schedule.hopeless:
            raise self._all_failed([ledger.runs[r.key] for r in [*todo, *distinct] if r.key in ledger.runs])
        found = ((request.row, ledger.runs[request.key]) for request in requests)
        return assemble(ledger.model, ledger.info, x, found, first_number)

    def _choose(self, requests: Sequence[Request]) -> list[Request]:
        """What must be run, once the kept files have given all they can."""
        runs, info = self._ledger.runs, self._ledger.info
        wanted = set(info.outputs.values())
        unread = [runs[r.key] for r in paced(requests) if r.key in runs and not wanted <= runs[r.key].values.keys()]
        just_read = reread(self._ledger, unread)
        missing = [r for r in paced(requests) if r.key not in runs or not wanted <= runs[r.key].values.keys()]
        known = [r for r in paced(requests) if r.key in runs and wanted <= runs[r.key].values.keys()]
        failed = [r for r in paced(known) if r.key not in self._attempted and runs[r.key].reasons(info)]
        # If nothing ever worked, asking again means that something was mended, such as a licence.
        mended = not just_read and all(runs[r.key].barren for r in known)
        # New rows go first, so that a few rows which always fail cannot block the rest for good.
        return missing + failed if self._retry_failed or mended else missing

    def _opened_pool(self) -> Pool:
        if self._pool is None:
            model = self._ledger.model
            if not model.isolated:
                self._pool = InlinePool(model)
            elif self._scheduler:
                from apportion.runs.cluster import ClusterPool

                self._pool = ClusterPool(model, self._scheduler, self._workers)
            else:
                self._pool = LocalPool(model, self._workers)
        return self._pool

    def _all_failed(self, runs: Sequence[StoredRun]) -> AnalysisError:
        info, first = self._ledger.info, runs[0]
        amount = len({run.key for run in runs})
        absent = [n for n, key in info.outputs.items() if all(isinstance(r.values.get(key, ""), str) for r in runs)]
        what = "failed" if len(absent) == len(info.outputs) else f"gave no value for {listing(absent)}"
        lines = [
            f"The first {count(amount, 'run')} all {what}." if amount > 1 else f"The run {what}.",
            f"Run {first.number}: {' '.join(first.reasons(info))}",
        ]
        if log := self._ledger.log(first.key).strip():
            lines += ["Its log ends:", *(f"  {line[:300]}" for line in log.splitlines()[-_LOG_LINES:])]
        # Runs that gave something are not repeated unasked.
        again = "run again" if first.barren else "run again; if the fault lay outside the study, retry the failed runs"
        return AnalysisError("\n".join([*lines, f"Mend the model or the inputs' ranges, then {again}."]))


def _first_of_each(requests: Sequence[Request]) -> list[Request]:
    first: dict[bytes, Request] = {}
    for request in paced(requests):
        first.setdefault(request.key, request)
    return list(first.values())


def collect_runs(
    model: Model,
    x: Floats,
    *,
    store: RunStore | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    first_number: int = 1,
) -> Runs:
    with Collector(model, store=store, workers=workers, scheduler=scheduler, retry_failed=retry_failed) as collector:
        return collector.collect(x, first_number)


def stored_runs(model: Model, x: Floats, store: RunStore | None) -> Runs:
    """The rows of x that the store has, each numbered by its place in x. Nothing is run."""
    ledger, x = Ledger(model, store), model.as_written(np.asarray(x, dtype=float))
    return assemble(model, ledger.info, x, _find(ledger, x), 1)


def _find(ledger: Ledger, x: Floats) -> Iterator[tuple[int, StoredRun]]:
    """A piece at a time, so that a long design's runs are never all in memory."""
    for start in stoppable(range(0, len(x), _ROWS_AT_ONCE)):
        requests = ledger.request(x[start : start + _ROWS_AT_ONCE])
        yield from ((start + r.row, ledger.runs[r.key]) for r in requests if r.key in ledger.runs)
        ledger.forget()


def record_runs(model: Model, runs: Runs, store: RunStore) -> None:
    """Store runs that were made elsewhere. A value replaces an earlier one; a gap leaves it."""
    ledger = Ledger(model, store)
    requests = ledger.request(model.as_written(runs.x))
    given = outcome_values(ledger.info, Outcome(runs.y, runs.errors), len(runs))
    merged: dict[bytes, StoredRun] = {}
    for request, values, number, seconds in zip(requests, given, runs.numbers.tolist(), runs.seconds, strict=True):
        if earlier := merged.get(request.key) or ledger.runs.get(request.key):
            kept = {key: value for key, value in earlier.values.items() if not isinstance(value, str)}
            values = values | kept | {key: value for key, value in values.items() if not isinstance(value, str)}
        duration = float(seconds) if np.isfinite(seconds) else None
        merged[request.key] = StoredRun(request.key, number, request.inputs, values, duration, time.time())
    ledger.save(list(merged.values()), {})


def try_run(model: Model, x_row: Floats) -> Outcome:
    """Run one row on this machine and store nothing. The outcome has one row, with its log and files."""
    x = model.as_written(np.atleast_2d(np.asarray(x_row, dtype=float)))
    with closing(LocalPool(model, 1) if model.isolated else InlinePool(model)) as pool:
        reply = await_future(pool.submit(x))
    outcome = reply.outcome or Outcome({}, {0: reply.lost})
    reasons = dict.fromkeys(v for v in outcome_values(describe(model), outcome, 1)[0].values() if isinstance(v, str))
    errors = {0: " ".join(reasons)} if reasons else outcome.errors
    log = reply.log + outcome.logs.get(0, "")
    return Outcome(outcome.y, errors, {0: log} if log else {}, outcome.files)
