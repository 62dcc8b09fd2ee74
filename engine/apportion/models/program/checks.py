"""What can be seen to be wrong with a program model before it runs."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePosixPath, PureWindowsPath

from apportion.errors import Problem
from apportion.limits import MAX_CURVE_POINTS
from apportion.models.attachments import is_file
from apportion.models.program.layout import Layout, name_in_run, run_base
from apportion.models.program.marking import first_difference
from apportion.models.program.starting import find_program, program_not_found
from apportion.models.program.template import MAX_WIDTH, Template, marker_text
from apportion.models.program.text import line_number
from apportion.phrases import did_you_mean
from apportion.study.definition import Output, Study

_SHELL_WORDS = {"<", ">", ">>", "|", "&&", "||", "2>", "2>&1"}
_MOST_STRAYS = 20


def result_name(output: Output) -> str:
    """The name of the output's file among the kept files; empty for the standard output."""
    return PurePosixPath(output.file.replace("\\", "/")).as_posix() if output.file else ""


def command_problems(study: Study, layout: Layout) -> Iterator[Problem]:
    command = study.model.command
    if not command or not command[0].strip():
        yield Problem("model", "The model has no command. Give the program to run and its arguments.", key="command")
        return
    if shell := next((word for word in command if word in _SHELL_WORDS), None):
        message = (
            f'The command is not run by a shell, so "{shell}" would not work. Put the line in a script and run that.'
        )
        yield Problem("model", message, key="command")
    base = run_base(study)
    present = {*layout.files, *layout.in_place}
    # Neither blocks: the runs may all be stored already, or the file may be one that the program writes.
    if not (study.execution.scheduler or command[0] in present or find_program(command[0], base)):
        yield Problem("model", program_not_found(command[0]), key="command", blocking=False)
    results = {result_name(output) for output in study.outputs}
    for word in command[1:]:
        name = PurePosixPath(word.replace("\\", "/")).as_posix()
        if _is_inside(name) and not {name, word} & (present | results) and is_file(base / name):
            message = f'The command names "{word}", which a run does not receive. If it is read, list it under files.'
            yield Problem("model", message, key="files", blocking=False)


def marker_problems(study: Study, templates: Mapping[str, Template]) -> Iterator[Problem]:
    """`templates` is keyed by what to call each in a message."""
    names = study.input_names
    strays: set[str] = set()
    for place, template in templates.items():
        for start, _, name, width in template.markers:
            if name not in names and name not in strays and len(strays) < _MOST_STRAYS:
                strays.add(name)
                fault = f"names no input. Add that input or remove the marker.{did_you_mean(name, names)}"
            elif name in names and width is not None and not 1 <= width <= MAX_WIDTH:
                fault = f"needs a width from 1 to {MAX_WIDTH}."
            else:
                continue
            where = f"{place}, line {line_number(template.text, start)}"
            yield Problem("model", f"{where}: the marker {marker_text(name, width)} {fault}", key="templates")
    marked = {marker.name for template in templates.values() for marker in template.markers}
    for row, item in enumerate(study.inputs):
        if item.name not in marked:
            message = (
                f'The input "{item.name}" has no marker, so the program would never see it. '
                f"Put {marker_text(item.name)} in a template, or remove the input."
            )
            yield Problem("model", message, row, "templates", blocking=item.distribution != "constant")


def copy_problems(study: Study, layout: Layout) -> Iterator[Problem]:
    """Edits of a file are not seen once its marked copy stands in for it."""
    for name, given in layout.templates.items():
        copy = study.locate(given)
        original = copy.with_name(name_in_run(copy.name))
        with suppress(OSError):
            if original != copy and (line := first_difference(layout.files[name].data, original.read_bytes())):
                message = (
                    f'Runs use "{copy.name}", which differs from "{original.name}" at line {line}. '
                    "If you edited the original, edit the copy too, or choose the original again and mark its inputs."
                )
                yield Problem("model", message, key="templates", blocking=False)


def output_problems(study: Study) -> Iterator[Problem]:
    for row, output in enumerate(study.outputs):
        for key, fault in _reading_faults(output):
            yield Problem("outputs", f'Output "{output.name}": {fault}', row, key)


def _reading_faults(output: Output) -> Iterator[tuple[str, str]]:
    if not _is_inside(result_name(output)):
        yield "file", "its file must lie in the run's own folder, or an old result could be read. Give its name there."
    if output.field is not None and output.field < 1:
        yield "field", "field counts the numbers on the line from 1."
    if output.occurrence == 0:
        yield "occurrence", "occurrence counts from 1, or from -1 for the last."
    if output.lines is not None and not 0 <= output.lines <= MAX_CURVE_POINTS:
        yield "lines", f"lines must be from 1 to {MAX_CURVE_POINTS:,}, or 0 for as long as numbers follow."
    if not output.pattern:
        return
    if output.after or output.line or output.field not in (None, 1):
        yield "pattern", "give either a pattern, or after, line and field, but not both."
    try:
        groups = re.compile(output.pattern).groups
    except (re.error, RecursionError, OverflowError) as error:
        yield "pattern", f"its pattern is not a regular expression: {error}."
    else:
        if groups != 1:
            yield "pattern", f"its pattern needs one group around the number, as in stress = (\\S+), not {groups}."


def _is_inside(name: str) -> bool:
    return not (PureWindowsPath(name).anchor or ".." in PurePosixPath(name).parts)
