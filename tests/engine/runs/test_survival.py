"""Real processes, killed or starved of disk. The script has no main guard, as users' scripts have none."""

import os
import random
import subprocess
import sys
import time

import psutil
import pytest

from apportion.project.project import Project
from apportion.runs.collect import collect_runs, stored_runs, try_run
from support.solvers import PYTHON, calls, note_call, points, program_model, python_model, running, wait_for

SCRIPT = """\
import sys, numpy as np
from apportion.errors import InputError
from apportion.models.registry import build_model
from apportion.project.project import Project
from apportion.runs.collect import collect_runs
{prelude}
rows = np.arange(int(sys.argv[2]), dtype=float)
with Project.open(sys.argv[1]) as project:
    try:
        collect_runs(build_model(project.load_study()), np.column_stack([rows, rows / 8]), store=project, workers=2)
    except InputError as error:
        sys.exit(str(error))
"""


def start(folder, model, rows, prelude=""):
    path = folder / "p.apportion"
    with Project.open(path, create=True) as project:
        project.save_study(model.study)
    if not (folder / "script.py").exists():
        (folder / "script.py").write_text(SCRIPT.format(prelude=prelude))
    (folder / "tmp").mkdir(exist_ok=True)
    command = [sys.executable, folder / "script.py", path, str(rows)]
    return subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env={**os.environ, "TMPDIR": str(folder / "tmp")}
    )


def kill(process):
    """Returns what it had started. It is held still first, so that it starts nothing in between."""
    psutil.Process(process.pid).suspend()
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    return family


def stored(folder, model, rows):
    with Project.open(folder / "p.apportion") as project:
        return stored_runs(model, points(rows), project)


def test_killed_at_random_moments_it_repeats_only_the_runs_in_flight(tmp_path):
    # Each round may go only so far, so that the runs cannot all be over before a slow test gets to kill them.
    gate, chance, rows = tmp_path / "gate", random.Random(0), 120
    model = program_model(tmp_path, f"time.sleep(600 * (a >= int(open({str(gate)!r}).read()))); print('y =', a + b)")
    for allowed in range(20, rows + 1, 20):
        gate.write_text(str(allowed - 1))
        before, known = len(calls(tmp_path)), set(stored(tmp_path, model, rows).x[:, 0]) if calls(tmp_path) else set()
        with start(tmp_path, model, rows) as process:
            wanted = before + chance.randint(1, 8)
            wait_for(lambda wanted=wanted: len(calls(tmp_path)) >= wanted)
            time.sleep(chance.uniform(0, 0.03))
            family = kill(process)
        wait_for(lambda family=family: not any(running(member.pid) for member in family))
        started, kept = {a for a, _ in calls(tmp_path)[before:]}, stored(tmp_path, model, rows)
        assert not started & known and len(started - set(kept.x[:, 0])) <= 2 and kept.errors == {}
    gate.write_text(str(rows))
    with start(tmp_path, model, rows) as process:
        assert (process.stderr.read(), process.wait()) == ("", 0)
    assert stored(tmp_path, model, rows).y["y"].tolist() == points(rows).sum(axis=1).tolist()
    assert [path.name for path in tmp_path.glob("p.*")] == ["p.apportion"]


@pytest.mark.parametrize("stuck", ["solver", "python"])
def test_nothing_outlives_a_killed_parent(tmp_path, stuck):
    first, second = note_call(tmp_path, 1), note_call(tmp_path, 2)
    if stuck == "solver":
        nap = [*PYTHON, "-c", f"import os, time; {first}; time.sleep(600)"]
        detached = f"{nap}, start_new_session=True"
        model = program_model(tmp_path, f"import subprocess; subprocess.Popen({detached}); time.sleep(600)")
    else:
        # A regular expression holds the interpreter's lock, so no thread of the worker could act.
        source = f"import os, re, time\ndef f(a, b): {first}; {second}; re.match('(x+)+y', 'x' * 99)"
        model = python_model(tmp_path, source)
    with start(tmp_path, model, 1) as process:
        wait_for(lambda: len(calls(tmp_path)) == 2)
        family = kill(process)
    assert {pid for _, pid in calls(tmp_path)} <= {member.pid for member in family}
    wait_for(lambda: not any(running(member.pid) for member in family))
    if sys.platform != "win32":  # There the worker may be ended before it can tidy up.
        assert list((tmp_path / "tmp").iterdir()) == []


@pytest.mark.debian
def test_a_full_disk_is_one_message_and_loses_no_committed_run(tmp_path):
    model = program_model(tmp_path, "print('y =', a, os.urandom(4000).hex())")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (250_000, 250_000))"
    with start(tmp_path, model, 30, limit) as process:
        message = process.stderr.read()
    assert "the disk is full" in message and "p.apportion" in message and "Traceback" not in message
    kept = stored(tmp_path, model, 30)
    assert 3 < len(kept) < 30 and len(calls(tmp_path)) - len(kept) <= 2 and kept.errors == {}
    before = len(calls(tmp_path))
    with Project.open(tmp_path / "p.apportion") as project:
        assert collect_runs(model, points(30), store=project).y["y"].tolist() == list(range(30))
    assert len(calls(tmp_path)) - before == 30 - len(kept)


def test_two_programs_share_one_project(tmp_path):
    model = python_model(tmp_path, "def f(a, b): return a + b")
    with start(tmp_path, model, 150) as first, start(tmp_path, model, 200) as second:
        assert (first.stderr.read(), second.stderr.read()) == ("", "")
    assert stored(tmp_path, model, 200).y["y"].tolist() == points(200).sum(axis=1).tolist()
    with Project.open(tmp_path / "p.apportion") as project:
        assert project.count_runs() == 200


@pytest.mark.debian
def test_in_a_bundle_the_launcher_starts_the_worker_and_the_solver_gets_the_users_libraries(tmp_path, monkeypatch):
    bundle = tmp_path / "bundle"
    bundle.write_text(
        f"#!{sys.executable}\nimport sys\nsys.frozen, sys._MEIPASS = True, '/opt/bundle'\n"
        "from apportion_desktop.launcher import main\nmain()"
    )
    bundle.chmod(0o700)
    names = ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "_PYI_ARCHIVE_FILE")
    model = program_model(tmp_path, f"print('y = 1', *map(os.environ.get, {names}))")
    for name, value in zip(names, ("/opt/bundle:/opt/mine", "/opt/bundle/plugins", "app"), strict=True):
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("LD_LIBRARY_PATH_ORIG", "/opt/mine")
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(bundle))
    assert try_run(model, [0, 0]).logs[0] == "y = 1 /opt/mine None None\n"
