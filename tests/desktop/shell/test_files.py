import shutil
import subprocess
import sys
import tomllib

import pytest
from openpyxl import Workbook, load_workbook

from apportion.project.project import Project
from apportion.study.text import read_study
from apportion_desktop import preferences
from support.window import Driver, button_named, click, first_order, python_study_file, settle, study_file, type_into


def scratch_folders():
    return [path for path in (preferences.data_folder() / "open").iterdir() if path.is_dir()]


def test_a_saved_project_comes_back_with_its_study_runs_and_result(app, tmp_path):
    app.open(study_file(tmp_path))
    before = app.run().to_dict()
    type_into(app.workspace.title, "Σ <b>&</b>")
    assert app.window.isWindowModified()
    app.save(tmp_path / "kept")
    assert not app.window.isWindowModified()
    app.press("Ctrl+W")
    assert app.document is None
    assert scratch_folders() == []

    click(app.window.welcome.recent[tmp_path / "kept.apportion"])
    settle()
    assert app.study.title == "Σ <b>&</b>"
    assert app.result.to_dict() == before
    assert app.node("runs").detail == "20 runs"
    assert not app.workspace.results.banner.isVisible()


def test_closing_asks_about_unsaved_runs_and_cancel_keeps_them(app, answers, tmp_path):
    app.open(study_file(tmp_path))
    app.run()
    answers.buttons.append("Cancel")
    assert not app.window.close()
    assert "20 runs will be lost" in answers.messages[-1]
    answers.buttons.append("Save")
    answers.files.append(None)
    assert not app.window.close()
    answers.buttons.append("Save")
    answers.files.append(tmp_path / "kept.apportion")
    assert app.window.close()
    with Project.open(tmp_path / "kept.apportion") as project:
        assert (project.count_runs(), len(project.list_results())) == (20, 1)


def test_edits_that_are_not_saved_leave_the_file_as_it_was(app, answers, tmp_path):
    app.open(study_file(tmp_path))
    app.save(tmp_path / "kept.apportion")
    type_into(app.workspace.title, "Changed")
    answers.buttons.append("Don't save")
    app.menu("close")
    app.open(tmp_path / "kept.apportion")
    assert app.study.title == ""


def test_save_takes_in_what_is_still_being_typed(app, qtbot, tmp_path):
    app.open(study_file(tmp_path))
    app.save(tmp_path / "kept.apportion")
    app.workspace.title.setFocus()
    qtbot.keyClicks(app.workspace.title, "Half typed")
    app.press("Ctrl+S")
    assert app.document.project.load_study().title == "Half typed"


def test_a_failed_save_is_reported_and_loses_nothing(app, answers, tmp_path):
    app.open(study_file(tmp_path))
    app.run()
    app.save(tmp_path / "no such folder" / "kept.apportion")
    assert "does not exist" in answers.messages[-1]
    assert app.window.isWindowModified()
    app.save(tmp_path / "kept.apportion")
    assert app.document.project.count_runs() == 20


def test_a_name_typed_without_its_extension_replaces_nothing_unasked(app, answers, tmp_path):
    (tmp_path / "v1.2.apportion").write_text("precious")
    app.open(study_file(tmp_path))
    answers.buttons.append("Cancel")
    app.save(tmp_path / "v1.2")
    assert (tmp_path / "v1.2.apportion").read_text() == "precious"


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [("x.apportion", "not a database at all", "not an Apportion project"), ("x.toml", "sead = 1", '"seed"')],
)
def test_a_bad_file_gets_one_message_and_the_open_project_stays(app, answers, tmp_path, name, content, said):
    app.open(study_file(tmp_path))
    document = app.document
    (tmp_path / name).write_text(content)
    app.drop(tmp_path / name)
    assert len(answers.messages) == 1
    assert said in answers.messages[0]
    assert app.document is document
    assert len(scratch_folders()) == 1


def test_a_recent_project_that_has_gone_is_said_and_forgotten(app, answers, tmp_path):
    preferences.set_recent_projects([tmp_path / "a, b.apportion"])
    app.window.welcome.refresh()
    settle()
    click(app.window.welcome.recent[tmp_path / "a, b.apportion"])
    assert "no longer there" in answers.messages[0]
    assert preferences.recent_projects() == []


def test_a_study_file_uses_the_runs_in_the_project_beside_it(app, tmp_path):
    app.open(study_file(tmp_path))
    app.run()
    app.save(tmp_path / "sum.apportion")
    app.menu("close")
    app.open(tmp_path / "sum.toml")
    assert app.node("runs").detail == "20 runs"
    assert not app.window.isWindowModified()


def test_a_study_file_does_not_replace_the_edits_saved_beside_it_unless_asked(app, tmp_path):
    path = study_file(tmp_path)
    app.open(path)
    app.save(tmp_path / "sum.apportion")
    app.menu("close")
    path.write_text(f'title = "From the file"\n{path.read_text()}')
    app.open(path)
    assert (app.study.title, app.workspace.notice.text()) == ("From the file", "")
    type_into(app.workspace.title, "From the window")
    app.menu("save")
    app.menu("close")

    app.open(path)
    assert (app.study.title, app.window.isWindowModified()) == ("From the window", False)
    click(button_named(app.workspace.notice, "Use the study file instead"))
    assert (app.study.title, app.window.isWindowModified()) == ("From the file", True)
    app.menu("undo")
    assert app.study.title == "From the window"


