"""One edit of the inputs grid, which may touch many cells and add rows."""

from collections import Counter
from collections.abc import Sequence

from apportion.inputs.entry import ways
from apportion.inputs.families import LISTS
from apportion.limits import MAX_INPUTS
from apportion.models.formula.tokens import canonical
from apportion.phrases import listing
from apportion.study.definition import Input, Study
from apportion_desktop.inputs.columns import CUT_OFFS, FIELDS, PARAMETERS, Column, slot_at
from apportion_desktop.inputs.pasting import Record, has_figures, likely_family, named_slots, way_with
from apportion_desktop.inputs.renaming import formula_words
from apportion_desktop.inputs.row import Row
from apportion_desktop.inputs.wording import find_family, find_way, number_or_text, read_value, way_title
from apportion_desktop.translation import tr

# By row and column: text that the study cannot take, and why.
Refusals = dict[tuple[int, int], tuple[str, str]]


class Change:
    """`rows` start as those shown, and end as those to show."""

    def __init__(self, study: Study, rows: Sequence[Row]) -> None:
        self._study, self.rows = study, list(rows)
        self.refused: Refusals = {}
        self.remarks: list[str] = []
        self._spare: list[str] = []

    def by_row(self, records: dict[int, Record]) -> None:
        for at, record in records.items():
            self._apply(at, record)
        self._finish()

    def by_name(self, records: Sequence[Record]) -> None:
        """Each record goes to the input of its name, or to a new one, whatever the order of the rows."""
        for record in records:
            name, names = record.get(Column.NAME, "").strip(), [canonical(row.item.name) for row in self.rows]
            if name:
                self._apply(names.index(canonical(name)) if canonical(name) in names else len(names), record)
            else:
                self._spare += [text for text in record.values() if text]
        self._finish()

    def _apply(self, at: int, record: Record) -> None:
        if at >= len(self.rows):
            if not record.get(Column.NAME, "").strip() or len(self.rows) >= MAX_INPUTS:
                self._spare += [text for text in record.values() if text]
                return
            at = len(self.rows)
            self.rows.append(Row.of(Input(name="", distribution="data" if self._study.model.kind == "table" else "")))
        row = self.rows[at].with_fields(
            **{FIELDS[column]: record[column].strip() for column in FIELDS if column in record}
        )
        row = self._with_law(at, row, record)
        for column, key in CUT_OFFS.items():
            if column in record and (row.truncatable or not record[column]):
                row = row.with_cut_off(key, number_or_text(record[column]))
            elif column in record:
                self._spare.append(record[column])
        self.remarks.append(row.remark)
        self.rows[at] = row

    def _with_law(self, at: int, row: Row, record: Record) -> Row:
        slots = named_slots(record)
        if Column.FAMILY in record and has_figures(record):
            # Figures that come with a family are meant in its usual way, whatever the row held before.
            family = find_family(record[Column.FAMILY]) or record[Column.FAMILY].strip()
            if family != row.family or not record.get(Column.WAY):
                row = row.with_fields(distribution=family).with_values({}, ways(family)[0])
                for key in () if row.truncatable else CUT_OFFS.values():
                    row = row.with_cut_off(key, None)
        elif Column.FAMILY in record:
            row = row.with_family(record[Column.FAMILY])
        if text := record.get(Column.WAY, "").strip():
            if way := find_way(row.family, text):
                row = row.with_way(way)
            else:
                choices = listing((f"“{way_title(way)}”" for way in ways(row.family)), last=tr("or"))
                self.refused[at, Column.WAY] = text, tr("{0} can be given by {1}.").format(row.item.name, choices)
                # Its figures would be read as something they are not.
                self._spare += [record[column] for column in PARAMETERS if record.get(column)]
                return row
        for column in PARAMETERS:
            if column in record and (slot := slot_at(row.way, column)):
                row = row.with_typed(slot, record[column])
            elif record.get(column):
                self._spare.append(record[column])
        return self._with_slots(row, slots) if slots else row

    def _with_slots(self, row: Row, slots: dict[str, str]) -> Row:
        family = row.family or likely_family(list(slots))
        way = row.way if set(slots) <= set(row.way) and family == row.family else way_with(family, list(slots))
        if not set(way) & set(slots):
            self._spare += slots.values()
            return row
        row = row.with_fields(distribution=family)
        row = row.with_values({}, way) if set(way) <= set(slots) else row.with_way(way)
        for slot, text in slots.items():
            if slot in way:
                row = row.with_typed(slot, text)
            elif slot in ("min", "max") and row.truncatable and "mean" in way:
                row = row.with_cut_off(f"truncate_{slot}", number_or_text(text))
            else:
                self._spare.append(text)
        return row

    def _finish(self) -> None:
        self._refuse_names()
        if self._spare:
            text = tr("There was no place for {0}. Check the rows they belong to.")
            self.remarks.append(text.format(listing((f"“{each[:30]}”" for each in self._spare), most=4)))

    def _refuse_names(self) -> None:
        """A name that is taken would merge two quantities in the formula for good, so the old one stays."""
        old = self._study.input_names
        renamed = [at for at, name in enumerate(old) if self.rows[at].item.name != name]
        reserved = formula_words(self._study) if renamed else set()
        while renamed:
            taken = Counter(canonical(row.item.name) for row in self.rows)
            reasons = {at: _name_fault(self.rows[at].item.name, taken, reserved) for at in renamed}
            if not any(reasons.values()):
                break
            for at in filter(reasons.get, list(renamed)):
                text = tr("{0} It is still called {1}.").format(reasons[at], old[at])
                self.refused[at, Column.NAME] = self.rows[at].item.name, text
                self.rows[at] = self.rows[at].with_fields(name=old[at])
                renamed.remove(at)


def _name_fault(name: str, taken: Counter[str], reserved: set[str]) -> str:
    if not name:
        return tr("An input needs a name; to drop it, use Remove.")
    if taken[canonical(name)] > 1:
        return tr("Another input is named {0}. Choose a different name.").format(name)
    if canonical(name) in reserved:
        return tr("{0} already means something else in the formulas. Choose a different name.").format(name)
    return ""


def pasted_lists(row: Row, column: int, block: list[list[str]]) -> Row | None:
    """A column of cells pasted onto a list is that list; None if the cell holds no list."""
    slots = [slot_at(row.way, column + across) for across in range(len(block[0]))]
    if slots[0] not in LISTS or any(";" in cells[0] for cells in block) or len(block) * len(slots) == 1:
        return None
    lists = [block[0]] if len(block) == 1 else [list(cells) for cells in zip(*block, strict=True)]
    found = {slot: read_value(slot, "\n".join(cells)) for slot, cells in zip(slots, lists, strict=False) if slot}
    return row.with_values(row.values | found)
