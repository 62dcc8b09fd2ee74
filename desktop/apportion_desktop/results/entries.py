"""Indices as the bars of a chart and the rows of a table."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from apportion import phrases
from apportion.arrays import Floats
from apportion.result.catalogue import INDICES, index_title
from apportion.result.findings import Index, Indices
from apportion.result.result import Result
from apportion_desktop.charts.bars import Bars
from apportion_desktop.results.table import ResultTable
from apportion_desktop.translation import tr
from apportion_desktop.widgets.table import Cell

_UNDEFINED = Index(None)


def share_text(value: float | None) -> str:
    if value is None:
        return phrases.UNDEFINED
    return f"{round(value, 3) + 0.0:.3f}" if abs(value) < 1000 else phrases.number(value)


class Series(NamedTuple):
    """One kind of index over some names. `share` shows it with three decimals.

    One that is not the page's `own` is there for comparison, and a table leaves out its interval.
    """

    title: str
    colour: str
    entries: dict[str, Index]
    share: bool = True
    own: bool = True

    def text(self, value: float | None) -> str:
        return share_text(value) if self.share else phrases.number(value)

    def values(self, names: Sequence[str]) -> Floats:
        return np.array([self.entries.get(name, _UNDEFINED).value for name in names], dtype=float)

    def bars(self, names: Sequence[str], *, faint: bool = False) -> Bars:
        found = [self.entries.get(name, _UNDEFINED) for name in names]
        numbers = np.array([(index.value, index.low, index.high) for index in found], dtype=float).reshape(-1, 3)
        texts = [self.text(index.value) for index in found]
        return Bars(self.title, self.colour, numbers[:, 0], numbers[:, 1], numbers[:, 2], texts, faint)

    @property
    def defined(self) -> bool:
        return any(index.value is not None for index in self.entries.values())


def series_of(result: Result, indices: Indices, keys: Sequence[str]) -> list[Series]:
    return [
        Series(tr(index_title(key, dependent=result.dependent)), INDICES[key].colour, indices[key], INDICES[key].share)
        for key in keys
        if indices.get(key)
    ]


def members(name: str, inputs: Collection[str]) -> tuple[str, ...]:
    """The inputs of the set "a:b", whose own names may hold a colon; empty if it is no such set."""
    for at in (position for position, letter in enumerate(name) if letter == ":" and name[:position] in inputs):
        rest = name[at + 1 :]
        if others := (rest,) if rest in inputs else members(rest, inputs):
            return name[:at], *others
    return ()


def fill_table(
    table: ResultTable,
    heading: str,
    names: Sequence[str],
    series: Sequence[Series],
    *,
    intervals: bool = True,
    sets_of: Collection[str] = (),
) -> None:
    """A column for each series, followed by the ends of its interval if it has any.

    Names that are sets of the inputs `sets_of` take two columns, so that a long name cannot hide its partner.
    """
    headers: list[str] = [heading]
    columns: list[Sequence[Cell]] = [names]
    if sets_of:
        sets = [members(name, sets_of) or (name,) for name in names]
        headers, columns = [heading, tr("With")], [[each[0] for each in sets], [", ".join(each[1:]) for each in sets]]
    formats: dict[int, Callable[[float], str]] = {}
    ends: list[int] = []
    for each in series:
        found = [each.entries.get(name, _UNDEFINED) for name in names]
        fields = {"value": each.title}
        if intervals and each.own and any(index.low is not None for index in found):
            fields |= {"low": tr("95 % low"), "high": tr("95 % high")}
        for field, title in fields.items():
            formats[len(headers)] = each.text
            ends += [] if field == "value" else [len(headers)]
            headers.append(title)
            columns.append([getattr(index, field) for index in found])
    table.set_rows(headers, zip(*columns, strict=True), formats, ends)


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def inputs_by_rank(result: Result, ranking: Sequence[str]) -> list[str]:
    """Every input: those ranked, then the rest in the order of the study."""
    return list(dict.fromkeys([*ranking, *(item.name for item in result.inputs)]))


def without_fixed(result: Result, names: Sequence[str]) -> list[str]:
    """An input that had one value in every run needs no bar, line or slider."""
    fixed = {item.name for item in result.inputs if not item.sampled_min < item.sampled_max}
    return [name for name in names if name not in fixed]


def run_name(result: Result, row: int) -> str:
    return tr("Run {0}").format(int(result.runs.numbers[row]))
