import pytest
from openpyxl import load_workbook
from PySide6.QtWidgets import QApplication

from apportion_desktop.inputs.columns import Column
from support.sheets import enter
from support.window import click, first_order, settle


def test_from_a_typed_formula_to_a_report_and_back(app, answers, qtbot, tmp_path):
    app.start("formula")
    qtbot.keyClicks(QApplication.focusWidget(), "gap = bore - shaft")
    click(app.page.next_button)
    settle()
    assert (app.study.input_names, app.node("inputs").detail) == (("bore", "shaft"), "2 to describe")

    enter(app.page.grid, 0, Column.FAMILY, "normal", "", "20,05", "0.01")
    enter(app.page.grid, 1, Column.FAMILY, "normal", "", "20", "0.02")
    settle()
    assert (app.node("inputs").state, app.node("runs").detail) == ("ok", "40 runs to make")
    app.press("F5")
    app.wait()
    assert first_order(app.result, "gap") == pytest.approx([0.2, 0.8], abs=1e-4)
    assert app.result.outputs["gap"].mean == pytest.approx(0.05)
    assert "shaft" in app.page.headline.text()
    for key in ("sobol", "dgsm", "cvm"):
        assert app.go(key).table.model().index(0, 0).data() == "shaft"

    app.export(tmp_path / "gap.xlsx")
    assert "shaft" in {cell for row in load_workbook(tmp_path / "gap.xlsx").worksheets[0].values for cell in row}
    answers.files.append(tmp_path / "gap.apportion")
    app.press("Ctrl+S")
    before = app.result.to_dict()
    app.press("Ctrl+N")
    app.drop(tmp_path / "gap.apportion")
    assert app.result.to_dict() == before
    assert app.panel.editor.toPlainText() == "gap = bore - shaft"


def test_an_example_reaches_its_chart_in_two_clicks_and_closes_unasked(app):
    app.example("truss")
    result = app.run()
    assert app.page.chart.isVisible()
    published = [0.365, 0.011, 0.365, 0.011, 0.002, 0.035, 0.075, 0.074, 0.035, 0.003]
    assert first_order(result, "deflection") == pytest.approx(published, abs=0.01)
    assert app.window.close()
