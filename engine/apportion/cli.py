"""The commands `run`, `analyze` and `example`."""

import argparse
import io
import json
import os
import signal
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from msgspec.structs import replace

from apportion.api import keep_study, load, run
from apportion.console import ProgressLine, format_result, printable
from apportion.errors import ApportionError, Cancelled, InputError
from apportion.examples import copy_example, list_examples
from apportion.files import explain_write_failure, write_text
from apportion.monitor import CancelToken, monitored
from apportion.phrases import count
from apportion.project.project import SUFFIX, Project
from apportion.result.result import Result
from apportion.study.definition import Study
from apportion.version import VERSION

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_DESCRIPTION = """\
Find which uncertain inputs drive a result.

  apportion [FILE]                          open the window
  apportion self-test [--screenshots DIR]   check this installation"""


def main(argv: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that cannot show a name must not lose the result over it. A file can show any.
            stream.reconfigure(errors="replace", encoding=None if stream.isatty() else "utf-8")
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    progress = ProgressLine()
    status, message = _attempt(arguments.command, arguments, progress)
    progress.clear()
    if message:
        print(printable(message), file=sys.stderr)
    return status


def _attempt(
    command: Callable[[argparse.Namespace, ProgressLine], None], arguments: argparse.Namespace, progress: ProgressLine
) -> tuple[int, str]:
    try:
        with monitored(progress, token := CancelToken()), _stopped_by_ctrl_c(token):
            command(arguments, progress)
        sys.stdout.flush()
    except (KeyboardInterrupt, Cancelled):
        kept = " Finished runs are kept; give the same command to go on." if command is _run else ""
        return INTERRUPTED, f"Stopped.{kept}"
    except ApportionError as error:
        return BAD_INPUT if isinstance(error, InputError) else FAILED, f"Error: {error}"
    except BrokenPipeError:
        # Whatever read the output has seen enough; Python would complain again when it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MemoryError:
        return FAILED, "Error: not enough memory. Close other programs, or use fewer runs or a lower degree."
    except Exception as error:
        return FAILED, _unexpected(error)
    return DONE, ""


@contextmanager
def _stopped_by_ctrl_c(token: CancelToken) -> Iterator[None]:
    """At the next checkpoint: an exception at any moment could leave a lock held. A second Ctrl-C does not wait."""

    def stop(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        token.cancel()

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _unexpected(error: Exception) -> str:
    message = f"Error: Apportion met a fault of its own ({type(error).__name__}: {error}). Please report it"
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="apportion-", suffix=".log", delete=False
        ) as log:
            traceback.print_exception(error, file=log)
    except OSError:
        return f"{message}."
    return f'{message}, with the file "{log.name}".'


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "apportion", description=_DESCRIPTION, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"Apportion {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add_command(name: str, summary: str, function: Callable[..., None]) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(command=function)
        return command

    running = add_command("run", "analyse a study, resuming from the runs it has", _run)
    running.add_argument("study", metavar="STUDY_OR_PROJECT", type=Path)
    running.add_argument("--project", metavar="FILE", type=Path, help=f"where runs are kept (default: STUDY{SUFFIX})")
    running.add_argument("--workers", metavar="N", type=int, help="how many runs go at once")
    running.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    running.add_argument("--retry-failed", action="store_true", help="run again what failed before")
    running.add_argument("--export-design", metavar="FILE", type=Path, help="manual model: write the runs to make")
    running.add_argument("--import-results", metavar="FILE", type=Path, help="manual model: read the filled-in design")

    analysing = add_command("analyze", "analyse a table of existing runs; its other columns are inputs", _analyze)
    analysing.add_argument("table", metavar="TABLE", type=Path)
    analysing.add_argument("--outputs", metavar="NAME", nargs="+", required=True, help="the columns to explain")
    analysing.add_argument("--sheet", metavar="NAME", help="the sheet, when several hold a table")
    analysing.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or , when the file leaves it open")
    analysing.add_argument("--encoding", metavar="NAME", help="such as cp1252, when the file leaves it open")

    for command in (running, analysing):
        command.add_argument("--json", metavar="FILE", type=Path, help="write the result as JSON; - prints it alone")
        command.add_argument("--xlsx", metavar="FILE", type=Path, help="write the Excel report")

    example = add_command("example", "list the examples, or copy one out", _example)
    example.add_argument("name", metavar="NAME", nargs="?")
    example.add_argument("folder", metavar="FOLDER", nargs="?", type=Path, default=Path())
    return parser


def _run(arguments: argparse.Namespace, progress: ProgressLine) -> None:
    study = load(arguments.study)
    is_project = arguments.study.suffix.lower() == SUFFIX
    project = arguments.project or (arguments.study if is_project else arguments.study.with_suffix(SUFFIX))
    sources = [arguments.study, project, arguments.import_results, *_model_files(study)]
    _check_targets([arguments.json, arguments.xlsx, arguments.export_design], sources)
    if not is_project and project.exists():
        with Project.open(project, create=True) as opened:
            opened.offer_study(study, filed=True)
    if arguments.import_results or arguments.export_design:
        _exchange(study, project, arguments)
        if arguments.export_design:
            return
    result = run(
        study,
        project=project,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        retry_failed=arguments.retry_failed,
    )
    _deliver(result, arguments, progress)


def _exchange(study: Study, path: Path, arguments: argparse.Namespace) -> None:
    from apportion.analysis.manual import export_planned_runs, import_made_runs

    with Project.open(path, create=True) as project:
        if arguments.import_results:
            imported, notices = import_made_runs(study, project, arguments.import_results)
            lines = [f"Imported {count(imported, 'run')}.", *(f"Warning: {notice.message}" for notice in notices)]
            print(printable("\n".join(lines)), file=sys.stderr)
        if arguments.export_design:
            planned = export_planned_runs(study, project, arguments.export_design)
            print(f'Wrote {count(planned, "run")} to "{arguments.export_design}". Fill it in, then --import-results.')
            keep_study(project, study)


def _analyze(arguments: argparse.Namespace, progress: ProgressLine) -> None:
    from apportion.models.table.roles import suggest_study

    _check_targets([arguments.json, arguments.xlsx], [arguments.table])
    study, notices = suggest_study(
        arguments.table,
        arguments.outputs,
        sheet=arguments.sheet,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
    )
    result = run(study)
    _deliver(replace(result, warnings=tuple(dict.fromkeys((*notices, *result.warnings)))), arguments, progress)


def _example(arguments: argparse.Namespace, _: ProgressLine) -> None:
    if arguments.name:
        print(copy_example(arguments.name, arguments.folder))
        return
    examples = list_examples()
    width = max(len(example.name) for example in examples)
    for example in examples:
        print(f"{example.name:{width}}  {example.description}")


def _model_files(study: Study) -> list[Path]:
    return [study.locate(name) for name in (study.model.file, *study.model.templates, *study.model.files) if name]


def _check_targets(targets: Sequence[Path | None], sources: Sequence[Path | None]) -> None:
    """Before hours of runs: each file to write has a folder to go in, and is none of the user's own."""
    taken = {source.resolve() for source in sources if source}
    for target in targets:
        if target is None or str(target) == "-":
            continue
        if target.resolve() in taken:
            raise InputError(
                f'"{target}" is already used by this command and would be overwritten. Choose another name.'
            )
        if target.is_dir() or not target.parent.is_dir():
            raise InputError(explain_write_failure(target, FileNotFoundError()))
        taken.add(target.resolve())


def _deliver(result: Result, arguments: argparse.Namespace, progress: ProgressLine) -> None:
    progress.clear()
    if str(arguments.json) == "-":
        print(json.dumps(result.to_dict(), indent=1))
    else:
        print(format_result(result))
        if arguments.json:
            write_text(arguments.json, json.dumps(result.to_dict(), indent=1) + "\n")
    if arguments.xlsx:
        from apportion.report.workbook import write_report

        write_report(result, arguments.xlsx)
