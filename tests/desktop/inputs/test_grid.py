import pytest
from msgspec.structs import replace
from PySide6.QtWidgets import QApplication

from apportion.inputs.families import FAMILIES
from apportion.models.starting import starting_input
from apportion.study.definition import AnalysisSettings, Correlation, ModelSpec
from apportion.study.laws import input_marginal
from apportion.study.text import format_study, parse_study
from apportion.surrogates.settings import SurrogateSettings
from apportion_desktop.inputs.columns import Column
from support.sheets import click_cell, enter, pick, press, select, write
from support.window import click, settle

NORMAL = {"mean": 10.0, "std": 2.0}
THREE = [(name, "normal", NORMAL) for name in "abc"]


def law(document, row=0):
    item = document.study.inputs[row]
    return item.distribution, item.parameters


def test_inputs_are_entered_with_the_keyboard_alone(open_page):
    page, document = open_page()
    enter(page.grid, 0, Column.NAME, "E", "Pa", "logn", "mean, var", "2.1e11", "10 %", "material")
    for text in ("Load case 1", "kN", "tri", "", "1", "2"):
        write(text)
        press("Tab")
    write("5")
    press("Return")
    settle()
    first, second = document.study.inputs
    assert (first.name, first.unit, first.group) == ("E", "Pa", "material")
    assert law(document, 0) == ("lognormal", {"mean": 2.1e11, "cov": 0.1})
    assert (second.name, law(document, 1)) == ("Load case 1", ("triangular", {"min": 1, "mode": 2, "max": 5}))
    assert not document.problems_in("inputs")
    assert (page.grid.currentIndex().row(), page.grid.currentIndex().column()) == (2, Column.NAME)


def test_numbers_are_kept_exactly_under_a_german_locale(open_page, german):
    page, document = open_page(("x", "normal", NORMAL))
    typed = {
        "0,5": 0.5,
        "0.5e1": 5.0,
        "1e-12": 1e-12,
        "2e11": 2e11,
        "10 %": 0.1,
        "0,123456789012345": 0.123456789012345,
    }
    for text, value in typed.items():
        enter(page.grid, 0, Column.FIRST, text)
        assert law(document)[1]["mean"] == value
        steps = document.undo_stack.count()
        click_cell(page.grid, 0, Column.FIRST)
        press("F2")
        press("End")
        write("1")
        press("Backspace")
        press("Return")
        assert (law(document)[1]["mean"], document.undo_stack.count()) == (value, steps)


def test_wrong_text_is_marked_while_typing_and_kept(open_page):
    page, document = open_page(("x", "normal", NORMAL))
    click_cell(page.grid, 0, Column.SECOND)
    write("2 mm")
    assert QApplication.focusWidget().property("invalid")
    press("Return")
    settle()
    cell = page.rows.entry(0, Column.SECOND)
    assert cell.text == "2 mm" and '"x"' in cell.problem and cell.problem in page.banner.text()
    assert not page.rows.entry(0, Column.FIRST).problem
    assert parse_study(format_study(document.study)).inputs[0].parameters["std"] == "2 mm"
    assert page.panel.density.message.strip()
    enter(page.grid, 0, Column.SECOND, "2")
    assert not page.rows.entry(0, Column.SECOND).problem and not page.banner.isVisible()


@pytest.mark.parametrize(
    ("family", "first", "second"), [("uniform", "5518", "5408"), ("normal", "1", "0"), ("normal", "1", "-2")]
)
def test_an_impossible_law_is_marked_in_its_cell(open_page, family, first, second):
    page, _ = open_page(("width", "", {}))
    enter(page.grid, 0, Column.FAMILY, family, "", first, second)
    assert '"width"' in page.rows.entry(0, Column.SECOND).problem


def test_a_check_that_arrives_while_typing_leaves_the_text_alone(open_page):
    page, document = open_page(("x", "normal", {}))
    click_cell(page.grid, 0, Column.FIRST)
    write("5")
    press("Tab")
    write("0.2")
    settle()
    write("5")
    press("Return")
    assert law(document)[1] == {"mean": 5, "std": 0.25}


def test_one_entry_goes_into_every_selected_row_and_is_one_undo_step(open_page):
    page, document = open_page(*THREE)
    select(page.grid, (0, Column.GROUP), (1, Column.GROUP))
    write("loads")
    press("Return")
    assert [item.group for item in document.study.inputs] == ["loads", "loads", ""]
    select(page.grid, (0, Column.FAMILY), (2, Column.FAMILY))
    pick(page.grid, 1, Column.FAMILY, "Weibull")
    assert [law(document, row) for row in range(3)] == [("weibull", NORMAL)] * 3
    document.undo_stack.undo()
    assert [law(document, row) for row in range(3)] == [("normal", NORMAL)] * 3
    enter(page.grid, 0, Column.SECOND, "0.5")
    select(page.grid, (0, Column.SECOND), (2, Column.SECOND))
    press("Ctrl+D")
    assert [item.parameters["std"] for item in document.study.inputs] == [0.5] * 3


