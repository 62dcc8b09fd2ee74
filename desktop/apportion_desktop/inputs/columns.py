"""The columns of the inputs grid, and what each cell shows."""

from enum import IntEnum

from apportion.inputs.entry import Way, is_number, ways
from apportion.inputs.families import FAMILIES, LISTS
from apportion_desktop.inputs.row import Row
from apportion_desktop.inputs.sheet_model import UNUSED, Entry
from apportion_desktop.inputs.wording import (
    family_title,
    family_use,
    list_summary,
    slot_caption,
    slot_meaning,
    value_text,
    way_title,
)
from apportion_desktop.translation import tr


class Column(IntEnum):
    NAME = 0
    UNIT = 1
    FAMILY = 2
    WAY = 3
    FIRST = 4
    SECOND = 5
    THIRD = 6
    FOURTH = 7
    LOWER = 8
    UPPER = 9
    GROUP = 10


PARAMETERS = (Column.FIRST, Column.SECOND, Column.THIRD, Column.FOURTH)
CUT_OFFS = {Column.LOWER: "truncate_min", Column.UPPER: "truncate_max"}
FIELDS = {Column.NAME: "name", Column.UNIT: "unit", Column.GROUP: "group"}


def column_titles() -> list[str]:
    parameters = [tr("Parameter {0}").format(number + 1) for number in range(len(PARAMETERS))]
    described = [tr("Name"), tr("Unit"), tr("Distribution"), tr("Given by")]
    return [*described, *parameters, tr("Lower cut-off"), tr("Upper cut-off"), tr("Group")]


def slot_at(way: Way, column: int) -> str | None:
    position = column - Column.FIRST
    return way[position] if column in PARAMETERS and position < len(way) else None


def entry_of(row: Row, column: Column, *, from_table: bool) -> Entry:
    """`from_table` says that a table of runs supplies the values of a `data` input."""
    if column in FIELDS:
        tip = tr("Inputs with the same group also get indices together.") if column == Column.GROUP else ""
        return Entry(getattr(row.item, FIELDS[column]), tip=tip)
    if column == Column.FAMILY:
        families = tuple(map(family_title, FAMILIES))
        return Entry(family_title(row.family), hint=tr("Choose…"), tip=family_use(row.family), choices=families)
    if column in CUT_OFFS:
        value = row.item.parameters.get(CUT_OFFS[column])
        return _figure("", value) if row.truncatable or value is not None else UNUSED
    if column == Column.WAY:
        offered = ways(row.family)
        if len(offered) == 1:
            return UNUSED
        return Entry(way_title(row.way), choices=tuple(map(way_title, offered)))
    if (slot := slot_at(row.way, column)) is None:
        return UNUSED
    hint = tr("from the table") if from_table and row.family == "data" else ""
    hint = tr("equal") if row.family == "discrete" and slot == "weights" else hint
    return _figure(slot, row.values.get(slot), slot_caption(slot), slot_meaning(row.family, slot), hint)


def _figure(slot: str, value: object, caption: str = "", tip: str = "", hint: str = "") -> Entry:
    text = value_text(slot, value)
    # A percentage is copied as one, so that it means the same wherever it is pasted.
    number = float(value) if is_number(value) and "%" not in text else None  # type: ignore[arg-type]
    return Entry(text, list_summary(value), caption, hint, tip, number, numeric=slot not in LISTS)
