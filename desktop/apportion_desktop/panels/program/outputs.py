"""What a trial run wrote, where a click makes a number an output."""

from contextlib import suppress
from functools import partial
from typing import Literal

from msgspec.structs import replace

from apportion.errors import ApportionError, Cancelled, InputError
from apportion.models.base import Outcome
from apportion.models.program.checks import result_name
from apportion.models.program.commas import likely_decimal, with_points
from apportion.models.program.launch import MANIFEST, SPARE_BYTES, STANDARD_OUTPUT, read_manifest
from apportion.models.program.notation import Unreadable
from apportion.models.program.numbers import Field
from apportion.models.program.pointing import number_at, output_at, rows_in_column, suggest_name
from apportion.models.program.reading import is_curve, locate
from apportion.models.program.text import plain
from apportion.models.registry import build_model
from apportion.phrases import count, number
from apportion.project.project import Project
from apportion.runs.store import describe
from apportion.study.definition import Output, Study
from apportion_desktop.document import Document
from apportion_desktop.panels.program.pane import Pane
from apportion_desktop.panels.program.viewer import MOST_BYTES, Span
from apportion_desktop.tasks import Task, run_task
from apportion_desktop.translation import tr
from apportion_desktop.widgets.dialogs import show_text
from apportion_desktop.widgets.layout import button

_RESULT_ENDINGS = (".dat", ".out", ".csv", ".txt", ".res", ".f06")


def _trial(study: Study, wanted: str | None) -> Outcome:
    """Only the files matter here, so a rule that is half written must not stand in the way."""
    from apportion.analysis.trial import trial_run

    names = dict.fromkeys([*map(result_name, study.outputs), wanted])
    return trial_run(replace(study, outputs=tuple(Output(name=name, file=name) for name in names if name))).outcome


def _files_of_a_stored_run(study: Study, project: Project) -> dict[str, bytes]:
    """A solver may take hours, so an earlier run serves as the trial."""
    with suppress(InputError):
        for run in project.model_runs(describe(build_model(study)).key):
            files = project.kept_files(run.key)
            if files and not read_manifest(files).failure:
                return files
    return {}


