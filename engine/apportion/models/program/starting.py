"""Finding a solver, and starting it so that it can be ended together with all that it starts."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from apportion.errors import InputError
from apportion.models.attachments import is_file
from apportion.models.processes import NO_WINDOW, descendants, kill_all

# The process, and how to end its whole tree.
Started = tuple[subprocess.Popen[bytes], Callable[[], None]]

# A program opened from the Finder lacks these, where Homebrew and MacPorts put solvers.
_MAC_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin")


def spellings(word: str) -> list[str]:
    """The files that a program's name may stand for: Windows lets "solve" mean solve.exe or solve.bat."""
    endings = (".exe", ".bat", ".cmd", ".com") if sys.platform == "win32" else ()
    return [word] if word.lower().endswith(endings) else [*(word + ending for ending in endings), word]


def find_program(word: str, folder: Path) -> str | None:
    word = os.path.expanduser(word)  # noqa: PTH111 (never raises)
    beside = (str(folder / name) for name in spellings(word) if is_file(folder / name))
    found = next(beside, None) or shutil.which(word, path=_search_path())
    return found and str(Path(found).absolute())


def program_not_found(word: str) -> str:
    remedy = "Install it, or give its full path."
    if " " in word and not Path(word).is_absolute():
        remedy = 'Give the program and each argument separately, as in ["ccx", "job"].'
    return f'The program "{word}" was not found. {remedy}'


@contextmanager
def solving(command: Sequence[str], folder: Path, output: IO[bytes], errors: IO[bytes]) -> Iterator[Started]:
    """After the block, none of the processes is left."""
    program = find_program(command[0], folder)
    if program is None:
        raise InputError(program_not_found(command[0]), "command")

    def start(line: str | Sequence[str], variables: dict[str, str], flags: int) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            line,
            cwd=folder,
            env={**os.environ, "PWD": str(folder), "PATH": _search_path(), **variables},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            process_group=None if sys.platform == "win32" else 0,
            creationflags=NO_WINDOW | flags,
        )

    with ExitStack() as stack:
        try:
            process, end_group = _grouped([program, *command[1:]], start, stack)
        except (OSError, ValueError) as error:
            raise InputError(
                f'The program "{command[0]}" could not be started: {getattr(error, "strerror", None) or error}. Check '
                'that it may be executed. A script needs its interpreter before it, as in ["python", "solve.py"].',
                "command",
            ) from error

        def end_tree() -> None:
            family = descendants(process.pid) if process.returncode is None else []
            end_group()
            process.kill()
            kill_all(family)

        stack.callback(end_tree)
        yield process, end_tree


def _search_path() -> str:
    folders = os.environ.get("PATH", os.defpath).split(os.pathsep)
    return os.pathsep.join(dict.fromkeys([*folders, *(_MAC_FOLDERS if sys.platform == "darwin" else ())]))


_Start = Callable[[str | Sequence[str], dict[str, str], int], subprocess.Popen[bytes]]

if sys.platform == "win32":
    from apportion.models.windows import BATCH_FILES, SUSPENDED, Job, batch_line

    def _grouped(command: Sequence[str], start: _Start, stack: ExitStack) -> Started:
        # A licence service that breaks away still belongs to the worker's job, and ends with it.
        job = Job(breakaway=True)
        stack.callback(job.close)
        line, variables = batch_line(command) if command[0].lower().endswith(BATCH_FILES) else (command, {})
        process = start(line, variables, SUSPENDED)
        job.take(process.pid, suspended=True)
        return process, job.end

else:

    def _grouped(command: Sequence[str], start: _Start, stack: ExitStack) -> Started:
        process = start(command, {}, 0)

        def end_group() -> None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)

        return process, end_group