def test_switching_family_and_form_keeps_mean_and_spread(open_page):
    page, document = open_page(("x", "normal", NORMAL))
    for column, choice in [
        (Column.FAMILY, "Uniform"),
        (Column.FAMILY, "PERT"),
        (Column.FAMILY, "Gamma"),
        (Column.WAY, "shape, scale"),
        (Column.FAMILY, "Lognormal"),
        (Column.WAY, "5 %, 95 %"),
        (Column.WAY, "mean, variation"),
    ]:
        pick(page.grid, 0, column, choice)
        assert page.rows.entry(0, column).text == choice
        found = input_marginal(document.study.inputs[0])
        assert (found.mean, found.std) == pytest.approx((10, 2), rel=1e-4)
    assert law(document) == ("lognormal", {"mean": 10, "cov": 0.2})
    assert not page.remark.isVisible()
    pick(page.grid, 0, Column.FAMILY, "Exponential")
    assert "cannot have the earlier mean and spread of x" in page.remark.text()


def test_nominal_plus_or_minus_a_percentage(open_page):
    page, document = open_page(("x", "uniform", {}), ("z", "normal", {}))
    pick(page.grid, 0, Column.WAY, "nominal ± %")
    enter(page.grid, 0, Column.FIRST, "200")
    assert "enter the tolerance" in page.rows.entry(0, Column.SECOND).problem
    enter(page.grid, 0, Column.SECOND, "5 %")
    assert law(document) == ("uniform", {"min": 190, "max": 210})
    enter(page.grid, 0, Column.FIRST, "100")
    assert law(document) == ("uniform", {"min": 95, "max": 105})
    document.undo_stack.undo()
    assert [page.rows.entry(0, column).text for column in (Column.FIRST, Column.SECOND)] == ["200", "5 %"]
    enter(page.grid, 1, Column.FIRST, "60 +- 10%")
    assert law(document, 1) == ("normal", {"mean": 60, "std": 2})


def test_a_uniform_law_by_mean_and_spread_and_a_spread_as_a_percentage(open_page):
    page, document = open_page(("x", "uniform", {}), ("z", "normal", NORMAL))
    enter(page.grid, 0, Column.WAY, "mean, std", "10", "2")
    found = input_marginal(document.study.inputs[0])
    assert (found.mean, found.std) == pytest.approx((10, 2), rel=1e-12)
    enter(page.grid, 1, Column.SECOND, "7 %")
    assert law(document, 1) == ("normal", {"mean": 10, "cov": 0.07})


def test_a_constant_becomes_the_centre_of_its_new_law(open_page):
    page, document = open_page(("x", "constant", {"value": 40.0}))
    pick(page.grid, 0, Column.FAMILY, "Uniform")
    enter(page.grid, 0, Column.SECOND, "10 %")
    assert law(document) == ("uniform", {"min": 36, "max": 44})


def test_any_percentiles(open_page):
    page, document = open_page(("x", "normal", {}))
    enter(page.grid, 0, Column.WAY, "2.5 %, 97.5 %", "-1.959964", "1.959964")
    assert law(document)[1] == {"percentiles": {"2.5": -1.959964, "97.5": 1.959964}}
    assert input_marginal(parse_study(format_study(document.study)).inputs[0]).std == pytest.approx(1)
    click_cell(page.grid, 0, Column.FIRST)
    page.panel.tabs.setCurrentIndex(1)
    enter(page.panel.lists, 0, 0, "50", "0")
    assert law(document)[1] == {"percentiles": {"50": 0, "97.5": 1.959964}}


def test_renaming_keeps_the_formula_correlations_and_sets(open_page):
    page, document = open_page(
        *THREE,
        model=ModelSpec(formulas="k = a * abs(b)  # a stays here\ny = k + [a] + c"),
        correlations=(Correlation(between=("a", "b"), pearson=0.5),),
        analysis=AnalysisSettings(sets=(("a", "c"),)),
    )
    name = "<b>=1+1</b> σ 载荷"
    enter(page.grid, 0, Column.NAME, name)
    study = document.study
    assert study.model.formulas == f"k = [{name}] * abs(b)  # a stays here\ny = k + [{name}] + c"
    assert (study.correlations[0].between, study.analysis.sets) == ((name, "b"), ((name, "c"),))
    assert not document.problems


@pytest.mark.parametrize("taken", ["b", "k", "pi"])
def test_a_name_that_is_taken_is_refused_in_place(open_page, taken):
    page, document = open_page(*THREE, model=ModelSpec(formulas="k = a * b * pi\ny = k + c"))
    before = document.study
    enter(page.grid, 0, Column.NAME, taken)
    cell = page.rows.entry(0, Column.NAME)
    assert document.study == before and cell.text == taken and "still called a" in page.banner.text()
    enter(page.grid, 0, Column.NAME, "d")
    assert document.study.input_names == ("d", "b", "c") and not page.banner.isVisible()


