"""How each output is found in the solver's files, for those who would rather type it or need a pattern."""

from functools import partial
from itertools import count

from msgspec.structs import replace
from PySide6.QtWidgets import QGridLayout, QWidget

from apportion.study.definition import Output
from apportion_desktop.document import Document
from apportion_desktop.widgets.fields import Choice, NumberField, TextField, mark_invalid
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import GAP, button, column, row


class RulesEditor(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.chooser = Choice(self.tr("Output"), {})
        self.chooser.setMinimumWidth(180)
        self.add_button = button(self.tr("New output"), self._add, icon="add")
        self.remove_button = button(self.tr("Remove output"), self._remove, icon="remove")
        notations = (
            ("decimal", self.tr("Decimal mark"), {".": self.tr("Point"), ",": self.tr("Comma")}),
            ("sign", self.tr("Dash or brackets"), {"minus": self.tr("A minus"), "ignore": self.tr("No minus")}),
            ("suffix", self.tr("Suffix"), {"scale": self.tr("A scale, as in 2.2k"), "unit": self.tr("A unit")}),
        )
        self.choices: dict[str, Choice] = {}
        notation = row()
        for key, title, values in notations:
            choice = self.choices[key] = Choice(title, {None: self.tr("Not stated"), **values})
            choice.committed.connect(partial(self._set, key))
            notation.addWidget(PlainLabel(title, "muted", wrap=False))
            notation.addWidget(choice)
        notation.addStretch()
        self.fields: dict[str, TextField] = {}
        grid = QGridLayout()
        grid.setHorizontalSpacing(GAP)
        entries = (
            ("file", self.tr("File"), self.tr("What it prints"), 3),
            ("after", self.tr("After the text"), self.tr("From the top"), 4),
            ("occurrence", self.tr("Which (-1: last)"), "1", 0),
            ("line", self.tr("Lines down"), "0", 0),
            ("field", self.tr("Number on line"), "1", 0),
            ("lines", self.tr("Points (0: all)"), "1", 0),
            ("pattern", self.tr("Or a pattern"), r"stress = (\S+)", 4),
        )
        for place, (key, title, placeholder, stretch) in enumerate(entries):
            make = TextField if stretch else partial(NumberField, integer=True)
            field = self.fields[key] = make(title, placeholder=placeholder)
            field.committed.connect(partial(self._set, key))
            grid.addWidget(PlainLabel(title, "muted", wrap=False), 0, place)
            grid.addWidget(field, 1, place)
            grid.setColumnStretch(place, stretch or 1)
        layout = column(self)
        layout.addLayout(row(self.chooser, self.add_button, self.remove_button, None))
        layout.addLayout(grid)
        layout.addLayout(notation)
        self.chooser.committed.connect(self._show)
        document.study_changed.connect(self._refresh)
        document.problems_changed.connect(self._mark)
        self._refresh()

    def _refresh(self) -> None:
        names, place = self._document.study.output_names, max(self.chooser.currentIndex(), 0)
        self.chooser.set_choices(dict(enumerate(names)))
        self.chooser.setCurrentIndex(min(place, len(names) - 1))
        self._show()

    def _show(self) -> None:
        outputs = self._document.study.outputs
        output = outputs[self.chooser.currentIndex()] if outputs else Output(name="")
        for key, field in self.fields.items():
            field.set_value(getattr(output, key))
        for key, choice in self.choices.items():
            choice.set_value(getattr(output, key))
        for widget in (self.chooser, self.remove_button, *self.choices.values(), *self.fields.values()):
            widget.setEnabled(bool(outputs))
        self._mark()

    def _mark(self) -> None:
        found = {p.key: p.message for p in self._document.problems_in("outputs") if p.row == self.chooser.value()}
        for key, field in self.fields.items():
            mark_invalid(field, field.complaint or found.get(key, ""))

    def _set(self, key: str, value: str | int | None) -> None:
        outputs, place = list(self._document.study.outputs), self.chooser.currentIndex()
        outputs[place] = replace(outputs[place], **{key: None if value == "" else value})
        self._edit(outputs, self.tr("Edit how {name} is read").format(name=outputs[place].name))

    def _add(self) -> None:
        study = self._document.study
        name = next(f"y{n}" for n in count(1) if f"y{n}" not in study.output_names)
        self._edit([*study.outputs, Output(name=name)], self.tr("Add an output"))
        self.chooser.setCurrentIndex(len(study.outputs))
        self._show()

    def _remove(self) -> None:
        outputs = list(self._document.study.outputs)
        self._edit(outputs, self.tr("Remove {name}").format(name=outputs.pop(self.chooser.currentIndex()).name))

    def _edit(self, outputs: list[Output], text: str) -> None:
        self._document.edit(replace(self._document.study, outputs=tuple(outputs)), text)
