"""A heading that shows or hides what most users can leave alone."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QToolButton, QWidget

from apportion_desktop.icons import icon
from apportion_desktop.widgets.layout import column


class Fold(QWidget):
    toggled = Signal(bool)

    def __init__(self, title: str, content: QWidget, *, expanded: bool = False) -> None:
        super().__init__()
        self.content = content
        self.header = QToolButton()
        self.header.setProperty("role", "fold")
        self.header.setText(title)
        self.header.setCheckable(True)
        self.header.setChecked(expanded)
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.toggled.connect(self._show)
        layout = column(self)
        layout.addWidget(self.header)
        layout.addWidget(content)
        self._show(expanded)

    def set_expanded(self, expanded: bool) -> None:
        self.header.setChecked(expanded)

    def _show(self, expanded: bool) -> None:
        self.header.setIcon(icon("down" if expanded else "right"))
        self.content.setVisible(expanded)
        self.toggled.emit(expanded)