def test_renaming_keeps_the_column_of_a_table_and_the_markers_of_a_command(open_page):
    page, document = open_page(("a", "data", {}), model=ModelSpec(kind="table", data="a\ty\n1\t2\n2\t4\n3\t7\n"))
    enter(page.grid, 0, Column.NAME, "width")
    assert document.study.inputs[0].column == "a" and not document.problems_in("inputs")
    assert "Mean 2" in page.panel.figures.text()
    model = ModelSpec(kind="program", command=("solve", "--a={{a:8}}", "{{b}}"), templates=("deck.inp",))
    page, document = open_page(*THREE, model=model)
    enter(page.grid, 0, Column.NAME, "width")
    assert document.study.model.command == ("solve", "--a={{width:8}}", "{{b}}")
    assert "{{a}}" in page.remark.text()


def test_adding_and_removing_keep_the_rest_of_the_study_whole(open_page):
    page, document = open_page(
        *THREE,
        correlations=(Correlation(between=("a", "b"), pearson=0.5), Correlation(between=("a", "c"), kendall=0.1)),
        surrogate=SurrogateSettings(method="pce", basis=((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 2))),
    )
    before = document.study
    click_cell(page.grid, 1, Column.UNIT)
    click(page.remove_button)
    assert document.study.input_names == ("a", "c") and document.study.correlations == before.correlations[1:]
    click(page.add_button)
    write("d")
    press("Return")
    assert document.study.surrogate.basis == ((0, 0, 0), (1, 0, 0), (0, 2, 0))
    document.undo_stack.setIndex(0)
    assert document.study == before and page.rows.count == 3


def test_the_keyboard_is_never_trapped_in_the_grid(open_page):
    page, _ = open_page(*THREE)
    for row, keys in ((0, "Ctrl+Tab"), (3, "Tab"), (0, "Shift+Backtab")):
        click_cell(page.grid, row, Column.NAME)
        press(keys)
        assert QApplication.focusWidget() is not page.grid, keys


def test_half_typed_text_is_committed_before_a_run(open_page):
    page, document = open_page(*THREE)
    click_cell(page.grid, 0, Column.FIRST)
    write("12")
    document.flush()
    assert law(document)[1]["mean"] == 12


def test_a_whole_column_and_a_whole_row_are_selected_with_a_spreadsheets_keys(open_page):
    page, document = open_page(*((f"x{k}", "normal", {"mean": 10.0 + k, "std": 2.0}) for k in range(8)))
    click_cell(page.grid, 1, Column.FAMILY)
    press("Ctrl+Shift+Down")
    write("gam")
    press("Return")
    assert law(document, 0)[0] == "normal" and document.undo_stack.count() == 1
    assert [law(document, k) for k in range(1, 8)] == [("gamma", {"mean": 10 + k, "std": 2}) for k in range(1, 8)]
    for keys in ("Ctrl+Down", "Shift+Space", "Delete"):
        press(keys)
    assert document.study.input_names == tuple(f"x{k}" for k in range(7))


def test_the_list_of_families_says_what_each_is_for(open_page):
    page, _ = open_page(*THREE)
    click_cell(page.grid, 0, Column.FAMILY)
    press("Space")
    captions = [action.text() for action in page.grid.choice_menu.actions()]
    page.grid.choice_menu.close()
    assert len(captions) == len(FAMILIES) and all(caption.partition("–")[2] for caption in captions)


def test_names_stay_in_view_when_the_grid_scrolls_and_never_hide_the_current_cell(open_page):
    beta = {"min": 1.0e10, "max": 3.5e11, "alpha": 2.0, "beta": 3.0, "truncate_min": 2e10, "truncate_max": 3e11}
    page, _ = open_page(("Young's modulus of the flange", "beta", beta))
    grid = page.grid
    assert not grid.pinned.isVisible()
    click_cell(grid, 0, Column.GROUP)
    assert grid.pinned.isVisible()
    for _ in range(Column.GROUP - Column.UNIT):
        press("Left")
        assert grid.visualRect(grid.currentIndex()).left() >= grid.columnWidth(Column.NAME)


def test_rows_that_are_not_begun_get_advice_and_no_red(open_page, qtbot):
    page, document = open_page(("a", "", {}), ("b", "", {}))
    assert not page.rows.entry(0, Column.FAMILY).problem and page.banner.property("level") == "info"
    assert page.banner.text().startswith("Choose a distribution for a and b") and not page.panel.tabs.isVisible()
    enter(page.grid, 0, Column.FIRST, "5")
    assert page.rows.entry(0, Column.FAMILY).problem and page.banner.property("level") == "error"
    enter(page.grid, 1, Column.FAMILY, "const", "1000")
    click_cell(page.grid, 1, Column.FIRST)
    settle()
    assert page.panel.density.message == "Always 1000"
    with qtbot.waitSignal(document.run_requested):
        click(page.next_button)


def test_a_starting_range_is_marked_until_it_is_edited(open_page):
    page, document = open_page(model=ModelSpec(kind="python"))
    document.edit(replace(document.study, inputs=(starting_input("a", 50.0),)), "Add a")
    settle()
    assert page.rows.entry(0, Column.SECOND).mild and "only a start" in page.banner.text()
    enter(page.grid, 0, Column.SECOND, "60")
    assert not page.rows.entry(0, Column.SECOND).problem and not page.banner.isVisible()
