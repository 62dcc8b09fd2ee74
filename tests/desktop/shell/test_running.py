import numpy as np
import psutil
import pytest
from msgspec.structs import replace
from PySide6.QtWidgets import QLineEdit

import apportion
from apportion.analysis.planning import planned_points
from apportion.models.registry import build_model
from apportion.project.project import Project
from apportion.records import Runs
from apportion.runs.collect import record_runs
from apportion.study.definition import Design
from apportion_desktop.session.survey import take_survey
from support.window import (
    button_named,
    choose,
    click,
    first_order,
    in_next_dialog,
    python_study_file,
    settle,
    study_file,
    type_into,
    type_into_cell,
    wait_until,
)

TRUST = "Trust and run"
# The model stands still in its thirteenth run until the test lets it go on.
PAUSING = "while made == 13 and not (HERE / 'go').exists(): time.sleep(0.02)\n    return a + 2 * b"


def calls(folder):
    return (folder / "calls").stat().st_size if (folder / "calls").exists() else None


def start_and_pause(app, folder):
    app.open(python_study_file(folder, PAUSING))
    app.answers.buttons.append(TRUST)
    click(app.tool("run"))
    wait_until(lambda: calls(folder) == 13 and app.document.project.count_runs() == 12)


def answer_prompt(*texts):
    def act(dialog):
        for text in texts:
            assert dialog.isVisible()
            type_into(dialog.findChild(QLineEdit), text)

    in_next_dialog(act)


def test_opening_runs_nothing_and_trust_is_asked_once_for_each_user(app, answers, tmp_path, monkeypatch):
    app.open(python_study_file(tmp_path))
    for page in ("inputs", "method", "runs", "model"):
        app.go(page)
    answers.buttons += ["Cancel", "Cancel"]
    click(app.page.trial.button)
    app.run()
    assert str(tmp_path / "model.py") in answers.messages[-1]
    app.save(tmp_path / "kept.apportion")
    app.open(tmp_path / "kept.apportion")
    assert calls(tmp_path) is None
    assert not app.document.trusted

    answers.buttons.append(TRUST)
    click(app.page.trial.button)
    settle()
    assert "y = 1.5" in app.page.trial.banner.text()
    app.open(tmp_path / "kept.apportion")
    assert app.document.trusted

    app.menu("close")
    monkeypatch.setenv("APPORTION_HOME", str(tmp_path / "another user"))
    app.open(tmp_path / "kept.apportion")
    assert not app.document.trusted


def test_a_file_that_the_user_chose_needs_no_question_now_or_later(app, tmp_path):
    python_study_file(tmp_path)
    app.drop(tmp_path / "model.py")
    assert app.study.model.file
    assert app.document.trusted
    app.save(tmp_path / "kept.apportion")
    app.open(tmp_path / "kept.apportion")
    assert app.document.trusted


def test_interim_results_show_and_stop_keeps_every_finished_run(app, tmp_path):
    start_and_pause(app, tmp_path)
    wait_until(lambda: app.result is not None)
    assert "Provisional" in app.workspace.results.banner.text()
    wait_until(lambda: app.window.status.label.text().startswith("Run 13 of 20"))
    assert app.node("runs").state == "busy"
    click(app.window.status.stop)
    app.wait()
    assert (app.workspace.key, app.node("runs").detail) == ("runs", "12 of 20 made")
    assert first_order(app.run()) == pytest.approx([0.2, 0.8, 0], abs=1e-6)
    assert calls(tmp_path) == 21


def test_after_stop_the_runs_so_far_give_a_result_without_another_run(app, tmp_path):
    start_and_pause(app, tmp_path)
    click(app.tool("stop"))
    app.wait()
    assert app.window.commands.finish_early.isEnabled()
    click(button_named(app.workspace.notice, "Analyse 12 runs"))
    app.wait()
    assert (len(app.result.runs), calls(tmp_path), app.node("1/").state) == (12, 13, "chart")
    assert first_order(app.result) == pytest.approx([0.2, 0.8, 0], abs=1e-6)
    assert not app.window.commands.finish_early.isEnabled()
    app.press("Ctrl+Z")
    assert app.node("runs").detail == "12 of 20 made"


@pytest.mark.parametrize(("method", "budget"), [("auto", 9), ("random", 9), ("lhs", 0), ("quadrature", 0)])
def test_a_budget_is_lowered_only_to_a_design_whose_runs_are_all_made(tmp_path, method, budget):
    study = apportion.load(study_file(tmp_path))
    study = replace(study, design=Design(method=method, runs=30))
    with Project.open(tmp_path / "stopped.apportion", create=True) as project:
        x = planned_points(study, project)[[*range(9), 10, 11]]
        made = Runs(x, {"y": x[:, 0]}, {}, np.zeros(len(x)), np.arange(1, len(x) + 1))
        record_runs(build_model(study), made, project)
        survey = take_survey(study, project)
    assert (survey.made, survey.enough) == (11, budget)


