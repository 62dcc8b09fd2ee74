import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from apportion_desktop.charts.marks import Columns, Line, Points, Rule
from apportion_desktop.inputs.columns import Column
from apportion_desktop.inputs.fit_dialog import FitDialog
from support.sheets import click_cell, enter, paste, press, select
from support.window import click, settle, type_into

STANDARD = ("x", "normal", {"mean": 0.0, "std": 1.0})


def rules(chart):
    return {mark.label: mark.x for mark in chart.marks if isinstance(mark, Rule)}


def drag(chart, side, *targets):
    QTest.mousePress(chart.viewport(), Qt.MouseButton.LeftButton, pos=chart.handle(side).toPoint())
    for target in targets:
        QTest.mouseMove(chart.viewport(), target)
        settle()
    QTest.mouseRelease(chart.viewport(), Qt.MouseButton.LeftButton, pos=targets[-1])
    settle()


def test_both_curves_follow_the_figures_and_mark_mean_and_percentiles(open_page):
    page, _ = open_page(STANDARD)
    enter(page.grid, 0, Column.FIRST, "1e-9", "2e-10")
    for chart in (page.panel.density, page.panel.cumulative):
        assert rules(chart) == pytest.approx({"5 %": 6.71029e-10, "mean": 1e-9, "95 %": 1.328971e-9}, rel=1e-5, abs=0)
        assert "1e-9" in [label for _, label in chart.x_axis.shown]
    (density,) = (mark for mark in page.panel.density.marks if isinstance(mark, Line))
    assert np.trapezoid(density.y, density.x) == pytest.approx(1, abs=1e-3)


def test_dragging_a_handle_cuts_the_law_off_in_one_undo_step(open_page):
    page, document = open_page(STANDARD)
    chart = page.panel.density
    drag(chart, 0, *(chart.pixel(x, 0.2).toPoint() for x in (-2, -1, 0)))
    cut = document.study.inputs[0].parameters["truncate_min"]
    assert cut == pytest.approx(0, abs=0.03) and cut == round(cut, 2)
    assert rules(chart)["mean"] == pytest.approx(0.797885, abs=0.03)
    assert page.panel.cut_offs[0].value() == cut and not page.grid.isColumnHidden(Column.LOWER)
    assert document.undo_stack.count() == 1
    drag(chart, 1, chart.pixel(-3, 0.2).toPoint())
    assert document.study.inputs[0].parameters["truncate_max"] > cut, "the handles must not cross"
    document.undo_stack.undo()
    settle()
    drag(chart, 0, QPoint(1, 60))
    assert document.study.inputs[0].parameters == STANDARD[2]


def test_a_typed_cut_off_goes_into_every_selected_row_that_takes_one(open_page):
    page, document = open_page(STANDARD, ("k", "constant", {"value": 1.0}), ("z", *STANDARD[1:]))
    select(page.grid, (0, Column.UNIT), (2, Column.UNIT))
    type_into(page.panel.cut_offs[1], "2,5")
    assert [item.parameters.get("truncate_max") for item in document.study.inputs] == [2.5, None, 2.5]


def test_a_positive_quantity_that_can_go_negative_is_pointed_out(open_page):
    page, document = open_page(STANDARD, ("thickness", "normal", {"mean": 10.0, "std": 4.0}))
    assert page.caution.text().startswith("thickness is negative in 0.62 % of cases")
    assert page.rows.entry(1, Column.FAMILY).mild and not page.rows.entry(0, Column.FAMILY).problem
    click(page.caution.button)
    settle()
    assert document.study.inputs[1].parameters["truncate_min"] == 0 and not page.caution.isVisible()


