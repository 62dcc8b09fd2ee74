"""The study's inputs as the rows of a sheet."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from apportion.errors import Problem
from apportion.inputs.entry import cut_offs, is_derived, is_percentile
from apportion.inputs.families import LISTS
from apportion.phrases import count, listing
from apportion.study.editing import with_inputs
from apportion_desktop.document import Document
from apportion_desktop.inputs.changes import Change, Refusals, pasted_lists
from apportion_desktop.inputs.columns import CUT_OFFS, PARAMETERS, Column, column_titles, entry_of, slot_at
from apportion_desktop.inputs.pasting import Record, by_headings, by_position, has_other_headings
from apportion_desktop.inputs.renaming import renaming_remark, with_rows, without_rows
from apportion_desktop.inputs.row import Row
from apportion_desktop.inputs.sheet_model import UNUSED, Entry, SheetModel, Typed
from apportion_desktop.inputs.wording import family_use, find_family, number_complaint, slot_caption
from apportion_desktop.tasks import run_and_wait

_QUICK_CONVERSIONS = 3
_NAMING = ("name", "cell", "column")


def _work_out(work: Callable[[], None], records: Iterable[Record]) -> None:
    """Converting a law takes milliseconds, so many are converted in the background while the window stays painted."""
    if sum(Column.FAMILY in record or Column.WAY in record for record in records) > _QUICK_CONVERSIONS:
        run_and_wait(work, light=False)
    else:
        work()


class InputRows(SheetModel):
    refreshed = Signal()

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self.headers, self._document = column_titles(), document
        self.rows: list[Row] = []
        self.problems: list[Problem] = []
        # By name, why an input's law looks unintended.
        self.cautions: dict[str, str] = {}
        # The inputs whose spread is still the one that the window started them with.
        self.guessed: tuple[str, ...] = ()
        self._refused: Refusals = {}
        self._checked: list[Problem] = []
        self._was_checked = document.study.inputs
        self._marks: dict[tuple[int, int], Problem] = {}
        # By row: what its cells were made from, and those cells.
        self._entries: dict[int, tuple[Row, bool, list[Entry]]] = {}
        self._editing = False
        document.study_changed.connect(self._follow_study)
        document.problems_changed.connect(self._follow_problems)
        self._follow_study()
        self._follow_problems()

    def entry(self, row: int, column: int) -> Entry:
        if row >= len(self.rows):
            return Entry(hint=self.tr("New input…")) if column == Column.NAME else UNUSED
        shown, from_table = self.rows[row], self._document.study.model.kind == "table"
        made = self._entries.get(row)
        if not (made and made[0] is shown and made[1] == from_table):
            made = self._entries[row] = shown, from_table, [entry_of(shown, at, from_table=from_table) for at in Column]
        entry = made[2][column]
        if refusal := self._refused.get((row, column)):
            return replace(entry, text=refusal[0], shown="", problem=refusal[1])
        if problem := self._marks.get((row, column)):
            return replace(entry, problem=problem.message, mild=not problem.blocking)
        if column == Column.FAMILY and (caution := self.cautions.get(self.rows[row].item.name)):
            return replace(entry, problem=caution, mild=True)
        if column in (Column.FIRST, Column.SECOND) and shown.item.name in self.guessed:
            return replace(entry, problem=self.tr("A starting range of ±10 %. Enter your own."), mild=True)
        return entry

    def complaint(self, row: int, column: int, text: str) -> str:
        if row >= len(self.rows):
            return ""
        if column == Column.FAMILY and text and not find_family(text):
            return self.tr("There is no such distribution. Press Escape, then Space, for the list.")
        slot = slot_at(self.rows[row].way, column)
        if column in CUT_OFFS or (slot and slot not in LISTS and not ("±" in text or "+-" in text or "+/-" in text)):
            return number_complaint(text)
        return ""

    def names_in(self, column: int) -> Sequence[str]:
        return self._document.study.input_names if column == Column.NAME else ()

    def choice_note(self, column: int, choice: str) -> str:
        return family_use(find_family(choice) or "") if column == Column.FAMILY else ""

    def repeats_down(self, column: int) -> bool:
        return column != Column.NAME

    def enter(self, typed: Sequence[Typed]) -> None:
        records: dict[int, Record] = {}
        for row, column, text in typed:
            records.setdefault(row, {})[Column(column)] = text
        change = Change(self._document.study, self.rows)
        _work_out(partial(change.by_row, records), records.values())
        self._commit(change)

    def paste(self, row: int, column: int, block: list[list[str]]) -> None:
        change = Change(self._document.study, self.rows)
        if headed := by_headings(block):
            _work_out(partial(change.by_name, headed[0]), headed[0])
            if headed[1]:
                change.remarks.append(self.tr("These columns were left out: {0}.").format(listing(headed[1])))
        elif column == Column.NAME and len(block[0]) > 1:
            if has_other_headings(block):
                text = self.tr("The headings {0} are not known, so the columns were read in the grid's order.")
                change.remarks.append(text.format(listing(block[0], most=4)))
                block = block[1:]
            records = by_position(block, column)
            _work_out(partial(change.by_name, records), records)
        elif row < len(self.rows) and (listed := pasted_lists(self.rows[row], column, block)):
            change.rows[row] = listed
        else:
            records = by_position(block, column)
            _work_out(partial(change.by_row, dict(enumerate(records, row))), records)
        self._commit(change, self.tr("Paste inputs"))

    def update_rows(self, rows: Sequence[int], how: Callable[[Row], Row], text: str, merge_key: object = None) -> None:
        change = Change(self._document.study, self.rows)
        for row in rows:
            change.rows[row] = how(change.rows[row])
        self._commit(change, text, merge_key)

    def remove(self, rows: Sequence[int]) -> None:
        text = self.tr("Remove {0}").format(listing((self.rows[row].item.name for row in rows), most=3))
        self._document.edit(without_rows(self._document.study, set(rows)), text)

    def move(self, rows: Collection[int], step: int) -> dict[int, int]:
        """Each of `rows` goes one place up (-1) or down (1), unless the end is in its way. Returns all new places."""
        study, order = self._document.study, list(range(self.count))
        for row in sorted(rows, reverse=step > 0):
            if 0 <= row + step < self.count and order[row + step] not in rows:
                order[row], order[row + step] = order[row + step], order[row]
        names = tuple(study.inputs[row].name for row in sorted(rows))
        text = self.tr("Move {0}").format(listing(names, most=3))
        self._document.edit(with_inputs(study, (study.inputs[row] for row in order)), text, ("move", names))
        return {row: place for place, row in enumerate(order)}

    def show_cautions(self, cautions: dict[str, str]) -> None:
        if cautions != self.cautions:
            self.cautions = cautions
            self.show_rows(len(self.rows))

    def _commit(self, change: Change, text: str = "", merge_key: object = None) -> None:
        before = self._document.study
        after = with_rows(before, [row.item for row in change.rows])
        touched = [new.name for at, new in enumerate(after.inputs) if before.inputs[at : at + 1] != (new,)]
        what = touched[0] if len(touched) == 1 else count(len(touched), "input")
        verb = self.tr("Add {0}") if len(after.inputs) > len(before.inputs) else self.tr("Edit {0}")
        self.rows, self._refused, self._editing = change.rows, change.refused, True
        try:
            if after == before:
                self._follow_study()
            self._document.edit(after, text or verb.format(what), merge_key)
        finally:
            self._editing = False
        remarks = [remark for remark in (renaming_remark(before, after), *change.remarks) if remark]
        self.remarked.emit("\n".join(remarks if len(remarks) <= 3 else [*remarks[:2], remarks[-1]]))

    def _follow_study(self) -> None:
        earlier, inputs = {row.item.name: row for row in self.rows}, self._document.study.inputs
        if not self._editing:
            self._refused = {}
            self.remarked.emit("")
        # What was found wrong holds only for a row that is still as it was checked.
        self._checked = [
            problem
            for problem in self._checked
            if problem.row is None or self._was_checked[problem.row : problem.row + 1] == inputs[problem.row :][:1]
        ]
        self.rows = [Row.of(item, earlier.get(item.name)) for item in inputs]
        self._refresh()

    def _follow_problems(self) -> None:
        if self._document.checked:
            self._checked, self._was_checked = self._document.problems_in("inputs"), self._document.study.inputs
            self._refresh()

    def _refresh(self) -> None:
        # A row that is not begun yet is no mistake.
        problems = [
            self._reworded(problem)
            for problem in self._checked
            if problem.row is None or problem.key != "distribution" or not self.rows[problem.row].blank
        ]
        self._marks = {
            (problem.row, column): problem
            for problem in sorted(problems, key=lambda problem: problem.blocking)
            if problem.row is not None
            for column in _columns_of(self.rows[problem.row], problem.key)
        }
        self.problems = [Problem("inputs", reason, row) for (row, _), (_, reason) in self._refused.items()] + problems
        self.show_rows(len(self.rows))
        self.refreshed.emit()

    def _reworded(self, problem: Problem) -> Problem:
        """The study holds another form of a derived way, so its complaint would name figures that are not shown."""
        row = None if problem.row is None else self.rows[problem.row]
        if row is None or problem.key in ("distribution", *_NAMING) or not problem.blocking:
            return problem
        # The window knows best why a text is no number, as with a calculation.
        for slot, value in (row.values | cut_offs(row.item.parameters)).items():
            if isinstance(value, str) and slot not in LISTS and (reason := number_complaint(value)):
                return Problem("inputs", self.tr('Input "{0}": {1}').format(row.item.name, reason), problem.row, slot)
        if not is_derived(row.family, row.way) or problem.key not in ("min", "max", "mean", "std"):
            return problem
        for slot in row.way:
            value, caption = row.values.get(slot), self.tr("tolerance") if slot == "tolerance" else slot_caption(slot)
            if value is None or isinstance(value, str):
                reason = self.tr("enter the {0}.").format(caption)
            elif value <= 0 and slot == row.way[1]:
                reason = self.tr("the {0} must be above 0.").format(caption)
            elif value == 0 and "std" not in row.way:
                reason = self.tr("a percentage of 0 gives no spread. Choose another way under “Given by”.")
            else:
                continue
            return Problem("inputs", self.tr('Input "{0}": {1}').format(row.item.name, reason), problem.row, slot)
        return problem


def _columns_of(row: Row, key: str | None) -> list[int]:
    """The cells to mark for a problem with the parameter `key`."""
    for column, cut_off in CUT_OFFS.items():
        if key == cut_off:
            return [column]
    if key == "distribution":
        return [Column.FAMILY]
    slots = {column: slot for column in PARAMETERS if (slot := slot_at(row.way, column))}
    same = {"std": ("std", "cov", "tolerance"), "mean": ("mean", "nominal")}.get(key or "", (key,))
    marked = [
        column for column, slot in slots.items() if slot in same or (key == "percentiles" and is_percentile(slot))
    ]
    texts = [column for column in marked if isinstance(row.values.get(slots[column]), str)]
    return [*(texts or marked)] or [Column.NAME if key is None or key in _NAMING else Column.FAMILY]
