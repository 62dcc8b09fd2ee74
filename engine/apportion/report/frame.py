"""All of the workbook but its cells, built with openpyxl: styles, charts, filters, names and print settings."""

import io
from functools import cache
from typing import Any, cast

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.drawing.image import Image
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor, TwoCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import absolute_coordinate, get_column_letter, quote_sheetname
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.cell_range import MultiCellRange
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.filters import AutoFilter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.table import Table, TableColumn

from apportion.errors import InputError
from apportion.monitor import checkpoint
from apportion.report.contents import Report
from apportion.report.page import MARGIN_INCHES, POINTS_PER_DIGIT, ROW_HEIGHT, Box, Page
from apportion.report.styles import FONT, RULE, Style
from apportion.report.text import clean, shorten

_EMU_PER_POINT = 12_700
_MOST_BREAKS = 1_023
_EXCEL_ROWS = 1_048_576
_A4 = 9
_LOGO_POINTS = (152, 36)


def _font(style: Style) -> Font:
    font = Font(style.font, style.size, style.bold, color=style.colour, u="single" if style.underline else None)
    # The order in which Excel writes them, and which validators ask for.
    vars(font)["__elements__"] = ("b", "u", "sz", "color", "name")
    return font


def a1(box: Box) -> str:
    first = f"{get_column_letter(box.left)}{box.top}"
    return first if box[:2] == box[2:] else f"{first}:{get_column_letter(box.right)}{box.bottom}"


def used_box(page: Page) -> Box:
    columns = max(max(cells) for cells in page.cells.values())
    return Box(1, 1, page.row - 1 + page.stream.length if page.stream else max(page.cells), columns)


