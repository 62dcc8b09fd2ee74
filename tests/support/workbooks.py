"""Small workbooks and studies of them."""

import re
import zipfile

import openpyxl
from openpyxl.workbook.defined_name import DefinedName

from apportion.models.workbook.model import WorkbookModel
from apportion.study.definition import Input, ModelSpec, Output, Study


def make_workbook(sheets, names=None):
    """`sheets` maps each title to its cells by address."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for address, value in cells.items():
            sheet[address] = value
    for name, formula in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=formula)
    return book


def write_workbook(path, cells, names=None):
    """One sheet, called S."""
    make_workbook({"S": cells}, names).save(path)
    return path


def edit_parts(path, change, added=None):
    """Pass the text of every XML part through `change(name, text)`."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (parts | (added or {})).items():
            archive.writestr(name, change(name, data.decode()) if name.endswith((".xml", ".rels")) else data)
    return path


def save_values(path, values):
    """Give formulas, by address, the values that a spreadsheet program would have saved."""

    def fill(_, text):
        for address, value in values.items():
            text = re.sub(rf'(<c r="{address}"[^>]*><f[^>]*>[^<]*</f>)<v ?/>', rf"\1<v>{value!r}</v>", text)
        return text.replace('fullCalcOnLoad="1"', "")

    return edit_parts(path, fill)


def workbook_study(path, inputs, outputs, labels=None):
    """Inputs x1, x2... and outputs y1, y2... at the given cells; `labels` are by cell."""
    labels = labels or {}
    laws = [("discrete", {"values": labels[c]}) if c in labels else ("uniform", {"min": 1, "max": 2}) for c in inputs]
    return Study(
        inputs=tuple(
            Input(name=f"x{number}", cell=cell, distribution=family, parameters=parameters)
            for number, (cell, (family, parameters)) in enumerate(zip(inputs, laws, strict=True), 1)
        ),
        outputs=tuple(Output(name=f"y{number}", cell=cell) for number, cell in enumerate(outputs, 1)),
        model=ModelSpec(kind="workbook", file=path.name),
        folder=path.parent,
    )


def workbook_model(path, inputs=("S!A1",), outputs=("S!B1",), labels=None):
    return WorkbookModel(workbook_study(path, inputs, outputs, labels))
