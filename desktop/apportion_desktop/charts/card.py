"""A chart in a frame, with its title and the buttons that copy and save it."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

from apportion_desktop.charts.base import Chart
from apportion_desktop.charts.legend import ink
from apportion_desktop.charts.names import elided
from apportion_desktop.icons import icon
from apportion_desktop.widgets.labels import ElidedLabel
from apportion_desktop.widgets.layout import GAP, column, row, scrolling


def tool_button(picture: str, name: str, slot: Callable[[], object]) -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(picture))
    button.setToolTip(name)
    button.setAccessibleName(name)
    button.clicked.connect(lambda: slot())
    return button


class _Title(ElidedLabel):
    """Where room is short the hint goes first, and then the middle, as the end says what is drawn."""

    hint = ""

    def shown(self) -> str:
        whole = self.fontMetrics().horizontalAdvance(self.text()) <= self.width()
        return (
            self.text()
            if whole
            else elided(self.text().removesuffix(self.hint), QFontMetricsF(self.font()), self.width())
        )


class ChartCard(QWidget):
    """A chart that needs more height than the card has scrolls inside it."""

    def __init__(self, chart: Chart, title: str = "") -> None:
        super().__init__()
        self._chart, self.title = chart, _Title("", "muted")
        self._warning = ""
        self.set_title(title)
        copy, *saves = chart.actions()
        self.copy_button = tool_button("copy", self.tr("Copy the chart"), copy.trigger)
        self.save_button = tool_button("save", self.tr("Save the chart as PNG or SVG"), self._offer_formats)
        self._menu = QMenu(self)
        self._menu.addActions(saves)
        self.header = row(self.title, self.copy_button, self.save_button)
        self.header.setStretch(0, 1)
        self.header.setSpacing(0)
        self.header.setContentsMargins(GAP, 2, 2, 0)
        area = self._area = scrolling(chart)
        chart.needs_in_view.connect(self._reveal)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = column(self)
        layout.setContentsMargins(1, 1, 1, 1)
        layout.setSpacing(0)
        layout.addLayout(self.header)
        layout.addWidget(area)
        self.setMinimumSize(240, 170)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def set_title(self, title: str, *, follows_table: bool = False) -> None:
        self._title, self._follows_table = title, follows_table
        self._chart.caption = f"{self._warning} {title or self._chart.accessibleName()}".strip()
        hint = self.title.hint = self.tr("(choose an input in the table)") if follows_table else ""
        self.title.setText(f"{self._warning} {title} {hint}".strip())

    def set_warning(self, warning: str) -> None:
        """It leads the title, so that a copy of the chart carries it too."""
        self._warning = warning
        self.set_title(self._title, follows_table=self._follows_table)

    def offer_table(self, copy_table: Callable[[], object]) -> None:
        self.table_button = tool_button("table", self.tr("Copy the table, to paste into Excel"), copy_table)
        self.header.insertWidget(self.header.indexOf(self.copy_button), self.table_button)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            # A stroked frame loses sides at fractional screen scales.
            painter.fillRect(self.rect(), ink("border"))
            painter.fillRect(self.rect().adjusted(1, 1, -1, -1), ink("surface"))

    def _offer_formats(self) -> None:
        self._menu.popup(self.save_button.mapToGlobal(self.save_button.rect().bottomLeft()))

    def _reveal(self, y: int) -> None:
        self._area.ensureVisible(0, y, 0, 24)
