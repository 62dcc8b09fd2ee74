"""The first page: say what the model is, or open an example or a recent project."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from apportion.examples import FIRST_EXAMPLE, Example, list_examples
from apportion.study.definition import ModelKind
from apportion_desktop import preferences
from apportion_desktop.icons import application_icon
from apportion_desktop.model.kinds import kind_infos
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.labels import ElidedLabel, IconLabel, PlainLabel, plain_tooltip
from apportion_desktop.widgets.layout import GAP, MARGIN, button, column, row

_MAIN_KINDS: tuple[ModelKind, ...] = ("formula", "workbook", "program", "table")
_WIDTH = 1200


class _Tile(QPushButton):
    """A button whose face is a layout."""

    def __init__(self, role: str, name: str, description: str, slot: Callable[[], object]) -> None:
        super().__init__()
        self.setProperty("role", role)
        self.setAccessibleName(name)
        self.setAccessibleDescription(description)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(lambda: slot())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)

    def sizeHint(self) -> QSize:
        layout = self.layout()
        return layout.minimumSize() if layout else super().sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()


def _card(icon: str, title: str, description: str, slot: Callable[[], object]) -> _Tile:
    card = _Tile("card", title, description, slot)
    heading = row(IconLabel(icon, 26, "accent"), PlainLabel(title, "heading", wrap=False), None)
    layout = column(card)
    layout.setContentsMargins(16, 14, 16, 14)
    layout.addLayout(heading)
    text = PlainLabel(description, "muted")
    text.setAlignment(Qt.AlignmentFlag.AlignTop)
    layout.addWidget(text, 1)
    return card


def _entry(icon: str, title: str, description: str, slot: Callable[[], object], *, wrap: bool = False) -> _Tile:
    entry = _Tile("entry", title, description, slot)
    entry.setToolTip("" if wrap else plain_tooltip(description))
    lines = column()
    lines.setSpacing(1)
    lines.addWidget(ElidedLabel(title))
    lines.addWidget(PlainLabel(description, "muted") if wrap else ElidedLabel(description, "muted"))
    layout = row(IconLabel(icon, 20))
    layout.setContentsMargins(8, 7, 12, 7)
    layout.addLayout(lines, 1)
    entry.setLayout(layout)
    return entry


def _empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


class WelcomePage(QWidget):
    kind_chosen = Signal(str)
    example_chosen = Signal(str)
    file_chosen = Signal(object)
    open_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.kinds: dict[ModelKind, QPushButton] = {}
        self.examples: dict[str, QPushButton] = {}
        self.recent: dict[Path, QPushButton] = {}
        self._example_list, self._recent_list = QGridLayout(), column()
        content = QWidget()
        content.setMaximumWidth(_WIDTH)
        layout = column(content)
        layout.addLayout(self._masthead())
        layout.addSpacing(GAP)
        layout.addWidget(PlainLabel(self.tr("My model is…"), "heading"))
        layout.addLayout(self._kind_grid())
        layout.addSpacing(GAP)
        layout.addLayout(self._lists(), 1)
        centred = row(None, content, None)
        centred.setStretch(1, 100)
        centred.setContentsMargins(MARGIN, MARGIN, MARGIN, MARGIN)
        self.setLayout(centred)
        self.refresh()
        # So that no card starts out looking chosen.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        run_task(self, list_examples, self._show_examples, light=True)

    def refresh(self) -> None:
        _empty(self._recent_list)
        self.recent = {
            path: _entry("chart", path.stem, str(path.parent), partial(self.file_chosen.emit, path))
            for path in preferences.recent_projects()[:5]
        }
        for entry in self.recent.values():
            self._recent_list.addWidget(entry)
        if not self.recent:
            self._recent_list.addWidget(PlainLabel(self.tr("Projects you save will be listed here."), "muted"))

    def _masthead(self) -> QLayout:
        logo = QLabel()
        logo.setPixmap(application_icon().pixmap(52))
        words = column()
        words.setSpacing(2)
        words.addWidget(PlainLabel("Apportion", "title"))
        words.addWidget(PlainLabel(self.tr("Find which uncertain inputs drive your result."), "muted"))
        layout = row(logo)
        layout.addLayout(words, 1)
        return layout

    def _kind_grid(self) -> QLayout:
        grid = QGridLayout()
        grid.setSpacing(GAP)
        for position, (kind, info) in enumerate(kind_infos().items()):
            main = kind in _MAIN_KINDS
            self.kinds[kind] = (_card if main else _entry)(kind, *info, partial(self.kind_chosen.emit, kind))
            if main:
                grid.addWidget(self.kinds[kind], 0, position)
                grid.setColumnStretch(position, 1)
            else:
                grid.addWidget(self.kinds[kind], 1, 2 * (position - len(_MAIN_KINDS)), 1, 2)
        return grid

    def _lists(self) -> QLayout:
        examples = _titled(self.tr("Examples"), self._example_list)
        recent = _titled(self.tr("Recent projects"), self._recent_list)
        recent.addLayout(row(button(self.tr("Open…"), self.open_requested.emit, icon="folder"), None))
        recent.addWidget(
            PlainLabel(self.tr("Or drop a project, a workbook, a table or a solver's file here."), "muted")
        )
        layout = row()
        for part, share in ((examples, 3), (recent, 1)):
            part.addStretch(1)
            layout.addLayout(part, share)
        return layout

    def _show_examples(self, examples: list[Example]) -> None:
        # After the first come the examples that show how to connect a model, then the remaining formulas.
        ordered = sorted(examples, key=lambda example: (example.name != FIRST_EXAMPLE, example.kind == "formula"))
        for position, (name, title, description, kind) in enumerate(ordered):
            self.examples[name] = _entry(
                kind, title or name, description, partial(self.example_chosen.emit, name), wrap=True
            )
            self._example_list.addWidget(self.examples[name], *divmod(position, 2))


def _titled(title: str, entries: QLayout) -> QVBoxLayout:
    entries.setSpacing(0)
    layout = column()
    layout.addWidget(PlainLabel(title, "heading"))
    layout.addLayout(entries)
    return layout
