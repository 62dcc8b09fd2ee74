"""The `apportion` command. It loads Qt only when a window is wanted."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from apportion.errors import InputError
from apportion.phrases import did_you_mean

_ENGINE_COMMANDS = ("run", "analyze", "example")


def main(argv: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    console = sys.stderr is not None
    _supply_streams()
    arguments = list(sys.argv[1:] if argv is None else argv)
    first = arguments[0] if arguments else ""
    if first == "--model-worker":
        from apportion.runs.worker import main as serve_runs

        serve_runs(arguments[1:])
    if first in (*_ENGINE_COMMANDS, "-h", "--help", "--version"):
        from apportion.cli import main as command_line

        return command_line(arguments)
    try:
        return _self_test(arguments[1:]) if first == "self-test" else _open(arguments, console)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2


def has_screen() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def open_window(file: Path | None = None, *, example: str | None = None) -> int:
    """Show the window on a file, an example or the welcome page, and return the exit status once it closes."""
    if not has_screen():
        raise InputError(
            'There is no screen to open the window on. Use "apportion run STUDY" here, or see "apportion --help".'
        )
    from apportion_desktop.application import run_application

    return run_application(file, example)


def _open(arguments: list[str], console: bool) -> int:
    if not arguments:
        return open_window()
    word, file = arguments[0], Path(arguments[0])
    if not console:
        # Only the window can say what is wrong.
        return open_window(file.absolute())
    if not os.path.exists(file):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        if file.suffix or len(file.parts) > 1:
            raise InputError(f'There is no file "{word}". Check its name and folder.')
        suggestion = did_you_mean(word, (*_ENGINE_COMMANDS, "self-test", "--help", "--version"))
        raise InputError(f'"{word}" is neither a command nor a file.{suggestion}')
    if len(arguments) > 1:
        raise InputError(f'The window opens one file and takes no options. Did you mean "apportion run {word} ..."?')
    return open_window(file.absolute())


def _self_test(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="apportion self-test", description="Run an example through the real window and check the numbers."
    )
    parser.add_argument("--screenshots", metavar="DIR", type=Path, help="save every page there, in both themes")
    options = parser.parse_args(arguments)
    if not has_screen():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from apportion_desktop.selftest.run import self_test

    return self_test(options.screenshots)


def _supply_streams() -> None:
    """A program started without a console has none, and libraries write to them regardless."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
