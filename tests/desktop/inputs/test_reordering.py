import json
import sys

import numpy as np
import pytest

from apportion.analysis.planning import planned_points
from apportion.models.registry import build_model
from apportion.records import Runs
from apportion.runs.collect import record_runs
from apportion.study.definition import Correlation
from apportion.surrogates.settings import SurrogateSettings
from apportion_desktop.inputs.columns import Column
from support.sheets import click_cell, press, select
from support.window import click, python_study_file, settle, study_file
from support.workbooks import write_workbook

FOUR = [(name, "normal", {"mean": float(mean), "std": 1.0}) for mean, name in enumerate("abcd")]


def test_selected_rows_move_together_stop_at_the_end_and_are_undone_at_once(open_page):
    basis = SurrogateSettings(method="pce", basis=((0, 0, 0, 0), (1, 0, 0, 0), (0, 0, 2, 1)))
    page, document = open_page(*FOUR, surrogate=basis, correlations=(Correlation(between=("a", "c"), pearson=0.5),))
    before = document.study
    select(page.grid, (2, Column.FIRST), (3, Column.FIRST))
    assert page.up_button.isEnabled() and not page.down_button.isEnabled()
    click(page.up_button)
    for _ in range(2):
        press("Alt+Shift+Up")
    settle()
    assert document.study.inputs == tuple(before.inputs[row] for row in (2, 3, 0, 1))
    assert document.study.surrogate.basis == ((0, 0, 0, 0), (0, 0, 1, 0), (2, 1, 0, 0))
    assert document.study.correlations == before.correlations
    assert page.grid.selected_rows() == [0, 1] and page.panel.title.text() == "d: Normal"
    assert page.down_button.isEnabled() and not page.up_button.isEnabled()
    assert document.undo_stack.count() == 1
    document.undo_stack.undo()
    assert document.study == before


def model_of(kind, folder):
    """A study of a + 2 b, of each kind."""
    if kind == "python":
        return python_study_file(folder)
    if kind == "table":
        rows = np.random.default_rng(0).random((20, 3)).tolist()
        (folder / "runs.csv").write_text("a,b,c,y\n" + "".join(f"{a},{b},{c},{a + 2 * b}\n" for a, b, c in rows))
        return study_file(folder, 'kind = "table"\nfile = "runs.csv"')
    if kind == "workbook":
        write_workbook(folder / "sum.xlsx", {"A1": 1, "A2": 1, "A3": 1, "B1": "=A1+2*A2+0*A3"})
        path = study_file(folder, 'kind = "workbook"\nfile = "sum.xlsx"')
        text = path.read_text()
        for name, cell in zip("abcy", ("A1", "A2", "A3", "B1"), strict=True):
            text = text.replace(f'name = "{name}"\n', f'name = "{name}"\ncell = "S!{cell}"\n')
        path.write_text(text)
        return path
    if kind == "program":
        command = json.dumps([sys.executable, "-c", "print({{a}} + 2 * {{b}} + 0 * {{c}})"])
        return study_file(folder, f'kind = "program"\ncommand = {command}')
    return study_file(folder, 'kind = "manual"') if kind == "manual" else study_file(folder)


@pytest.mark.parametrize("kind", ["formula", "workbook", "program", "table", "python", "manual"])
def test_reordering_loses_no_run_and_leaves_the_result_current(app, tmp_path, kind):
    app.open(model_of(kind, tmp_path))
    app.document._own = True
    if kind != "table":
        x = planned_points(app.study)
        made = Runs(x, {"y": x[:, 0] + 2 * x[:, 1]}, {}, np.zeros(20), np.arange(1, 21))
        record_runs(build_model(app.study), made, app.document.project)
    first = app.run()
    page = app.go("inputs")
    click_cell(page.grid, 0, Column.NAME)
    click(page.down_button)
    click(page.down_button)
    settle()
    assert app.study.input_names == ("b", "c", "a")
    assert (app.node("runs").detail, app.node("1/").state) == ("20 runs", "chart")
    second = app.run()
    assert np.array_equal(second.runs.x, first.runs.x[:, [1, 2, 0]])
    assert second.outputs["y"].indices["sobol_first"]["a"].value == pytest.approx(0.2, abs=1e-6)
    assert app.document.project.count_runs() == (0 if kind == "table" else 20)