class OutputsPane(Pane):
    def __init__(self, document: Document) -> None:
        super().__init__(document, tr("Results"), tr("Make output"))
        self._files: dict[str, bytes] = {}
        self._task: Task | None = None
        self._read: dict[str, list[Span]] = {}
        self._number: Field | None = None
        self._decimal: Literal[","] | None = None
        self._output = ""
        self.run_button = button("", self._toggle_trial, icon="run")
        self.run_button.setToolTip(self.tr("Run the solver once, to point at numbers in what it writes"))
        self.option.setText(self.tr("Whole column"))
        self.option.setToolTip(self.tr("Read the column as a curve"))
        self.viewer.setPlaceholderText(self.tr("Get files runs the solver once, and shows here what it writes."))
        self._lay_out(self.run_button)
        self.chooser.committed.connect(self._show_file)
        self.option.clicked.connect(self._preview)
        document.study_changed.connect(self._refresh)
        document.busy_changed.connect(self._refresh_buttons)
        document.busy_changed.connect(self._borrow_files)
        self._refresh()
        self._borrow_files()

    def _borrow_files(self) -> None:
        document = self._document
        if not (self._files or self._task or document.busy) and document.study.model.command:
            work = partial(_files_of_a_stored_run, document.study, document.project)
            run_task(self, work, self._show_files, key="files", light=True)

    def _toggle_trial(self, wanted: str | None = None) -> None:
        document = self._document
        if self._task:
            self._task.cancel()
            return
        document.flush()
        if document.confirm_trust(self):
            work = partial(_trial, document.study, wanted)
            self._task = run_task(self, work, self._show_trial, self._show_error, key="files")
            self.banner.show_message(self.tr("Running the solver once, at the nominal inputs…"), "info")
            self._refresh_buttons()

    def _show_error(self, error: ApportionError) -> None:
        self._task = None
        self._refresh_buttons()
        self.banner.show_long_message("" if isinstance(error, Cancelled) else str(error))

    def _show_trial(self, outcome: Outcome) -> None:
        self._task = None
        files = outcome.files.get(0, {})
        self._show_files(files)
        failure = read_manifest(files).failure if files else outcome.errors.get(0, "")
        log = outcome.logs.get(0, "")
        action = (self.tr("Show log"), partial(show_text, self, self.tr("Trial run"), log)) if log else None
        self.banner.show_message(failure, "error", action)

    def _show_files(self, files: dict[str, bytes]) -> None:
        self._files, shown = files, self.chooser.value()
        # A small file that was not kept is not text.
        large = [name for name, size in read_manifest(files).dropped.items() if size > SPARE_BYTES / 10]
        names = sorted(name for name in (*files, *large) if name != MANIFEST and files.get(name) != b"")
        self.chooser.set_choices({name: name or self.tr("What it printed") for name in names})
        likely = [name for ending in _RESULT_ENDINGS for name in names if name.lower().endswith(ending)]
        preferred = [shown, *map(result_name, self._document.study.outputs), *likely, STANDARD_OUTPUT, *names]
        self.chooser.set_value(next((name for name in preferred if name in names), None))
        self._show_file()

    def _show_file(self) -> None:
        name = self.chooser.value()
        data = self._files.get(name, b"")
        self.viewer.show_text(plain(data) if len(data) <= MOST_BYTES else "")
        self.banner.clear()
        if len(data) > MOST_BYTES:
            self.banner.show_message(self.tr("It is too large to show. Give its rule under Reading rules."), "info")
        elif name is not None and name not in self._files:
            again = (self.tr("Run and keep it"), partial(self._toggle_trial, name))
            self.banner.show_message(self.tr("This large file was not kept."), "info", again)
        self._refresh()
        if self._read:
            self.viewer.reveal(min(spans[0][0] for spans in self._read.values()))

    def _refresh(self) -> None:
        self._read = {}
        for output in self._document.study.outputs:
            # A pattern may never finish, so only a run's own process tries it.
            if result_name(output) == self.chooser.value() and not output.pattern and (output.field or 1) > 0:
                with suppress(Unreadable, ValueError):
                    self._read[output.name] = [(start, end) for start, end, _ in locate(output, self.viewer.text)]
        self._refresh_buttons()
        self._pick()

    def _refresh_buttons(self) -> None:
        self.run_button.setText(self.tr("Stop") if self._task else self.tr("Get files"))
        self.run_button.setEnabled(self._task is not None or not self._document.busy)
        for widget in (self.chooser, self.viewer.finder):
            widget.setEnabled(self.chooser.count() > 0)

    def _pick(self) -> None:
        study, position = self._document.study, min(self.viewer.selection[0], len(self.viewer.text))
        self._decimal = likely_decimal(self.viewer.text, position)
        text = with_points(self.viewer.text, self._decimal)
        found = self._number = number_at(text, position)
        owners = [name for name, spans in self._read.items() if found and (found.start, found.end) in spans]
        self._output = min(owners, key=lambda name: len(self._read[name]), default="")
        self.option.setChecked(False)
        if self._output:
            self._offer(hint=self.tr("The output {name} is read here.").format(name=self._output), drop=True)
        elif found:
            name = suggest_name(text, found.start, (*study.output_names, *study.input_names), "y")
            self._offer(name=name, option=rows_in_column(text, found.start) > 1)
        else:
            self._offer(hint=self.tr("Click a number to make it an output.") if text else "")
        self._preview()

    def _preview(self) -> None:
        picked = self._read.get(self._output, [])
        if self._number and not picked:
            picked = [(self._number.start, self._number.end)]
            if self.option.isChecked():
                with suppress(InputError):
                    picked = [(start, end) for start, end, _ in locate(self._rule(Output(name="")), self.viewer.text)]
        self.viewer.highlight([span for spans in self._read.values() for span in spans], picked)

    def _rule(self, blank: Output) -> Output:
        assert self._number is not None
        blank = replace(blank, file=self.chooser.value() or None, decimal=self._decimal)
        return output_at(
            with_points(self.viewer.text, self._decimal), self._number.start, blank, curve=self.option.isChecked()
        )

    def _make(self, name: str) -> None:
        """Under the name of an existing output, the number becomes that output's new place."""
        study = self._document.study
        earlier = next((output for output in study.outputs if output.name == name), Output(name=name))
        output = self._rule(Output(name=name, unit=earlier.unit, limit=earlier.limit))
        self._put(output, self.tr("Make {name} an output"))

    def _put(self, output: Output, step: str) -> None:
        study, name = self._document.study, output.name
        found = locate(output, self.viewer.text)
        outputs = [output if each.name == name else each for each in study.outputs]
        changed = replace(study, outputs=tuple(outputs if output in outputs else [*outputs, output]))
        self._document.edit(changed, step.format(name=name))
        value = count(len(found), "point") if is_curve(output) else number(found[0].value, 6)
        said = self.tr("In this run, {name} gives {value}.").format(name=name, value=value)
        # What pointing had to guess, and the other reading.
        guesses = {
            "ignore": (
                self.tr("A dash or bracket beside it is no minus."),
                self.tr("It is negative"),
                {"sign": "minus"},
            ),
            "minus": (self.tr("A dash or bracket beside it is a minus."), self.tr("It is not"), {"sign": "ignore"}),
            "unit": (self.tr("The letter behind it is a unit."), self.tr("It is a scale"), {"suffix": "scale"}),
            "scale": (self.tr("The letter behind it is a scale."), self.tr("It is a unit"), {"suffix": "unit"}),
        }
        if guess := output.sign or output.suffix:
            remark, label, keys = guesses[guess]
            self.banner.show_message(f"{said} {remark}", "info", (label, partial(self._read_otherwise, name, keys)))
        else:
            self.banner.show_message(said, "good")

    def _read_otherwise(self, name: str, keys: dict[str, str]) -> None:
        try:
            for output in self._document.study.outputs:
                if output.name == name:
                    self._put(replace(output, **keys), self.tr("Edit how {name} is read"))
        except Unreadable as error:
            self.banner.show_message(self.tr("The file {reason}.").format(reason=error))

    def _drop(self) -> None:
        study = self._document.study
        kept = tuple(output for output in study.outputs if output.name != self._output)
        self._document.edit(replace(study, outputs=kept), self.tr("Remove {name}").format(name=self._output))
        self.banner.clear()
