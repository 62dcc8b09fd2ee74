"""Making sure that a worker and all it started end with the program that asked for them, even after kill -9."""

import ctypes
import os
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil

from apportion.models.processes import descendants, kill_all

_POLL_SECONDS = 0.02
# A killed process that holds much memory, or waits its turn on a busy machine, is not gone at once.
_DYING_SECONDS = 10.0


def adopt_orphans() -> None:
    """On Linux, keep a process that detaches itself among this one's descendants (PR_SET_CHILD_SUBREAPER)."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)


def end_strays() -> None:
    """End whatever a finished solver left running. On Windows, the job of its run has done so."""
    if sys.platform == "win32":
        return
    # Asking for a child is far quicker than listing all processes, and usually there is none.
    with suppress(ChildProcessError):
        deadline = time.monotonic() + _DYING_SECONDS
        while time.monotonic() < deadline:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                kill_all(descendants(os.getpid()))
                time.sleep(0.002)


if sys.platform == "win32":
    from apportion.models.windows import Job, kernel

    _SYNCHRONIZE, _ONCE, _FOREVER = 0x100000, 0x8, -1
    _NO_ERROR_DIALOGS = 0x8003
    _KEEP_AWAKE = 0x80000001

    def guard(parent: int, scratch: str) -> None:
        """Join a job that Windows empties when this process ends, and end when the parent does."""
        Job().take(os.getpid())
        # A crashing solver must not wait on a dialog, and an idle computer must not fall asleep over its runs.
        kernel.SetErrorMode(_NO_ERROR_DIALOGS)
        kernel.SetThreadExecutionState(ctypes.c_uint32(_KEEP_AWAKE))
        threading.Thread(target=_outlive, args=(parent, scratch), daemon=True).start()

    def guard_own_work(parent: int) -> None:
        """Compiled code may keep every Python thread waiting for hours, so have Windows itself end this process."""
        watched = ctypes.c_void_p(kernel.OpenProcess(_SYNCHRONIZE, False, parent))
        wait, this_process = ctypes.c_void_p(), ctypes.c_void_p(-1)
        kernel.RegisterWaitForSingleObject(
            ctypes.byref(wait), watched, kernel.TerminateProcess, this_process, _FOREVER, _ONCE
        )

    def _outlive(parent: int, scratch: str) -> None:
        with suppress(psutil.Error):
            psutil.Process(parent).wait()
        kill_all(descendants(os.getpid()))
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

else:
    import resource

    def guard(parent: int, scratch: str) -> None:
        """Fork. The new process returns to do the work; this one only watches, so a stuck model cannot stall it."""
        stop = threading.Event()
        signal.signal(signal.SIGTERM, lambda *_: stop.set())
        adopt_orphans()
        starter = os.getppid()
        worker = os.fork()
        if worker == 0:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            return
        ended = status = 0
        while not (ended or stop.is_set()) and os.getppid() == starter and psutil.pid_exists(parent):
            time.sleep(_POLL_SECONDS)
            ended, status = os.waitpid(worker, os.WNOHANG)
        _end_session()
        shutil.rmtree(scratch, ignore_errors=True)
        code = os.waitstatus_to_exitcode(status)
        if code < 0:
            _die_of(-code)
        os._exit(code % 256)

    def guard_own_work(parent: int) -> None:
        """Nothing more is needed, as the watcher is a process of its own."""

    def _die_of(number: int) -> None:
        """Pass the worker's fate on to the parent, without dumping a second core."""
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(OSError):  # SIGKILL has no handler to reset.
            signal.signal(number, signal.SIG_DFL)
        os.kill(os.getpid(), number)

    def _end_session() -> None:
        # A process may start another while it is being ended, so look again until none is left.
        deadline = time.monotonic() + _DYING_SECONDS
        while time.monotonic() < deadline:
            doomed = {*descendants(os.getpid()), *_session_members()}
            if not doomed:
                return
            kill_all(doomed)
            time.sleep(0.002)
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass

    def _session_members() -> list[psutil.Process]:
        """The others in the session that this process leads."""
        members = []
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if pid not in (0, os.getpid()) and os.getsid(pid) == os.getpid():
                    members.append(psutil.Process(pid))
        return members
