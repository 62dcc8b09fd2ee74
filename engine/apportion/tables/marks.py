"""Deciding whether a column's decimal mark is the point or the comma."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from apportion.monitor import stoppable
from apportion.tables.cells import Cell, Source
from apportion.tables.numbers import Mark, read_both_ways
from apportion.tables.table import Question

Block = tuple[Sequence[int], list[Sequence[Cell]]]

# Cells such as 1.234 to look through for one that settles the matter.
_PATIENCE = 200_000


@dataclass
class _Evidence:
    """`proven` holds the marks without which some cell is no number; `doubtful` a row and cell that fits both."""

    proven: set[Mark] = field(default_factory=set)
    doubtful: tuple[int, str] | None = None
    doubts: int = 0

    def weigh(self, rows: Sequence[int], cells: Sequence[Cell]) -> None:
        for row, cell in zip(rows, cells, strict=True):
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            readings = read_both_ways(cell)
            if mark := readings.proves:
                self.proven.add(mark)
            elif readings.ambiguous:
                self.doubts += 1
                if self.doubtful is None or ("," in cell and "," not in self.doubtful[1]):
                    self.doubtful = (row, cell.strip())


def find_marks(source: Source, blocks: Iterable[Block], width: int) -> list[tuple[Mark, ...]]:
    """For each column, the marks to read it with. Its own cells decide, and failing that those of the others."""
    columns = [_Evidence() for _ in range(width)]
    for rows, cells in blocks:
        for evidence, column in stoppable(zip(columns, cells, strict=True)):
            evidence.weigh(rows, column)
        if any(evidence.proven for evidence in columns) or sum(evidence.doubts for evidence in columns) > _PATIENCE:
            break
    proven = {mark for evidence in columns for mark in evidence.proven}
    return [_decide(source, evidence, evidence.proven or proven) for evidence in columns]


def _decide(source: Source, evidence: _Evidence, proven: set[Mark]) -> tuple[Mark, ...]:
    if len(proven) == 1:
        return tuple(proven)
    if evidence.doubtful is None:
        return (".", ",")
    row, cell = evidence.doubtful
    # Only where commas are decimal marks, as semicolons suggest, do points group thousands.
    if "," not in cell and source.separator != ";" and "," not in proven:
        return (".",)
    with_point, with_comma = (f"{value:.15g}" for value in read_both_ways(cell))
    raise Question(
        f'In row {row} of {source.name}, "{cell}" could be {with_point} or {with_comma}, by its decimal mark.',
        "decimal",
        {".": f"Decimal point: {cell} is {with_point}", ",": f"Decimal comma: {cell} is {with_comma}"},
    )
