"""The study's correlations as the rows of a sheet."""

from collections.abc import Sequence

from msgspec.structs import replace
from PySide6.QtCore import QObject, Signal

from apportion.errors import Problem
from apportion.study.definition import Correlation
from apportion_desktop.document import Document
from apportion_desktop.inputs.sheet_model import UNUSED, Entry, SheetModel, Typed, best_match
from apportion_desktop.inputs.wording import number_complaint, number_or_text, value_text

FIRST, SECOND, COEFFICIENT, KIND = range(4)
KINDS = ("pearson", "spearman", "kendall")
_KIND_TITLES = tuple(kind.capitalize() for kind in KINDS)
# Printed matrices are rounded, so their two halves may differ by this much.
_ASYMMETRY = 1e-6


def coefficient_of(pair: Correlation) -> tuple[str, float | None]:
    given = ((kind, getattr(pair, kind)) for kind in KINDS if getattr(pair, kind) is not None)
    return next(given, (KINDS[0], None))


class CorrelationRows(SheetModel):
    refreshed = Signal()

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._document = document
        self.headers = [self.tr("Input"), self.tr("With"), self.tr("Coefficient"), self.tr("Kind")]
        self.problems: list[Problem] = []
        # By row, what the study cannot hold: a coefficient that is no number, and the kind of one not yet given.
        self._texts: dict[int, str] = {}
        self._kinds: dict[int, str] = {}
        self._editing = False
        document.study_changed.connect(self._follow_study)
        document.problems_changed.connect(self._refresh)
        self._refresh()

    def entry(self, row: int, column: int) -> Entry:
        study = self._document.study
        if row >= len(study.correlations):
            return Entry(hint=self.tr("New pair…"), choices=study.input_names) if column == FIRST else UNUSED
        pair = study.correlations[row]
        (kind, value), problem = coefficient_of(pair), self._problem_at(row, column)
        if column in (FIRST, SECOND):
            others = tuple(name for name in study.input_names if name != pair.between[1 - column])
            return Entry(pair.between[column], hint=self.tr("Choose…"), choices=others, problem=problem)
        if column == KIND:
            tip = self.tr("Pearson's is the usual coefficient; Spearman's and Kendall's compare ranks.")
            return Entry(self._kinds.get(row, kind).capitalize(), tip=tip, choices=_KIND_TITLES)
        text = self._texts.get(row) or value_text("", value)
        return Entry(text, hint=self.tr("-1 to 1"), number=value, numeric=True, problem=problem)

    def names_in(self, column: int) -> Sequence[str]:
        return self._document.study.input_names if column in (FIRST, SECOND) else ()

    def complaint(self, row: int, column: int, text: str) -> str:
        return number_complaint(text) if column == COEFFICIENT else ""

    def enter(self, typed: Sequence[Typed]) -> None:
        pairs = list(self._document.study.correlations)
        for row, column, text in sorted(typed):
            if row >= len(pairs):
                if not text.strip() or column != FIRST:
                    continue
                pairs += [Correlation(between=("", ""))] * (row + 1 - len(pairs))
            pairs[row] = self._with_typed(pairs[row], row, column, text.strip())
        self._store(pairs, self.tr("Edit correlations"))

    def paste(self, row: int, column: int, block: list[list[str]]) -> None:
        """Takes rows like its own, under their headings or not, or a matrix with the inputs' names on its edges."""
        if len(block) == len(block[0]) + 1 > 2 and set(block[0]) <= set(self._document.study.input_names):
            block = [[name, *cells] for name, cells in zip(["", *block[0]], block, strict=True)]
        if len(block) > 2 and block[0][1:] == [cells[0] for cells in block[1:]]:
            self._paste_matrix(block)
        elif [text.casefold() for text in block[0][:2]] == [text.casefold() for text in self.headers[:2]]:
            super().paste(row, FIRST, block[1:])
        else:
            super().paste(row, column, block)

    def remove(self, rows: Sequence[int]) -> None:
        self._texts, self._kinds = {}, {}
        pairs = [pair for row, pair in enumerate(self._document.study.correlations) if row not in rows]
        self._store(pairs, self.tr("Remove correlations"))

    def _with_typed(self, pair: Correlation, row: int, column: int, text: str) -> Correlation:
        kind, value = coefficient_of(pair)
        kind, names = self._kinds.get(row, kind), self._document.study.input_names
        if column in (FIRST, SECOND):
            name = next((name for name in (text, *names) if name in names and name.casefold() == text.casefold()), text)
            return replace(pair, between=(name, pair.between[1]) if column == FIRST else (pair.between[0], name))
        if column == KIND:
            if (position := best_match(text, KINDS)) is not None:
                kind = self._kinds[row] = KINDS[position]
            elif text:
                self.remarked.emit(
                    self.tr("“{0}” is no kind of correlation. Choose Pearson, Spearman or Kendall.").format(text)
                )
        else:
            typed = number_or_text(text)
            value, self._texts[row] = (None, typed) if isinstance(typed, str) else (typed, "")
        return Correlation(between=pair.between, **{kind: value})

    def _paste_matrix(self, block: list[list[str]]) -> None:
        names = block[0][1:]
        pairs = [pair for pair in self._document.study.correlations if not set(pair.between) <= set(names)]
        for row, first in enumerate(names, 1):
            for column, second in enumerate(names[row:], row + 1):
                given = [number_or_text(text) for text in (block[row][column], block[column][row]) if text]
                values = [value for value in given if isinstance(value, float)]
                if len(values) < len(given) or (values and max(values) - min(values) > _ASYMMETRY):
                    text = self.tr(
                        "Nothing was pasted: the matrix needs one number for {0} with {1}, on either side or both."
                    )
                    self.remarked.emit(text.format(first, second))
                    return
                if any(values):
                    pairs.append(Correlation(between=(first, second), pearson=values[0]))
        self._texts, self._kinds = {}, {}
        self._store(pairs, self.tr("Paste correlations"))

    def _store(self, pairs: list[Correlation], text: str) -> None:
        self._editing = True
        try:
            self._document.edit(replace(self._document.study, correlations=tuple(pairs)), text)
        finally:
            self._editing = False
        self._refresh()

    def _follow_study(self) -> None:
        if not self._editing:
            self._texts, self._kinds = {}, {}
            self._refresh()

    def _refresh(self) -> None:
        pairs = self._document.study.correlations
        own = {row: problem for row, pair in enumerate(pairs) if (problem := self._unfinished(row, pair))}
        checked = self._document.problems_in("correlations") if self._document.checked else self._found_earlier()
        self.problems = [*own.values(), *(problem for problem in checked if problem.row not in own)]
        self.show_rows(len(pairs))
        self.refreshed.emit()

    def _found_earlier(self) -> list[Problem]:
        """Kept until the next check, so that the message does not blink; a row's mark could land on another row."""
        return [problem for problem in self.problems if problem.row is None]

    def _unfinished(self, row: int, pair: Correlation) -> Problem | None:
        place = self.tr("Correlation {0}: ").format(row + 1)
        if not all(pair.between):
            return Problem("correlations", place + self.tr("choose both inputs."), row, "between")
        if coefficient_of(pair)[1] is None:
            reason = number_complaint(self._texts.get(row, "")) or self.tr("enter a coefficient between -1 and 1.")
            return Problem("correlations", place + reason, row, KINDS[0])
        return None

    def _problem_at(self, row: int, column: int) -> str:
        study = self._document.study
        between = study.correlations[row].between
        for problem in self.problems:
            if problem.row is None:
                if column == COEFFICIENT and all(f'"{name}"' in problem.message for name in between):
                    return problem.message
            elif problem.row == row:
                unknown = [side for side in (FIRST, SECOND) if between[side] not in study.input_names]
                if column in ((unknown or [SECOND]) if problem.key == "between" else [COEFFICIENT]):
                    return problem.message
        return ""
