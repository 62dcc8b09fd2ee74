"""Runs on a Dask cluster. The model travels with its files, so the machines need no shared disk."""

import logging
import secrets
import threading
import warnings
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

from apportion.arrays import Floats
from apportion.errors import AnalysisError, ApportionError, InputError
from apportion.models.base import Model
from apportion.runs.child import Reply, Shipment
from apportion.runs.pools import Pool
from apportion.runs.remote import close_children, run_remotely, unpack
from apportion.runs.rereading import await_future
from apportion.version import VERSION

CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1.0


class ClusterPool(Pool):
    def __init__(self, model: Model, address: str, workers: int | None) -> None:
        self._address = address
        self._workers = workers
        self._client = _connect(address)
        self._session = secrets.token_hex(8)
        self._tasks: dict[Future[Reply], Any] = {}
        self._threads = self._count_threads()
        self._closed = threading.Event()
        threading.Thread(target=self._keep_counting, name="cluster size", daemon=True).start()
        shipment = Shipment.of(model)
        # As a task's result, unlike scattered data, the model can be made again when a worker is lost.
        with warnings.catch_warnings(action="ignore"):
            self._shipment = self._client.submit(
                unpack, shipment.pickled, shipment.time_limit, VERSION, key=f"apportion-model-{self._session}"
            )

    @property
    def slots(self) -> int:
        # Some runs wait at the scheduler, which is what makes an adaptive cluster grow.
        return self._workers or max(2 * self._threads, 2)

    def hindrance(self) -> str:
        return "" if self._threads else f"Waiting for the cluster at {self._address} to have a worker"

    def submit(self, x: Floats) -> Future[Reply]:
        future: Future[Reply] = Future()
        try:
            key = f"apportion-run-{secrets.token_hex(8)}"
            task = self._tasks[future] = self._client.submit(run_remotely, self._session, self._shipment, x, key=key)
        except Exception as error:
            raise self._lost(error) from error
        task.add_done_callback(lambda _: self._fetch(task, future))
        return future

    def close(self) -> None:
        if self._closed.is_set():
            return
        self._closed.set()
        # Workers end their runs when the client leaves, so a cluster that no longer answers need not be waited for.
        farewell = threading.Thread(target=self._leave, name="leaving the cluster", daemon=True)
        farewell.start()
        farewell.join(0.8)

    def _leave(self) -> None:
        with suppress(Exception):
            self._client.cancel(list(self._tasks.values()))
            self._client.run(close_children, self._session, on_error="ignore")
        with suppress(Exception):
            self._client.close(timeout=2)

    def _fetch(self, task: Any, future: Future[Reply]) -> None:
        from distributed import KilledWorker

        try:
            future.set_result(task.result())
        except KilledWorker:
            future.set_result(Reply(None, 0.0, lost="Several of the cluster's workers died while they had this run."))
        except ApportionError as error:
            future.set_exception(error)
        except BaseException as error:
            future.set_exception(self._lost(error))
        self._tasks.pop(future, None)

    def _count_threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception:
            return 0

    def _keep_counting(self) -> None:
        while not self._closed.wait(_RECOUNT_SECONDS):
            self._threads = self._count_threads()

    def _lost(self, error: BaseException) -> AnalysisError:
        return AnalysisError(
            f"The cluster at {self._address} could not do the runs ({type(error).__name__}: {str(error)[:300]}). "
            f"Check that its scheduler is running, and that it and every worker have Apportion {VERSION}. "
            "Then run again; the runs that finished are kept."
        )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        message = 'Running on a cluster needs Dask. Install it with: pip install "apportion[cluster]"'
        raise InputError(message, "scheduler") from error
    # Dask logs tracebacks for what is explained here in a sentence.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    future: Future[Any] = Future()

    def connect() -> None:
        try:
            client = Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
        except Exception as error:
            with suppress(InvalidStateError):
                future.set_exception(error)
            return
        try:
            future.set_result(client)
        except InvalidStateError:  # The user stopped waiting.
            client.close()

    threading.Thread(target=connect, name="joining the cluster", daemon=True).start()
    try:
        return await_future(future)
    except ApportionError:
        raise
    except Exception as error:
        raise InputError(
            f'No Dask scheduler answers at "{address}". Check that it is running and that the address reads like '
            "tcp://host:8786, or clear the address to run on this computer.",
            "scheduler",
        ) from error
    finally:
        future.cancel()
