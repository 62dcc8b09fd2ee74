import pickle
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.chart import BarChart, Reference
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from apportion.errors import InputError
from apportion.models.workbook import reader
from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Book, Cell, Look, Sheet
from apportion.models.workbook.formulas import prepare
from apportion.models.workbook.labels import axis_of, label_of
from apportion.models.workbook.reader import read_book
from apportion.models.workbook.sandbox import calculate_apart
from support.workbooks import edit_parts, make_workbook, workbook_model, write_workbook


@pytest.fixture
def path(tmp_path):
    return tmp_path / "modèle 1.xlsx"


def values(model, *x):
    return model.evaluate(np.array(x, dtype=float).reshape(len(x), -1)).y["y1"].tolist()


def test_failures_name_the_cell_and_spare_other_outputs(path):
    write_workbook(path, {"A1": 1, "B1": "=1/A1", "B2": '=IF(A1>1,"too big",A1)', "B3": "=A1>0"})
    outcome = workbook_model(path, outputs=["S!B1", "S!B2", "S!B3"]).evaluate(np.array([[0.0], [2.0], [0.5]]))
    assert outcome.errors == {0: "S!B1 gives #DIV/0!.", 1: 'S!B2 gives "too big", not a number.'}
    np.testing.assert_array_equal(list(outcome.y.values()), [[np.nan, 0.5, 2], [0, np.nan, 0.5], [0, 1, 1]])


def test_values_pass_at_full_precision(path):
    write_workbook(path, {"A1": 1, "B1": "=A1*C1", "C1": 2.0**-70})
    x = [0.1 + 0.2, 6.3e-19, -2.1e11 / 3]
    assert values(workbook_model(path), *x) == [value * read_book(path).value(Place(0, 1, 3)) for value in x]


def test_labels_stay_text_and_switches_stay_logical(path):
    write_workbook(path, {"A1": "a", "A2": True, "B1": "=IF(ISTEXT(A1),LEN(A1),A1)+IF(A2=TRUE,100,0)"})
    model = workbook_model(path, ["S!A1", "S!A2"], labels={"S!A1": ["=1+1", "007", 12]})
    assert values(model, [0, 0], [1, 1], [2, 0]) == [4, 103, 12]


def test_a_pickled_model_needs_no_file(path):
    model = workbook_model(write_workbook(path, {"A1": 1, "B1": "=A1*2", "C1": "=A1^2"}), outputs=["S!B1:C1"])
    assert values(model, 3) == [[6, 9]]
    path.unlink()
    copy = pickle.loads(pickle.dumps(model))
    assert values(copy, 4, 5) == [[8, 16], [10, 25]]
    assert copy.fingerprint() == model.fingerprint()


def test_the_fingerprint_follows_what_decides_the_outputs(path):
    def fingerprint(outputs=("S!B1",), **changes):
        cells = {"A1": 1, "A2": 3, "B1": "=A1*A2*k", "B2": "=A1", "D1": "note"} | changes
        return workbook_model(write_workbook(path, cells, {"k": cells.pop("k", "2")}), outputs=outputs).fingerprint()

    assert fingerprint() == fingerprint(A1=7, D1="checked", B2="=A1+1")
    changed = [fingerprint(A2=4), fingerprint(B1="=A1+A2"), fingerprint(k="3"), fingerprint(["S!B2"])]
    assert len({fingerprint(), *changed}) == 5


def test_formulas_that_no_input_reaches_are_calculated_once_with_the_same_result(path):
    cells = {"A1": 1, "C1": "=1/3", "C2": "=SUBTOTAL(9,C1)", "C3": "=C1*6", "C4": "=1/0", "D1": '=INDIRECT("A"&1)'}
    write_workbook(path, cells | {"B1": "=D1*SUBTOTAL(9,C1:C3)+IFERROR(C4,10)"})
    model = workbook_model(path)
    assert values(model, 3, 6) == [17, 24]
    assert [model._engine.get_cell_formula(0, row, 3) is None for row in (1, 2, 3, 4)] == [True, False, True, False]


def test_shared_formulas_move_with_their_cell(path):
    write_workbook(path, {"A1": 1, "A2": 10, "A3": 100, "B1": "=1", "B2": "=2", "B3": "=2"})
    first, rest = '<f t="shared" ref="B1:B3" si="0">SUM($A$1:A1)+LOG10(1)</f>', '<f t="shared" si="0"/>'
    edit_parts(path, lambda _, text: text.replace("<f>1</f>", first).replace("<f>2</f>", rest))
    assert values(workbook_model(path, outputs=["S!B1:B3"]), 2) == [[2, 12, 112]]


def test_spills_and_named_functions_follow_the_inputs(path):
    cells = {"A1": 2, "C1": ArrayFormula("C1:C2", "=_xlfn.SEQUENCE(A1)"), "B1": "=Twice(SUM(_xlfn.ANCHORARRAY(C1)))"}
    write_workbook(path, cells | {"D1": 2}, {"Twice": "_xlfn.LAMBDA(_xlpm.x,_xlpm.x*S!$D$1)"})
    edit_parts(path, lambda _, text: text.replace('<c r="C1"', '<c r="C1" cm="1"'))
    model = workbook_model(path)
    assert not any(problem.blocking for problem in model.problems())
    assert values(model, 4, 1, 3) == [20, 2, 12]


