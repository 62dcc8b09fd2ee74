"""One input as the grid shows it, and what typing into each of its cells does."""

import re
from dataclasses import dataclass
from dataclasses import replace as changed
from typing import Any

from msgspec.structs import replace

from apportion.inputs.entry import (
    TOLERANCE,
    Values,
    Way,
    cut_offs,
    is_derived,
    is_number,
    law_part,
    read_slots,
    slots_of,
    way_of,
    ways,
    write_slots,
)
from apportion.inputs.families import FAMILIES
from apportion.study.definition import Input
from apportion_desktop.inputs.wording import family_title, find_family, number_or_text, read_value
from apportion_desktop.translation import tr
from apportion_desktop.widgets.arithmetic import is_plain
from apportion_desktop.widgets.fields import exact_text

_PLUS_MINUS = re.compile(r"(.+?)\s*(?:±|\+/?-)\s*(.+)")


def _is_percentage(text: str) -> bool:
    return "%" in text and is_plain(text)


@dataclass(frozen=True)
class Row:
    """`values` are by slot of `way`. The way is the window's own choice wherever the study cannot record it."""

    item: Input
    way: Way
    values: Values
    remark: str = ""

    @classmethod
    def of(cls, item: Input, earlier: "Row | None" = None) -> "Row":
        """The way of `earlier`, and its figures as they were typed, are kept as long as they describe `item`."""
        if earlier and earlier.item is item and not earlier.remark:
            return earlier
        family, given = item.distribution, law_part(item.parameters)
        if earlier and (earlier.way in ways(family) or earlier.item.distribution == family):
            if earlier.item is item or write_slots(family, earlier.way, earlier.values) == given:
                return cls(item, earlier.way, earlier.values)
            if (values := read_slots(family, earlier.way, given)) is not None:
                return cls(item, earlier.way, values)
        return cls(item, way_of(family, given), slots_of(given))

    @property
    def family(self) -> str:
        return self.item.distribution

    @property
    def blank(self) -> bool:
        return not (self.family or self.values)

    @property
    def truncatable(self) -> bool:
        return self.family not in FAMILIES or FAMILIES[self.family].truncatable

    def with_fields(self, **fields: Any) -> "Row":
        return changed(self, item=replace(self.item, **fields))

    def with_values(self, values: Values, way: Way | None = None) -> "Row":
        way = way or self.way
        values = {slot: values[slot] for slot in way if values.get(slot) not in (None, "", [])}
        parameters = write_slots(self.family, way, values) | cut_offs(self.item.parameters)
        return changed(self, item=replace(self.item, parameters=parameters), way=way, values=values)

    def with_typed(self, slot: str, text: str) -> "Row":
        """Besides a number, a cell takes `100 ± 5 %`, and a standard deviation takes a percentage of the mean."""
        offered = ways(self.family)
        if TOLERANCE in offered and (pair := _PLUS_MINUS.fullmatch(text.strip())):
            centre, reach = number_or_text(pair[1]), number_or_text(pair[2])
            if isinstance(centre, float) and isinstance(reach, float) and centre:
                share = reach if _is_percentage(pair[2]) and not _is_percentage(pair[1]) else reach / abs(centre)
                return self.with_values({"nominal": centre, "tolerance": share}, TOLERANCE)._noting(pair[2], reach)
        value = read_value(slot, text)
        if slot != "std" or not is_number(value):
            return self.with_values(self.values | {slot: value})
        if _is_percentage(text) and self.item.unit != "%" and self.values.get("mean") != 0:
            return self.with_values(self.values | {"cov": value}, (*self.way[:-1], "cov"))
        return self.with_values(self.values | {slot: value})._noting(text, value)

    def _noting(self, text: str, spread: float) -> "Row":
        """Of =200*5% and =15%/3, only the second is meant as a share, and nothing in them says so."""
        if "%" not in text or _is_percentage(text):
            return self
        remark = tr("“{0}” was taken as {1} in the unit of {2}, and not as a share of its mean.")
        return changed(self, remark=remark.format(text.strip(), exact_text(spread), self.item.name))

    def with_cut_off(self, key: str, value: float | str | None) -> "Row":
        others = {name: old for name, old in self.item.parameters.items() if name != key}
        return self.with_fields(parameters=others if value in (None, "") else others | {key: value})

    def with_family(self, text: str) -> "Row":
        """Text that names no family is kept, and so are the parameters."""
        family = find_family(text)
        if family is None or family == self.family:
            return self.with_fields(distribution=family or text.strip())
        offered = ways(family)
        # A mean and spread becomes the bounds of a law that has them, unless it was the user's own choice for one.
        stays = self.way in offered and (is_derived(self.family, self.way) or not is_derived(family, self.way))
        return self._converted(family, self.way if stays else offered[0])

    def with_way(self, way: Way) -> "Row":
        return self if way == self.way else self._converted(self.family, way)

    def _converted(self, family: str, way: Way) -> "Row":
        # Figures typed before any family was chosen are read as those of a normal law.
        source = self.family if self.family in FAMILIES else "normal"
        parameters, kept = self.item.parameters, True
        if parameters and family in FAMILIES:
            from apportion.inputs.conversion import convert

            parameters, kept = convert(source, parameters, family, way)
        item = replace(self.item, distribution=family, parameters=parameters)
        row = Row.of(item, Row(self.item, way, self.values))
        if row.way != way and (values := read_slots(family, way, parameters)) is not None:
            row = Row(item, way, values)
        if not law_part(parameters) and TOLERANCE in ways(family) and (centre := self._centre()) is not None:
            way = way if is_derived(family, way) else TOLERANCE
            row = Row(item, way, {way[0]: centre})
        remark = tr("{0} cannot have the earlier mean and spread of {1}. Check its new values.")
        return changed(row, remark="" if kept else remark.format(family_title(family), item.name))

    def _centre(self) -> float | None:
        """The one figure of a constant or of an unfinished law, which becomes the centre of its new law."""
        return next((self.values[slot] for slot in ("value", "mean", "nominal") if slot in self.values), None)
