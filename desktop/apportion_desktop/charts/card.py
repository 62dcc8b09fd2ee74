"""A chart in a frame, with its title and the buttons that copy and save it."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

from apportion_desktop.charts.base import Chart
from apportion_desktop.charts.legend import ink
from apportion_desktop.icons import icon
from apportion_desktop.widgets.labels import ElidedLabel
from apportion_desktop.widgets.layout import GAP, column, row, scrolling


class ChartCard(QWidget):
    """A chart that needs more height than the card has scrolls inside it."""

    def __init__(self, chart: Chart, title: str = "") -> None:
        super().__init__()
        self._chart, self.title = chart, ElidedLabel("", "muted")
        self.set_title(title)
        copy, *saves = chart.actions()
        self.copy_button = self._button("copy", self.tr("Copy the chart"))
        self.copy_button.clicked.connect(copy.trigger)
        self.save_button = self._button("save", self.tr("Save the chart as PNG or SVG"))
        self._menu = QMenu(self)
        self._menu.addActions(saves)
        self.save_button.clicked.connect(self._offer_formats)
        self.header = row(self.title, self.copy_button, self.save_button)
        self.header.setStretch(0, 1)
        self.header.setSpacing(0)
        self.header.setContentsMargins(GAP, 2, 2, 0)
        area = scrolling(chart)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = column(self)
        layout.setContentsMargins(1, 1, 1, 1)
        layout.setSpacing(0)
        layout.addLayout(self.header)
        layout.addWidget(area)
        self.setMinimumSize(240, 170)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def set_title(self, title: str, *, follows_table: bool = False) -> None:
        self._chart.caption = title or self._chart.accessibleName()
        self.title.setText(self.tr("{0} (choose an input in the table)").format(title) if follows_table else title)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(ink("border"))
            painter.drawRect(QRectF(self.rect()).adjusted(0, 0, -1, -1))

    def _button(self, picture: str, name: str) -> QToolButton:
        button = QToolButton()
        button.setIcon(icon(picture))
        button.setToolTip(name)
        button.setAccessibleName(name)
        return button

    def _offer_formats(self) -> None:
        self._menu.popup(self.save_button.mapToGlobal(self.save_button.rect().bottomLeft()))
