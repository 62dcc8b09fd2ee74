"""The solver's input files, where a click makes a number an input."""

from functools import partial
from pathlib import Path

from msgspec.structs import replace

from apportion.errors import ApportionError, InputError
from apportion.models.arguments import Argument, arguments
from apportion.models.program.marking import is_marked_copy, new_copy_path, splice
from apportion.models.program.numbers import Field
from apportion.models.program.pointing import in_fixed_columns, number_at, suggest_name
from apportion.models.program.template import Marker, find_markers, marker_text, write_value
from apportion.models.program.text import looks_binary, plain
from apportion.models.starting import starting_input
from apportion.phrases import listing, number
from apportion.study.definition import Input, Study
from apportion.study.editing import with_inputs
from apportion_desktop.document import Document
from apportion_desktop.panels.program.command import with_template
from apportion_desktop.panels.program.file_edit import edit_with_file
from apportion_desktop.panels.program.pane import Pane
from apportion_desktop.panels.program.viewer import MOST_BYTES, Span
from apportion_desktop.tasks import run_and_wait
from apportion_desktop.translation import tr
from apportion_desktop.widgets.dialogs import choose_files
from apportion_desktop.widgets.layout import button

# A narrower field holds too few digits to be chosen without the user's say.
_USEFUL_WIDTH = 7


