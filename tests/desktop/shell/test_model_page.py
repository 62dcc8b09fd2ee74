import pytest

from apportion.errors import InputError
from apportion_desktop.model.axis import format_axis, parse_axis
from support.window import choose, click, settle, study_file, type_into_cell


@pytest.mark.parametrize(
    ("text", "axis"),
    [
        ("", None),
        ("0, 0.5, 2", (0, 0.5, 2)),
        ("0,5; 1,5", (0.5, 1.5)),
        ("0,1,2", (0, 1, 2)),
        ("1\t2\t4\n", (1, 2, 4)),
        ("1 to 3", (1, 2, 3)),
        ("0 to 0.5 by 0.1", (0, 0.1, 0.2, 0.3, 0.4, 0.5)),
        ("2e11 to 1e11 by -2.5e10", (2e11, 1.75e11, 1.5e11, 1.25e11, 1e11)),
        ("1 1 1 1 1", (1, 1, 1, 1, 1)),
    ],
)
def test_an_axis_is_read_as_people_write_it(text, axis):
    assert parse_axis(text) == axis
    assert parse_axis(format_axis(parse_axis(text))) == axis


@pytest.mark.parametrize("text", ["0 to 1 by 0", "1 to 0", "0 to 1e9", "0; one"])
def test_an_impossible_axis_is_refused(text):
    with pytest.raises(InputError):
        parse_axis(text)


def test_an_output_becomes_a_curve_and_the_test_shows_it(app, tmp_path):
    app.open(study_file(tmp_path, 'formulas = "y = a + t * b + 0 * c"'))
    page = app.page
    assert app.node("model").state == "error"
    type_into_cell(page.outputs.grid, 0, 3, "t")
    type_into_cell(page.outputs.grid, 0, 4, "0 to 4")
    assert app.node("model").state == "ok"
    click(page.trial.button)
    settle()
    assert page.outputs.rows.index(0, 5).data() == "0.5 … 2.5 (5 points)"
    type_into_cell(page.outputs.grid, 0, 1, "mm")
    assert (page.outputs.rows.index(0, 5).data(), page.trial.banner.isVisible()) == ("", False)


def test_a_limit_that_is_no_number_stays_in_its_cell_with_the_reason(app, tmp_path):
    app.open(study_file(tmp_path))
    type_into_cell(app.page.outputs.grid, 0, 2, "20 mm")
    assert app.page.outputs.rows.index(0, 2).data() == "20 mm"
    assert '"20 mm" is not a number' in app.page.banner.text()
    type_into_cell(app.page.outputs.grid, 0, 2, "20")
    assert (app.study.outputs[0].limit, app.page.banner.isVisible()) == (20, False)


def test_changing_the_kind_keeps_the_inputs_and_can_be_undone(app, tmp_path):
    app.open(study_file(tmp_path))
    before = app.study
    for title in ("A workbook", "A program", "A Python function", "A table of runs", "Something I run myself"):
        choose(app.page.kind, title)
        assert app.study.inputs == before.inputs
    click(app.page.outputs.add_button)
    type_into_cell(app.page.outputs.grid, 1, 0, "=1+1")
    assert app.study.output_names == ("y", "=1+1")
    click(app.page.outputs.remove_button)
    assert app.study.output_names == ("y",)
    while app.window.commands.undo.isEnabled():
        app.menu("undo")
    assert app.study == before
    assert type(app.panel).__name__ == "FormulaPanel"


@pytest.mark.parametrize("kind", ["formula", "workbook", "program", "table", "python", "manual"])
def test_a_new_project_shows_no_mistakes_and_closes_without_a_question(app, kind):
    app.start(kind)
    assert (app.node("model").state, app.page.banner.isVisible()) == ("todo", False)
    assert app.window.close()
