"""Reading a table of inputs as people keep it in a spreadsheet."""

import re
from collections.abc import Sequence

from apportion.inputs.entry import Way, is_percentile, ways
from apportion.inputs.families import PARAMETER_TITLES
from apportion_desktop.inputs.columns import CUT_OFFS, PARAMETERS, Column, column_titles
from apportion_desktop.inputs.wording import named_family, number_or_text, slot_caption
from apportion_desktop.widgets.arithmetic import is_plain

# A column of the grid, or the slot that a column such as "Mean" fills.
Target = Column | str
Record = dict[Target, str]

_HEADINGS: dict[Target, str] = {
    Column.NAME: "input variable parameter symbol inputs variables",
    Column.UNIT: "units",
    Column.FAMILY: "family type law dist pdf",
    "mean": "average avg",
    "std": "sd stdev stddev sigma",
    "cov": "cv cov%",
    "min": "low lower lowerbound",
    "max": "high upper upperbound",
    "nominal": "nominalvalue",
    "tolerance": "tol ±% tolerance%",
}


def _squeezed(text: str) -> str:
    return re.sub(r"[\s._()\[\]-]", "", text.casefold())


def _target(heading: str) -> Target | None:
    if level := re.fullmatch(r"p(\d{1,2})|(\d{1,2}(?:[.,]\d+)?) ?%", heading.strip().casefold()):
        return f"{(level[1] or level[2]).replace(',', '.').lstrip('0') or 0}%"
    known: dict[str, Target] = {word: target for target, words in _HEADINGS.items() for word in words.split()}
    for slot in (*(key for key in PARAMETER_TITLES if key != "percentiles"), "nominal", "tolerance"):
        known |= {_squeezed(word): slot for word in (slot, slot_caption(slot), PARAMETER_TITLES.get(slot, slot))}
    known |= {_squeezed(key): column for column, key in CUT_OFFS.items()}
    known |= {_squeezed(title): Column(column) for column, title in enumerate(column_titles())}
    return known.get(_squeezed(heading))


def by_headings(block: list[list[str]]) -> tuple[list[Record], list[str]] | None:
    """The rows under a line of headings, and the headings that mean nothing here; None if there is no such line."""
    targets = [_target(heading) for heading in block[0]]
    if targets[0] is None and not block[0][0] and Column.NAME not in targets:
        targets[0] = Column.NAME
    figures = any(isinstance(number_or_text(cell), float) and "%" not in cell for cell in block[0])
    if len(block) < 2 or figures or Column.NAME not in targets or sum(target is not None for target in targets) < 2:
        return None
    # Of two columns with one meaning, such as Symbol and Variable, the first counts.
    used = {targets.index(target): target for target in targets if target is not None}
    records = [{target: _cell(block[0][at], cells[at]) for at, target in used.items()} for cells in block[1:]]
    return records, [heading for at, heading in enumerate(block[0]) if heading and at not in used]


def has_other_headings(block: list[list[str]]) -> bool:
    """Whether the first line is all words, and no input, above lines with figures."""
    first, below = block[0], [cell for cells in block[1:] for cell in cells[1:]]
    words = all(cell and not _is_figure(cell) and not named_family(cell) for cell in first)
    return words and any(map(_is_figure, below))


def _is_figure(cell: str) -> bool:
    return isinstance(number_or_text(cell), float) or "±" in cell[1:-1].replace("nominal ±", "")


def _cell(heading: str, text: str) -> str:
    in_percent = "%" in heading and _target(heading) in ("cov", "tolerance")
    if not (in_percent and text) or "%" in text:
        return text
    calculated = not is_plain(text) and isinstance(number_or_text(text), float)
    return f"=({text.removeprefix('=')}) %" if calculated else f"{text} %"


def by_position(block: list[list[str]], start: int) -> list[Record]:
    """Cells go into the columns from `start` on, but pass over a column of words that the block lacks."""
    columns: list[Column] = []
    column = start
    for cells in zip(*block, strict=True):
        while columns and column <= Column.WAY and _passes_over(Column(column), [cell for cell in cells if cell]):
            column += 1
        if column < len(Column):
            columns.append(Column(column))
        column += 1
    return [dict(zip(columns, cells, strict=False)) for cells in block]


def _passes_over(column: Column, cells: Sequence[str]) -> bool:
    figures = sum(map(_is_figure, cells))
    families = sum(named_family(cell) is not None for cell in cells) if column == Column.UNIT else 0
    return 2 * max(figures, families) > len(cells)


def named_slots(record: Record) -> dict[str, str]:
    return {target: text for target, text in record.items() if isinstance(target, str) and text}


def has_figures(record: Record) -> bool:
    return bool(named_slots(record)) or any(record.get(column) for column in PARAMETERS)


def likely_family(slots: Sequence[str]) -> str:
    """The family that a table with no Distribution column most plainly means."""
    for family in ("normal", "uniform", "triangular", "constant", "discrete", "beta"):
        if set(way_with(family, slots)) - {"weights"} == set(slots) - {"weights"}:
            return family
    return ""


def way_with(family: str, slots: Sequence[str]) -> Way:
    """The way of `family` that takes the most of `slots`, and among those is complete."""
    levels = tuple(filter(is_percentile, slots))
    offered = [
        (*(slot for slot in way if not is_percentile(slot)), *levels) if levels and is_percentile(way[-1]) else way
        for way in ways(family)
    ]
    return max(offered, key=lambda way: (set(way) <= set(slots), len(set(way) & set(slots))))
