"""Every model run, with the reason for each failure. A curve's points get a sheet of their own."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.phrases import count, number
from apportion.records import Runs
from apportion.report.cells import Content
from apportion.report.contents import Report
from apportion.report.page import Page, Stream
from apportion.report.styles import NOTE, RED, TEXT, TITLE, Style, figure_width, figures
from apportion.report.tables import Column
from apportion.report.text import fitting_width, sheet_name, with_unit
from apportion.result.findings import InputSummary, OutputResult

# Excel has 1,048,576 rows; more runs than this continue on another sheet.
RUNS_PER_SHEET = 1_000_000
_PRINTED_RUNS = 200
_PRINTED_WIDTH = 220
_MOST_PAGES_WIDE = 3
_CELLS_AT_ONCE = 50_000
_LINE = TEXT._replace(wrap=False, indent=1)


class _Field(NamedTuple):
    """A column whose values are only made for the rows being written."""

    header: str
    style: Style
    width: float
    values: Callable[[range], Sequence[Content]]


def runs_pages(report: Report) -> list[Page]:
    runs = report.result.runs
    first = [_numbers("Run", runs.numbers.astype(float), least=8)]
    fields = [
        *first,
        _Field("State", _LINE, 9, lambda rows: ["Failed" if row in runs.errors else "Done" for row in rows]),
    ]
    fields += [_input(item, runs.x[:, column]) for column, item in enumerate(report.result.inputs)]
    curves = [output for output in report.outputs if runs.y[output.name].ndim > 1]
    fields += [
        _numbers(with_unit(output.name, output.unit), runs.y[output.name], bold=True)
        for output in report.outputs
        if runs.y[output.name].ndim == 1
    ]
    if np.any(runs.seconds >= 0.01):
        fields.append(_numbers("Duration [s]", runs.seconds))
    if runs.errors:
        width = fitting_width(list(runs.errors.values())[:100], 20, 70)
        style = _LINE._replace(colour=RED)
        fields.append(
            _Field("Reason for failure", style, width, lambda rows: [runs.errors.get(row, "") for row in rows])
        )
    pages: list[Page] = []
    _add(pages, "Runs", runs, fields)
    for output in curves:
        _add(pages, f"Runs of {output.name}", runs, [*first, *_points(output, runs.y[output.name])])
    return pages


def _numbers(
    header: str, values: Floats, style: Style | None = None, *, bold: bool = False, least: float = 11
) -> _Field:
    style = (style or figures(values))._replace(bold=bold)
    largest = float(np.max(np.abs(values), where=np.isfinite(values), initial=0))
    width = max(figure_width(style, largest), fitting_width([header], least, 18))
    return _Field(header, style, width, lambda rows: values[rows.start : rows.stop].tolist())


def _input(item: InputSummary, values: Floats) -> _Field:
    header, labels = with_unit(item.name, item.unit), item.labels
    if not labels:
        return _numbers(header, values)

    def named(rows: range) -> list[Content]:
        return [labels[round(x)] if math.isfinite(x) else None for x in values[rows.start : rows.stop].tolist()]

    return _Field(header, _LINE, fitting_width([header[:16], *labels], 11, 40) + 1, named)


def _points(output: OutputResult, values: Floats) -> Iterator[_Field]:
    curve, style = output.curve, figures(values[:_PRINTED_RUNS])
    for point in range(values.shape[1]):
        where = f"{curve.axis_name or 'Point'} = {number(curve.axis[point], 6)}" if curve else f"Point {point + 1}"
        yield _numbers(where, values[:, point], style)


def _add(pages: list[Page], title: str, runs: Runs, fields: list[_Field]) -> None:
    for start in range(0, len(runs), RUNS_PER_SHEET):
        rows = range(start, min(start + RUNS_PER_SHEET, len(runs)))
        page = Page(sheet_name(title, [page.name for page in pages]), [field.width for field in fields])
        _fit_to_paper(page)
        note = f"{count(len(runs), 'run')}, {f'{len(runs.errors):,}' if runs.errors else 'none'} failed."
        if len(rows) < len(runs):
            note += f" This sheet holds {rows.start + 1:,} to {rows.stop:,}."
        printed = min(len(rows), _PRINTED_RUNS // page.pages_wide)
        if printed < len(rows) or page.last_printed_column:
            note += " Only a part is printed." if page.last_printed_column else f" The first {printed} are printed."
        # Not merged, so that they run on past the frozen first column.
        page.paragraph(title, TITLE._replace(wrap=False), last=1)
        page.paragraph(note, NOTE._replace(wrap=False), last=1)
        page.gap()
        table = page.table([Column(field.header, [], field.style) for field in fields], filters="sheet")
        page.stream = Stream(len(rows), [field.style for field in fields], _rows(fields, rows))
        page.last_printed_row = table.top + printed
        pages.append(page)


def _fit_to_paper(page: Page) -> None:
    ends = np.cumsum(page.widths)
    page.landscape = bool(ends[-1] > 150)
    page.pages_wide = min(math.ceil(ends[-1] / _PRINTED_WIDTH), _MOST_PAGES_WIDE)
    if ends[-1] > _PRINTED_WIDTH * _MOST_PAGES_WIDE:
        page.last_printed_column = int(np.searchsorted(ends, _PRINTED_WIDTH * _MOST_PAGES_WIDE))


def _rows(fields: list[_Field], rows: range) -> Iterator[Sequence[Content]]:
    step = max(_CELLS_AT_ONCE // len(fields), 1)
    for start in range(0, len(rows), step):
        yield from zip(*(field.values(rows[start : start + step]) for field in fields), strict=True)
