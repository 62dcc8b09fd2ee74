"""Asking, in place, how a table is to be read."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from apportion.tables.table import Question
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.labels import without_mnemonic
from apportion_desktop.widgets.layout import button, column, row

TABLE_FILES = "*.csv *.tsv *.txt *.dat *.xlsx *.xlsm *.xlsb *.xls *.ods"

_MOST_BUTTONS = 3


class QuestionBox(QWidget):
    """`answered` carries the setting and its value."""

    answered = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self._key = ""
        self.banner = Banner()
        self.buttons: list[QPushButton] = []
        self.choice = Choice(self.tr("Answer"), {})
        self.choice.setPlaceholderText(self.tr("Choose…"))
        self.choice.committed.connect(self._answer)
        self._answers = row(self.choice, None)
        layout = column(self)
        layout.addWidget(self.banner)
        layout.addLayout(self._answers)
        self.hide()

    def ask(self, question: Question) -> None:
        self._key = question.key or ""
        self.banner.show_message(f"{question.question} {self.tr('Which is meant?')}", "info")
        for old in self.buttons:
            old.hide()
            old.deleteLater()
        few = question.choices if len(question.choices) <= _MOST_BUTTONS else {}
        self.buttons = [button(without_mnemonic(title), partial(self._answer, value)) for value, title in few.items()]
        for place, new in enumerate(self.buttons):
            self._answers.insertWidget(place, new)
        self.choice.set_choices(question.choices)
        self.choice.setVisible(not few)
        self.show()

    def _answer(self, value: str) -> None:
        self.hide()
        self.answered.emit(self._key, value)
