"""Places where runs are carried out."""

import os
import queue
import threading
import time
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor

from apportion.arrays import Floats
from apportion.models.base import Model
from apportion.runs.child import Child, Reply, Shipment


class Pool(ABC):
    @property
    @abstractmethod
    def slots(self) -> int:
        """How many batches to keep in flight."""

    @property
    def waiting_room(self) -> int:
        """How many more it can hold without running them, so that a worker finds its next one ready."""
        return 0

    @abstractmethod
    def submit(self, x: Floats) -> Future[Reply]: ...

    @abstractmethod
    def close(self) -> None:
        """End whatever is in flight, and leave no process behind."""

    def hindrance(self) -> str:
        """Why nothing is advancing, if that is known."""
        return ""


class InlinePool(Pool):
    """For models that cannot crash or hang: runs on the calling thread."""

    def __init__(self, model: Model) -> None:
        self._model = model

    @property
    def slots(self) -> int:
        return 1

    def submit(self, x: Floats) -> Future[Reply]:
        future: Future[Reply] = Future()
        start = time.perf_counter()
        future.set_result(Reply(self._model.evaluate(x), time.perf_counter() - start))
        return future

    def close(self) -> None:
        pass


class LocalPool(Pool):
    """Worker processes on this machine, each started when it is first needed."""

    def __init__(self, model: Model, workers: int | None) -> None:
        self._slots = workers or available_cores()
        self._stop = threading.Event()
        self._threads = ThreadPoolExecutor(self._slots, thread_name_prefix="model runs")
        shipment = Shipment.of(model)
        share = max(available_cores() // self._slots, 1) if self._slots > 1 else None
        self._children = [Child(shipment, share) for _ in range(self._slots)]
        # Last in, first out: a process that is already running is used before another is started.
        self._idle: queue.LifoQueue[Child] = queue.LifoQueue()
        for child in self._children:
            self._idle.put(child)

    @property
    def slots(self) -> int:
        return self._slots

    @property
    def waiting_room(self) -> int:
        return self._slots

    def submit(self, x: Floats) -> Future[Reply]:
        return self.call("evaluate", x)

    def call(self, method: str, argument: object) -> Future[Reply]:
        return self._threads.submit(self._call, method, argument)

    def close(self) -> None:
        self._stop.set()
        self._threads.shutdown(cancel_futures=True)
        with ThreadPoolExecutor(min(self._slots, 32)) as closers:
            list(closers.map(Child.close, self._children))

    def _call(self, method: str, argument: object) -> Reply:
        child = self._idle.get()
        try:
            return child.call(method, argument, self._stop.is_set)
        finally:
            self._idle.put(child)


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