def _read(path: Path) -> bytes:
    try:
        if not path.is_file() or path.stat().st_size > MOST_BYTES:
            message = tr('"{name}" is missing or over {most} MB. Keep the inputs in a small file that it includes.')
            raise InputError(message.format(name=path.name, most=MOST_BYTES // 10**6))
        data = path.read_bytes()
    except OSError as error:
        raise InputError(tr('Could not read "{path}": {why}.').format(path=path, why=error.strerror)) from error
    if looks_binary(data):
        raise InputError(tr('"{name}" is not text. Choose the text file that the solver reads.').format(name=path.name))
    return data


def _nominal(study: Study, item: Input) -> Argument:
    from apportion.analysis.trial import nominal_point

    alone = replace(study, inputs=(item,))
    return arguments(alone, nominal_point(alone)[None])[item.name][0]


class InputsPane(Pane):
    def __init__(self, document: Document) -> None:
        super().__init__(document, tr("Input file"), tr("Make input"))
        self._data = b""
        self._unreadable = ""
        self._templates: tuple[str, ...] | None = None
        self._markers: list[Marker] = []
        self._names: tuple[str, ...] = ()
        self._marker: Marker | None = None
        self._number: Field | None = None
        self._field: Span = (0, 0)
        self.add_button = button(self.tr("Add…"), self._choose, icon="add")
        self.remove_button = button("", self._remove_file, icon="remove")
        self.remove_button.setAccessibleName(self.tr("Take this file out of the model"))
        self.remove_button.setToolTip(self.remove_button.accessibleName())
        self.option.setToolTip(self.tr("For files read by column. Drag over the whole field to set its width."))
        self._lay_out(self.add_button, self.remove_button)
        self.chooser.committed.connect(self._show_other)
        document.study_changed.connect(self.refresh)
        document.problems_changed.connect(self.refresh)
        self.refresh()

    def use_file(self, path: Path) -> None:
        document = self._document
        try:
            names = [marker.name for marker in find_markers(plain(_read(path)), document.study.input_names)]
        except InputError as error:
            self.banner.show_message(str(error))
            return
        given = document.relative_path(path)
        document.edit(self._with_blank_inputs(with_template(document.study, given), names), self.tr("Add a file"))
        self.chooser.set_value(given)
        self._show_other()

    def refresh(self) -> None:
        study = self._document.study
        if (templates := study.model.templates) != self._templates:
            self._templates, place = templates, max(self.chooser.currentIndex(), 0)
            self.chooser.set_choices({name: study.locate(name).name for name in templates})
            self.chooser.setCurrentIndex(min(place, len(templates) - 1))
            self.banner.clear()
        for widget in (self.chooser, self.remove_button, self.viewer.finder):
            widget.setEnabled(bool(templates))
        try:
            self._data, self._unreadable = _read(self._path) if templates else b"", ""
        except InputError as error:
            self._data, self._unreadable = b"", str(error)
        empty = self.tr("Add the text file that the solver reads, or drop it here.")
        self.viewer.setPlaceholderText(self._unreadable or empty)
        text = plain(self._data)
        # A check that brings nothing new leaves a half-typed name alone.
        if not text or (text, study.input_names) != (self.viewer.text, self._names):
            self._markers, self._names = find_markers(text, study.input_names), study.input_names
            self.viewer.show_text(text, keep_place=True)
            self._pick()
        self._offer_strays()

    @property
    def _path(self) -> Path:
        return self._document.study.locate(self.chooser.value())

    def _choose(self) -> None:
        for path in choose_files(self, self.tr("The solver's input files"), self.tr("All files (*)")):
            self.use_file(path)

    def _show_other(self) -> None:
        self.viewer.show_text("")
        self.refresh()
        if self._markers:
            self.viewer.reveal(self._markers[0].start)

    def _remove_file(self) -> None:
        study = self._document.study
        kept = tuple(name for name in study.model.templates if name != self.chooser.value())
        self._document.edit(replace(study, model=replace(study.model, templates=kept)), self.tr("Remove a file"))

    def _pick(self) -> None:
        text, (start, end) = self.viewer.text, self.viewer.selection
        chosen = text[start:end]
        position = start + len(chosen) - len(chosen.lstrip(" ")) if chosen.strip() else start
        self._marker = next((each for each in self._markers if each.start <= position < each.end), None)
        self._number = None if self._marker or "\n" in chosen else number_at(text, position)
        picked: list[Span] = []
        if marker := self._marker:
            picked = [(marker.start, marker.end)]
            known = marker.name in self._document.study.input_names
            hint = self.tr("The input {name} goes here.").format(name=marker.name)
            self._offer(hint=hint, name=None if known else marker.name, drop=known)
        elif found := self._number:
            # Blanks that were selected with the number belong to its field.
            padded = bool(chosen) and chosen.strip(" ") == text[found.start : found.end] != chosen
            self._field = (start, end) if padded else (found.start, found.end)
            picked, width = [self._field], self._field[1] - self._field[0]
            self._offer(name=suggest_name(text, found.start, self._marked_names(), "x"), option=True)
            self.option.setText(self.tr("Fixed width: {width}").format(width=width))
            self.option.setToolTip(self.tr("Always write this many characters, for a file that is read by column"))
            self.option.setChecked(padded or (width >= _USEFUL_WIDTH and in_fixed_columns(text, found)))
        else:
            self._offer(hint=self.tr("Click a number to make it an input.") if text else "")
        self.viewer.highlight([(marker.start, marker.end) for marker in self._markers], picked)

    def _marked_names(self) -> set[str]:
        return {*self._document.study.input_names, *(marker.name for marker in self._markers)}

    def _make(self, name: str) -> None:
        if set(name) & set("{}"):
            raise InputError(self.tr("A name cannot hold braces."))
        study, said = self._document.study, ""
        if marker := self._marker:
            span, width, item = (marker.start, marker.end), marker.width, Input(name=name)
        elif found := self._number:
            fixed = self.option.isChecked()
            span = self._field if fixed else (found.start, found.end)
            width, item = span[1] - span[0] if fixed else None, starting_input(name, found.value)
            said = self._describe_start(name, found, width)
        else:
            return
        if name not in study.input_names:
            study = replace(study, inputs=(*study.inputs, item))
        self._rewrite(study, span, marker_text(name, width), self.tr("Make {name} an input").format(name=name), said)

    def _describe_start(self, name: str, found: Field, width: int | None) -> str:
        if name in self._document.study.input_names:
            said = self.tr("{name} goes here too.")
        elif found.value:
            said = self.tr("{name} starts within 10 % of {value}; set its real spread under Inputs.")
        else:
            said = self.tr("{name} starts as the constant 0; give it a distribution under Inputs.")
        if width is None and in_fixed_columns(self.viewer.text, found):
            said += " " + self.tr("If the solver reads this line by column, undo and drag over the whole field.")
        return said.format(name=name, value=number(found.value, 6))

    def _drop(self) -> None:
        """Put the input's nominal value in the marker's place, and remove the input if that was its last marker."""
        study, marker = self._document.study, self._marker
        if marker is None:
            return
        item = study.inputs[study.input_names.index(marker.name)]
        try:
            value = write_value(item.name, run_and_wait(partial(_nominal, study, item), light=False), marker.width)
            if self._uses(item.name) == 1:
                study = with_inputs(study, (other for other in study.inputs if other is not item))
            said = self.tr("That number is fixed at {value} again.").format(value=value.strip())
            self._rewrite(study, (marker.start, marker.end), value, self.tr("Remove a marker"), said)
        except ApportionError as error:
            self.banner.show_message(str(error))

    def _uses(self, name: str) -> int:
        study = self._document.study
        texts = [*study.model.command, *(plain(_read(study.locate(each))) for each in study.model.templates)]
        return sum(marker.name == name for text in texts for marker in find_markers(text, study.input_names))

    def _rewrite(self, study: Study, span: Span, replacement: str, text: str, said: str) -> None:
        document, path, before = self._document, self._path, self._data
        if _read(path) != before:
            self.refresh()
            raise InputError(self.tr("The file was changed in another program. Point at the number again."))
        after = splice(before, *span, replacement)
        if after == before:
            document.edit(study, text)
        elif is_marked_copy(path):
            edit_with_file(document, study, text, path, before, after)
        else:
            copy, given = new_copy_path(path), self.chooser.value()
            names = tuple(document.relative_path(copy) if each == given else each for each in study.model.templates)
            edit_with_file(
                document, replace(study, model=replace(study.model, templates=names)), text, copy, None, after
            )
            said += " " + self.tr("The markers go in a copy; {name} stays as it is.").format(name=path.name)
        self.refresh()
        self.banner.show_message(said.strip(), "info")

    def _offer_strays(self) -> None:
        known = self._document.study.input_names
        if strays := list(dict.fromkeys(marker.name for marker in self._markers if marker.name not in known)):
            text = self.tr("No input is named {names}. Click a marker to give it another name.")
            action = (self.tr("Add as inputs"), partial(self._adopt, strays))
            self.banner.show_message(text.format(names=listing(strays, last=self.tr("or"))), "warning", action)
        elif not self.banner.button.isHidden():
            self.banner.clear()

    def _adopt(self, names: list[str]) -> None:
        self._document.edit(self._with_blank_inputs(self._document.study, names), self.tr("Add inputs"))

    @staticmethod
    def _with_blank_inputs(study: Study, names: list[str]) -> Study:
        new = (Input(name=name) for name in dict.fromkeys(names) if name not in study.input_names)
        return replace(study, inputs=(*study.inputs, *new))
