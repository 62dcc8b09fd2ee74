import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from apportion.analysis.planning import planned_points
from apportion.models.registry import build_model
from apportion.records import Runs
from apportion.runs.collect import collect_runs
from apportion.runs.listing import list_runs
from apportion.study.definition import Output
from apportion_desktop.inputs.columns import Column
from apportion_desktop.runs.page import RunsPage
from apportion_desktop.runs.table import RunTable
from apportion_desktop.theme import LIGHT
from support.solvers import calls, points, program_model
from support.window import choose, click, python_study_file, settle, study_file, type_into, type_into_cell, wait_until


def titles(table):
    model = table.model()
    return [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]


def cell(table, row, title):
    return table.model().index(row, titles(table).index(title)).data()


def click_row(table, row):
    area = table.visualRect(table.model().index(row, 0))
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=area.center())
    settle()


def click_header(table, title):
    header = table.horizontalHeader()
    place = QPoint(header.sectionViewportPosition(titles(table).index(title)) + 20, 8)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)


def open_trusted(app, path):
    app.open(path)
    app.document._own = True


def test_a_failed_run_shows_its_log_and_is_retried_and_runs_are_added(app, tmp_path):
    open_trusted(app, python_study_file(tmp_path, "assert made != 3, 'no licence'; return a + 2 * b"))
    app.run()
    page = app.go("runs")
    assert page.summary.text().startswith("20 runs made. The analysis leaves out 1 run ")
    assert titles(page.table) == ["Run", "State", "Duration", "y", "a", "b", "c", "Finished"]
    click(page.only_failed)
    assert page.table.model().rowCount() == 1
    assert [cell(page.table, 0, title) for title in ("Run", "State", "y")] == ["3", "Failed", "–"]
    click_row(page.table, 0)
    assert "no licence" in page.details.banner.text() and page.details.viewer.text.startswith("Traceback")

    click(page.retry_button)
    app.wait()
    page = app.go("runs")
    assert page.table.model().rowCount() == 0 and page.summary.text() == "20 runs made."
    type_into(page.more, "0")
    click(page.add_button)
    assert "from 1 to" in page.banner.text()
    type_into(page.more, "4")
    click(page.add_button)
    app.wait()
    assert app.go("runs").summary.text() == "24 runs made." and (tmp_path / "calls").stat().st_size == 25


def test_runs_made_for_other_distributions_are_told_from_those_in_use(app, tmp_path):
    app.open(study_file(tmp_path))
    app.run()
    type_into_cell(app.go("inputs").grid, 0, Column.SECOND, "2")
    page = app.go("runs")
    assert page.summary.text().startswith("None of the 20 planned runs is made yet. Kept but not in use: 20 runs ")
    app.run()
    assert app.go("runs").summary.text().startswith("20 runs made. Kept but not in use: 20 runs ")
    assert [cell(page.table, row, "State") for row in range(40)] == ["Done"] * 20 + ["Not in use"] * 20
    assert max(float(cell(page.table, row, "a")) for row in range(20)) > 1


def test_runs_appear_as_they_finish_with_the_time_left(app, tmp_path):
    open_trusted(app, python_study_file(tmp_path, "time.sleep(6000 * (made > 3)); return a"))
    page = app.go("runs")
    click(app.tool("run"))
    wait_until(lambda: page.table.model().rowCount() == 3 and page.summary.text().startswith("Run 4 of 20. About "))
    assert not page.add_button.isEnabled()
    click(app.tool("stop"))
    app.wait()
    assert page.summary.text() == "3 runs made, of 20 planned."