def test_chart_tabs_and_odd_sheet_names_do_not_shift_references(path):
    book = make_workbook({"Bob's <1>": {"A1": 1}, "荷载": {"A1": 5, "B1": "='Bob''s <1>'!A1*荷载!A1*k"}})
    chart = BarChart()
    chart.add_data(Reference(book["荷载"], 1, 1, 1, 1))
    book.create_chartsheet("Chart", 0).add_chart(chart)
    book["荷载"].defined_names["k"] = DefinedName("k", attr_text="荷载!$A$1")
    book.save(path)
    # Excel counts chart tabs here; openpyxl does not.
    edit_parts(path, lambda _, text: text.replace('localSheetId="1"', 'localSheetId="2"'))
    assert values(workbook_model(path, ["'bob''s <1>'!$A$1"], ["荷载!b1"]), 3) == [75]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace('ref="A1:B1"', 'ref="A1"'),
        lambda text: text.replace(' r="A1"', "").replace(' r="B1"', "").replace(' r="1"', ""),
        lambda text: text.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
        lambda text: text.replace('Target="/xl/', 'Target="'),
    ],
)
def test_other_writers_habits_give_the_same_result(path, change):
    edit_parts(write_workbook(path, {"A1": 1, "B1": "=A1*2"}), lambda _, text: change(text))
    assert values(workbook_model(path), 4) == [8]


def test_other_formats_and_damage_get_a_remedy(path):
    whole = write_workbook(path, {"A1": 1}).read_bytes()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "<office/>")
    for data in (path.read_bytes(), b"\xd0\xcf\x11\xe0" + bytes(600), b"", b"a,b\n1,2", whole[:900]):
        path.write_bytes(data)
        with pytest.raises(InputError, match=r"save it as an Excel workbook \(.xlsx\)"):
            workbook_model(path)
    path.unlink()
    with pytest.raises(InputError, match="does not exist"):
        workbook_model(path)


def test_a_workbook_that_unpacks_too_large_is_refused(path, monkeypatch):
    monkeypatch.setattr(reader, "MAX_UNPACKED_BYTES", 2_000_000)
    edit_parts(write_workbook(path, {"A1": 1}), lambda _, text: text, {"xl/padding.bin": bytes(2_000_000)})
    with pytest.raises(InputError, match="unpacks to more than 2 MB"):
        workbook_model(path)


def test_a_failure_inside_ironcalc_is_only_a_message():
    with pytest.raises(InputError, match="crashed"):
        calculate_apart(b"not a package", (Place(0, 1, 1),), 60)


PIECES = ["A1", "$B$2:C3", "S!", "'a b'!", "[1]", "T[x]", "SUM(", "OFFSET(", "INDIRECT(", "n", "A:A", "1e5", "#REF!"]


@given(st.lists(st.sampled_from([*PIECES, *"(){}[],;:!'\" #@$"]) | st.text(max_size=2), max_size=12))
def test_any_text_is_traced_within_the_workbook(pieces):
    place = Place(0, 5, 5)
    book = Book([Sheet("S")], {place: Cell(None, Look(), "".join(pieces))}, names={(None, "n"): ("n", "S!A1+n")})
    formula = prepare(book, place)
    assert all(area.sheet == 0 for area in formula.reads + formula.may_read)


@pytest.mark.parametrize(
    ("cells", "label"),
    [
        ({"C3": "Span:", "E3": "m"}, ("Span", "m")),
        ({"C3": "Yield strength [MPa]"}, ("Yield strength", "MPa")),
        ({"C3": "Load (kN/m²)", "E3": "from the survey"}, ("Load", "kN/m²")),
        ({"A3": "Beam span", "B3": "L", "C3": "=", "E3": "mm"}, ("Beam span", "mm")),
        ({"B3": "Pressure", "C3": "kPa"}, ("Pressure", "kPa")),
        ({"C3": "b", "E3": "h", "F3": 2, "B3": 1, "A3": "Other"}, ("b", "")),
        ({"D1": "Flow", "D2": "[m3/s]"}, ("Flow", "m3/s")),
        ({"C3": "Ratio", "E3": "[-]"}, ("Ratio", "")),
        ({}, ("S!D3", "")),
    ],
)
def test_names_and_units_come_from_the_neighbours(path, cells, label):
    assert label_of(read_book(write_workbook(path, cells | {"D3": 5})), Place(0, 3, 4).area) == label


def test_a_curve_takes_its_header_and_the_first_column_as_axis(path):
    cells = {"A1": "Time [s]", "B1": "Speed", "C1": "Height [m]"}
    cells |= {
        f"{column}{row}": row * factor for column, factor in zip("ABC", (1, 2, -3), strict=True) for row in (2, 3)
    }
    book, curve = read_book(write_workbook(path, cells)), Area(0, 2, 3, 3, 3)
    assert label_of(book, curve) == ("Height", "m")
    assert axis_of(book, curve) == ((2, 3), "Time [s]")
