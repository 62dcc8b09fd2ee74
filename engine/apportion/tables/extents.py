"""How far the filled cells of ods and xlsb sheets reach."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from apportion.monitor import checkpoint

# Record types of the xlsb format: the start of a row, and the cells that hold a value.
_ROW, _CELLS = 0, range(2, 12)
_STORED_SIZE = 148


def extents(data: bytes, enough: int) -> Iterator[tuple[int, int]]:
    """The rows and columns of each sheet, or a bound on them if that has at most `enough` cells."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.namelist():
            if part == "content.xml":
                with archive.open(part) as stream:
                    yield from _OdsWalk(stream).sheets
            elif re.fullmatch(r"xl/worksheets/[^/]*\.bin", part):
                with archive.open(part) as stream:
                    yield _xlsb_extent(stream, enough)


class _OdsWalk:
    """An ods file stores a stretch of equal rows or cells once, with their number."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.sheets: list[tuple[int, int]] = []
        self._row = self._column = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        while chunk := stream.read(1 << 20):
            checkpoint()
            parser.Parse(chunk)

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self.sheets[-1] = self._row, max(self._column, self.sheets[-1][1])
        elif tag == "table:table-row":
            self._row, self._column = self._row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "table:table":
            self._row = 0
            self.sheets.append((0, 0))


def _xlsb_extent(stream: IO[bytes], enough: int) -> tuple[int, int]:
    row = rows = columns = 0
    while (kind := _varying_integer(stream)) is not None:
        record = stream.read(_varying_integer(stream) or 0)
        if kind == _STORED_SIZE:
            _, last_row, _, last_column = struct.unpack("<4I", record)
            if 1 < (last_row + 1) * (last_column + 1) <= enough:
                return last_row + 1, last_column + 1
        elif kind == _ROW:
            checkpoint()
            row = int.from_bytes(record[:4], "little") + 1
        elif kind in _CELLS:
            rows, columns = row, max(columns, int.from_bytes(record[:4], "little") + 1)
    return rows, columns


def _varying_integer(stream: IO[bytes]) -> int | None:
    """Seven bits a byte, the lowest first; None at the end."""
    value = 0
    for shift in range(0, 28, 7):
        if not (byte := stream.read(1)):
            return None
        value |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return value
