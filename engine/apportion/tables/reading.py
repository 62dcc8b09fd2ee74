"""The one reader for every table that comes in: a text file, a workbook or the clipboard."""

import io
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from apportion.arrays import Ints
from apportion.errors import InputError, Notice
from apportion.limits import MAX_RUNS
from apportion.monitor import stoppable
from apportion.phrases import count, listing
from apportion.tables.body import blocks, read_columns, too_large, without_units
from apportion.tables.cells import MISFIT, Source
from apportion.tables.delimited import SEPARATORS, text_source
from apportion.tables.encodings import CODE_PAGES, STRAY_BYTES, find_encoding
from apportion.tables.layout import Layout, find_layout
from apportion.tables.marks import find_marks
from apportion.tables.numbers import Mark
from apportion.tables.strays import find_strays, other_header
from apportion.tables.table import Column, Question, Table, reading_notice
from apportion.tables.workbooks import Workbook, is_workbook

MAX_FILE_BYTES = 1_000_000_000


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    wanted: Collection[str] = (),
) -> Table:
    """`wanted` are names expected among the columns; they help to find the sheet, the encoding and the header.

    Raises `Question` where the file can be read in several ways, and `InputError` where in none.
    """
    name = f'"{path.name}"'
    data = _read_bytes(path)
    if is_workbook(data):
        book = Workbook(data, name)
        sheet, source = _choose_sheet(book, name, sheet, wanted)
        return replace(_understand(source, decimal, wanted), sheet=sheet, sheets=book.sheets)
    found = find_encoding(data, name, encoding, wanted)
    if _is_markup(data[:400].decode(found, "ignore")):
        raise InputError(f"{name} is a web page, XML or PDF. Open it in Excel and save it as xlsx or CSV.", "file")
    if data.count(b"\n") > 2 * MAX_RUNS + 1000:  # refused at once, even if every second line is blank
        raise too_large(name)
    codec = "utf-8-sig" if found == "utf-8" else found
    table = _understand(
        text_source(name, lambda: io.TextIOWrapper(io.BytesIO(data), codec, STRAY_BYTES)), decimal, wanted
    )
    if encoding is None and found in CODE_PAGES:
        message = f"{name} was read as {CODE_PAGES[found]}. If its names look wrong, set the encoding."
        return replace(table, notices=(reading_notice(message), *table.notices))
    return table


def read_pasted(text: str, *, decimal: Mark | None = None, wanted: Collection[str] = ()) -> Table:
    data = text.encode(errors="replace")
    source = text_source('"Pasted table"', lambda: io.TextIOWrapper(io.BytesIO(data), "utf-8-sig"), pasted=True)
    return _understand(source, decimal, wanted)


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            state = "is a folder" if path.is_dir() else "does not exist"
            raise InputError(f'The table "{path}" {state}. Choose the file that holds the runs.', "file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f'"{path}" is larger than {MAX_FILE_BYTES // 10**6:,} MB. Use a part of it.', "file")
        return path.read_bytes()
    except OSError as error:
        message = f'Could not read "{path}": {error.strerror}. Close it in other programs, or choose a copy.'
        raise InputError(message, "file") from error


def _is_markup(start: str) -> bool:
    return start.lstrip("\ufeff \r\n").lower().startswith(("<?xml", "<html", "<!doctype", "<table", "%pdf"))


def _choose_sheet(book: Workbook, name: str, stated: str | None, wanted: Collection[str]) -> tuple[str, Source]:
    if stated is not None:
        return book.sheet_called(stated), book.source(book.sheet_called(stated))
    sources = {sheet: book.source(sheet) for sheet in book.visible or book.sheets}
    if not sources:
        raise InputError(f"{name} has no sheet with cells. Choose another file.", "file")
    layouts = {sheet: find_layout(source, wanted) for sheet, source in sources.items()}
    scores = {
        sheet: (layout.runs_seen > 0, layout.count_named(wanted), layout.runs_seen > 2, bool(layout.header_row))
        for sheet, layout in layouts.items()
    }
    best = [sheet for sheet, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and layouts[best[0]].runs_seen:
        raise Question(f"{name} has a table on several sheets.", "sheet", {sheet: sheet for sheet in best})
    return best[0], sources[best[0]]


def _understand(source: Source, decimal: Mark | None, wanted: Collection[str]) -> Table:
    layout = find_layout(source, wanted)
    width = len(layout.headings)
    if not width:
        raise _no_rows(source)
    marks: list[tuple[Mark, ...]] = [(decimal,)] * width if decimal else []
    marks = marks or find_marks(source, blocks(source, layout), width)
    rows, columns = read_columns(source, layout, marks)
    if not len(rows):
        raise _no_rows(source)
    columns = [without_units(column) for column in stoppable(columns)]
    blank, stray = find_strays(columns)
    if (second := other_header(columns, blank, stray)) is not None:
        message = f"Row {rows[second]} of {source.name} starts a second table with other names."
        raise InputError(f"{message} Move it to a file or sheet of its own, or match the first.", "file")
    notices = _notices(layout, rows[stray])
    if (kept := ~(blank | stray)).sum() < len(rows):
        rows = rows[kept]
        columns = [replace(column, numbers=column.numbers[kept], texts=column.texts[kept]) for column in columns]
    columns = [
        column for column in stoppable(columns) if column.heading or column.kind != "empty" or column.texts.any()
    ]
    _check_rows(source, layout, rows, columns)
    parts = [f"{count(len(rows), 'row')} and {count(len(columns), 'column')}"]
    if source.separator in SEPARATORS:
        parts.append(f"separated by {SEPARATORS[source.separator]}")
    if (",",) in marks:
        parts.append("with decimal commas")
    return Table(source.name, tuple(columns), rows, notices, ", ".join(parts) + ".")


def _no_rows(source: Source) -> InputError:
    return InputError(f"{source.name} holds no rows of values. Put names in one row and a run in each below.", "file")


def _check_rows(source: Source, layout: Layout, rows: Ints, columns: list[Column]) -> None:
    if not len(rows) or not columns:
        raise _no_rows(source)
    if len(rows) > MAX_RUNS:
        raise too_large(source.name)
    misfits = np.flatnonzero(columns[0].texts == MISFIT)
    if 2 * len(misfits) > len(rows):
        raise InputError(
            f"Most rows of {source.name}, from row {rows[misfits[0]]}, do not have the {len(layout.headings)} cells of "
            "the header. Give every column one name, and separate cells by semicolons if numbers have decimal commas.",
            "file",
        )


def _notices(layout: Layout, strays: Ints) -> tuple[Notice, ...]:
    messages = []
    if not layout.header_row:
        messages.append("The table has no header, so its columns are named by their letters.")
    if layout.title_rows:
        messages.append(f"Left out above the table: {row_listing(layout.title_rows)}.")
    if layout.units_row:
        messages.append(f"Row {layout.units_row} was read as units.")
    if len(strays):
        messages.append(f"Left out as notes, totals or repeated headers: {row_listing(strays.tolist())}.")
    return tuple(map(reading_notice, messages))


def row_listing(rows: Collection[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listing(rows)}"
