"""The lists of one input, such as its values and weights or its percentiles, as a sheet."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QObject

from apportion.inputs.entry import is_number, is_percentile
from apportion.inputs.families import LISTS
from apportion_desktop.inputs.grid_model import InputRows
from apportion_desktop.inputs.row import Row
from apportion_desktop.inputs.sheet_model import UNUSED, Entry, SheetModel, Typed
from apportion_desktop.inputs.wording import list_item, number_complaint, number_or_text, slot_caption, value_text


def has_lists(row: Row) -> bool:
    return row.way[0] in LISTS or is_percentile(row.way[-1])


class ListRows(SheetModel):
    def __init__(self, parent: QObject, inputs: InputRows) -> None:
        super().__init__(parent)
        self._inputs, self._at = inputs, 0
        self._row: Row | None = None
        self._lists: list[list[Any]] = []

    def show_input(self, at: int) -> None:
        row = self._inputs.rows[at]
        self._at, self._row = at, row
        if self._percentiles:
            levels = [slot for slot in row.way if is_percentile(slot)]
            headers = [self.tr("Percent below"), self.tr("Value")]
            self._lists = [[list_item(slot[:-1]) for slot in levels], [row.values.get(slot, "") for slot in levels]]
        else:
            headers = [slot_caption(slot).capitalize() for slot in row.way]
            found = (row.values.get(slot, []) for slot in row.way)
            self._lists = [list(values) if isinstance(values, list | tuple) else [values] for values in found]
        if headers != self.headers:
            self.beginResetModel()
            self.headers, self.count = headers, 0
            self.endResetModel()
        self.show_rows(max(map(len, self._lists)))

    @property
    def _percentiles(self) -> bool:
        return self._row is not None and is_percentile(self._row.way[-1])

    def entry(self, row: int, column: int) -> Entry:
        if column >= len(self._lists):
            return UNUSED
        value = self._lists[column][row] if row < len(self._lists[column]) else ""
        text = value_text("", value)
        hint = self.tr("Type or paste…") if row == self.count and column == 0 else ""
        number = float(value) if is_number(value) else None
        problem = "" if number is not None else self.complaint(row, column, text)
        return Entry(text, hint=hint, number=number, numeric=number is not None, problem=problem)

    def complaint(self, row: int, column: int, text: str) -> str:
        labels_allowed = self._row is not None and self._row.family == "discrete" and column == 0
        return "" if labels_allowed else number_complaint(text, self._slot(column))

    def _slot(self, column: int) -> str:
        return "" if self._row is None or self._percentiles else self._row.way[column]

    def paste(self, row: int, column: int, block: list[list[str]]) -> None:
        """A heading above a column of numbers is left out."""
        texts = [[isinstance(number_or_text(cell, "values"), str) for cell in cells] for cells in block[:2]]
        headed = len(block) > 1 and all(texts[0]) and not all(texts[1])
        super().paste(row, column, block[1:] if headed else block)

    def enter(self, typed: Sequence[Typed]) -> None:
        lists = [list(values) for values in self._lists]
        for row, column, text in typed:
            lists[column] += [""] * (row + 1 - len(lists[column]))
            level = self._percentiles and column == 0
            lists[column][row] = list_item(text.removesuffix("%") if level else text, self._slot(column))
        self._store(lists)

    def remove(self, rows: Sequence[int]) -> None:
        gone = set(rows)
        self._store([[value for row, value in enumerate(values) if row not in gone] for values in self._lists])

    def _store(self, lists: list[list[Any]]) -> None:
        assert self._row is not None
        row = self._row
        for values in lists:
            while values and values[-1] == "":
                values.pop()
        if self._percentiles:
            levels = [f"{value_text('', level)}%" for level in lists[0] + [""] * (len(lists[1]) - len(lists[0]))]
            way = (*(slot for slot in row.way if not is_percentile(slot)), *dict.fromkeys(levels or ["5%", "95%"]))
            row = row.with_values(row.values | dict.fromkeys(levels) | dict(zip(levels, lists[1], strict=False)), way)
        else:
            row = row.with_values(dict(zip(row.way, lists, strict=True)))
        self._inputs.update_rows([self._at], lambda _: row, self.tr("Edit {0}").format(row.item.name))
