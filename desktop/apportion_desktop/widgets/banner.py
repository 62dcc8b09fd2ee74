"""A message shown in place."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy, QToolButton

from apportion.errors import Problem
from apportion_desktop.icons import icon
from apportion_desktop.widgets.dialogs import show_text
from apportion_desktop.widgets.labels import IconLabel, PlainLabel, plain_tooltip
from apportion_desktop.widgets.layout import GAP, button, row, set_style_property

Level = Literal["error", "warning", "info", "good"]

_MOST_PROBLEMS = _MOST_LINES = 3
_MOST_CHARACTERS = 450


class Banner(QFrame):
    """Hidden while it has nothing to say."""

    def __init__(self, *, closable: bool = False) -> None:
        super().__init__()
        self._action: Callable[[], object] | None = None
        self._icon = IconLabel("info")
        self._label = PlainLabel()
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A long path has nowhere to wrap, and must not widen the window.
        self._label.setMinimumWidth(1)
        self.button = button("", self._act)
        layout = self._row = row(self._icon, self._label, self.button)
        if closable:
            self.close_button = QToolButton()
            self.close_button.setIcon(icon("close"))
            self.close_button.setToolTip(self.tr("Dismiss"))
            self.close_button.setAccessibleName(self.close_button.toolTip())
            self.close_button.clicked.connect(self.clear)
            layout.addWidget(self.close_button)
        layout.setStretch(1, 1)
        layout.setContentsMargins(GAP + 2, GAP - 2, GAP, GAP - 2)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def show_message(
        self, text: str, level: Level = "error", action: tuple[str, Callable[[], object]] | None = None
    ) -> None:
        label, self._action = action or ("", None)
        self.button.setText(label)
        self.button.setVisible(action is not None)
        self._label.setText(text)
        self._icon.set_icon("ok" if level == "good" else level)
        self.setToolTip("")
        set_style_property(self, "level", level)
        self.setVisible(bool(text))

    def show_long_message(self, text: str) -> None:
        """An error that may end with a log: its beginning here, and all of it behind a button."""
        start = "\n".join(text.splitlines()[:_MOST_LINES])[:_MOST_CHARACTERS]
        if start == text.rstrip():
            self.show_message(text)
        else:
            details = partial(show_text, self, self.tr("Details"), text)
            self.show_message(f"{start} …", "error", (self.tr("Show all"), details))

    def add_button(self, extra: QPushButton) -> None:
        self._row.insertWidget(self._row.indexOf(self.button) + 1, extra)

    def show_problems(self, problems: Sequence[Problem]) -> None:
        ordered = sorted(problems, key=lambda problem: not problem.blocking)
        messages = list(dict.fromkeys(problem.message for problem in ordered))
        lines, rest = messages[:_MOST_PROBLEMS], messages[_MOST_PROBLEMS:]
        if rest:
            lines.append(self.tr("And {count} more.").format(count=len(rest)))
        self.show_message("\n".join(lines), "error" if ordered and ordered[0].blocking else "warning")
        self.setToolTip(plain_tooltip("\n".join(rest[:20])))

    def clear(self) -> None:
        self.show_message("")

    def text(self) -> str:
        return self._label.text()

    def _act(self) -> None:
        if self._action:
            self._action()
