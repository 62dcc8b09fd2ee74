"""The project tree, which is also the workflow: each node shows its state, and a blocked one says why."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QFont, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from apportion_desktop.icons import paint_icon
from apportion_desktop.theme import colours
from apportion_desktop.translation import tr
from apportion_desktop.widgets.fields import TextField
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.table import AnyIndex

_KEY = Qt.ItemDataRole.UserRole
_ICON, _TEXT_LEFT, _TEXT_RIGHT = 18, 42, 12
_TITLE_MARGIN = 11
# A reason needs more room than a count.
_MOST_LINES = {"error": 3, "warning": 2}


@dataclass(frozen=True)
class Node:
    """`state` names an icon. A node without one is a page of the result above it."""

    key: str
    title: str
    state: str = ""
    detail: str = ""
    children: tuple["Node", ...] = ()
    enabled: bool = True


class _NodePainter(QStyledItemDelegate):
    def __init__(self, tree: "ProjectTree") -> None:
        super().__init__(tree)
        self._tree = tree

    def sizeHint(self, option: QStyleOptionViewItem, index: AnyIndex) -> QSize:
        line = self._tree.fontMetrics().height()
        node = self._tree.nodes.get(index.data(_KEY))
        if node is None or not node.state:
            return QSize(100, line + 10)
        return QSize(100, (1 + len(self._detail_lines(node))) * line + 16)

    def _detail_lines(self, node: Node) -> list[str]:
        """The last line holds all that is left, and is cut when drawn."""
        metrics, room = self._tree.fontMetrics(), self._tree.viewport().width() - _TEXT_LEFT - _TEXT_RIGHT
        lines: list[str] = []
        for word in node.detail.split()[:50]:
            full = len(lines) == _MOST_LINES.get(node.state, 1)
            if lines and (full or metrics.horizontalAdvance(f"{lines[-1]} {word}") <= room):
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: AnyIndex) -> None:
        node, theme, area = self._tree.nodes[index.data(_KEY)], colours(), option.rect
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        selected = node.key == self._tree.current_key
        if selected or (option.state & QStyle.StateFlag.State_MouseOver and node.enabled and not node.children):
            painter.setPen(QColor(theme.accent) if selected and self._tree.hasFocus() else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.selection if selected else theme.grid))
            painter.drawRoundedRect(area.toRectF().adjusted(6.5, 1.5, -6.5, -1.5), 6, 6)
        if node.state:
            paint_icon(painter, QRect(area.left() + 15, area.center().y() - _ICON // 2 + 1, _ICON, _ICON), node.state)
        font, line, details = QFont(self._tree.font()), self._tree.fontMetrics().height(), self._detail_lines(node)
        top = area.top() + (area.height() - (1 + len(details)) * line) // 2
        text = QRect(area.left() + _TEXT_LEFT, top, area.width() - _TEXT_LEFT - _TEXT_RIGHT, line)
        colour = {"error": theme.error, "warning": theme.warning, "stale": theme.warning}.get(node.state, theme.muted)
        for number, detail in enumerate(details, start=1):
            _draw_line(painter, text.translated(0, number * line + 1), detail, font, colour)
        font.setWeight(QFont.Weight.DemiBold if node.state else QFont.Weight.Normal)
        _draw_line(painter, text, node.title, font, theme.text if node.enabled else theme.muted)
        painter.restore()


def _draw_line(painter: QPainter, area: QRect, text: str, font: QFont, colour: str) -> None:
    painter.setFont(font)
    painter.setPen(QColor(colour))
    shown = QFontMetrics(font).elidedText(text.replace("\n", " "), Qt.TextElideMode.ElideRight, area.width())
    painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, shown)


class ProjectTree(QTreeWidget):
    """Its actions make the context menu of a result."""

    chosen = Signal(str)
    clicked_on = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.nodes: dict[str, Node] = {}
        self.current_key = ""
        self._items: dict[str, QTreeWidgetItem] = {}
        self.setObjectName("tree")
        self.setAccessibleName(self.tr("Project"))
        self.setHeaderHidden(True)
        self.setIndentation(0)
        self.setMouseTracking(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.setItemDelegate(_NodePainter(self))
        self.currentItemChanged.connect(self._choose)
        self.clicked.connect(lambda index: self.clicked_on.emit(index.data(_KEY)))

    def show_nodes(self, nodes: Sequence[Node], current: str) -> None:
        flat = {each.key: each for node in nodes for each in (node, *node.children)}
        moved, self.current_key = current != self.current_key, current
        with QSignalBlocker(self):
            rebuild, self.nodes = list(flat) != list(self.nodes), flat
            if rebuild:
                self._rebuild()
            for key, node in flat.items():
                self._items[key].setText(0, node.title)
                # An open result is only a heading, which the arrow keys pass over.
                choosable = node.enabled and not node.children
                self._items[key].setFlags(Qt.ItemFlag.ItemIsEnabled if choosable else Qt.ItemFlag.NoItemFlags)
                self._items[key].setToolTip(0, plain_tooltip(f"{node.title}\n{node.detail}" if node.detail else ""))
                self._items[key].setData(0, Qt.ItemDataRole.AccessibleDescriptionRole, node.detail)
            if (moved or rebuild) and current in self._items:
                self.setCurrentItem(self._items[current])
        self.scheduleDelayedItemsLayout()
        self.viewport().update()

    def area_of(self, key: str) -> QRect:
        self.scrollToItem(self._items[key])
        return self.visualItemRect(self._items[key])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.scheduleDelayedItemsLayout()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        item = self.itemAt(event.pos()) if by_mouse else self.currentItem()
        result, _, _ = (item.data(0, _KEY) if item else "").rpartition("/")
        if result and int(result) > 0:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addActions(self.actions())
            menu.popup(event.globalPos())

    def _rebuild(self) -> None:
        position = self.verticalScrollBar().value()
        self.clear()
        self._items = {key: QTreeWidgetItem() for key in self.nodes}
        for key, item in self._items.items():
            item.setData(0, _KEY, key)
        # Pages are not child items, which Qt would disable together with their heading.
        self.addTopLevelItems(list(self._items.values()))
        self.verticalScrollBar().setValue(position)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self.chosen.emit(item.data(0, _KEY))


class TitleField(TextField):
    """The heading of the tree. At rest, a long title ends in an ellipsis."""

    def __init__(self) -> None:
        super().__init__(tr("Title of the study"), placeholder=tr("Untitled study"))
        self.setObjectName("title")
        self.textChanged.connect(lambda text: self.setToolTip(plain_tooltip(text)))

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.rect().adjusted(_TITLE_MARGIN, 0, -_TITLE_MARGIN, 0)
        if self.hasFocus() or self.fontMetrics().horizontalAdvance(self.text()) <= area.width():
            super().paintEvent(event)
        else:
            with QPainter(self) as painter:
                _draw_line(painter, area, self.text(), self.font(), colours().text)
