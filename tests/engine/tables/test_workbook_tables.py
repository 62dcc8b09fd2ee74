import datetime
import re
import struct
import zipfile

import numpy as np
import pytest

from apportion.errors import InputError
from apportion.tables.archive import check_unpacked_size
from apportion.tables.reading import read_table
from apportion.tables.table import Question
from support.office import convert
from support.workbooks import edit_parts, make_workbook, save_values, write_workbook


def cells(rows, top=1, left="A"):
    return {f"{chr(ord(left) + c)}{top + r}": value for r, row in enumerate(rows) for c, value in enumerate(row)}


RUNS = [["x", "y"], [1, 2.5], [2, 3.5], [3, 4.5]]


def test_a_wrong_stored_size_and_numbers_stored_as_text(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", {"A1": "Title"} | cells([*RUNS, ["4", " 5,5 "]], top=4, left="C"))
    edit_parts(path, lambda _, text: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1"', text))
    table = read_table(path)
    assert table.find("y").numbers.tolist() == [2.5, 3.5, 4.5, 5.5]
    assert table.rows.tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize("placeholder", ["<v/>", "<v>0</v>"])
def test_a_formula_with_no_saved_value_is_named(tmp_path, placeholder):
    path = write_workbook(tmp_path / "a.xlsx", cells([*RUNS, [4, "=A5+1.5"], [5, "#DIV/0!"]], top=1))
    edit_parts(path, lambda _, text: re.sub("<v ?/>|<v></v>", placeholder, text))
    y = read_table(path).find("y")
    assert np.isnan(y.numbers[3:]).all()
    assert "formula with no saved value" in y.fault(3)
    assert "#DIV/0!" in y.fault(4)


def test_a_formula_that_gave_zero_is_zero(tmp_path):
    path = save_values(write_workbook(tmp_path / "a.xlsx", cells([*RUNS, [4, "=A5-4"]])), {"B5": 0})
    assert read_table(path).find("y").numbers[3] == 0


def test_the_sheet_is_asked_for_only_when_several_could_be_meant(tmp_path):
    path = tmp_path / "a.xlsx"
    other = [["x", "z"], *RUNS[1:]]
    make_workbook({"Notes": {"A1": "Read me"}, "Empty": {}, "Runs": cells(RUNS), "More": cells(other)}).save(path)
    assert read_table(path, wanted=["z"]).sheet == "More"
    with pytest.raises(Question) as asked:
        read_table(path)
    assert (asked.value.key, list(asked.value.choices)) == ("sheet", ["Runs", "More"])
    assert read_table(path, sheet="runs").find("y").numbers[0] == 2.5
    with pytest.raises(InputError, match='Did you mean "Runs"'):
        read_table(path, sheet="Run")
    with pytest.raises(InputError, match="no rows"):
        read_table(path, sheet="Empty")


def test_limits_are_refused_before_memory_is_set_aside(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", cells(RUNS) | {"XFD1048576": 1})
    with pytest.raises(InputError, match="XFD1048576"):
        read_table(path)
    with pytest.raises(InputError, match="unpacks to"):
        check_unpacked_size(path.read_bytes(), "a.xlsx", limit=1000)


def write_xlsb(path, rows):
    """Only Excel writes this format, so the records are put together here. `rows` has lists by row, from 0."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        kind, body = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        return record(kind, struct.pack("<II", column, 0) + body)

    def links(target, kind):
        schema = "http://schemas.openxmlformats.org"
        link = f'<Relationship Id="rId1" Type="{schema}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{schema}/package/2006/relationships">{link}</Relationships>'

    size = struct.pack("<4I", 0, max(rows), 0, max(map(len, rows.values())) - 1)
    sheet = record(129) + record(148, size) + record(145)
    for row, values in rows.items():
        sheet += record(0, struct.pack("<IIH3xI", row, 0, 300, 0))
        sheet += b"".join(cell(column, value) for column, value in enumerate(values) if value is not None)
    entry = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Runs"))
    kind = "application/vnd.ms-excel.sheet.binary.macroEnabled.main"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "[Content_Types].xml",
            '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            f'<Default Extension="bin" ContentType="{kind}"/></Types>',
        )
        archive.writestr("_rels/.rels", links("xl/workbook.bin", "officeDocument"))
        archive.writestr("xl/_rels/workbook.bin.rels", links("worksheets/sheet1.bin", "worksheet"))
        archive.writestr("xl/workbook.bin", record(131) + record(143) + entry + record(144) + record(132))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return path


def test_an_xlsb_file_is_read_unless_a_stray_cell_lies_too_far(tmp_path):
    table = read_table(write_xlsb(tmp_path / "a.xlsb", dict(enumerate(RUNS, 2))))
    assert (table.sheet, table.rows.tolist(), table.find("y").numbers.tolist()) == ("Runs", [4, 5, 6], [2.5, 3.5, 4.5])
    with pytest.raises(InputError, match="reaches to XFD1048576"):
        read_table(write_xlsb(tmp_path / "b.xlsb", dict(enumerate(RUNS)) | {2**20 - 1: [*[None] * 16_383, 1]}))


@pytest.mark.debian
def test_an_ods_file_is_read_unless_a_stray_cell_lies_too_far(tmp_path):
    binary = write_xlsb(tmp_path / "a.xlsb", dict(enumerate(RUNS)))
    stray = write_workbook(tmp_path / "b.xlsx", cells(RUNS) | {"CV1000000": 1})
    near, far = convert([binary, stray], tmp_path / "out", "ods")
    assert read_table(near).find("y").numbers.tolist() == [2.5, 3.5, 4.5]
    with pytest.raises(InputError, match="reaches to CV1000000"):
        read_table(far)


@pytest.mark.debian
@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_files_saved_by_libreoffice(tmp_path, form):
    day = datetime.date(2024, 3, 1)
    rows = [["when", "x", "y"], *([day, x, f"=1/C{row}"] for row, x in enumerate([4, 0, 2, 8], 4))]
    [path] = convert([write_workbook(tmp_path / "a.xlsx", cells(rows, top=3, left="B"))], tmp_path / "out", form)
    table = read_table(path)
    np.testing.assert_array_equal(table.find("y").numbers, [0.25, np.nan, 0.5, 0.125])
    assert table.rows.tolist() == [4, 5, 6, 7]
    assert table.find("when").kind == "date"