def test_outputs_are_read_again_and_runs_of_an_edited_model_are_deleted_on_request(
    make_document, qtbot, answers, tmp_path
):
    model = program_model(tmp_path, "print('y =', a); open('out.txt', 'w').write(str(b))")
    document = make_document(model.study)
    x = model.as_written(planned_points(model.study)[:3])
    collect_runs(model, x, store=document.project, workers=1)
    page = RunsPage(document)
    qtbot.addWidget(page)
    page.show()
    document.edit(replace(document.study, outputs=(Output(name="z", file="out.txt"),)), "edit")
    settle()
    assert (cell(page.table, 2, "State"), cell(page.table, 2, "z")) == ("Not read", "–")
    click(page.reread_button)
    settle()
    assert (cell(page.table, 2, "State"), cell(page.table, 2, "z")) == ("Done", f"{x[2, 1]:.6g}")
    assert len(calls(tmp_path)) == 3
    click_row(page.table, 2)
    choose(page.details.chooser, "out.txt")
    answers.files.append(tmp_path / "saved.txt")
    click(page.details.save_button)
    settle()
    assert float((tmp_path / "saved.txt").read_text()) == x[2, 1]

    (tmp_path / "in.txt").rename(tmp_path / "away.txt")
    document.check_again()
    settle()
    assert not page.delete_button.isVisible()
    (tmp_path / "in.txt").write_text("{{a}}  {{b}}")
    collect_runs(build_model(document.study), points(1), store=document.project)
    document.check_again()
    settle()
    choose(page.models, page.models.itemText(1))
    assert page.table.model().rowCount() == 3 and "has since been edited" in page.summary.text()
    for answer, left in (("Cancel", 4), ("Delete", 1)):
        answers.buttons.append(answer)
        click(page.delete_button)
        settle()
        assert document.project.count_runs() == left
    assert page.table.model().rowCount() == 1 and not page.models.isVisible()


def test_a_table_study_shows_the_rows_of_its_latest_result(app, tmp_path):
    x = np.random.default_rng(0).random((25, 3))
    rows = [f"{a},{b},{c},{'#DIV/0!' if n == 1 else a + 2 * b}" for n, (a, b, c) in enumerate(x)]
    (tmp_path / "runs.csv").write_text("\n".join(["a,b,c,y", *rows]))
    app.open(study_file(tmp_path, 'kind = "table"\nfile = "runs.csv"'))
    app.run()
    page = app.go("runs")
    assert titles(page.table) == ["Row", "State", "y", "a", "b", "c"] and page.table.model().rowCount() == 25
    assert [cell(page.table, 1, title) for title in ("Row", "State")] == ["3", "Left out"]
    click_row(page.table, 1)
    assert "#DIV/0!" in page.details.banner.text() and not page.retry_button.isVisible()


def test_a_long_table_sorts_by_value_and_keeps_the_chosen_run(qtbot):
    rows = 100_000
    y = np.arange(rows) - 5.0
    y[7] = np.nan
    x = (np.arange(rows) % 2.0)[:, None]
    table = RunTable()
    qtbot.addWidget(table)
    table.show()
    runs = Runs(x, {"y": y}, {7: "blank"}, np.full(rows, np.nan), np.arange(rows) + 1)
    table.show_listing(list_runs(runs, {"wood": ("oak", "=1+1")}), {"y": "", "other": "m"})
    click_row(table, 1)
    click_header(table, "y")
    click_header(table, "y")
    assert [cell(table, row, "y") for row in (0, rows - 2, rows - 1)] == ["99994", "-5", "–"] and table.current == 1
    click_header(table, "wood")
    assert (cell(table, 0, "wood"), cell(table, rows - 1, "wood")) == ("=1+1", "oak")
    table.show_only_failed(True)
    table.copy_all()
    heading, line = QGuiApplication.clipboard().text().splitlines()
    assert heading == "Row\tState\ty\twood" and line.startswith("8\tLeft out\t") and "\t=1+1" not in line


def test_failed_and_chosen_runs_are_drawn_in_their_colours(qtbot):
    table = RunTable()
    qtbot.addWidget(table)
    table.show()
    runs = Runs(np.zeros((3, 1)), {"y": np.array([1, np.nan, 3])}, {1: "blank"}, np.full(3, np.nan), np.arange(3) + 1)
    table.show_listing(list_runs(runs, {"a": None}), {})
    click_row(table, 2)
    picture = table.viewport().grab().toImage()
    corners = [table.visualRect(table.model().index(row, 2)).topLeft() + QPoint(3, 3) for row in range(3)]
    found = [picture.pixelColor(corner).name().upper() for corner in corners]
    assert found == [LIGHT.surface, LIGHT.error_fill, LIGHT.selection]
