"""Finding the header, the units and the first run among the top rows of a table."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice, zip_longest

from apportion.errors import InputError
from apportion.monitor import stoppable
from apportion.tables.cells import Cell, Row, Source, column_letters, is_failure, is_number, is_unit, is_word, tidy

MAX_COLUMNS = 16_384

_TOP_ROWS = 200
_TOP_CELLS = 50_000
_BRACKETED = re.compile(r"(.*?)( ?)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_UNIT_LIKE = re.compile(
    r"[-–]|[^\s_]*[/^°%²³·][^\s_]*|none|(unit|dimension)less|cycles|degrees|radians|seconds|minutes|hours|inch(es)?|feet"
    r"|(kilo|centi|milli|mega)?(met(er|re)s?|lit(er|re)s?|grams?|newtons?|pascals?|watts?|volts?|joules?)|ton(ne)?s"
    r"|kelvin|celsius|percent|pounds|gal(lons)?|knots|mph|kgf|[kp]sf|[kp]cf|[kp]lf|gpm|cfm|btu|hp|k?cal",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*")


@dataclass(frozen=True)
class Layout:
    """The runs follow row `last_header_row`. A heading is "" where the file gives none."""

    headings: list[str]
    units: list[str]
    header_row: int = 0
    units_row: int = 0
    title_rows: tuple[int, ...] = ()
    runs_seen: int = 0

    @property
    def last_header_row(self) -> int:
        return max(self.header_row, self.units_row, *self.title_rows)

    def names_and_units(self) -> list[tuple[str, str]]:
        """Names that are distinct and not empty."""
        split = [split_unit(heading) for heading in self.headings]
        bare, whole = Counter(name for name, _ in split), Counter(self.headings)
        found = []
        for position, (heading, (name, unit)) in enumerate(zip(self.headings, split, strict=True)):
            if not heading:
                name = f"Column {column_letters(position)}"
            elif whole[heading] > 1:
                name = f"{name} (column {column_letters(position)})"
            elif bare[name] > 1:
                name = heading
            found.append((name, self.units[position] or unit))
        return found

    def count_named(self, wanted: Collection[str]) -> int:
        return _count_named(list(self.headings), {tidy(name).casefold() for name in wanted})


def split_unit(heading: str) -> tuple[str, str]:
    """("F", "kN") for "F [kN]"; but x[1], y(0.5) and f(x) are whole names."""
    match = _BRACKETED.fullmatch(heading) if len(heading) < 200 else None
    if match and match[1]:
        unit = (match[3] or match[4] or "").strip()
        if unit and not is_number(unit) and (is_unit(unit) or unit == "-" or (match[2] and match[3])):
            return match[1], "" if unit == "-" else unit
    return heading, ""


def is_rule(cells: list[Cell]) -> bool:
    """Whether a row is a line drawn with dashes."""
    return _RULE.fullmatch(" ".join(map(tidy, cells))[:200]) is not None


def find_layout(source: Source, wanted: Collection[str]) -> Layout:
    top = _top_rows(source)
    numeric = _numeric_columns(top)
    first_run = next((index for index, (_, cells) in enumerate(top) if _is_run(cells, numeric)), min(1, len(top)))
    runs = [cells for _, cells in top[first_run:]]
    width = max(Counter(map(len, runs)).most_common(1))[0] if runs else 0
    used = sum(any(tidy(cells[place]) for cells in runs if place < len(cells)) for place in range(width))
    header = _named_header(top, wanted, first_run)
    if header is None:
        header = _likely_header(top, first_run, numeric, used)
    seen = sum(_is_run(cells, numeric) for cells in stoppable(runs))
    if header is None:
        return Layout([""] * width, [""] * width, title_rows=tuple(row for row, _ in top[:first_run]), runs_seen=seen)
    headings = _headings(top[header][1], runs, source)
    if source.separator is None:
        headings += [""] * (width - len(headings))
    units, units_row = [""] * len(headings), 0
    if header + 1 < len(top) and _holds_units(top[header + 1][1], numeric):
        units_row, cells = top[header + 1]
        units = [*map(_unit_of, cells), *units][: len(headings)]
    return Layout(headings, units, top[header][0], units_row, tuple(row for row, _ in top[:header]), seen)


def _top_rows(source: Source) -> list[Row]:
    top: list[Row] = []
    size = 0
    filled = (row for row in source.rows() if any(map(tidy, row[1])) and not is_rule(row[1]))
    for number, cells in stoppable(islice(filled, _TOP_ROWS)):
        if len(cells) > MAX_COLUMNS:
            message = f"Row {number} of {source.name} has {len(cells):,} cells, and {MAX_COLUMNS:,} is the most."
            raise InputError(f"{message} Put each run in a row of its own.", "file")
        top.append((number, cells))
        size += len(cells)
        if size > _TOP_CELLS and len(top) >= 20:
            break
    return top


def _numeric_columns(top: list[Row]) -> list[int]:
    """Those with more numbers than words in the later rows with any number, which are past any title."""
    with_numbers = [cells for _, cells in top if any(map(is_number, cells))]
    balance: Counter[int] = Counter()
    for cells in stoppable(with_numbers[len(with_numbers) // 2 :]):
        for position, cell in enumerate(cells):
            balance[position] += 1 if is_number(cell) else -is_word(cell)
    return [position for position, lead in balance.items() if lead > 0]


def _at(cells: list[Cell], positions: list[int]) -> list[Cell]:
    return [cells[position] for position in positions if position < len(cells)]


def _is_run(cells: list[Cell], numeric: list[int]) -> bool:
    numbers, words = sum(map(is_number, _at(cells, numeric))), sum(map(is_word, _at(cells, numeric)))
    return numbers > words and 2 * numbers >= len(numeric)


def _count_named(cells: list[Cell], wanted: set[str]) -> int:
    texts = [tidy(cell).lstrip("#% ") for cell in cells] + [tidy(cell) for cell in cells[:1]]
    return len(wanted & {name.casefold() for text in texts for name in (text, split_unit(text)[0])})


def _named_header(top: list[Row], wanted: Collection[str], first_run: int) -> int | None:
    """The row that holds most of the wanted names, if the names around them make it look like a header."""
    names = {tidy(name).casefold() for name in wanted if not is_number(name)}
    scores = [(_count_named(cells, names), sum(map(is_word, cells))) for _, cells in top]
    if not scores or not max(scores)[0]:
        return None
    best = scores.index(max(scores))
    # A title or a note may be just the name of an output.
    fullest = max(words for _, words in scores[: first_run + 1])
    return best if max(scores)[0] > 1 or 2 * scores[best][1] > fullest else None


def _likely_header(top: list[Row], first_run: int, numeric: list[int], used: int) -> int | None:
    filled = [sum(bool(tidy(cell)) for cell in cells) for _, cells in top[: first_run + 1]]
    # The columns of a curve may be headed by numbers, so that the header passes for a run.
    partly_named = first_run < len(top) and any(map(is_word, _at(top[first_run][1], numeric)))
    if partly_named and filled[-1] > max(filled[:-1], default=0):
        return first_run
    words = [min(used, _count_names(cells)) if used else filled[0] for _, cells in top[:first_run]]
    fullest = [index for index, count in enumerate(words) if count == max(words) and 2 * count >= used]
    if not fullest:
        return None
    last = fullest[-1]
    under_header = (
        last > 0 and top[last - 1][0] + 2 >= top[last][0] and words[last - 1] >= max(words[last] - 1, min(used, 2))
    )
    units = under_header and (_plainly_units(top[last][1]) or _rather_units(top[last][1], top[last - 1][1]))
    return last - 1 if units else last


def _count_names(cells: list[Cell]) -> int:
    return 0 if all(is_failure(tidy(cell)) for cell in cells) else sum(map(is_word, cells))


def _plainly_units(cells: list[Cell]) -> bool:
    texts = [text for text in map(tidy, cells) if text]
    return 2 * sum(is_unit(text) or _unit_of(text) != text for text in texts) > len(texts)


def _rather_units(cells: list[Cell], above: list[Cell]) -> bool:
    """For units that we may not know. Names differ from each other, while units repeat and hold signs such as /."""

    def signs(row: list[Cell]) -> int:
        texts = [text for text in map(tidy, row) if text]
        repeats = len(texts) - len(set(texts))
        return repeats + sum(bool(_UNIT_LIKE.fullmatch(text)) or (len(text) > 1 and is_unit(text)) for text in texts)

    named = [tidy(name) for name, cell in zip_longest(above, cells, fillvalue="") if tidy(cell)]
    return all(named) and len(set(named)) == len(named) and signs(cells) > signs(above)


def _holds_units(cells: list[Cell], numeric: list[int]) -> bool:
    under = [text for text in map(tidy, _at(cells, numeric)) if text]
    if any(is_number(text) and text != "1" for text in under):
        return False
    words = sum(is_word(text) and not is_failure(text) for text in under)
    return words > under.count("1") or (words > 0 and _plainly_units(cells)) or set(under) == {"-"}


def _unit_of(cell: Cell) -> str:
    text = tidy(cell)
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1].strip()
    return "" if text in ("-", "–", "1") else text


def _headings(cells: list[Cell], runs: list[list[Cell]], source: Source) -> list[str]:
    headings = [tidy(cell) for cell in cells]
    if source.separator is None:
        return headings
    if re.match(r"[#%] \S", headings[0]) and not re.match(r"[#%] of ", headings[0]):
        headings[0] = headings[0][2:]
    # R names its rows and gives their column no heading, so every name stands one cell too far left.
    if len(runs) > 1 and all(len(run) == len(headings) + 1 and tidy(run[-1]) for run in runs):
        labels = [tidy(run[0]) for run in runs]
        if labels == [str(place + 1) for place in range(len(runs))] or all(map(is_word, labels)):
            return ["", *headings]
    return headings
