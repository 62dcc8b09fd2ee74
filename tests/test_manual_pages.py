"""The manual: its links lead somewhere, and the commands, study files and code that it shows work."""

import re
import shlex
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import tomli_w

import apportion
import bootstrap
from apportion.cli import main
from apportion.examples import copy_example
from support.studies import QUICK, write_study

ROOT = Path(__file__).parent.parent
PAGES = {str(path.relative_to(ROOT).as_posix()): path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SPREAD = {"distribution": "lognormal", "mean": 1.0, "cov": 0.1}
# What a page's pieces of a study are completed with: an example, or these inputs.
COMPLETED_BY = {
    "docs/formula.md": ("b", "h", "Tip load", "L", "E"),
    "docs/python.md": ("F", "L", "E", "I"),
    "docs/program.md": "calculix-truss",
    "docs/workbook.md": "floor-beam",
}


def blocks(page, language):
    text = PAGES[page].read_text(encoding="utf-8")
    return [
        body for tag, body in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE) if tag == language
    ]


def commands(page, program="apportion"):
    lines = [line for language in ("sh", "") for block in blocks(page, language) for line in block.splitlines()]
    return [shlex.split(line, comments=True) for line in lines if line.startswith(f"{program} ")]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", PAGES[page].read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = PAGES[page].parent / name if name else PAGES[page]
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_index_lists_every_page():
    index = PAGES["docs/README.md"].read_text(encoding="utf-8")
    assert [path.name for path in PAGES.values() if path.name != "README.md" and f"({path.name})" not in index] == []


def test_every_warning_code_is_explained():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("engine/**/*.py"))
    codes = set(re.findall(r'(?:Notice\(\s*|: Final = )"([a-z-]+)"', source))
    explained = "".join(path.read_text(encoding="utf-8") for path in PAGES.values())
    assert "failed-runs" in codes
    assert [code for code in codes if f"`{code}`" not in explained] == []


@pytest.mark.parametrize(
    ("page", "text"),
    [
        pytest.param(page, text, id=f"{page}-{place}", marks=[pytest.mark.debian] * ("ccx" in text))
        for page in PAGES
        for place, text in enumerate(blocks(page, "toml"))
    ],
)
def test_a_study_file_runs(folder, page, text):
    completion = COMPLETED_BY.get(page, "truss")
    if "[model]" in text and "[[inputs]]" in text and "distribution" in text:
        whole = {}
    elif isinstance(completion, str):
        whole = tomllib.loads(copy_example(completion, folder).read_text(encoding="utf-8"))
    else:
        whole = tomllib.loads(write_study(folder, None, dict.fromkeys(completion, SPREAD), ["deflection"]).read_text())
    (folder / "beam.py").write_text(blocks("docs/python.md", "python")[0])
    (folder / "mesh.inc").touch()
    document = whole | {"design": {"runs": 40}, "surrogate": QUICK} | tomllib.loads(text)
    (folder / "shown.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    result = apportion.run(apportion.load("shown.toml")).to_dict()
    assert result["runs"]["failed"] == 0
    assert all(output["std"] > 0 for output in result["outputs"].values())


def give(command):
    assert main(command[1:]) == 0, shlex.join(command)


def test_the_command_line_and_its_python(folder, capsys):
    for command in commands("docs/command-line.md"):
        give(command)
    assert (folder / "truss.xlsx").exists() and (folder / "truss.json").exists()
    capsys.readouterr()
    exec(blocks("docs/command-line.md", "python")[0], {})
    verdict, deflection = capsys.readouterr().out.split()
    assert verdict == "reliable"
    assert float(deflection.strip("[]")) == pytest.approx(50_000 / 2.1e11 * (552 / 0.002 + 36 * 2**0.5 / 0.001), 1e-3)


@pytest.mark.parametrize("page", ["docs/workbook.md", "docs/report.md"])
def test_an_example_is_copied_and_run(capsys, page):
    for command in commands(page):
        give(command)
    assert "Reliable, from" in capsys.readouterr().out


def test_analysing_a_table(capsys):
    x = np.random.default_rng(0).random((30, 2))
    header = "a,b,deflection,stress"
    np.savetxt("runs.csv", np.c_[x, x @ [5, 1], x @ [1, 5]], delimiter=",", header=header, comments="")
    (command,) = commands("docs/tables.md")
    give(command)
    assert re.search("a drives deflection.*b drives stress", capsys.readouterr().out, re.DOTALL)


def test_manual_runs(folder, capsys):
    write_study(folder, model={"kind": "manual"})
    exporting, importing = commands("docs/manual.md")
    give(exporting)
    book = openpyxl.load_workbook("runs.xlsx")
    for cells in book.worksheets[0].iter_rows():
        if isinstance(cells[0].value, int):
            cells[3].value = cells[1].value + 3 * cells[2].value
    book.save("runs.xlsx")
    give(importing)
    assert "x2 drives y: 90 %" in capsys.readouterr().out


@pytest.mark.debian
def test_starting_a_cluster(folder, capsys):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])

    def here(command):
        return [word.replace("head-node", "127.0.0.1").replace("8786", port) for word in command]

    (folder / "model.py").write_text("def f(x1, x2):\n    return x1 + 3 * x2\n")
    write_study(folder, model={"kind": "python", "file": "model.py"})
    scheduler, worker = map(here, commands("docs/clusters.md", "dask"))
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    started = [
        subprocess.Popen([sys.executable, "-m", *command, *quiet])
        for command in ([*scheduler, "--port", port], [*worker, "--host", "127.0.0.1", "--no-nanny"])
    ]
    try:
        give(here(*commands("docs/clusters.md")))
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert "x2 drives y: 90 %" in capsys.readouterr().out


def test_no_page_shows_a_command_that_is_not_run_above():
    assert {page for page in PAGES if commands(page)} == {
        f"docs/{name}.md" for name in ("command-line", "workbook", "report", "tables", "manual", "clusters")
    }


@pytest.mark.debian
def test_the_readmes_run_command_without_a_screen(folder, monkeypatch, capfd):
    run, test = commands("README.md", "python")
    assert " ".join(test[1:]) in (ROOT / ".ci" / "run").read_text()
    # The test command has made the environment already.
    monkeypatch.setattr(bootstrap, "prepare", lambda: None)
    monkeypatch.setattr(bootstrap, "PYTHON", Path(sys.executable))
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert (ROOT / run[1]).samefile(bootstrap.__file__) and bootstrap.main(run[2:]) == 0
    assert re.search("(A1 and E1|E1 and A1) drive deflection", capfd.readouterr().out)
    assert "Summary" in openpyxl.load_workbook(folder / "truss-report.xlsx", read_only=True).sheetnames[0]