def test_saved_elsewhere_the_project_and_the_exported_study_still_find_the_model(app, answers, tmp_path):
    app.open(python_study_file(tmp_path / "models"))
    (tmp_path / "é lsewhere").mkdir()
    app.save(tmp_path / "é lsewhere" / "kept.apportion")
    app.menu("close")
    app.open(tmp_path / "é lsewhere" / "kept.apportion")
    assert app.document.problems == []
    answers.files.append(tmp_path / "exported.toml")
    app.menu("export_study")
    assert tomllib.loads((tmp_path / "exported.toml").read_text("utf-8"))["model"]["file"] == "models/model.py"
    assert read_study(tmp_path / "exported.toml").inputs == app.study.inputs


def test_a_project_saved_beside_its_table_travels_with_it(app, tmp_path):
    (tmp_path / "here").mkdir()
    rows = [(n / 20, n * 0.618 % 1) for n in range(20)]
    (tmp_path / "here" / "runs.csv").write_text("a,b,y\n" + "".join(f"{a},{b},{a + 2 * b}\n" for a, b in rows))
    app.drop(tmp_path / "here" / "runs.csv")
    app.run()
    app.save(tmp_path / "here" / "kept.apportion")
    app.menu("close")
    shutil.move(tmp_path / "here", tmp_path / "there")
    app.open(tmp_path / "there" / "kept.apportion")
    assert app.study.locate(app.study.model.file) == tmp_path / "there" / "runs.csv"
    assert not app.workspace.results.banner.isVisible()


def test_saving_an_example_takes_its_files_along_even_for_undo(app, tmp_path):
    app.example("floor-beam")
    type_into(app.workspace.title, "Mine")
    app.save(tmp_path / "mine.apportion")
    app.menu("undo")
    assert app.study.locate(app.study.model.file) == tmp_path / "mine files" / "floor-beam.xlsx"
    app.press("Ctrl+S")
    app.menu("close")
    app.open(tmp_path / "mine.apportion")
    assert not [problem for problem in app.document.problems if problem.blocking]


@pytest.mark.parametrize(
    ("name", "kind"),
    [("model.xlsx", "workbook"), ("values.xlsx", "table"), ("model.py", "python"), ("deck.inp", "program")],
)
def test_a_dropped_file_starts_the_kind_of_model_that_it_is(app, tmp_path, name, kind):
    if name.endswith(".xlsx"):
        book = Workbook()
        for row in (["a", "y"], [1, "=2*A2" if kind == "workbook" else 2], [2, 4], [3, 7]):
            book.active.append(row)
        book.save(tmp_path / name)
    else:
        (tmp_path / name).write_text("def f(a):\n    return 1.5 * a\n")
    app.drop(tmp_path / name)
    model = app.study.model
    assert model.kind == kind
    assert app.study.locate(model.file or model.templates[0]).parent == tmp_path


def test_the_report_holds_what_was_chosen_and_is_offered_for_opening(app, answers, tmp_path):
    app.open(study_file(tmp_path, 'formulas = "y = a + 2 * b + 0 * c\\nother = a"', outputs=("y", "other")))
    app.run()

    def prepare(dialog):
        dialog.outputs.item(1).setCheckState(type(dialog.outputs.item(1).checkState()).Unchecked)
        dialog.sheets["runs"].click()
        dialog.fields["company"].setText("Beam & Co")

    app.export(tmp_path / "report.xlsx", prepare)
    book = load_workbook(tmp_path / "report.xlsx")
    words = " ".join(str(cell) for row in book.worksheets[0].values for cell in row if cell)
    assert "Beam & Co" in words
    assert "drives y" in words or "drive y" in words
    assert "drives other" not in words
    assert "Runs" not in book.sheetnames
    click(app.workspace.notice.button)
    assert answers.opened[0].fileName() == "report.xlsx"

    app.export(
        tmp_path / "gone" / "report.xlsx", lambda dialog: answers.messages.append(dialog.fields["company"].text())
    )
    assert answers.messages[0] == "Beam & Co"
    assert "does not exist" in answers.messages[1]


CRASH = """
import os, sys
from pathlib import Path
import pytest
from PySide6.QtWidgets import QApplication
application = QApplication([])
from support.window import Answers, Driver, type_into, wait_until
from apportion_desktop.preferences import data_folder
def wait_for_draft(title):
    wait_until(lambda: any(title in draft.read_text() for draft in data_folder().glob("open/*/draft.json")))
folder = Path(sys.argv[1])
answers = Answers(pytest.MonkeyPatch())
saved, unsaved = Driver(answers), Driver(answers)
saved.open(folder / "sum.toml")
saved.save(folder / "kept.apportion")
type_into(saved.workspace.title, "Edited")
wait_for_draft("Edited")
unsaved.open(folder / "sum.toml")
unsaved.run()
type_into(unsaved.workspace.title, "Never saved")
wait_for_draft("Never saved")
os._exit(9)
"""


def test_after_a_crash_unsaved_projects_and_edits_are_offered(answers, tmp_path, pytestconfig):
    study_file(tmp_path)
    crashed = subprocess.run([sys.executable, "-c", CRASH, tmp_path], cwd=pytestconfig.rootpath / "tests", timeout=900)
    assert crashed.returncode == 9
    app = Driver(answers)
    click(app.window.recovery.button)
    settle()
    assert (app.study.title, app.document.project.count_runs()) == ("Never saved", 20)
    assert first_order(app.result) == pytest.approx([0.2, 0.8, 0], abs=1e-6)

    other = Driver(answers)
    assert '"kept"' in other.window.recovery.text(), "work that is open in another window is not on offer"
    click(other.window.recovery.button)
    settle()
    assert (other.study.title, other.window.session.path) == ("Edited", tmp_path / "kept.apportion")
    assert other.window.isWindowModified()
    assert not other.window.recovery.isVisible()
    other.close()
    app.close()
    assert scratch_folders() == []
