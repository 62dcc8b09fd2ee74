"""A table as it was understood."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from apportion.arrays import Floats, Ints
from apportion.errors import InputError, Notice
from apportion.phrases import did_you_mean, listing
from apportion.tables.cells import MISFIT, UNSAVED, is_date, is_missing, tidy

ColumnKind = Literal["number", "text", "date", "empty"]
Texts = NDArray[np.object_]


class Question(InputError):
    """A file can be read in several ways. `choices` describes each value that the setting `key` can take."""

    def __init__(self, question: str, key: str, choices: dict[str, str]) -> None:
        answers = listing((f'"{value}"' for value in choices), last="or")
        super().__init__(f"{question} Set {key} to {answers}.", key)
        self.question, self.choices = question, choices


def reading_notice(message: str) -> Notice:
    return Notice("table-reading", message)


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` is as written, such as "F [kN]"; `name` is distinct in its table, and has no unit.

    A cell is in `numbers`, or else NaN there and in `texts`, where a blank is "".
    """

    name: str
    heading: str
    unit: str
    numbers: Floats
    texts: Texts

    @cached_property
    def words(self) -> Counter[str]:
        """How often each text occurs, but for those that mean "no value"."""
        counts = Counter(self.texts[np.isnan(self.numbers)].tolist())
        return Counter({text: count for text, count in counts.items() if not is_missing(text)})

    @cached_property
    def kind(self) -> ColumnKind:
        numbers, words = int(np.isfinite(self.numbers).sum()), self.words.total()
        if numbers >= words:
            return "number" if numbers else "empty"
        return "date" if 2 * sum(count for text, count in self.words.items() if is_date(text)) > words else "text"

    def shown(self, row: int) -> str:
        return tidy(self.numbers[row]) if np.isfinite(self.numbers[row]) else self.texts[row]

    def lacks_value(self, row: int) -> bool:
        return is_missing(self.shown(row)) if self.kind == "text" else bool(np.isnan(self.numbers[row]))

    def fault(self, row: int) -> str:
        """Why a cell gives no value."""
        text = self.shown(row)
        if text == MISFIT:
            return "The row does not have as many cells as the header."
        if text == UNSAVED:
            return f'"{self.name}" holds a formula with no saved value. Open the workbook in Excel and save it again.'
        return f'"{self.name}" holds "{text[:60]}" instead of a value.' if text else f'"{self.name}" is blank.'


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are the numbers that a spreadsheet shows beside the rows. `description` says how the file was read."""

    name: str
    columns: tuple[Column, ...]
    rows: Ints
    notices: tuple[Notice, ...] = ()
    description: str = ""
    sheet: str | None = None
    sheets: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def _index(self) -> list[dict[str, list[Column]]]:
        exact: dict[str, list[Column]] = {}
        folded: dict[str, list[Column]] = {}
        for column in self.columns:
            for key in {column.name, column.heading}:
                exact.setdefault(key, []).append(column)
            for key in {column.name.casefold(), column.heading.casefold()}:
                folded.setdefault(key, []).append(column)
        return [exact, folded]

    def matches(self, name: str) -> list[Column]:
        """The columns called `name`; letter case counts only if it tells columns apart."""
        exact, folded = self._index
        return exact.get(tidy(name)) or folded.get(tidy(name).casefold(), [])

    def find(self, name: str) -> Column:
        found = self.matches(name)
        if len(found) == 1:
            return found[0]
        names = [column.name for column in found or self.columns]
        quoted = listing(f'"{other}"' for other in names)
        if found:
            raise InputError(f'In {self.name}, "{name}" could be any of {quoted}. Name one of those.', "column")
        raise InputError(f'{self.name} has no column "{name}". It has {quoted}.{did_you_mean(name, names)}', "column")
