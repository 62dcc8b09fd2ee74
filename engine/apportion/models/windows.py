"""What Windows needs for running other programs: job objects, and command lines that a batch file reads faithfully."""

import ctypes
import os
import re
import sys
import time
from collections.abc import Sequence

BATCH_FILES = (".bat", ".cmd")

# "=" splits a batch file's arguments too, but solvers' scripts expect job=name as it is typed.
_NEEDS_QUOTES = re.compile(r'^$|[\s"&|<>^()%!,;]')


def batch_line(command: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The command line for a batch file, and the variables it needs.

    Only cmd.exe can run one, and it would act on the & of "R&D". It expands %NAME% even between quotation marks, but
    only once, so a word with a per cent sign travels in a variable.
    """
    words, variables = [], {}
    for place, word in enumerate(command):
        if "\n" in word or "\r" in word:
            raise ValueError("a batch file cannot take an argument of several lines")
        if place == 0 or _NEEDS_QUOTES.search(word):
            word = '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'
        if "%" in word:
            variables[f"APPORTION_WORD_{place}"], word = word, f"%APPORTION_WORD_{place}%"
        words.append(word)
    return f'"{os.environ.get("COMSPEC", "cmd.exe")}" /d /v:off /s /c "{" ".join(words)}"', variables


if sys.platform == "win32":
    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = ctypes.c_void_p

    SUSPENDED = 0x4
    _ACCOUNTING, _EXTENDED_LIMITS = 1, 9
    _KILL_ON_CLOSE, _BREAKAWAY_OK = 0x2000, 0x800
    _SET_QUOTA_TERMINATE_RESUME = 0x901
    _ENDING_SECONDS = 5.0

    class Job:
        """Holds a process and all it starts, even after their parents end. They end when this process does."""

        def __init__(self, *, breakaway: bool = False) -> None:
            """Without `breakaway`, a program that asks to start another outside the job is refused."""
            self._handle = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
            # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose fifth word is LimitFlags.
            limits = (ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28))()
            limits[4] = _KILL_ON_CLOSE | (_BREAKAWAY_OK if breakaway else 0)
            kernel.SetInformationJobObject(self._handle, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))

        def take(self, pid: int, *, suspended: bool = False) -> None:
            """A process that was started `suspended` has had no chance to start another, and is set going here."""
            process = ctypes.c_void_p(kernel.OpenProcess(_SET_QUOTA_TERMINATE_RESUME, False, pid))
            kernel.AssignProcessToJobObject(self._handle, process)
            if suspended:
                ctypes.WinDLL("ntdll").NtResumeProcess(process)
            kernel.CloseHandle(process)

        def end(self) -> None:
            """Waits until its processes are gone, as their files can be neither read nor deleted before."""
            kernel.TerminateJobObject(self._handle, 1)
            deadline = time.monotonic() + _ENDING_SECONDS
            while self._active() and time.monotonic() < deadline:
                time.sleep(0.001)

        def close(self) -> None:
            kernel.CloseHandle(self._handle)

        def _active(self) -> int:
            # JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, whose eleventh word is ActiveProcesses.
            counts = (ctypes.c_uint32 * 12)()
            kernel.QueryInformationJobObject(self._handle, _ACCOUNTING, counts, ctypes.sizeof(counts), None)
            return counts[10]
