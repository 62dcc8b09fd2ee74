"""A workbook of several sheets with lookups, names, tables and array formulas gives what LibreOffice gives."""

import numpy as np
import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

from support.office import convert
from support.workbooks import make_workbook, workbook_model

pytestmark = pytest.mark.debian

GRADES = ["S235", "S355", "S460"]
INPUTS = ("Load", "'Input data'!B2", "'Input data'!B3", "'Input data'!B4")
POINTS = [(12.0, 2.5, 0, 150.0), (31.7, 0.4, 2, 480.0), (-4.25, 7.125, 1, 20.0), (1e-3, 3.0, 2, 333.3)]
FORMULAS = [
    "Load*Length^2/8",
    "VLOOKUP(Grade,Steels,2,FALSE)/Safety",
    "INDEX(Tables!B1:B3,MATCH(Grade,Tables!A1:A3,0))*Load",
    "VLOOKUP(Heat,Tables!D2:E6,2)",
    "LOOKUP(Heat,Tables!D2:D6,Tables!E2:E6)+HLOOKUP(2,Tables!G1:H2,2,FALSE)",
    "FORECAST(Heat,OFFSET(Tables!E1,MATCH(Heat,Tables!D2:D6),0,2),OFFSET(Tables!D1,MATCH(Heat,Tables!D2:D6),0,2))",
    "SUMPRODUCT(ABS(Tables!D2:D6-Heat),Tables!E2:E6)",
    "SUMPRODUCT(--(Tables!D2:D6>Heat),Tables!E2:E6)",
    'SUMIF(Tables!D2:D6,"<"&Heat,Tables!E2:E6)+COUNTIF(Tables!D2:D6,">"&Heat)',
    "Moment*2^Safety",
    "Beside+1",
    "SUM(First:Last!A1)",
    "SUM(Reduction[Factor])*Length+ROWS(Reduction[Heat])",
    'IF(Grade="S355",Load,-Load)+IFERROR(SQRT(Load),7)',
    "-Length^2+10%*Load",
    "ROUND(Load*Length,1)+MOD(Heat,7)+CEILING(Length,0.25)",
    "EXP(-Length)*SIN(RADIANS(Heat))+LOG10(Heat)+LOG(Heat,2)+ATAN2(Load,Length)",
    "_xlfn.NORM.DIST(Load,10,8,TRUE)+STDEV(First!A1,Last!A1,Heat)",
    "INDIRECT(\"'Input data'!B\"&2)*3",
    "SUM(Tables!E:E)*Local",
    "SUM(C1:C2)",
    "SUM(Window)",
    "VLOOKUP(Heat,Tables!D:E,2)+LOOKUP(Heat,Tables!D1:D40,Tables!E1:E40)",
    "-MATCH(Heat,Tables!D:D)^2+HLOOKUP(Length+1,Tables!F1:Z2,2,TRUE)",
    "EXP(-(Load/Heat)^2)+(Load+Length)%+IF((Load>0)=(Length>3),1,2)",
    "SUM(IF(Load>0,Tables!E2:E3,Tables!E4:E6))",
    "NPV(0.05,Load,Length,Heat)+PMT(0.04,10,Heat)",
]
OUTPUTS = (*(f"Work!A{row}" for row in range(1, len(FORMULAS) + 1)), "Work!C1:C2", "Work!D1:D5", "Work!E1")


def build(path, point):
    load, length, grade, heat = point
    tables = {"D1": "Heat", "E1": "Factor", "G1": 1, "H1": 2, "G2": "=Length+1", "H2": "=Length*3"}
    for row, (name, strength) in enumerate(zip(GRADES, (235, 355, 460), strict=True), 1):
        tables |= {f"A{row}": name, f"B{row}": strength}
    for row, (degrees, factor) in enumerate([(0, 1), (100, 0.98), (300, 0.8), (450, 0.65), (600, 0.3)], 2):
        tables |= {f"D{row}": degrees, f"E{row}": factor}
    work = {f"A{row}": f"={formula}" for row, formula in enumerate(FORMULAS, 1)}
    work["B11"] = "=Load/7"
    work["C1"] = ArrayFormula("C1:C2", "=MMULT(MINVERSE(Tables!G1:H2),A1:A2)")
    work["D1"] = ArrayFormula("D1:D5", "=Tables!E2:E6*Load")
    work["E1"] = ArrayFormula("E1", "=MAX(IF(Tables!D2:D6<Heat,Tables!D2:D6*Length))")
    sheets = {
        "Input data": {"B1": load, "B2": length, "B3": GRADES[grade], "B4": heat},
        "Tables": tables,
        "First": {"A1": "=Load*2"},
        "Middle": {"A1": 5},
        "Last": {"A1": "=Length/3"},
        "Work": work,
    }
    names = {name: f"'Input data'!$B${row}" for row, name in enumerate(["Load", "Length", "Grade", "Heat"], 1)}
    names |= {"Steels": "Tables!$A$1:$B$3", "Safety": "1.15", "Moment": "Load*Length+1", "Local": "99"}
    names |= {"Beside": "Work!B1", "Window": "OFFSET(Tables!$E$2,0,0,MATCH(Heat,Tables!$D$2:$D$6),1)"}
    book = make_workbook(sheets, names)
    book["Work"].defined_names["Local"] = DefinedName("Local", attr_text="Last!$A$1")
    table = Table(displayName="Reduction", ref="D1:E6")
    book["Tables"].add_table(table)
    book["Input data"]["B1"].comment = Comment("From the survey", "Engineer")
    book.save(path)
    return path


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    written = [build(folder / f"case{number}.xlsx", point) for number, point in enumerate(POINTS)]
    return written, convert(written, folder / "saved")


@pytest.mark.parametrize("saved_by", ["openpyxl", "LibreOffice"])
def test_changed_inputs_give_libreoffice_values(files, saved_by):
    written, saved = files
    path = (written if saved_by == "openpyxl" else saved)[0]
    before = path.read_bytes()
    outcome = workbook_model(path, INPUTS, OUTPUTS, {INPUTS[2]: GRADES}).evaluate(np.array(POINTS))
    assert outcome.errors == {}
    for run, reference in enumerate(saved):
        sheet = openpyxl.load_workbook(reference, data_only=True)["Work"]
        for cell, found in zip(OUTPUTS, outcome.y.values(), strict=True):
            expected = [entry.value for entry in np.ravel(sheet[cell.partition("!")[2]])]
            assert np.ravel(found[run]) == pytest.approx(expected, rel=1e-12), cell
    assert path.read_bytes() == before


def test_saved_values_are_reproduced_with_nothing_to_say(files):
    for path in files[1][:2]:
        assert workbook_model(path, INPUTS, OUTPUTS, {INPUTS[2]: GRADES}).problems() == []
