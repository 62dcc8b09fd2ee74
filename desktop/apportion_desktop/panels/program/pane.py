"""What the two halves of the program panel share: a file to point in, and a line for naming what was pointed at."""

from abc import abstractmethod

from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QSizePolicy, QWidget

from apportion.errors import InputError
from apportion_desktop.document import Document
from apportion_desktop.panels.program.viewer import Viewer
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel
from apportion_desktop.widgets.layout import button, column, row


class Pane(QWidget):
    def __init__(self, document: Document, title: str, verb: str) -> None:
        super().__init__()
        self._document = document
        self._title = PlainLabel(title, "heading", wrap=False)
        self.chooser = Choice(title, {})
        self.chooser.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.viewer = Viewer(title)
        self.viewer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.banner = Banner(closable=True)
        self.hint = ElidedLabel(role="muted")
        self._name_label = PlainLabel(self.tr("Name"), wrap=False)
        self.name = QLineEdit()
        self.name.setAccessibleName(self.tr("Name for the chosen number"))
        self.option = QCheckBox()
        self.make_button = button(verb, self._submit, primary=True)
        self.drop_button = button(self.tr("Remove"), self._drop, icon="remove")
        self.name.returnPressed.connect(self._submit)
        self.viewer.moved.connect(self._pick)
        self.viewer.pointed.connect(self._start_naming)

    def _lay_out(self, *buttons: QPushButton) -> None:
        top = row(self._title, self.chooser, *buttons, self.viewer.finder)
        top.setStretch(1, 1)
        bottom = QWidget()
        line = row(self.hint, self._name_label, self.name, self.option, self.make_button, self.drop_button)
        line.setStretch(0, 1)
        line.setStretch(2, 1)
        bottom.setLayout(line)
        # The same height whatever it shows, so that the text never moves under the pointer.
        bottom.setFixedHeight(max(self.name.sizeHint().height(), self.drop_button.sizeHint().height()))
        layout = column(self)
        layout.addLayout(top)
        layout.addWidget(self.viewer, 1)
        layout.addWidget(bottom)
        layout.addWidget(self.banner)

    def _offer(self, *, hint: str = "", name: str | None = None, option: bool = False, drop: bool = False) -> None:
        """Show the hint, or with a suggested `name` the controls that make something of the number."""
        self.hint.setText(hint)
        self.hint.setVisible(name is None)
        self.name.setText(name or "")
        for widget in (self._name_label, self.name, self.make_button):
            widget.setVisible(name is not None)
        self.option.setVisible(option)
        self.drop_button.setVisible(drop)

    def _start_naming(self) -> None:
        self._pick()
        if not self.name.isHidden():
            self.name.setFocus()
            self.name.selectAll()

    def _submit(self) -> None:
        try:
            if not (name := self.name.text().strip()):
                raise InputError(self.tr("Type a name for it."))
            self._make(name)
        except InputError as error:
            self.banner.show_message(str(error))
        else:
            self.viewer.setFocus()

    @abstractmethod
    def _pick(self) -> None:
        """Look at what is under the viewer's cursor."""

    @abstractmethod
    def _make(self, name: str) -> None: ...

    @abstractmethod
    def _drop(self) -> None: ...
