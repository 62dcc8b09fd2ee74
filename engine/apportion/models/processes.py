"""Starting other programs cleanly, and ending them with all that they started."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

MAX_LOG_BYTES = 100_000
NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)

_LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "LIBPATH")
_WITH_CONSOLE = {"pythonw": "python", "apportion-desktop": "apportion"}
_WINDOWS_FAULTS = {
    0xC0000005: "an access violation",
    0xC00000FD: "a stack overflow",
    0xC0000135: "a DLL that it needs was not found; add that DLL's folder to PATH",
}


def own_program() -> str:
    """The interpreter or bundle to start a child with.

    On Windows only a console program can have a hidden console. Without one, each program that a user's function
    starts would open a window of its own.
    """
    path = Path(sys.executable)
    twin = path.with_stem(_WITH_CONSOLE.get(path.stem.lower(), path.stem))
    return str(twin if twin.exists() else path)


def leave_bundle() -> None:
    """Undo what a PyInstaller bundle added to the environment, as its libraries would break another program."""
    bundle = getattr(sys, "_MEIPASS", None)
    if bundle is None:
        return
    if sys.platform == "win32":
        os.add_dll_directory(bundle)
        ctypes.WinDLL("kernel32").SetDllDirectoryW(None)
    for name in _LIBRARY_PATHS:
        if f"{name}_ORIG" in os.environ:
            os.environ[name] = os.environ.pop(f"{name}_ORIG")
    for name, value in list(os.environ.items()):
        outside = [part for part in value.split(os.pathsep) if not (part + os.sep).startswith(bundle + os.sep)]
        if name.startswith("_PYI_") or not outside:
            del os.environ[name]
        else:
            os.environ[name] = os.pathsep.join(outside)


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_all(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def explain_exit(status: int) -> str:
    """How a process ended, to follow its name."""
    if status in _WINDOWS_FAULTS:
        return f"ended with exit status {status:#x} ({_WINDOWS_FAULTS[status]})"
    if status >= 0:
        return f"ended with exit status {status:#x}" if status > 0xFFFF else f"ended with exit status {status}"
    try:
        return f"was ended by the signal {signal.Signals(-status).name}"
    except ValueError:
        return f"was ended by signal {-status}"


def read_log(stream: IO[bytes]) -> str:
    """What a process printed into a file; of a long text, the start and the end."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    if size <= MAX_LOG_BYTES:
        data = stream.read(size)
    else:
        head = stream.read(MAX_LOG_BYTES // 4)
        stream.seek(size - (MAX_LOG_BYTES - len(head)))
        data = head + f"\n[{size - MAX_LOG_BYTES:,} bytes left out]\n".encode() + stream.read(MAX_LOG_BYTES - len(head))
    try:
        return data.decode().replace("\r\n", "\n")
    except UnicodeDecodeError:
        return data.decode("mbcs" if sys.platform == "win32" else "cp1252", errors="replace").replace("\r\n", "\n")
