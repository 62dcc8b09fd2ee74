"""A sheet being laid out from the top down, with its printed pages in mind."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from apportion.monitor import checkpoint
from apportion.report.cells import Cell, Content
from apportion.report.charts import Plot
from apportion.report.styles import BODY, HEADER, HEADING, NOTE, TITLE, WARNING, Style
from apportion.report.tables import Column, Table
from apportion.report.text import line_count
from apportion.result.findings import OutputResult

ROW_HEIGHT = 15.0
MARGIN_INCHES = 0.5
_TALLEST_ROW = 409.0
_MOST_SHRINKING = 1.45
POINTS_PER_DIGIT = 5.25
# In points, inside the margins: the width of A4 or Letter, whichever is more, and the height of whichever is less.
_PORTRAIT, _LANDSCAPE = (540.0, 700.0), (770.0, 503.0)


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


class Stream(NamedTuple):
    """Rows that follow all others, and are only made while the file is written."""

    length: int
    styles: Sequence[Style]
    rows: Iterable[Sequence[Content]]


def caution(output: OutputResult) -> str:
    """Repeated beside every table of an output that is not reliable, since pages get passed on alone."""
    return output.summary.get("trust", "") if output.verdict != "reliable" else ""


@dataclass
class Page:
    """`widths` are those of the printed columns, in digits; 0 hides one. `row` is the next free one, from 1."""

    name: str
    widths: Sequence[float]
    landscape: bool = True
    row: int = 1
    cells: defaultdict[int, dict[int, Cell]] = field(default_factory=lambda: defaultdict(dict))
    heights: dict[int, float] = field(default_factory=dict)
    merged: list[Box] = field(default_factory=list)
    plots: list[tuple[Plot, Box]] = field(default_factory=list)
    pictures: list[tuple[bytes, Box]] = field(default_factory=list)
    # By row and column: a sheet, and a row of it.
    links: dict[tuple[int, int], tuple[str, int]] = field(default_factory=dict)
    # By row and column: the range that holds the values offered.
    choices: dict[tuple[int, int], str] = field(default_factory=dict)
    names: dict[str, Box] = field(default_factory=dict)
    filtered: list[Table] = field(default_factory=list)
    # The row of headers that stays in view and repeats in print, and whether it filters all the rows below.
    header_row: int | None = None
    header_filters: bool = False
    frozen_rows: int = 1
    breaks: list[int] = field(default_factory=list)
    last_printed_row: int | None = None
    last_printed_column: int | None = None
    pages_wide: int = 1
    hidden: bool = False
    stream: Stream | None = None
    _appendix: list[tuple[str, Table]] = field(default_factory=list)
    _blocks: int = 0

    @property
    def paper_height(self) -> float:
        """How much of the sheet, in points, one printed page takes once it is shrunk to the paper's width."""
        width, height = _LANDSCAPE if self.landscape else _PORTRAIT
        return height * max(sum(self.widths) * POINTS_PER_DIGIT / width / self.pages_wide, 1)

    @property
    def nearly_one_page(self) -> bool:
        """Whether it had better shrink than leave a few rows on a second page."""
        height = self.height(1, (self.last_printed_row or 0) + 1)
        return not self.breaks and self.pages_wide == 1 and height < _MOST_SHRINKING * self.paper_height

    def width(self, column: int) -> float:
        return self.widths[min(column, len(self.widths)) - 1]

    def height(self, first: int, end: int) -> float:
        return sum(self.heights.get(row, ROW_HEIGHT) for row in range(first, end))

    def put(self, row: int, column: int, content: Content, style: Style, last: int | None = None) -> None:
        """Fill a cell, merged up to the column `last`, and make its row tall enough."""
        last = last or column
        self.cells[row][column] = Cell(content, style)
        if last > column:
            self.merged.append(Box(row, column, row, last))
            self.cells[row].update(dict.fromkeys(range(column + 1, last + 1), Cell("", style)))
        if isinstance(content, str) and self.width(column):
            needed = self.text_height(content, style, column, last)
            if needed > self.heights.get(row, ROW_HEIGHT):
                self.heights[row] = needed

    def text_height(self, text: str, style: Style, first: int = 1, last: int | None = None) -> float:
        width = (sum(self.widths[first - 1 : last]) or self.widths[-1]) - 1.5 * style.indent
        width *= 10 / style.size / (1.08 if style.bold else 1)
        lines = line_count(text, width) if style.wrap else 1
        return min(lines * style.size * 1.27 + 2.3, _TALLEST_ROW)

    def paragraph(self, text: str, style: Style = BODY, last: int | None = None) -> None:
        if text:
            self.put(self.row, 1, text, style, last or len(self.widths))
            self.row += 1

    def title(self, text: str, note: str = "") -> None:
        self.paragraph(text, TITLE)
        self.paragraph(note, NOTE)
        self.gap()

    def heading(self, text: str, sentence: str = "", caution: str = "") -> None:
        self.paragraph(text, HEADING)
        self.paragraph(sentence)
        self.paragraph(caution, WARNING)
        self.gap(4)

    def output_heading(self, output: OutputResult, topic: str) -> None:
        self.heading(output.name, output.headlines.get(topic, ""), caution(output))

    def gap(self, points: float = 8) -> None:
        self.heights[self.row] = points
        self.row += 1

    def table(
        self,
        columns: list[Column],
        *,
        places: Sequence[int] | None = None,
        filters: Literal["none", "own", "sheet"] = "own",
    ) -> Table:
        """Lay out a table, by default from the first column.

        A table with its own filters needs plain, distinct headers. The sheet's filter takes any, but only one table.
        """
        table = Table(columns)
        places = places or range(1, len(table.columns) + 1)
        self._place(table, places, arrows=filters != "none")
        if filters == "own" and len(table):
            self.filtered.append(table)
        elif filters == "sheet":
            self.header_row, self.header_filters = table.top, True
        return table

    def _place(self, table: Table, places: Sequence[int], *, arrows: bool = False) -> None:
        checkpoint()
        table.sheet, table.top, table.places = self.name, self.row, places
        before = "left"
        for place, column in zip(table.places, table.columns, strict=True):
            # Text would touch the numbers to its left.
            style = (
                column.style._replace(indent=1) if (before, column.style.align) == ("right", "left") else column.style
            )
            header = HEADER._replace(align=style.align, indent=style.indent, top=arrows)
            self.put(self.row, place, column.header, header)
            for row, value in enumerate(column.values, self.row + 1):
                self.put(row, place, *(value if isinstance(value, Cell) else (value, style)))
            before = style.align
        if arrows:
            # The filter buttons sit at the foot of the header, and would cover its text.
            self.heights[self.row] = self.heights.get(self.row, ROW_HEIGHT) + 9
        self.row += len(table) + 1

    def plot(self, plot: Plot, top: int, left: int, points: float, right: int | None = None) -> None:
        """Place a chart at least `points` tall, and move on past it."""
        bottom, height = top, self.height(top, top + 1)
        # It ends inside its last row, which must not be a mere gap.
        while height < points or self.height(bottom, bottom + 1) < ROW_HEIGHT:
            bottom += 1
            height += self.height(bottom, bottom + 1)
        self.plots.append((plot, Box(top, left, bottom, right or len(self.widths))))
        self.row = max(self.row, bottom + 1)

    def new_page(self) -> None:
        if self.row > 1:
            self.breaks.append(self.row - 1)

    @contextmanager
    def block(self) -> Iterator[None]:
        """What is laid out inside starts a new printed page unless it fits on this one."""
        start = self.row
        yield
        if self._blocks and self.height(self.breaks[-1] + 1 if self.breaks else 1, self.row) > self.paper_height:
            self.breaks.append(start - 1)
        self._blocks += 1
        self.gap(10)

    def chart_data(self, title: str, columns: list[Column]) -> Table:
        """A table that goes below the printed pages."""
        self._appendix.append((title, Table(columns)))
        return self._appendix[-1][1]

    def finish(self) -> None:
        # A closing gap could spill onto a page of its own.
        self.last_printed_row = self.last_printed_row or max([*self.cells, *(box.bottom for _, box in self.plots)])
        if self._appendix:
            self.gap(30)
            self.heading("The numbers behind the charts", "These are not printed.")
        for title, table in self._appendix:
            self.paragraph(title, BODY._replace(bold=True))
            self._place(table, range(1, len(table.columns) + 1))
            self.gap()