def test_closing_during_a_run_ends_the_workers_and_keeps_the_runs(app, answers, tmp_path):
    before = set(psutil.Process().children(recursive=True))
    start_and_pause(app, tmp_path)
    answers.buttons.append("Cancel")
    assert not app.window.close()
    assert app.document.busy
    answers.buttons += ["Stop and close", "Save"]
    answers.files.append(tmp_path / "kept.apportion")
    assert app.window.close()
    assert set(psutil.Process().children(recursive=True)) <= before
    with Project.open(tmp_path / "kept.apportion") as project:
        assert project.count_runs() == 12


def test_a_project_first_saved_during_a_run_receives_the_later_runs_too(app, tmp_path):
    start_and_pause(app, tmp_path)
    app.answers.files.append(tmp_path / "kept.apportion")
    app.window.commands.save.trigger()
    (tmp_path / "go").touch()
    app.wait()
    assert not app.window.isWindowModified()
    with Project.open(tmp_path / "kept.apportion") as project:
        assert (project.count_runs(), len(project.list_results())) == (20, 1)

    (tmp_path / "model.py").write_text("def f(a, b, c):\n    return a\n")
    app.document.check_again()
    settle()
    assert "files have changed" in app.workspace.results.banner.text()


def test_a_failing_model_is_explained_in_place(app, answers, tmp_path):
    app.open(python_study_file(tmp_path, "raise ValueError('no licence <b>left</b>')"))
    answers.buttons.append(TRUST)
    click(app.page.trial.button)
    settle()
    assert "no licence <b>left</b>" in app.page.trial.banner.text()
    click(app.tool("run"))
    app.wait()
    assert "no licence" in app.workspace.notice.text()
    assert app.node("runs").state == "warning"
    assert app.window.commands.retry.isEnabled()


def test_run_on_a_faulty_study_goes_to_the_fault_and_says_why(app, tmp_path):
    path = study_file(tmp_path)
    path.write_text(path.read_text().replace("max = 1", "max = -1", 1))
    app.open(path)
    assert (app.node("inputs").state, app.node("runs").detail) == ("error", "Waiting for Inputs")
    assert '"a"' in app.node("inputs").detail
    app.press("F5")
    app.wait()
    assert app.workspace.key == "inputs"
    assert '"a"' in app.workspace.notice.text()


def test_a_result_goes_out_of_date_with_an_edit_and_is_current_again_after_undo(app, tmp_path):
    app.open(study_file(tmp_path))
    app.run()
    app.run()
    assert list(app.window.session.shelf.labels) == [1], "the same result is not kept twice"
    type_into(app.workspace.title, "A title changes no number")
    assert app.node("1/").state == "chart"
    type_into_cell(app.go("model").outputs.grid, 0, 2, "2,5")
    assert app.study.outputs[0].limit == 2.5
    assert "out of date" in app.node("1/").detail
    app.go("summary")
    assert "Out of date" in app.workspace.results.banner.text()
    assert not app.window.commands.fix.isEnabled()
    app.press("Ctrl+Z")
    assert not app.workspace.results.banner.isVisible()
    app.press("Ctrl+Y")
    app.menu("restore_study")
    assert app.study.outputs[0].limit is None


def test_results_are_kept_renamed_compared_and_deleted(app, answers, tmp_path):
    app.open(study_file(tmp_path))
    first = app.run()
    answer_prompt("0", "1.5", "10")
    app.menu("add_runs")
    app.wait()
    assert (app.result.runs.x[:20] == first.runs.x).all()
    assert (len(app.result.runs), app.document.project.count_runs()) == (30, 30)

    answer_prompt("Result 1", " ", "More <runs> & such")
    app.menu("rename_result")
    assert [entry.name for entry in app.document.project.list_results()] == ["Result 1", "More <runs> & such"]
    overview = app.go("compare").overview
    assert [overview.model().index(row, 0).data() for row in (0, 1)] == ["Result 1", "More <runs> & such"]

    app.go("1/")
    assert len(app.result.runs) == 20
    answers.buttons.append("Delete")
    app.menu("delete_result")
    assert (len(app.result.runs), "compare" in app.workspace.tree.nodes) == (30, False)
    answers.buttons.append("Delete")
    app.menu("delete_result")
    assert app.workspace.key == "runs"
    assert app.document.project.list_results() == []
    assert not app.window.commands.export_report.isEnabled()


def test_fixing_spares_what_any_output_needs_and_is_one_undo_step(app, tmp_path):
    app.open(study_file(tmp_path, 'formulas = "y = a + 0 * c\\nz = b"', outputs=("y", "z")))
    before = app.study
    app.run()
    choose(app.workspace.results.output, "z")
    assert app.page.found.name == "z"
    click(button_named(app.page, "Fix 1 unimportant input"))
    settle()
    assert [item.distribution for item in app.study.inputs] == ["uniform", "uniform", "constant"]
    assert app.study.inputs[2].parameters == {"value": 0.5}
    assert app.node("inputs").detail == "2 uncertain, 1 fixed"
    click(app.tool("undo"))
    assert app.study == before
