"""What an editable grid shows and accepts, free of how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal

from apportion_desktop.translation import decimal_mark
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.table import ROOT, AnyIndex, Cell

_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


@dataclass(frozen=True)
class Entry:
    """One cell.

    text: what its editor starts with. shown: what it shows instead, if that differs.
    caption: what the figure means, where that changes from row to row. hint: shown while it is empty.
    number: the value to copy, if it is one. problem: why it is marked; `mild` marks it as a warning.
    """

    text: str = ""
    shown: str = ""
    caption: str = ""
    hint: str = ""
    tip: str = ""
    number: float | None = None
    numeric: bool = False
    choices: tuple[str, ...] = ()
    used: bool = True
    problem: str = ""
    mild: bool = False

    @property
    def copied(self) -> Cell:
        if self.number is not None:
            return self.number
        return self.text.replace(".", decimal_mark()) if self.numeric and self.text.endswith("%") else self.text


UNUSED = Entry(used=False)


class Typed(NamedTuple):
    row: int
    column: int
    text: str


class SheetModel(QAbstractTableModel):
    """Rows of entries, and one spare row after them in which typing adds another."""

    # A remark about the last edit, for the page to show.
    remarked = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.headers: Sequence[str] = ()
        self.count = 0

    def entry(self, row: int, column: int) -> Entry:
        raise NotImplementedError

    def enter(self, typed: Sequence[Typed]) -> None:
        """Take all of `typed` as one edit. Rows from `count` on are new."""
        raise NotImplementedError

    def remove(self, rows: Sequence[int]) -> None:
        raise NotImplementedError

    def paste(self, row: int, column: int, block: list[list[str]]) -> None:
        self.enter(
            [
                Typed(row + down, column + across, text)
                for down, cells in enumerate(block)
                for across, text in enumerate(cells[: len(self.headers) - column])
            ]
        )

    def complaint(self, row: int, column: int, text: str) -> str:
        """What is wrong with `text` while it is being typed."""
        return ""

    def names_in(self, column: int) -> Sequence[str]:
        """The names that this column shows, which must not be shortened to look alike."""
        return ()

    def choice_note(self, column: int, choice: str) -> str:
        """A few words on when to take one of a cell's choices."""
        return ""

    def repeats_down(self, column: int) -> bool:
        """Whether one text may go into this column of several rows."""
        return True

    def show_rows(self, count: int) -> None:
        """Tell the view of new content, without disturbing its selection or an open editor."""
        if count > self.count:
            self.beginInsertRows(ROOT, self.count + 1, count)
            self.count = count
            self.endInsertRows()
        elif count < self.count:
            self.beginRemoveRows(ROOT, count + 1, self.count)
            self.count = count
            self.endRemoveRows()
        self.dataChanged.emit(self.index(0, 0), self.index(count, len(self.headers) - 1))

    def rowCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else self.count + 1

    def columnCount(self, parent: AnyIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headers)

    def flags(self, index: AnyIndex) -> Qt.ItemFlag:
        # Whether a cell is in use is asked only when editing starts: selecting asks for the flags of every cell.
        return _EDITABLE

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self.headers[section] if section < len(self.headers) else None
        return str(section + 1) if section < self.count else ""

    def data(self, index: AnyIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.AccessibleTextRole):
            return None
        entry = self.entry(index.row(), index.column())
        text = entry.shown or entry.text
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tooltip(entry.problem or "\n".join(filter(None, (text if len(text) > 8 else "", entry.tip))))
        return text if role == Qt.ItemDataRole.DisplayRole else f"{entry.caption} {text} {entry.problem}".strip()


def best_match(text: str, choices: Sequence[str]) -> int | None:
    """The position of the choice that `text` names, or else of the first that it begins."""
    wanted, folded = text.strip().casefold(), [choice.casefold() for choice in choices]
    if text in choices:
        return choices.index(text)
    if wanted in folded:
        return folded.index(wanted)
    return next((position for position, choice in enumerate(folded) if wanted and choice.startswith(wanted)), None)
