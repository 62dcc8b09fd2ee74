"""Feeding a pool with the runs that are missing, and committing each as it comes back."""

import math
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

from apportion.arrays import Floats
from apportion.monitor import Progress, checkpoint, paced, report
from apportion.runs.child import Reply
from apportion.runs.ledger import MAX_BATCH, Ledger, Request
from apportion.runs.pools import Pool
from apportion.runs.store import StoredRun

# If this many runs end and some output is in none of them, the rest would be wasted.
FIRST_FEW = 5
_POLL_SECONDS = 0.1
_QUIET_SECONDS = 1.0


class Schedule:
    """`settled` are the wanted runs that need no running; they count towards the progress."""

    def __init__(self, ledger: Ledger, x: Floats, todo: Sequence[Request], settled: Sequence[StoredRun]) -> None:
        self._ledger = ledger
        self._x = x
        self._todo = todo
        self._queue: deque[Sequence[Request]] = deque()
        self._flying: dict[Future[Reply], tuple[Sequence[Request], float]] = {}
        self._total = len(todo) + len(settled)
        self._finished = self._failed = self._ahead = 0
        self._seconds = 0.0
        self._reported = -math.inf
        self._unseen = set(ledger.info.outputs.values())
        self._tally(settled)
        self._known = [run.seconds for run in paced(settled) if run.seconds is not None]

    @property
    def hopeless(self) -> bool:
        """Whether some output is in none of the runs so far."""
        return bool(self._unseen)

    def run(self, pool: Pool) -> None:
        """Returns early, and `hopeless`, when the first few all fail."""
        size = min(self._ledger.model.batch_size, MAX_BATCH, math.ceil(len(self._todo) / pool.slots))
        # A single run is always committed before its worker gets the next.
        self._ahead = pool.waiting_room if size > 1 else 0
        self._queue.extend(self._todo[start : start + size] for start in range(0, len(self._todo), size))
        try:
            self._report(pool)
            while self._fill(pool):
                done = wait(self._flying, _POLL_SECONDS, FIRST_COMPLETED).done
                for future in done:
                    self._land(future)
                if done or time.monotonic() - self._reported > _QUIET_SECONDS:
                    self._report(pool)
                checkpoint()
        except BaseException:
            pool.close()
            self._salvage()
            raise

    def _fill(self, pool: Pool) -> bool:
        """Start what there is room for. Runs in flight are awaited even after the first few fail: one may succeed."""
        hopeless = self._unseen and self._finished >= FIRST_FEW
        while self._queue and len(self._flying) < self._capacity(pool) and not hopeless:
            batch = self._queue.popleft()
            started = time.monotonic()
            self._flying[pool.submit(self._x[[request.row for request in batch]])] = batch, started
        return bool(self._flying)

    def _capacity(self, pool: Pool) -> int:
        return pool.slots + (0 if self._unseen else self._ahead)

    def _land(self, future: Future[Reply]) -> None:
        batch, started = self._flying[future]
        reply = future.result()
        if reply.lost and len(batch) > 1:
            # Halve the batch until the row at fault is alone, so that it costs no other run.
            self._queue.extendleft([batch[len(batch) // 2 :], batch[: len(batch) // 2]])
        else:
            self._tally(self._ledger.record(batch, reply))
            self._finished += len(batch)
            self._seconds += time.monotonic() - started
        del self._flying[future]

    def _salvage(self) -> None:
        """Keep the runs that ended while the work was being stopped."""
        for future in list(self._flying):
            if future.done() and not future.cancelled() and not future.exception() and not future.result().lost:
                self._land(future)

    def _tally(self, runs: Sequence[StoredRun]) -> None:
        keys = self._ledger.info.outputs.values()
        for run in paced(runs):
            missing = [key for key in keys if isinstance(run.values.get(key, ""), str)]
            self._failed += bool(missing)
            if self._unseen:
                self._unseen.intersection_update(missing)

    def _report(self, pool: Pool) -> None:
        self._reported = time.monotonic()
        done = self._total - len(self._todo) + self._finished
        failures = f", {self._failed:,} failed" if self._failed else ""
        message = pool.hindrance() or f"Run {min(done + 1, self._total):,} of {self._total:,}{failures}"
        report(Progress("runs", message, done, self._total, self._seconds_left(pool)))

    def _seconds_left(self, pool: Pool) -> float | None:
        if self._finished:
            each = self._seconds / self._finished
        elif self._known:
            each = sum(self._known) / len(self._known)
        else:
            return None
        left = len(self._todo) - self._finished
        spent = sum(min(time.monotonic() - started, each * len(batch)) for batch, started in self._flying.values())
        return max(each * left - spent, 0.0) / max(min(self._capacity(pool), left), 1)
