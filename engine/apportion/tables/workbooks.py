"""The cells of xlsx, xlsb, xls and ods workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from apportion.errors import ApportionError, InputError
from apportion.phrases import did_you_mean
from apportion.tables.archive import check_unpacked_size
from apportion.tables.cells import Cell, Row, Source, column_letters
from apportion.tables.extents import extents
from apportion.tables.xlsx import inspect_sheet

MAX_CELLS = 50_000_000

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(data: bytes) -> bool:
    """By content, since programs write plain text into files called .xls."""
    return data.startswith(_SIGNATURES)


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        check_unpacked_size(data, name)
        self._data, self._name = data, name
        with self._explained():
            for rows, columns in extents(data, MAX_CELLS):
                _check_extent(f"A sheet of {name}", rows, columns)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = tuple(sheet.name for sheet in sheets)
        self.visible = tuple(sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible)

    def sheet_called(self, name: str) -> str:
        for sheet in self.sheets:
            if sheet.strip().casefold() == name.strip().casefold():
                return sheet
        raise InputError(f'{self._name} has no sheet "{name}".{did_you_mean(name, self.sheets)}', "sheet")

    def source(self, sheet: str) -> Source:
        with self._explained():
            facts = inspect_sheet(self._data, sheet)
            _check_extent(f'Sheet "{sheet}" of {self._name}', facts.rows, facts.columns)
            content = self._book.get_sheet_by_name(sheet)

        def rows() -> Iterator[Row]:
            # Calamine gives the empty rows above the first cell, but not the empty columns to its left.
            margin: list[Cell] = [""] * content.start[1] if content.start else []
            with self._explained():
                for number, values in enumerate(content.iter_rows() if content.start else (), 1):
                    cells = margin + [value if type(value) is float else _cell(value) for value in values]
                    for position, text in facts.faults.get(number, {}).items():
                        cells += [""] * (position + 1 - len(cells))
                        cells[position] = text
                    yield number, cells

        return Source(self._name, rows)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (ApportionError, KeyboardInterrupt, GeneratorExit, SystemExit):
            raise
        except BaseException as error:  # A panic of calamine's Rust code is no Exception.
            if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in self._data:
                raise InputError(f"{self._name} has a password. Save a copy without it.", "file") from error
            message = f"{self._name} is damaged, or is no workbook. Open it in Excel and save it as xlsx or CSV."
            raise InputError(message, "file") from error


def _check_extent(place: str, rows: int, columns: int) -> None:
    """Calamine sets aside memory for the whole rectangle, and ends the process if it cannot."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{place} reaches to {column_letters(columns - 1)}{rows}, and {MAX_CELLS:,} cells are the most. "
            "Delete stray cells, or copy the table to a new workbook.",
            "file",
        )


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    return float(value) if isinstance(value, int) else str(value)