class Frame:
    def __init__(self, report: Report, pages: list[Page]) -> None:
        self.book = cast(Any, Workbook())
        self.book.remove(self.book.active)
        # Column widths are counted in digits of the first font, which openpyxl offers no way to set.
        self.book._fonts = IndexedList([_font(Style())])
        self.book._named_styles["Normal"].font = _font(Style())
        self.book.properties.title = shorten(report.title, 250)
        self.book.properties.creator = shorten(report.options.author or report.options.company, 250) or "Apportion"
        self.footer = shorten(" · ".join(filter(None, (report.options.company, report.title))), 80)
        self.tables = 0
        self.style_id = cache(self._register)
        for page in pages:
            self._add(page)

    def _register(self, style: Style) -> int:
        cell = Cell(self.book.worksheets[0], 1, 1)
        cell.font = _font(style)
        # A number too long for its column would show as ####.
        shrinks, vertical = style.align == "right" and not style.wrap, "top" if style.top else "center"
        cell.alignment = Alignment(style.align, vertical, 0, style.wrap, shrinks, style.indent)
        cell.number_format, cell.quotePrefix = style.number, style.quoted
        if style.fill:
            cell.fill = PatternFill("solid", style.fill)
        if style.rule:
            cell.border = Border(bottom=Side("thin", RULE))
        return cell.style_id

    def _add(self, page: Page) -> None:
        if used_box(page).bottom > _EXCEL_ROWS:
            raise InputError(f'The sheet "{page.name}" would not fit in Excel. Leave it out, or choose fewer outputs.')
        sheet = self.book.create_sheet(page.name)
        sheet.sheet_state = "hidden" if page.hidden else "visible"
        sheet.sheet_view.showGridLines = False
        sheet.sheet_format.defaultRowHeight, sheet.sheet_format.customHeight = ROW_HEIGHT, True
        for column in range(1, max(len(page.widths), used_box(page).right) + 1):
            size = sheet.column_dimensions[get_column_letter(column)]
            size.width, size.hidden = page.width(column) or 9, not page.width(column)
        sheet.merged_cells = MultiCellRange(" ".join(map(a1, page.merged)))
        self._add_filters(sheet, page)
        self._add_references(sheet, page)
        self._add_drawings(sheet, page)
        if not page.hidden:
            self._set_printing(sheet, page)

    def _add_filters(self, sheet: Any, page: Page) -> None:
        if frozen := page.header_row or page.frozen_rows:
            sheet.freeze_panes = f"{'B' if page.stream else 'A'}{frozen + 1}"
        if page.header_row and page.header_filters:
            sheet.auto_filter.ref = a1(used_box(page)._replace(top=page.header_row))
        for table in page.filtered:
            self.tables += 1
            columns = [TableColumn(number, name=column.header) for number, column in enumerate(table.columns, 1)]
            name, cells = f"Table_{self.tables}", table.range
            sheet.tables.add(Table(displayName=name, ref=cells, autoFilter=AutoFilter(cells), tableColumns=columns))

    def _add_references(self, sheet: Any, page: Page) -> None:
        for (row, column), (target, line) in page.links.items():
            cell = sheet.cell(row, column)
            cell.hyperlink = Hyperlink(cell.coordinate, location=f"{quote_sheetname(target)}!A{line}")
        for (row, column), offered in page.choices.items():
            cells = a1(Box(row, column, row, column))
            sheet.add_data_validation(DataValidation("list", formula1=offered, sqref=cells))
        for name, box in page.names.items():
            cells = f"{quote_sheetname(page.name)}!{absolute_coordinate(a1(box))}"
            self.book.defined_names[name] = DefinedName(name, attr_text=cells)

    def _add_drawings(self, sheet: Any, page: Page) -> None:
        inset = 3 * _EMU_PER_POINT
        for plot, box in page.plots:
            checkpoint()
            start = AnchorMarker(box.left - 1, 2 * inset, box.top - 1, inset // 3)
            # A chart that reaches the edge of the print area loses its border there.
            across = int(page.width(box.right) * POINTS_PER_DIGIT * _EMU_PER_POINT) - inset // 3
            end = AnchorMarker(
                box.right - 1, across, box.bottom - 1, int(page.height(box.bottom, box.bottom + 1) - 4) * _EMU_PER_POINT
            )
            sheet.add_chart(plot.build(), TwoCellAnchor("oneCell", start, end))
        for data, box in page.pictures:
            picture = Image(io.BytesIO(data))
            scale = _EMU_PER_POINT * min(_LOGO_POINTS[0] / picture.width, _LOGO_POINTS[1] / picture.height)
            size = XDRPositiveSize2D(int(picture.width * scale), int(picture.height * scale))
            # Flush right in its two columns; Excel does not let an offset pass the end of a column.
            skipped, offset = divmod(_LOGO_POINTS[0] * _EMU_PER_POINT - size.cx, _LOGO_POINTS[0] * _EMU_PER_POINT // 2)
            start = AnchorMarker(box.left - 1 + skipped, offset, box.top - 1, inset)
            sheet.add_image(picture, OneCellAnchor(start, size))

    def _set_printing(self, sheet: Any, page: Page) -> None:
        sheet.print_area = a1(Box(1, 1, page.last_printed_row or 1, page.last_printed_column or len(page.widths)))
        if page.header_row:
            sheet.print_title_rows = f"{page.header_row}:{page.header_row}"
        if page.pages_wide > 1:
            sheet.print_title_cols = "A:A"
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        setup = sheet.page_setup
        setup.paperSize, setup.orientation = _A4, "landscape" if page.landscape else "portrait"
        setup.fitToWidth, setup.fitToHeight = page.pages_wide, int(page.nearly_one_page)
        sheet.page_margins = PageMargins(MARGIN_INCHES, MARGIN_INCHES, MARGIN_INCHES, 0.7, 0.3, 0.35)
        sheet.row_breaks.brk = [Break(row) for row in page.breaks[:_MOST_BREAKS]]
        # In a footer, & starts a code.
        sheet.oddFooter.left.text, sheet.oddFooter.right.text = (
            clean(self.footer).replace("&", "&&"),
            "&A · page &P of &N",
        )
        for part in (sheet.oddFooter.left, sheet.oddFooter.right):
            part.font, part.size = f"{FONT},Regular", 8
