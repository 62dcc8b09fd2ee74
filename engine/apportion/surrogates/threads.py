"""Linear algebra on one thread.

NumPy and SciPy each bring a pool of threads, and on matrices of a few hundred rows the two mostly wait for each other:
a fit took over three times as long on two threads as on one. One thread also makes a result independent of the number
of cores, and leaves a core to the window and the solvers.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401 (its library must be loaded to be found)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_restore = ExitStack()
_users = 0


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The setting belongs to the whole process, so it is put back only when the last of its users is done."""
    global _users
    with _lock:
        if _users == 0:
            _restore.enter_context(_pools().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _restore.close()
