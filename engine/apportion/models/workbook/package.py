"""The traced cells as a bare .xlsx file for ironcalc.

It has none of the comments, drawings and styles that ironcalc can stumble over, and no formula that is not needed.
"""

import io
import zipfile
from collections.abc import Iterable
from html import escape
from itertools import groupby

from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Book, ErrorValue, PlaceIndex, Value, cached_in_book
from apportion.models.workbook.trace import Trace

_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_STYLES = (
    "<styleSheet><fonts><font/></fonts><fills><fill><patternFill/></fill></fills><borders><border/></borders>"
    '<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf xfId="0"/></cellXfs>'
    '<cellStyles><cellStyle name="Normal" xfId="0"/></cellStyles></styleSheet>'
)


@cached_in_book(2)
def packaged(book: Book, outputs: tuple[Area, ...], inputs: tuple[Place, ...]) -> tuple[Trace, dict[str, str], bytes]:
    """What the outputs need, its parts and their file. Cached, as the window checks the study after every edit."""
    trace = Trace(book, outputs, inputs)
    parts = package_parts(trace, blank=inputs)
    return trace, parts, pack(parts)


def package_parts(trace: Trace, blank: Iterable[Place] = ()) -> dict[str, str]:
    """The XML of each part, by its name. The `blank` cells are left out."""
    book = trace.book
    constants = PlaceIndex(book.cells.keys() - book.blocks.keys() - trace.formulas.keys() - set(blank))
    places = {place for area in trace.sources for place in constants.within(area)}
    cells = {place: _constant(place, book.value(place)) for place in places}
    cells.update((place, _formula(trace, place)) for place in trace.formulas)
    by_sheet = {sheet: list(found) for sheet, found in groupby(sorted(cells), lambda place: place.sheet)}
    parts = {"xl/styles.xml": _STYLES, "xl/workbook.xml": _workbook(trace)}
    links = ""
    for index, sheet in enumerate(book.sheets):
        rows = "".join(
            f'<row r="{row}" hidden="{int(row in sheet.hidden_rows)}">{"".join(cells[place] for place in found)}</row>'
            for row, found in groupby(by_sheet.get(index, []), lambda place: place.row)
        )
        parts[f"xl/worksheets/{index}.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        links += f'<Relationship Id="r{index}" Type="{_RELATIONSHIPS}/worksheet" Target="worksheets/{index}.xml"/>'
    return parts | {"xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>"}


def pack(parts: dict[str, str]) -> bytes:
    """The same parts always give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, 1)
    return packed.getvalue()


def _workbook(trace: Trace) -> str:
    sheets = "".join(
        f'<sheet name="{escape(sheet.name)}" sheetId="{index + 1}" r:id="r{index}"/>'
        for index, sheet in enumerate(trace.book.sheets)
    )
    lambdas = {name: text for formula in trace.formulas.values() for name, text in formula.lambdas.items()}
    names = "".join(f'<definedName name="{escape(n)}">{escape(lambdas[n])}</definedName>' for n in sorted(lambdas))
    body = f"<sheets>{sheets}</sheets><definedNames>{names}</definedNames>"
    return f'<workbook xmlns:r="{_RELATIONSHIPS}">{body}</workbook>'


def _constant(place: Place, value: Value) -> str:
    start = f'<c r="{place.area.a1}"'
    if value is None:
        return ""
    if isinstance(value, ErrorValue):
        return f'{start} t="e"><v>{escape(value)}</v></c>'
    if isinstance(value, str):
        return f'{start} t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return f'{start} t="b"><v>{int(value)}</v></c>' if isinstance(value, bool) else f"{start}><v>{value!r}</v></c>"


def _formula(trace: Trace, place: Place) -> str:
    formula, block = trace.formulas[place], trace.book.blocks.get(place)
    spills = ' cm="1"' if block and block.kind == "spill" else ""
    array = f' t="array" ref="{trace.filled_by(place).a1}"' if block or formula.on_arrays else ""
    # ironcalc prints a line for each formula that comes without a value.
    return f'<c r="{place.area.a1}"{spills}><f{array}>{escape(formula.text)}</f><v>0</v></c>'