def test_lists_are_typed_in_the_cell_or_beside_it(open_page, german):
    page, document = open_page(("m", "discrete", {}), ("h", "histogram", {}), ("d", "data", {}))
    enter(page.grid, 0, Column.FIRST, "steel; oak; 7")
    click_cell(page.grid, 0, Column.FIRST)
    enter(page.panel.lists, 3, 0, "<i>glass</i>")
    assert document.study.inputs[0].parameters == {"values": ["steel", "oak", 7, "<i>glass</i>"]}
    assert [name for _, name in page.panel.density.x_scale.names] == ["steel", "oak", "7", "<i>glass</i>"]
    click_cell(page.panel.lists, 1, 0)
    press("Ctrl+-")
    assert document.study.inputs[0].parameters == {"values": ["steel", 7, "<i>glass</i>"]}

    enter(page.grid, 1, Column.FIRST, "0; 0,5; 2", "1")
    assert "give 2 weights" in page.rows.entry(1, Column.SECOND).problem
    click_cell(page.grid, 1, Column.FIRST)
    enter(page.panel.lists, 1, 1, "3")
    assert document.study.inputs[1].parameters == {"edges": [0, 0.5, 2], "weights": [1, 3]}
    assert rules(page.panel.density)["mean"] == pytest.approx(1.0)

    click_cell(page.grid, 2, Column.FIRST)
    paste(page.panel.lists, "strength\n1,5\n2,5\nbroke\n4")
    assert document.study.inputs[2].parameters == {"values": [1.5, 2.5, "broke", 4]}
    assert [bool(page.panel.lists.rows.entry(row, 0).problem) for row in range(4)] == [False, False, True, False]


def open_fit(page):
    click(page.fit_button)
    settle()
    return page.findChild(FitDialog)


def test_fitting_pasted_measurements(open_page):
    page, document = open_page(("strength", "", {}))
    values = np.random.default_rng(1).lognormal(3, 0.6, 400)
    dialog = open_fit(page)
    assert not dialog.use_button.isEnabled()
    QGuiApplication.clipboard().setText("\n".join(["strength", *map(repr, values.tolist()), "broke early"]))
    click(dialog.paste_button)
    settle()
    assert dialog.table.cell(0, 0) == "Lognormal" and dialog.source.text().startswith("400 values")
    (points,) = (mark for mark in dialog.quantiles.marks if isinstance(mark, Points))
    assert points.y.tolist() == sorted(values) and np.corrcoef(points.x, points.y)[0, 1] > 0.98
    assert any(isinstance(mark, Columns) for mark in dialog.histogram.marks)
    click(dialog.use_button)
    item, logs = document.study.inputs[0], np.log(values)
    assert item.distribution == "lognormal"
    assert item.parameters["mean"] == pytest.approx(np.exp(logs.mean() + logs.var() / 2), rel=1e-3)


def test_fitting_a_file_asks_what_is_unclear_and_can_keep_the_values(open_page, answers, tmp_path):
    page, document = open_page(("t", "", {}))
    (tmp_path / "t.csv").write_text("t;no\n" + "".join(f"1,{100 + 7 * k};{k}\n" for k in range(12)))
    answers.files.append(tmp_path / "t.csv")
    dialog = open_fit(page)
    click(dialog.open_button)
    settle()
    if dialog.question.isVisible():
        click(next(each for each in dialog.question.buttons if "1.1" in each.text() or "decimal" in each.text()))
        settle()
    assert dialog.column.currentText() == "t"
    click(dialog.raw_button)
    assert document.study.inputs[0].parameters["values"][:2] == [1.1, 1.107]


def test_too_few_measurements_say_so(open_page):
    page, document = open_page(("t", "data", {"values": [1, 2, 3]}))
    dialog = open_fit(page)
    assert "at least 5" in dialog.banner.text() and not dialog.use_button.isEnabled()
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert document.undo_stack.count() == 0


def test_measurements_from_a_german_spreadsheet_keep_their_thousands(open_page, german):
    page, document = open_page(("E", "", {}))
    dialog = open_fit(page)
    QGuiApplication.clipboard().setText("198.500\r\n210.000\r\n205.250\r\n")
    click(dialog.paste_button)
    settle()
    click(dialog.raw_button)
    assert document.study.inputs[0].parameters == {"values": [198500, 210000, 205250]}
