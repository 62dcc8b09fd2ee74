"""What a Dask worker does. It runs the model in a child process too, so that a crash costs one run, not the worker."""

import threading

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.runs.child import Child, Reply, Shipment
from apportion.version import VERSION

# A child that waits this long for its next run is ended, in case its client was killed.
_IDLE_SECONDS = 30.0

_lock = threading.Lock()
_idle: dict[Child, tuple[str, threading.Timer]] = {}


def unpack(pickled: bytes, time_limit: float | None, version: str) -> Shipment:
    if version != VERSION:
        raise InputError(f"A worker of the cluster has Apportion {VERSION}, not {version}. Install the same there.")
    return Shipment(pickled, time_limit)


def run_remotely(session: str, shipment: Shipment, x: Floats) -> Reply:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def abandoned() -> bool:
        # Dask cannot interrupt a task, but it marks one that no client wants any longer.
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")

    child = _take(session) or Child(shipment)
    try:
        return child.call("evaluate", x, abandoned)
    finally:
        timer = threading.Timer(_IDLE_SECONDS, _expire, [child])
        timer.daemon = True
        with _lock:
            _idle[child] = session, timer
        timer.start()


def close_children(session: str) -> None:
    while child := _take(session):
        child.close()


def _take(session: str) -> Child | None:
    with _lock:
        child = next((child for child, (owner, _) in _idle.items() if owner == session), None)
        if child is not None:
            _idle.pop(child)[1].cancel()
        return child


def _expire(child: Child) -> None:
    with _lock:
        waiting = _idle.pop(child, None)
    if waiting:
        child.close()
