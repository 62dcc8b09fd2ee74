import json
import signal
import subprocess
import sys

import openpyxl
import pytest
from msgspec.structs import replace

import apportion
from apportion.cli import main
from apportion.examples import list_examples
from apportion.project.project import Project
from apportion.study.text import format_study
from support.studies import QUICK, write_study


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


def test_run_prints_the_ranking_and_writes_every_file(command, tmp_path):
    status, out, err = command("run", write_study(tmp_path, surrogate=QUICK), "--json", "r.json", "--xlsx", "r.xlsx")
    assert status == 0
    assert [line.split()[:2] for line in out.splitlines() if line.startswith("  x")] == [
        ["x2", "0.800"],
        ["x1", "0.200"],
    ]
    assert "Fitting" in err and "Fitting" not in out
    assert len(openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames) > 4
    status, out, _ = command("run", "study.apportion", "--json", "-")
    assert (status, json.loads(out)) == (0, json.loads((tmp_path / "r.json").read_text()))


def test_a_project_follows_its_study_file_but_keeps_what_was_saved_in_the_window(command, tmp_path):
    def run(title, *arguments):
        """The titles of the result and of the project's study, and whether anything was said of them."""
        write_study(tmp_path, title=title, surrogate=QUICK, analysis={"measures": ["sobol"]})
        status, out, err = command("run", *(arguments or ["study.toml"]), "--json", "-")
        assert status == 0
        return json.loads(out)["title"], apportion.load("study.apportion").title, "saved in the window" in err

    assert run("first") == ("first", "first", False)
    assert run("second") == ("second", "second", False)
    with Project.open("study.apportion") as project:
        project.save_study(replace(project.load_study(), title="edited"))
    assert run("second") == ("second", "edited", True)
    assert run("second", "study.apportion") == ("edited", "edited", False)
    assert run("third") == ("third", "edited", True)
    # Once the file holds the edits too, there is nothing to lose.
    assert run("edited") == ("edited", "edited", False)
    assert run("fourth") == ("fourth", "fourth", False)


def test_examples_are_listed_and_copied_without_replacing_an_edit(command, tmp_path):
    assert [line.split()[0] for line in command("example")[1].splitlines()] == [e.name for e in list_examples()]
    assert command("example", "truss", "new folder")[0] == 0
    copy = tmp_path / "new folder" / "truss.toml"
    assert len(apportion.load(copy).inputs) == 10
    copy.write_text("mine")
    assert command("example", "truss", "new folder")[0] == 2
    assert copy.read_text() == "mine"


@pytest.mark.parametrize(
    ("formula", "arguments", "status", "words"),
    [
        (None, ["run", "missing.toml"], 2, "missing.toml"),
        (None, ["run", "missing.apportion"], 2, "missing.apportion"),
        (None, ["run", "study.toml", "--xlsx", "nowhere/r.xlsx"], 2, "does not exist"),
        (None, ["run", "study.toml", "--json", "study.toml"], 2, "overwritten"),
        (None, ["run", "study.toml", "--workers", "0"], 2, "at least 1"),
        (None, ["run", "study.toml", "--export-design", "d.xlsx"], 2, "manual"),
        (None, ["run", "study.toml", "--frobnicate"], 2, "--frobnicate"),
        (None, ["example", "trus"], 2, '"truss"'),
        ("y = x1 +* x2", ["run", "study.toml"], 2, "ine 1"),
        ("y = sqrt(-x1 - x2)", ["run", "study.toml"], 1, "all failed"),
    ],
)
def test_an_error_is_one_plain_message(command, tmp_path, formula, arguments, status, words):
    write_study(tmp_path, formula)
    found, out, err = command(*arguments)
    assert (found, out) == (status, "")
    assert words in err and "Traceback" not in err and "fault of its own" not in err


def test_a_manual_design_goes_out_and_comes_back_in_part(command, tmp_path):
    study = write_study(tmp_path, model={"kind": "manual"}, design={"runs": 20}, surrogate=QUICK)
    assert command("run", study)[0] == 1
    assert command("run", study, "--export-design", "design.xlsx")[0] == 0
    book = openpyxl.load_workbook(tmp_path / "design.xlsx")
    rows = list(book.worksheets[0].iter_rows())
    x1, x2, y = next(
        [names.index(name) for name in ("x1", "x2", "y")] for row in rows if "y" in (names := [c.value for c in row])
    )
    for row in rows[-15:]:
        row[y].value = row[x1].value + 2 * row[x2].value
    book.save(tmp_path / "design.xlsx")
    planned = apportion.load(study)
    study.write_text(format_study(replace(planned, inputs=planned.inputs[::-1])))
    result = json.loads(command("run", study, "--import-results", "design.xlsx", "--json", "-")[1])
    assert result["runs"] == {"used": 15, "failed": 0}
    assert result["outputs"]["y"]["indices"]["sobol_first"]["x2"]["value"] == pytest.approx(0.8)
    assert "pending-runs" in [warning["code"] for warning in result["warnings"]]


def test_a_name_cannot_command_the_terminal(command, tmp_path):
    assert "\x1b" not in command("run", write_study(tmp_path, title="\x1b[2J", surrogate=QUICK))[1]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_exits_130_and_the_command_never_loads_qt(tmp_path):
    (tmp_path / "slow.py").write_text("import time\ndef f(x1, x2):\n    time.sleep(600)\n    return x1\n")
    study = write_study(tmp_path, model={"kind": "python", "file": "slow.py", "function": "f"})
    script = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); sys.modules['PySide6'] = None;"
        "from apportion_desktop.launcher import main; sys.exit(main())"
    )
    with subprocess.Popen([sys.executable, "-c", script, "run", study], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Run"))
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "runs are kept" in rest and "Traceback" not in rest
