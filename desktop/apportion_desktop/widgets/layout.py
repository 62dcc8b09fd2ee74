"""The spacing and buttons that every page shares."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from apportion_desktop import icons
from apportion_desktop.widgets.labels import PlainLabel

GAP = 10
MARGIN = 20


def column(widget: QWidget | None = None) -> QVBoxLayout:
    layout = QVBoxLayout(widget) if widget else QVBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    return layout


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """Widgets side by side; None is the space that stretches."""
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    for widget in widgets:
        if widget is None:
            layout.addStretch(1)
        else:
            layout.addWidget(widget)
    return layout


def form_layout(widget: QWidget | None = None) -> QFormLayout:
    layout = QFormLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(MARGIN)
    layout.setVerticalSpacing(GAP)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def page_layout(widget: QWidget, title: str = "", hint: str = "") -> QVBoxLayout:
    layout = column(widget)
    layout.setContentsMargins(MARGIN, MARGIN - 4, MARGIN, MARGIN - 4)
    if title:
        layout.addWidget(PlainLabel(title, "title"))
    if hint:
        layout.addWidget(PlainLabel(hint, "muted"))
    return layout


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidgetResizable(True)
    area.setWidget(widget)
    return area


def resize_within_screen(window: QWidget, width: int, height: int) -> None:
    # Less the frame and the title bar, whose size is unknown until the window is shown.
    room = window.screen().availableSize()
    window.resize(min(width, room.width() - 20), min(height, room.height() - 50))


class _Button(QPushButton):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Qt keeps Enter for a dialog's default button, even while another has the focus.
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


def button(text: str, slot: Callable[[], object], *, primary: bool = False, icon: str = "") -> QPushButton:
    made = _Button(text)
    made.setAutoDefault(False)
    made.setProperty("primary", primary)
    if icon:
        made.setIcon(icons.icon(icon, "on_accent" if primary else ""))
    made.clicked.connect(lambda: slot())
    return made


def set_style_property(widget: QWidget, name: str, value: object) -> None:
    """Change a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def _in_layout_order(layout: QLayout, owner: QWidget) -> Iterator[QWidget]:
    # Never `itemAt`: PySide keeps its wrapper after Qt frees the item, and then takes
    # the next object at that address for it.
    children = [*owner.children(), *layout.children()]
    parts = {layout.indexOf(child): child for child in children if isinstance(child, QWidget | QLayout)}
    for position in range(layout.count()):
        part = parts.get(position)
        if isinstance(part, QWidget):
            yield from _in_reading_order(part)
        elif part is not None:
            yield from _in_layout_order(part, owner)


def _takes_tab(widget: QWidget) -> bool:
    return bool(widget.focusPolicy() & Qt.FocusPolicy.TabFocus) and not widget.focusProxy()


def _in_reading_order(widget: QWidget) -> Iterator[QWidget]:
    if isinstance(widget, QScrollArea) and (content := widget.widget()):
        yield from _in_reading_order(content)
    elif isinstance(widget, QSplitter | QTabWidget):
        if isinstance(widget, QTabWidget):
            yield widget.tabBar()
            if corner := widget.cornerWidget():
                yield from _in_reading_order(corner)
        for part in filter(None, map(widget.widget, range(widget.count()))):
            yield from _in_reading_order(part)
    elif (layout := widget.layout()) is not None and not _takes_tab(widget):
        yield from _in_layout_order(layout, widget)
    else:
        # A table may hold controls of its own, in its header or its cells.
        parts = (widget, *widget.findChildren(QWidget))
        yield from (part for part in parts if _takes_tab(part) and part.window() is widget.window())


def order_tabs(root: QWidget) -> None:
    """Make Tab follow the layout of a dialog, not the order in which the widgets happened to be made."""
    for first, second in pairwise(list(_in_reading_order(root))):
        QWidget.setTabOrder(first, second)


def move_focus(root: QWidget, *, forward: bool) -> bool:
    """The same for pages whose controls come and go. Qt's own chain also loops at a container with a focus proxy."""
    stops = [each for each in _in_reading_order(root) if each.isVisible() and each.isEnabled()][:: 1 if forward else -1]
    focused = root.window().focusWidget()
    start = stops.index(focused) + 1 if focused in stops else 0
    for stop in stops[start:] + stops[:start]:
        stop.setFocus(Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason)
        # A table hands the focus on to a control in its current cell, which may be where it came from.
        if root.window().focusWidget() is not focused:
            return True
    return False
