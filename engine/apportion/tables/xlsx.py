"""What calamine does not tell about a sheet of an xlsx file: its true extent, its errors and its unsaved formulas."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from apportion.monitor import checkpoint
from apportion.tables.cells import UNSAVED

_BOOK = "xl/workbook.xml"
_FILLED = re.compile(rb' r="([A-Z]{1,3})([0-9]+)"[^>]*(?<!/)>')
_CELL = re.compile(rb'<(?:\w+:)?c ([^>]*?r="([A-Z]{1,3})([0-9]+)"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?: [^>]*)?>([^<]+)<")


@dataclass
class SheetFacts:
    """`faults` holds the text to show in place of a cell, by row from 1 and then column from 0."""

    rows: int = 0
    columns: int = 0
    faults: dict[int, dict[int, str]] = field(default_factory=dict)


def inspect_sheet(data: bytes, sheet: str) -> SheetFacts:
    """Empty facts for a workbook of any other format."""
    facts = SheetFacts()
    if not data.startswith(b"PK"):
        return facts
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _BOOK not in archive.namelist():
            return facts
        book = ElementTree.fromstring(archive.read(_BOOK))
        # Some libraries store 0 for every formula and ask Excel to recalculate on opening.
        placeholders = any(item.get("fullCalcOnLoad") in ("1", "true") for item in book.findall("{*}calcPr"))
        zeros: list[tuple[int, int]] = []
        for chunk in _whole_rows(archive, _part(archive, book, sheet)):
            filled = _FILLED.findall(chunk)
            if filled:
                facts.rows = max(facts.rows, int(filled[-1][1]))
                facts.columns = max(facts.columns, 1 + max(map(_position, {letters for letters, _ in filled})))
            for row, column, value, is_error in _computed_cells(chunk):
                if is_error or not value:
                    facts.faults.setdefault(row, {})[column] = value or UNSAVED
                elif value != "0":
                    placeholders = False
                elif placeholders:
                    zeros.append((row, column))
    for row, column in zeros if placeholders else ():
        facts.faults.setdefault(row, {})[column] = UNSAVED
    return facts


def _part(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    keys = {
        item.get("name"): value
        for item in book.findall("{*}sheets/{*}sheet")
        for attribute, value in item.attrib.items()
        if attribute.endswith("}id")
    }
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.get("Target", "") for link in links}[keys[sheet]]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 22):
            checkpoint()
            whole, end, rest = (rest + chunk).rpartition(b"row>")
            yield whole + end


def _computed_cells(chunk: bytes) -> Iterator[tuple[int, int, str, bool]]:
    """Row, column, saved value and whether that is an error, for the cells with a formula or an error."""
    if b't="e"' not in chunk and not _FORMULA.search(chunk):
        return
    for attributes, letters, row, content in _CELL.findall(chunk):
        is_error = b't="e"' in attributes
        if is_error or _FORMULA.search(content):
            value = _VALUE.search(content)
            # A formula that gave "" has been calculated, and is an ordinary blank.
            if value or b't="str"' not in attributes:
                yield int(row), _position(letters), value[1].decode(errors="replace") if value else "", is_error


def _position(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
