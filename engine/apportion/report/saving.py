"""Writing the file: openpyxl's frame, with each sheet's cells streamed into it.

openpyxl would round numbers to 16 digits, hold or spool every run, and save formulas without their values, which
leaves them blank in Excel's Protected View.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter

from apportion.monitor import Progress, give_way, paced, report
from apportion.report.cells import cell_xml
from apportion.report.frame import Frame, a1, used_box
from apportion.report.page import Page

_CELLS_PER_WRITE = 2_000
_CELLS = re.compile(r"<sheetData ?/>|<sheetData>.*</sheetData>", re.DOTALL)
_DIMENSION = re.compile(r'(?<=<dimension ref=")[^"]*')
# Only a sheet this large can pass 2 GB. Smaller ones keep the plain zip format, which every reader knows.
_ZIP64_CELLS = 20_000_000


class _PacedBuffer(io.BytesIO):
    """openpyxl saves in one long call, and comes here after each sheet and chart."""

    def write(self, data: Any) -> int:
        give_way()
        return super().write(data)


def save(frame: Frame, pages: list[Page], path: Path) -> None:
    by_part = {f"xl/worksheets/sheet{number}.xml": page for number, page in enumerate(pages, 1)}
    # The frame holds the list of styles, so that must be complete before any cell is written.
    for page in pages:
        _register_styles(frame, page)
    empty = _PacedBuffer()
    frame.book.save(empty)
    total, done = sum(used_box(page).bottom for page in pages), 0
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as target:
        for part in source.namelist():
            if part not in by_part:
                target.writestr(part, source.read(part))
                continue
            page, box = by_part[part], used_box(by_part[part])
            head, tail = _CELLS.split(source.read(part).decode())
            with target.open(part, "w", force_zip64=box.bottom * box.right > _ZIP64_CELLS) as stream:
                stream.write(f"{_DIMENSION.sub(a1(box), head)}<sheetData>".encode())
                rows = _rows(frame, page)
                while batch := list(islice(rows, max(_CELLS_PER_WRITE // box.right, 1))):
                    stream.write("".join(batch).encode())
                    done += len(batch)
                    report(Progress("export", f"Writing {page.name}", done, total))
                stream.write(f"</sheetData>{tail}".encode())


def _register_styles(frame: Frame, page: Page) -> None:
    styles = {cell.style: None for cells in paced(page.cells.values()) for cell in cells.values()}
    for style in (*styles, *(page.stream.styles if page.stream else ())):
        frame.style_id(style)
        frame.style_id(style._replace(quoted=True))


def _rows(frame: Frame, page: Page) -> Iterator[str]:
    box, style_id = used_box(page), frame.style_id
    letters = [get_column_letter(column) for column in range(1, box.right + 1)]
    for row in range(1, page.row if page.stream else max(box.bottom, page.row - 1) + 1):
        height = f' ht="{page.heights[row]:.1f}" customHeight="1"' if row in page.heights else ""
        cells = sorted(page.cells.get(row, {}).items())
        xml = "".join(cell_xml(f"{letters[column - 1]}{row}", *cell, style_id) for column, cell in cells)
        yield f'<row r="{row}"{height}>{xml}</row>'
    if page.stream:
        for row, values in enumerate(page.stream.rows, page.row):
            columns = zip(letters, values, page.stream.styles, strict=True)
            xml = "".join([cell_xml(f"{letter}{row}", value, style, style_id) for letter, value, style in columns])
            yield f'<row r="{row}">{xml}</row>'
