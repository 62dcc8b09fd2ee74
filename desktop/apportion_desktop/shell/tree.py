"""The project tree, which is also the workflow: each node shows its state, and a blocked one says why."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QColor, QContextMenuEvent, QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QMenu, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from apportion_desktop.icons import paint_icon
from apportion_desktop.theme import colours
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.table import AnyIndex

_KEY = Qt.ItemDataRole.UserRole
_ICON, _TEXT_LEFT = 18, 42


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
        return QSize(100, 2 * line + 16 if node and node.detail else line + (16 if node and node.state else 11))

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
        text = area.adjusted(_TEXT_LEFT, 0, -12, 0)
        font = QFont(self._tree.font())
        if node.detail:
            line = self._tree.fontMetrics().height()
            colour = {"error": theme.error, "warning": theme.warning, "stale": theme.warning}.get(
                node.state, theme.muted
            )
            _draw_line(painter, text.adjusted(0, line + 2, 0, 0), node.detail, font, colour)
            text.adjust(0, 0, 0, -line - 1)
        font.setWeight(QFont.Weight.DemiBold if node.state else QFont.Weight.Normal)
        _draw_line(painter, text, node.title, font, theme.text if node.enabled else theme.muted)
        painter.restore()


def _draw_line(painter: QPainter, area: QRect, text: str, font: QFont, colour: str) -> None:
    painter.setFont(font)
    painter.setPen(QColor(colour))
    shown = QFontMetrics(font).elidedText(text.replace("\n", " "), Qt.TextElideMode.ElideRight, area.width())
    painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, shown)


class ProjectTree(QTreeWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.nodes: dict[str, Node] = {}
        self.current_key = ""
        self.result_actions: list[QAction] = []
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
        self.viewport().update()

    def area_of(self, key: str) -> QRect:
        self.scrollToItem(self._items[key])
        return self.visualItemRect(self._items[key])

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        item = self.itemAt(event.pos()) if by_mouse else self.currentItem()
        result, _, _ = (item.data(0, _KEY) if item else "").rpartition("/")
        if result and int(result) > 0:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addActions(self.result_actions)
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
