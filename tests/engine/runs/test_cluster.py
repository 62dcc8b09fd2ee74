"""A real Dask scheduler and two worker processes, on the loopback address."""

import json
import os
import shutil
import socket
import subprocess
import sys
from typing import NamedTuple

import psutil
import pytest

from apportion.errors import AnalysisError, Cancelled, InputError
from apportion.monitor import CancelToken, monitored
from apportion.project.project import Project
from apportion.runs import cluster as cluster_module
from apportion.runs.collect import collect_runs, stored_runs
from support.solvers import calls, points, program_model, python_model, running, wait_for

pytestmark = pytest.mark.debian

DASK = (sys.executable, "-m", "dask")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster(NamedTuple):
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@pytest.fixture
def cluster(tmp_path):
    folder, processes = tmp_path / "cluster", []
    folder.mkdir()

    def start(*arguments):
        with (folder / f"{len(processes)}.log").open("w") as log:
            environment = {**os.environ, "TMPDIR": str(folder), "NODE": str(len(processes))}
            processes.append(subprocess.Popen([*DASK, *arguments, *LOCAL], cwd=folder, stderr=log, env=environment))

    try:
        card = folder / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        wait_for(lambda: all("Registered to" in (folder / f"{n}.log").read_text() for n in (1, 2)))
        yield Cluster(address, processes[0], processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_runs_survive_a_killed_worker_and_need_no_shared_disk(tmp_path, cluster):
    home, signs = tmp_path / "home", tmp_path / "signs"
    home.mkdir()
    (home / "helper.py").write_text("K = 3")
    (home / "k.txt").write_text("10")
    # The first worker makes two runs and is killed in its third. Until then the second holds its first.
    source = f"""
        import os, time, helper
        def f(a, b):
            node, signs = int(os.environ["NODE"]), {str(signs)!r}
            if node == 1:
                open(os.path.join(signs, str(a)), "w").close()
                time.sleep(600 * (len(os.listdir(signs)) == 3))
            deadline = time.monotonic() + 300
            while node == 2 and "killed" not in os.listdir(signs):
                assert time.monotonic() < deadline
                time.sleep(0.02)
            if a == 20: os._exit(3)
            return {{"y": a * helper.K + float(open("k.txt").read()), "node": node}}
    """
    model = python_model(home, source, outputs=("y", "node"), files=("k.txt",))
    shutil.rmtree(home)
    signs.mkdir()

    def kill_midway(progress):
        if progress.done == 2 and len(list(signs.iterdir())) == 3:
            cluster.workers[0].kill()
            (signs / "killed").touch()

    with monitored(kill_midway):
        runs = collect_runs(model, points(30), scheduler=cluster.address)
    assert list(runs.errors) == [20] and "exit status 3" in runs.errors[20]
    good = runs.usable("y")
    assert runs.y["y"][good].tolist() == (3 * runs.x[good, 0] + 10).tolist()
    assert sorted(runs.y["node"][good]) == [1] * 2 + [2] * 27
    wait_for(lambda: psutil.Process(cluster.workers[1].pid).children() == [])


def test_stop_ends_remote_solvers_and_a_lost_scheduler_loses_no_run(tmp_path, cluster):
    model, token = program_model(tmp_path, "time.sleep(600 * (a > 1)); print('y =', a)"), CancelToken()

    def once_stuck(action, before):
        return lambda _: sum(a > 1 for a, _ in calls(tmp_path)[before:]) == 2 and action()

    with Project.open(tmp_path / "p.apportion", create=True) as project:
        with pytest.raises(Cancelled), monitored(once_stuck(token.cancel, 0), token):
            collect_runs(model, points(9), store=project, scheduler=cluster.address, workers=2)
        wait_for(lambda: not any(running(pid) for _, pid in calls(tmp_path)))
        with (
            pytest.raises(AnalysisError, match="the runs that finished are kept"),
            monitored(once_stuck(cluster.scheduler.kill, len(calls(tmp_path)))),
        ):
            collect_runs(model, points(9), store=project, scheduler=cluster.address, workers=2)
        kept = stored_runs(model, points(9), project)
    assert kept.y["y"].tolist() == [0, 1] and kept.errors == {}
    wait_for(lambda: not any(running(pid) for _, pid in calls(tmp_path)))


def test_an_address_where_nothing_answers_is_one_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            collect_runs(python_model(tmp_path, "def f(a, b): return a"), points(2), scheduler=address)
