import openpyxl
import pytest

from apportion_desktop.inputs.columns import Column
from support.sheets import enter
from support.window import choose, click, first_order, settle, wait_until

SOURCE = """\
def twice(x):
    return 2 * x

def beam(a, b, copies=1):
    return {"sum": sum(a + twice(b) for _ in range(copies))}
"""


def test_from_an_empty_project_to_a_report(app, tmp_path):
    (tmp_path / "beam.py").write_text(SOURCE)
    panel = app.start("python")
    app.answers.files.append(tmp_path / "beam.py")
    click(panel.file.browse)
    settle()
    assert panel.function.currentText() == "beam"
    assert (app.study.input_names, app.study.output_names) == (("a", "b", "copies"), ("sum",))
    click(panel.banner.button)
    settle()
    for row in (0, 1):
        enter(app.page.grid, row, Column.FAMILY, "uniform", "", "0", "1")
    assert first_order(app.run(), "sum") == pytest.approx([0.2, 0.8, 0], abs=1e-3)
    app.export(tmp_path / "report.xlsx")
    cells = {cell for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in sheet.values for cell in row}
    assert {"a", "b", "copies"} <= cells


def test_a_function_whose_parameters_all_have_defaults_can_run_at_once(app, tmp_path):
    (tmp_path / "beam.py").write_text("def beam(F=1000.0, steps=20): return F")
    app.drop(tmp_path / "beam.py")
    assert [item.parameters for item in app.study.inputs] == [{"min": 900, "max": 1100}, {"value": 20}]
    assert "not ranked: steps" in app.panel.banner.text()


def test_it_follows_the_file_without_running_it(app, tmp_path):
    path, sign = tmp_path / "beam.py", tmp_path / "imported"
    start = f"open({str(sign)!r}, 'w')\n"
    path.write_text(start + SOURCE, "utf-8")
    app.drop(path)
    panel = app.panel
    choose(panel.function, "twice")
    assert app.study.input_names == ("x",)
    path.write_text(start + SOURCE.replace("twice(x)", "twice(x, y)"), "utf-8")
    wait_until(lambda: panel.banner.button.text() == "Match the inputs")
    click(panel.banner.button)
    click(panel.vectorized)
    assert app.study.input_names == ("x", "y") and app.study.model.vectorized
    path.write_text(start + "def twice(:", "utf-8")
    wait_until(lambda: "line 2" in app.page.banner.text())
    assert app.study.input_names == ("x", "y") and not sign.exists()
