import numpy as np
import openpyxl
import pytest
from PySide6.QtGui import QGuiApplication

from apportion.tables.writing import format_rows
from apportion_desktop.widgets.banner import Banner
from support.model_journey import first_order
from support.window import choose, click, settle
from support.workbooks import make_workbook

POINTS = np.random.default_rng(0).random((40, 2)).tolist()
RUNS = [["run", "a [mm]", "b", "y", "z"], *([n, a, b, 3 * a, b] for n, (a, b) in enumerate(POINTS, 1))]


def test_from_a_file_to_a_report(app, answers, tmp_path):
    (tmp_path / "runs.csv").write_text(format_rows(RUNS, delimiter=";", decimal=","))
    panel = app.start("table")
    answers.files.append(tmp_path / "runs.csv")
    click(panel.path.browse)
    settle()
    assert "40 rows and 5 columns, separated by semicolons, with decimal commas" in panel.summary.text()
    assert "run (run numbers)" in panel.summary.text()
    choose(panel.preview.chooser(3), "Output")
    assert (app.study.input_names, app.study.output_names) == (("a", "b"), ("z", "y"))
    assert first_order(app.run(), "y") == pytest.approx({"a": 1, "b": 0}, abs=1e-6)
    app.export(tmp_path / "report.xlsx")
    assert "Summary" in openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames


def test_pasted_runs_are_one_step_to_undo_and_are_there_on_reopening(app, tmp_path):
    app.start("table")
    QGuiApplication.clipboard().setText(format_rows(RUNS))
    app.press("Ctrl+V")
    pasted = app.study
    assert pasted.output_names == ("z",)
    app.menu("undo")
    assert (app.study.model.data, app.study.inputs, app.panel.preview.isVisible()) == ("", (), False)
    app.menu("redo")
    app.save(tmp_path / "pasted.apportion")
    QGuiApplication.clipboard().clear()
    app.window.close_project()
    app.open(tmp_path / "pasted.apportion")
    assert (app.study.model, app.study.inputs) == (pasted.model, pasted.inputs)
    assert app.panel.preview.model().rowCount() == 41


def test_the_sheet_and_the_decimal_mark_are_asked_for_in_place(app, tmp_path):
    cells = {"A1": "x", "B1": "y", "A2": "1,234", "B2": 1, "A3": "2,345", "B3": 2}
    make_workbook({"March": cells, "April": cells}).save(tmp_path / "runs.xlsx")
    panel = app.start("table")
    app.drop(tmp_path / "runs.xlsx")
    for answer in ("April", "Decimal comma: 1,234 is 1.234"):
        assert panel.question.buttons[1].text() == answer
        assert [banner for banner in app.window.findChildren(Banner) if banner.isVisible()] == [panel.question.banner]
        click(panel.question.buttons[1])
        settle()
    assert (app.study.model.sheet, app.study.model.decimal, app.document.problems) == ("April", ",", [])
    assert panel.preview.model().index(1, 0).data() == "1.234"


def test_a_chosen_sheet_that_is_gone_can_be_given_up(app, tmp_path):
    cells = {"A1": "x", "B1": "y", "A2": 1, "B2": 1, "A3": 2, "B3": 3}
    make_workbook({"March": cells, "April": cells}).save(tmp_path / "runs.xlsx")
    panel = app.start("table")
    app.drop(tmp_path / "runs.xlsx")
    click(panel.question.buttons[1])
    settle()
    make_workbook({"May": cells}).save(tmp_path / "runs.xlsx")
    click(panel.reload_button)
    settle()
    click(panel.complaint.button)
    settle()
    assert (app.study.model.sheet, app.document.problems, panel.preview.isVisible()) == (None, [], True)


def test_the_alphabet_is_asked_for_in_place(app, tmp_path):
    (tmp_path / "runs.csv").write_bytes("x,Сила\n1,2\n2,5\n".encode("cp1251"))
    panel = app.start("table")
    app.drop(tmp_path / "runs.csv")
    choose(panel.question.choice, "Сила – Cyrillic (Windows-1251)")
    assert (app.study.model.encoding, app.study.output_names) == ("cp1251", ("Сила",))


def test_selected_columns_become_one_curve(app):
    panel = app.start("table")
    QGuiApplication.clipboard().setText("a\tT 0\tT 2\n0.5\t1\t2\n0.7\t3\t5\n")
    click(panel.paste_button)
    settle()
    panel.preview.selectAll()
    choose(panel.preview.chooser(1), "Curve point")
    panel.preview.clearSelection()
    choose(panel.preview.chooser(0), "Input")
    [curve] = app.study.outputs
    assert (curve.columns, curve.axis, app.study.input_names) == (("T 0", "T 2"), (0, 2), ("a",))
