"""A solver: its command, its input files beside the results of a trial run, and the rules that pointing makes."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from apportion_desktop.document import Document
from apportion_desktop.panels.program.command import WordsField
from apportion_desktop.panels.program.inputs import InputsPane
from apportion_desktop.panels.program.outputs import OutputsPane
from apportion_desktop.panels.program.rules import RulesEditor
from apportion_desktop.panels.run_settings import RunSettings, edit_model
from apportion_desktop.widgets.dialogs import choose_file
from apportion_desktop.widgets.fold import Fold
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import MARGIN, button, column, row


class ProgramPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.command = WordsField(self.tr("Command"), placeholder=self.tr("The program and its arguments: ccx job"))
        self.browse_button = button(self.tr("Find the program…"), self._browse)
        self.inputs, self.outputs = InputsPane(document), OutputsPane(document)
        self.settings, self.rules = RunSettings(document), RulesEditor(document)
        more = QWidget()
        inner = column(more)
        inner.addWidget(self.settings)
        inner.addWidget(self.rules)
        self.fold = Fold(self.tr("Reading rules, other files and time limit"), more)
        panes = row(self.inputs, self.outputs)
        panes.setSpacing(MARGIN)
        panes.setStretch(0, 1)
        panes.setStretch(1, 1)
        layout = column(self)
        layout.addLayout(row(PlainLabel(self.tr("Command"), "heading", wrap=False), self.command, self.browse_button))
        layout.addLayout(panes, 1)
        layout.addWidget(self.fold)
        self.setFocusProxy(self.command)
        self._set_command = partial(edit_model, document, "command", self.tr("Edit the command"))
        self.command.committed.connect(self._set_command)
        document.study_changed.connect(self._refresh)
        self._refresh()

    def use_file(self, path: Path) -> None:
        self.inputs.use_file(path)

    def _refresh(self) -> None:
        self.command.set_value(self._document.study.model.command)

    def _browse(self) -> None:
        if path := choose_file(self, self.tr("The program to run"), self.tr("All files (*)")):
            self._set_command((str(path), *self._document.study.model.command[1:]))
