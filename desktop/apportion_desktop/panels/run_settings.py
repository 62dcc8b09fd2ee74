"""What a program and a Python function both take: further files, and a time limit."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from apportion_desktop.document import Document
from apportion_desktop.panels.program.command import WordsField
from apportion_desktop.widgets.dialogs import choose_files
from apportion_desktop.widgets.fields import NumberField
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import button, row


def edit_model(document: Document, key: str, text: str, value: object) -> None:
    study = document.study
    document.edit(replace(study, model=replace(study.model, **{key: value})), text)


class RunSettings(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.files = WordsField(self.tr("Other files"), placeholder=self.tr("Files or folders that every run reads"))
        self.add_button = button(self.tr("Add files…"), self._add)
        self.timeout = NumberField(self.tr("Time limit in seconds"), placeholder=self.tr("None"))
        self.timeout.setFixedWidth(80)
        self.label = PlainLabel(self.tr("Other files"), wrap=False)
        limit = PlainLabel(self.tr("Time limit (s)"), wrap=False)
        self.setLayout(row(self.label, self.files, self.add_button, limit, self.timeout))
        self.files.committed.connect(partial(edit_model, document, "files", self.tr("Edit the other files")))
        self.timeout.committed.connect(partial(edit_model, document, "timeout", self.tr("Edit the time limit")))
        document.study_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.files.set_value(self._document.study.model.files)
        self.timeout.set_value(self._document.study.model.timeout)

    def _add(self) -> None:
        document = self._document
        chosen = choose_files(self, self.tr("Files that every run reads"), self.tr("All files (*)"))
        files = dict.fromkeys((*document.study.model.files, *map(document.relative_path, chosen)))
        edit_model(document, "files", self.tr("Add files"), tuple(files))
