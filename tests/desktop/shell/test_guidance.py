"""What the window tells someone who has not used it before."""

from PySide6.QtWidgets import QApplication

from apportion_desktop.inputs.columns import Column
from support.sheets import press, write
from support.window import button_named, click, settle, study_file, type_into, type_into_cell


def test_an_example_says_what_to_do_until_it_is_edited(app):
    app.example("truss")
    assert "press Run to see which inputs drive deflection" in app.workspace.notice.text()
    type_into(app.workspace.title, "Bridge")
    assert not app.workspace.notice.isVisible()


def test_a_model_without_outputs_yet_is_no_mistake_and_run_leads_back_to_it(app, tmp_path):
    app.start("program")
    app.go("inputs")
    app.press("F5")
    app.wait()
    assert (app.workspace.key, app.workspace.notice.text()) == ("model", "Not ready to run. Describe the model first.")
    app.menu("close")
    study_file(tmp_path, outputs=())
    app.open(tmp_path / "sum.toml")
    assert (app.node("model").state, app.node("model").detail) == ("todo", "Choose an output")
    assert not app.page.banner.isVisible()


def test_a_mistyped_formula_is_named_and_not_the_output_that_it_fails_to_give(app, qtbot):
    app.start("formula")
    qtbot.keyClicks(QApplication.focusWidget(), "y = (a + b")
    app.press("F5")
    app.wait()
    for said in (app.node("model").detail, app.page.banner.text(), app.workspace.notice.text()):
        assert "Line 1" in said
        assert "no outputs" not in said
    tree = app.workspace.tree
    assert tree.area_of("model").height() > tree.area_of("method").height(), "the reason has lines of its own"


def test_the_test_button_sends_the_user_to_describe_the_inputs(app, qtbot):
    app.start("formula")
    qtbot.keyClicks(QApplication.focusWidget(), "y = a + b")
    click(app.page.trial.button)
    click(button_named(app.page, "Go to Inputs"))
    assert app.workspace.key == "inputs"
    assert app.go("method").rows["design", "runs"].editor.placeholderText() == "Automatic: 40"


def test_ranges_that_nobody_chose_are_pointed_out_until_they_are_set_or_kept(app, tmp_path):
    (tmp_path / "beam.py").write_text("def tip(force=100.0, span=2.0, width=0.5):\n    return force * span / width\n")
    app.drop(tmp_path / "beam.py")
    assert app.window.windowTitle().startswith("beam")
    assert (app.node("inputs").state, app.node("inputs").detail) == ("info", "3 still at ±10 %")
    grid = app.go("inputs").grid
    type_into_cell(grid, 0, Column.SECOND, "150")
    type_into(app.go("method").rows["design", "runs"].editor, "12")
    app.run()
    app.save(tmp_path / "beam.apportion")
    app.menu("close")
    app.open(tmp_path / "beam.apportion")
    banner = app.workspace.results.banner
    assert banner.text().endswith("±10 %: span and width.")
    click(button_named(banner, "Keep them"))
    assert (banner.isVisible(), app.node("inputs").state) == (False, "ok")
    settle()
    app.menu("close")
    app.open(tmp_path / "beam.apportion")
    assert app.node("inputs").state == "ok"


def test_run_on_a_model_run_by_hand_leads_to_the_next_step(app, tmp_path):
    app.open(study_file(tmp_path, 'kind = "manual"', outputs=()))
    app.press("F5")
    app.wait()
    assert "no outputs" in app.workspace.notice.text()
    app.open(study_file(tmp_path, 'kind = "manual"'))
    click(app.go("inputs").next_button)
    app.wait()
    assert (app.workspace.key, app.workspace.notice.property("level")) == ("model", "info")
    assert "export the design" in app.workspace.notice.text()


def test_after_a_click_on_inputs_typing_goes_into_the_grid(app):
    app.start("manual")
    app.go("inputs")
    write("span")
    press("Return")
    assert app.study.input_names == ("span",)
    app.answers.buttons.append("Don't save")
    app.menu("close")


def test_a_range_that_the_study_came_with_is_not_taken_for_a_guess(app, tmp_path):
    (tmp_path / "model.py").write_text("def f(a, b, c):\n    return a\n")
    path = study_file(tmp_path, 'kind = "python"\nfile = "model.py"\nfunction = "f"')
    path.write_text(path.read_text().replace("min = 0\nmax = 1", "min = 0.9\nmax = 1.1"))
    app.open(path)
    type_into(app.workspace.title, "Chosen")
    settle()
    assert app.node("inputs").state == "ok"


def test_a_result_takes_the_focus_to_the_tree_and_an_edit_ends_the_status(app, tmp_path):
    app.open(study_file(tmp_path))
    app.page.panel.editor.setFocus()
    app.press("F5")
    app.wait()
    assert QApplication.focusWidget() is app.workspace.tree
    assert app.window.status.label.text() == "Done: Result 1, from 20 runs."
    app.menu("fix")
    assert app.workspace.notice.text().startswith("Fixed at the nominal value: c.")
    assert app.window.status.label.text() == ""


def test_a_file_dropped_on_a_text_editor_is_opened_and_not_typed(app, tmp_path):
    editor = app.start("formula").editor
    assert editor.isAncestorOf(app.window.childAt(600, 300))
    app.drop(study_file(tmp_path))
    assert app.study.input_names == ("a", "b", "c")
