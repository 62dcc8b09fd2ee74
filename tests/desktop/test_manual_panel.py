import openpyxl
import pytest

from support.model_journey import describe_inputs, first_order
from support.window import click, settle, type_into_cell


def fill(path, runs):
    book = openpyxl.load_workbook(path)
    for number, a, b, y in book["Runs"].iter_rows(min_row=2):
        if number.value in runs:
            y.value = a.value + 2 * b.value
    book.save(path)


def test_from_an_exported_design_to_a_report(app, answers, tmp_path):
    design = tmp_path / "design.xlsx"
    assert not app.start("manual").export_button.isEnabled()
    click(app.page.outputs.add_button)
    type_into_cell(app.page.outputs.grid, 0, 0, "y")
    describe_inputs(app, "a", "b")
    panel = app.panel
    answers.files.append(design)
    click(panel.export_button)
    settle()
    assert panel.state.text() == "0 of 40 runs have results."
    app.drop(design)
    assert "no results yet" in panel.banner.text()

    fill(design, range(1, 26))
    answers.files.append(design)
    click(panel.import_button)
    settle()
    assert (panel.banner.text(), panel.state.text()) == ("Imported 25 runs.", "25 of 40 runs have results.")
    assert app.run().to_dict()["runs"]["used"] == 25

    fill(design, range(26, 41))
    app.go("model")
    app.drop(design)
    click(panel.analyse_button)
    app.wait()
    assert app.result.to_dict()["runs"] == {"used": 40, "failed": 0}
    assert first_order(app.result, "y") == pytest.approx({"a": 0.2, "b": 0.8}, abs=1e-6)
    app.export(tmp_path / "report.xlsx")
    assert "Summary" in openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames
