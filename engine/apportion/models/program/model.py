"""A solver as a model: fill the templates in a fresh folder, run the command, read the numbers."""

import tempfile
from pathlib import Path

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError, Problem
from apportion.files import explain_write_failure
from apportion.models.arguments import Argument, arguments
from apportion.models.attachments import Attachment, place
from apportion.models.base import Model, Outcome, digest
from apportion.models.joining import join_outcomes
from apportion.models.processes import read_log
from apportion.models.program.checks import (
    command_problems,
    copy_problems,
    marker_problems,
    output_problems,
    result_name,
)
from apportion.models.program.launch import MAX_RESULT_BYTES, gather, launch, read_manifest
from apportion.models.program.layout import read_layout
from apportion.models.program.notation import Unreadable
from apportion.models.program.numbers import PLAIN_WIDTH
from apportion.models.program.reading import is_curve, locate
from apportion.models.program.template import Template, write_value
from apportion.models.program.text import plain
from apportion.monitor import checkpoint
from apportion.phrases import listing
from apportion.study.definition import Output, Study


class ProgramModel(Model):
    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._layout = read_layout(study)
        names = set(study.input_names)
        self._templates = {
            name: Template.parse(self._layout.files[name].data, names) for name in self._layout.templates
        }
        self._command = [Template.parse(word, names) for word in study.model.command]
        # In a Fortran field, a constant such as 200 would be read as 0.200 without its decimal point.
        self._real = {item.name for item in study.inputs if item.distribution == "constant"}

    def fingerprint(self) -> str:
        layout = self._layout
        in_place = [data for _, data in layout.in_place.values()]
        return digest(self.study.model.command, sorted(layout.templates), *layout.files.contents(), *in_place)

    def problems(self) -> list[Problem]:
        templates = {f'"{self._layout.templates[name]}"': template for name, template in self._templates.items()}
        templates["The command"] = Template.parse(" ".join(self.study.model.command), set(self.study.input_names))
        return [
            *command_problems(self.study, self._layout),
            *marker_problems(self.study, templates),
            *copy_problems(self.study, self._layout),
            *output_problems(self.study),
        ]

    def as_written(self, x: Floats) -> Floats:
        """Each value as its narrowest marker holds it; the others then hold exactly the same."""
        widths: dict[str, set[int | None]] = {}
        for template in (*self._templates.values(), *self._command):
            for marker in template.markers:
                widths.setdefault(marker.name, set()).add(marker.width)
        written = x.copy()
        for column, (name, values) in enumerate(arguments(self.study, x).items()):
            checkpoint()
            for width in sorted(widths.get(name, ()), key=lambda width: -(width or PLAIN_WIDTH)):
                if width and name in self._real:
                    values = [float(value) for value in values]
                texts = [write_value(name, value, width) for value in values]
                values = [float(t) if isinstance(v, float) else v for v, t in zip(values, texts, strict=True)]
            if values and not isinstance(values[0], str):
                written[:, column] = values
        return written

    def evaluate(self, x: Floats) -> Outcome:
        columns = arguments(self.study, self.as_written(x))
        return join_outcomes([self._run({name: columns[name][row] for name in columns}) for row in range(len(x))])

    def output_keys(self) -> dict[str, str]:
        return {output.name: _recipe(output) for output in self.study.outputs}

    def read_again(self, files: dict[str, bytes]) -> Outcome | None:
        manifest = read_manifest(files)
        unkept = {name.casefold() for name, size in manifest.dropped.items() if size <= MAX_RESULT_BYTES}
        if not manifest.failure and any(result_name(output).casefold() in unkept for output in self.study.outputs):
            return None
        return self._read(files)

    def _run(self, values: dict[str, Argument]) -> Outcome:
        files = dict(self._layout.files)
        for name, template in self._templates.items():
            files[name] = Attachment(template.fill_bytes(values, self._real), files[name].executable)
        command = [self._word(template, values) for template in self._command]
        try:
            with (
                tempfile.TemporaryDirectory(prefix="run-", ignore_cleanup_errors=True) as folder,
                tempfile.TemporaryFile() as output,
                tempfile.TemporaryFile() as errors,
            ):
                place(files, Path(folder))
                failure = launch(command, Path(folder), output, errors, self.study.model.timeout)
                kept = gather(Path(folder), output, files, list(map(result_name, self.study.outputs)), failure)
                log = "\n".join(filter(None, (read_log(output), read_log(errors))))
        except OSError as error:
            raise InputError(explain_write_failure(Path(tempfile.gettempdir(), "run"), error)) from error
        outcome = self._read(kept)
        return Outcome(outcome.y, outcome.errors, {0: log}, {0: kept})

    def _word(self, template: Template, values: dict[str, Argument]) -> str:
        if template.text in self._layout.in_place:
            return str(self._layout.in_place[template.text][0])
        return template.fill(values, self._real)

    def _read(self, files: dict[str, bytes]) -> Outcome:
        if failure := read_manifest(files).failure:
            return Outcome({}, {0: failure})
        y, reasons = {}, []
        texts: dict[str, str] = {}
        for output in self.study.outputs:
            name = result_name(output)
            try:
                if name not in texts:
                    texts[name] = plain(_kept(files, name))
                values = [found.value for found in locate(output, texts[name])]
                y[output.name] = np.array([values] if is_curve(output) else values)
            except Unreadable as error:
                source = f'the file "{name}"' if name else "what the program printed"
                reasons.append(f'Output "{output.name}": {source} {error}.')
        return Outcome(y, {0: " ".join(reasons[:5])} if reasons else {})


def _recipe(output: Output) -> str:
    position = (output.after or None, output.line or 0, output.field or 1, output.occurrence or 1)
    lines = output.lines if is_curve(output) else 1
    notation = filter(None, (output.sign, output.suffix))
    return digest(result_name(output), position, output.pattern or None, lines, output.decimal, *notation)[:16]


def _kept(files: dict[str, bytes], name: str) -> bytes:
    # A study made on Windows may spell the name in another case.
    for kept in (name, *(other for other in files if other.casefold() == name.casefold())):
        if kept in files:
            return files[kept]
    dropped = read_manifest(files).dropped
    if name in dropped:
        raise Unreadable(f"cannot be opened or is over {MAX_RESULT_BYTES // 10**6} MB; let the program write less")
    written = sorted(other for other in (*files, *dropped) if other.strip("/"))
    raise Unreadable(f"was not written. The program wrote {listing(written) or 'no file'}")
