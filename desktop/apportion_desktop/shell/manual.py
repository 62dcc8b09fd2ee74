"""The manual, read from the Markdown pages that come with the program."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextFrameFormat,
    QTextLength,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QTextBrowser, QWidget

from apportion_desktop import theme
from apportion_desktop.resources import MANUAL
from apportion_desktop.widgets.layout import MARGIN, button, column, page_layout, resize_within_screen, row

INDEX = "README.md"
_WIDEST_PICTURE = 720


def _read_pages(folder: Path) -> dict[str, str]:
    """The text of each page, in the order that the index names them."""
    pages = {path.name: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.md"))}
    order = [INDEX, *re.findall(r"\]\(([\w-]+\.md)", pages.get(INDEX, "")), *pages]
    return {name: pages[name] for name in order if name in pages}


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(self.tr("Apportion manual"))
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self._pages = _read_pages(MANUAL)
        self._history: list[str] = []
        self.search = QLineEdit(placeholderText=self.tr("Search the manual"), clearButtonEnabled=True)
        self.search.setAccessibleName(self.search.placeholderText())
        self.contents = QListWidget()
        self.contents.setAccessibleName(self.tr("Contents"))
        self.contents.setSpacing(3)
        self.contents.setWordWrap(True)
        self.browser = QTextBrowser(openLinks=False)
        self.browser.setAccessibleName(self.tr("Manual page"))
        self.browser.setSearchPaths([str(MANUAL)])
        self._back = button(self.tr("Back"), self._go_back, icon="left")
        for name, text in self._pages.items():
            item = QListWidgetItem(text.partition("\n")[0].lstrip("# "), self.contents)
            item.setData(Qt.ItemDataRole.UserRole, name)
        self._arrange()
        self.contents.currentItemChanged.connect(self._choose)
        self.browser.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        theme.notifier.changed.connect(self._render)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)

    @property
    def page(self) -> str:
        return self._history[-1] if self._history else ""

    def show_page(self, name: str, anchor: str = "") -> None:
        name = name if name in self._pages else next(iter(self._pages), "")
        if name != self.page:
            self._history.append(name)
        self._render()
        for block in self._blocks():
            if anchor and block.blockFormat().headingLevel() and _anchor(block.text()) == anchor:
                top = self.browser.document().documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(int(top))

    def _arrange(self) -> None:
        side = QWidget()
        side.setFixedWidth(250)
        for widget in (self.search, self.contents, self._back):
            (side.layout() or column(side)).addWidget(widget)
        page_layout(self).addLayout(row(side, self.browser))
        resize_within_screen(self, 1100, 680)

    def _render(self) -> None:
        missing = self.tr("The manual is missing from this installation. Install Apportion again to restore it.")
        self.browser.setMarkdown(self._pages.get(self.page, missing))
        self._dress()
        self._back.setEnabled(len(self._history) > 1)
        if self.page:
            self.contents.setCurrentRow(list(self._pages).index(self.page))

    def _blocks(self) -> list[QTextBlock]:
        document = self.browser.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _dress(self) -> None:
        """Qt sets Markdown tightly and takes no style sheet for it."""
        colours, document = theme.colours(), self.browser.document()
        document.setDocumentMargin(MARGIN)
        batch = QTextCursor(document)
        batch.beginEditBlock()
        for block in self._blocks():
            style = block.blockFormat()
            if style.headingLevel():
                style.setTopMargin(18 if block.blockNumber() else 0)
                style.setBottomMargin(8)
            elif style.nonBreakableLines() or style.hasProperty(style.Property.BlockCodeFence):
                style.setBackground(QColor(colours.raised))
            else:
                style.setLineHeight(120, style.LineHeightTypes.ProportionalHeight.value)
            QTextCursor(block).setBlockFormat(style)
            self._fit_picture(block)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setBorderCollapse(True)
                look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                look.setBorderBrush(QColor(colours.border))
                look.setCellPadding(5)
                look.setWidth(QTextLength(QTextLength.Type.PercentageLength, 100))
                look.setTopMargin(8)
                look.setBottomMargin(8)
                table.setFormat(look)
        batch.endEditBlock()

    def _fit_picture(self, block: QTextBlock) -> None:
        cursor = QTextCursor(block)
        cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
        if block.text() and cursor.charFormat().isImageFormat():
            picture = cursor.charFormat().toImageFormat()
            picture.setWidth(_WIDEST_PICTURE)
            cursor.setCharFormat(picture)

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item and (name := item.data(Qt.ItemDataRole.UserRole)) != self.page:
            self.show_page(name)
            self._find_next()

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        else:
            self.show_page(link.fileName() or self.page, link.fragment())

    def _go_back(self) -> None:
        self._history.pop()
        self._render()

    def _filter(self, words: str) -> None:
        for position, text in enumerate(self._pages.values()):
            self.contents.setRowHidden(position, words.casefold() not in text.casefold())

    def _find_next(self) -> None:
        words = self.search.text()
        if not words or self.browser.find(words):
            return
        holders = [name for name, text in self._pages.items() if words.casefold() in text.casefold()]
        if holders:
            self.show_page(holders[(holders.index(self.page) + 1) % len(holders) if self.page in holders else 0])
            self.browser.find(words)
