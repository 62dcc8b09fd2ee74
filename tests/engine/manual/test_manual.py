import numpy as np
import openpyxl
import pytest
from msgspec.structs import replace

from apportion.errors import InputError
from apportion.models.manual import ManualModel, export_design, import_results
from apportion.study.definition import Input, ModelSpec, Output, Study
from apportion.tables.reading import read_pasted
from apportion.tables.writing import format_rows
from support.office import convert

STUDY = Study(
    inputs=(
        Input(name="=1+1", unit="Pa"),
        Input(name="Run"),
        Input(name="grade", distribution="discrete", parameters={"values": ["@a", "b"]}),
    ),
    outputs=(Output(name="y", unit="mm"), Output(name="T", axis=(0, 0.5))),
    model=ModelSpec(kind="manual"),
)
X = np.random.default_rng(0).random((12, 3)) * [2e11, 1, 0] + np.outer(np.arange(12) % 2, [0, 0, 1])


@pytest.fixture
def design(tmp_path):
    export_design(STUDY, X, None, tmp_path / "design.xlsx")
    return tmp_path / "design.xlsx"


@pytest.fixture
def filled(design):
    """The header, and the rows with y = 10 x the run number."""
    header, *rows = map(list, openpyxl.load_workbook(design)["Runs"].values)
    return header, [[*row[:4], 10 * row[0], 1, 2] for row in rows]


def imported(header, rows):
    runs, notices = import_results(STUDY, X, read_pasted(format_rows([header, *rows])))
    return runs, " ".join(notice.message for notice in notices)


def test_the_design_has_exact_inputs_and_plain_text(design):
    sheet = openpyxl.load_workbook(design)["Runs"]
    header, *rows = sheet.values
    assert header == ("Run'", "=1+1 [Pa]", "Run", "grade", "y [mm]", "T @ 0", "T @ 0.5")
    assert sheet["B1"].data_type == sheet["D2"].data_type == "s"
    assert [list(row[1:3]) for row in rows] == X[:, :2].tolist()
    assert rows[0][3:] == ("@a", None, None, None)
    with pytest.raises(InputError, match="no results yet"):
        import_results(STUDY, X, design)


def test_a_shuffled_part_comes_back_and_goes_out_again(filled, tmp_path):
    header, rows = filled
    rows[2][4:], rows[4][4] = [None] * 3, "failed"
    runs, said = imported(header, [rows[7], rows[2], rows[4], rows[0], rows[0]])
    assert (runs.numbers.tolist(), said) == ([1, 5, 8], "")
    np.testing.assert_array_equal(runs.x, X[[0, 4, 7]])
    np.testing.assert_array_equal(runs.y["y"], [10, np.nan, 80])
    assert list(runs.errors) == [1]
    export_design(STUDY, X, runs, tmp_path / "again.xlsx")
    np.testing.assert_array_equal(import_results(STUDY, X, tmp_path / "again.xlsx")[0].y["y"], runs.y["y"])
    export_design(STUDY, X, runs, tmp_path / "again.xlsx")
    with pytest.raises(InputError, match="not imported"):
        export_design(STUDY, X, None, tmp_path / "again.xlsx")


@pytest.mark.parametrize("first", [0, 1], ids=["with run numbers", "without"])
def test_rounded_values_match_and_changed_ones_are_named(filled, first):
    header, rows = filled
    for row in rows:
        row[1], row[2] = f"{row[1]:.2E}", f"{row[2]:.3f}"
    rows[1][2], rows[5][3] = f"{X[1, 1]:.1f}", "@a"
    runs, said = imported(header[first:], [row[first:] for row in rows])
    assert runs.numbers.tolist() == [1, 3, 4, 5, *range(7, 13)]
    assert runs.y["y"].tolist() == (10 * runs.numbers).tolist()
    assert "rows 3 and 7" in said if first else "row 3: Run differs" in said and "row 7: grade differs" in said


def test_doubtful_rows_are_never_taken_silently(filled):
    header, rows = filled
    rival = [*rows[1][:4], 99, 1, 2]
    runs, said = imported(header, [rows[0], rows[1], rival, [13, *rows[2][1:]]])
    assert runs.numbers.tolist() == [1]
    assert "rows 3 and 4: one run has different results" in said
    assert "row 5: the run number" in said
    assert "coarsely" in imported(header, [[row[0], row[1], round(row[2], 1), *row[3:]] for row in rows])[1]
    assert "on trust" in imported([header[0], "y"], [[1, 5], [2, 6]])[1]
    with pytest.raises(InputError, match="No result was imported"):
        imported(header, [[13 - row[0], *row[1:]] for row in rows])
    with pytest.raises(InputError, match="needs the column"):
        imported(["y"], [[1], [2]])


def test_adding_an_output_keeps_the_stored_runs():
    assert ManualModel(STUDY).fingerprint() == ManualModel(replace(STUDY, outputs=STUDY.outputs[:1])).fingerprint()


@pytest.mark.debian
@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_a_design_saved_again_by_libreoffice(design, form):
    book = openpyxl.load_workbook(design)
    for row in range(2, 14):
        book["Runs"][f"E{row}"] = f"=2*C{row}"
    book.save(design)
    runs, notices = import_results(STUDY, X, convert([design], design.parent / "out", form)[0])
    np.testing.assert_allclose(runs.y["y"], 2 * X[:, 1], rtol=1e-13)
    assert notices == []
