"""Reading an .xlsx or .xlsm file.

openpyxl gives either formulas or saved values and drops the mark of a spilling formula, so the parts are read directly.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from apportion.errors import InputError
from apportion.models.workbook.addresses import Area, Place, column_number, parse_area
from apportion.models.workbook.book import Block, Book, Cell, ErrorValue, Look, Sheet, Table, Value
from apportion.monitor import checkpoint

MAX_UNPACKED_BYTES = 200_000_000
MAX_BLOCK_CELLS = 2_000_000
DAY_ZERO = datetime(1899, 12, 30)

_SAVE_AS = "Open it in Excel or LibreOffice, save it as an Excel workbook (.xlsx), and choose that file."
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, LookupError, ValueError, EOFError, RuntimeError, OSError)
_TRUE = ("1", "true")


def read_book(path: Path) -> Book:
    """The same contents give the same object, which callers must leave unchanged."""
    try:
        if path.stat().st_size > MAX_UNPACKED_BYTES:
            raise InputError(_too_large(path.name), "file")
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f'The workbook "{path}" does not exist. Choose the file again.', "file") from None
    except OSError as error:
        raise InputError(f'Could not read "{path}": {error.strerror}. Choose the file again.', "file") from error
    return _parse(data, path.name)


def _too_large(name: str) -> str:
    limit = f"{MAX_UNPACKED_BYTES // 1_000_000} MB"
    return f'"{name}" unpacks to more than {limit}. Save a copy without the sheets that the outputs do not need.'


@lru_cache(maxsize=2)
def _parse(data: bytes, name: str) -> Book:
    if data.startswith(_OLE_SIGNATURE):
        raise InputError(f'"{name}" is in the old .xls format or has a password to open. {_SAVE_AS}', "file")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
                raise InputError(f'The formulas of "{name}" are in a format that cannot be run. {_SAVE_AS}', "file")
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(_too_large(name), "file")
            return _Reader(archive).read()
    except _DAMAGE as error:
        raise InputError(f'"{name}" is damaged or is not an Excel workbook. {_SAVE_AS}', "file") from error


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(element: Element) -> str:
    """A string without its phonetic guide."""
    return "".join(part.text or "" for part in (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t")))


def _area(sheet: int, text: str) -> Area:
    area = parse_area(sheet, text)
    if area is None:
        raise ValueError(text)
    return area


def _look(style: Element, bold: list[bool], codes: dict[str, str]) -> Look:
    number, font = style.get("numFmtId", "0"), int(style.get("fontId", "0"))
    code = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", codes.get(number, "")).lower()
    heavy = font < len(bold) and bold[font]
    if number in ("9", "10") or "%" in code:
        return Look(heavy, "percent")
    return Look(heavy, "date" if number in ("14", "15", "16", "17", "22") or "yy" in code else "plain")


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.parts = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        self.book = Book(macros=any(name.endswith("vbaproject.bin") for name in self.parts))
        self.strings: list[str] = []
        self.looks: dict[str, Look] = {}
        self.shared: dict[tuple[int, str], tuple[str, Place]] = {}

    def read(self) -> Book:
        main = next((part for _, kind, part in self.links("") if kind == "officeDocument"), "xl/workbook.xml")
        root = self.xml(main)
        links = list(self.links(main))
        for _, kind, part in links:
            if kind == "sharedStrings" and part in self.parts:
                self.strings = [_text(item) for item in self.xml(part)]
            elif kind == "styles" and part in self.parts:
                self.read_looks(self.xml(part))
        positions = self.read_sheets(root, {key: part for key, kind, part in links if kind == "worksheet"})
        for name in root.iterfind("{*}definedNames/{*}definedName"):
            scope, spelled = name.get("localSheetId"), name.attrib["name"]
            if not spelled.startswith("_xlnm.") and (scope is None or scope in positions):
                key = (None if scope is None else positions[scope], spelled.casefold())
                self.book.names[key] = (spelled, (name.text or "").strip().removeprefix("="))
        for settings in root.iterfind("{*}calcPr"):
            self.read_settings(settings)
        return self.book

    def xml(self, part: str) -> Element:
        return fromstring(self.archive.read(self.parts[part]))

    def links(self, part: str) -> Iterator[tuple[str, str, str]]:
        """The id, kind and name of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        for link in self.xml(listing) if listing in self.parts else ():
            target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"].replace("\\", "/")))
            yield link.attrib["Id"], link.attrib["Type"].rpartition("/")[2], target.lstrip("/").casefold()

    def read_looks(self, styles: Element) -> None:
        codes = {code.get("numFmtId", ""): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/*")}
        fonts = styles.iterfind("{*}fonts/*")
        bold = [any(mark.get("val", "1") in _TRUE for mark in font.iterfind("{*}b")) for font in fonts]
        formats = styles.iterfind("{*}cellXfs/*")
        self.looks = {str(index): _look(style, bold, codes) for index, style in enumerate(formats)}

    def read_settings(self, settings: Element) -> None:
        self.book.iterative = settings.get("iterate") in _TRUE
        self.book.rounds_as_displayed = settings.get("fullPrecision", "1") not in _TRUE
        calculated = [cell for place, cell in self.book.cells.items() if self.book.calculated(place)]
        # Programs that cannot calculate, such as XlsxWriter, save a 0 for every formula and ask for a recalculation.
        if settings.get("fullCalcOnLoad") in _TRUE and not any(cell.value for cell in calculated):
            for cell in calculated:
                cell.value = None

    def read_sheets(self, root: Element, parts: dict[str, str]) -> dict[str, int]:
        """Returns each worksheet's index, by its position among all tabs, which include charts."""
        positions = {}
        for position, entry in enumerate(root.iterfind("{*}sheets/*")):
            part = parts.get(next((value for key, value in entry.items() if key.endswith("}id")), ""))
            if part is not None:
                positions[str(position)] = index = len(self.book.sheets)
                self.book.sheets.append(Sheet(entry.attrib["name"], entry.get("state", "visible") != "visible"))
                self.read_sheet(index, part)
                self.read_tables(index, part)
        if not positions:
            raise ValueError("no worksheet")
        return positions

    def read_sheet(self, index: int, part: str) -> None:
        sheet, row = self.book.sheets[index], 0
        with self.archive.open(self.parts[part]) as stream:
            for _, element in iterparse(stream):
                tag = _tag(element)
                if tag == "row" and "spreadsheetDrawing" not in element.tag:  # A button is anchored by a row too.
                    row = int(element.get("r", row + 1))
                    self.read_row(index, row, element)
                    element.clear()
                elif tag == "col" and "width" in element.attrib:
                    span = int(element.attrib["min"]), int(element.attrib["max"])
                    sheet.widths.append((*span, float(element.attrib["width"])))
                elif tag == "mergeCell":
                    sheet.merged.append(_area(index, element.attrib["ref"]))

    def read_row(self, sheet: int, row: int, element: Element) -> None:
        checkpoint()
        if element.get("hidden") in _TRUE:
            self.book.sheets[sheet].hidden_rows.add(row)
        column = 0
        for entry in element.iterfind("{*}c"):
            column = column_number(entry.get("r", "").rstrip("0123456789")) or column + 1
            if len(entry):
                self.read_cell(Place(sheet, row, column), entry)

    def read_cell(self, place: Place, entry: Element) -> None:
        children = {_tag(child): child for child in entry}
        cell = Cell(self.value(entry.get("t", "n"), children), self.looks.get(entry.get("s", "0"), Look()))
        if (formula := children.get("f")) is not None:
            kind, key = formula.get("t"), (place.sheet, formula.get("si", ""))
            cell.formula = (formula.text or "").removeprefix("=") or None
            if kind == "shared":
                if cell.formula:
                    self.shared[key] = (cell.formula, place)
                cell.formula, cell.written_at = self.shared[key]
            elif kind in ("array", "dataTable"):
                area = _area(place.sheet, formula.get("ref", place.area.a1))
                self.add_block(
                    Block("data table" if kind != "array" else "spill" if entry.get("cm") else "array", area)
                )
        if cell.value is not None or cell.formula is not None:
            self.book.cells[place] = cell

    def value(self, kind: str, children: dict[str, Element]) -> Value:
        if "is" in children:
            return _text(children["is"])
        if "v" not in children:
            return None
        text = children["v"].text or ""
        if kind == "str" or not text:
            return text if kind == "str" else None
        if kind == "s":
            return self.strings[int(text)]
        if kind == "d":
            moment = datetime.fromisoformat(text if "-" in text else f"{DAY_ZERO.date()}T{text}")
            return (moment.replace(tzinfo=None) - DAY_ZERO) / timedelta(days=1)
        return text in _TRUE if kind == "b" else ErrorValue(text) if kind == "e" else float(text)

    def add_block(self, block: Block) -> None:
        if len(self.book.blocks) + block.area.size > MAX_BLOCK_CELLS:
            limit = f"Arrays and pivot tables fill more than {MAX_BLOCK_CELLS:,} cells"
            raise InputError(f"{limit}. Make the one at {self.book.address(block.area)} smaller.", "file")
        self.book.blocks.update(dict.fromkeys(block.area.places(), block))

    def read_tables(self, sheet: int, part: str) -> None:
        for _, kind, target in self.links(part):
            if kind == "table":
                table = self.xml(target)
                self.book.tables[table.attrib["displayName"].casefold()] = Table(
                    _area(sheet, table.attrib["ref"]),
                    tuple(column.attrib["name"] for column in table.iterfind("{*}tableColumns/*")),
                    int(table.get("headerRowCount", "1")),
                    int(table.get("totalsRowCount", "0")),
                )
            elif kind == "pivotTable":
                for location in self.xml(target).iterfind("{*}location"):
                    self.add_block(Block("pivot table", _area(sheet, location.attrib["ref"])))
