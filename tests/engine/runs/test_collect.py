import os

import numpy as np
import pytest
from msgspec.structs import replace

from apportion.errors import AnalysisError, Cancelled
from apportion.models.base import Model, Outcome
from apportion.models.registry import build_model
from apportion.monitor import CancelToken, monitored
from apportion.project.project import Project
from apportion.records import Runs
from apportion.runs.collect import Collector, collect_runs, record_runs, stored_runs
from apportion.runs.listing import list_stored
from apportion.runs.store import describe
from apportion.study.definition import Input, ModelSpec, Output
from support.solvers import calls, make_study, own_children, points, program_model, python_model, running
from support.workbooks import write_workbook


class Counting(Model):
    """y = a + 2 b, failing where `fails` says."""

    isolated = False

    def __init__(self, inputs=("a", "b"), version="1", fails=lambda a: False, batch=1):
        super().__init__(make_study(None, ModelSpec(), inputs, ["y"]))
        self.version, self.fails, self.batch, self.seen = version, fails, batch, []

    @property
    def batch_size(self):
        return self.batch

    def fingerprint(self):
        return self.version

    def problems(self):
        return []

    def evaluate(self, x):
        a, b = (x[:, self.study.input_names.index(name)] for name in "ab")
        self.seen += a.tolist()
        bad = [row for row, value in enumerate(a) if self.fails(value)]
        y = a + 2 * b
        y[bad] = np.nan
        return Outcome({"y": y}, dict.fromkeys(bad, "It diverged."), dict.fromkeys(bad, "residual 1e30"))


@pytest.fixture
def project(tmp_path):
    with Project.open(tmp_path / "p.apportion", create=True) as opened:
        yield opened


def test_only_new_rows_run(project):
    collect_runs(Counting(), points(4), store=project)
    model, x = Counting(inputs=("b", "a")), points(6)[[5, 5, 0, 3, 4], ::-1]
    x[2] = -0.0
    runs = collect_runs(model, x, store=project, first_number=11)
    assert model.seen == [5, 4]
    assert runs.y["y"].tolist() == [6.25, 6.25, 0, 3.75, 5] and runs.numbers.tolist() == [11, 12, 13, 14, 15]


def test_a_label_is_known_by_its_text(project):
    def model(*labels):
        return Counting(inputs=("a", Input(name="b", distribution="discrete", parameters={"values": list(labels)})))

    collect_runs(model("oak", "ash"), [[1, 0]], store=project)
    assert stored_runs(model("ash", "oak"), [[1, 0], [1, 1]], project).numbers.tolist() == [2]


@pytest.mark.parametrize("kind", ["formula", "manual", "workbook"])
def test_the_order_of_inputs_and_labels_makes_no_new_model(tmp_path, kind):
    write_workbook(tmp_path / "m.xlsx", {"A1": 1, "A2": "oak", "B1": '=A1*(A2="oak")'})
    spec = ModelSpec(kind=kind, formulas='y = a * if(b = "oak", 1, 0)', file="m.xlsx")

    def key(order, labels):
        wood = Input(name="b", cell="A2", distribution="discrete", parameters={"values": labels})
        inputs = [Input(name="a", cell="A1"), wood][::order]
        return describe(build_model(make_study(tmp_path, spec, inputs, [Output(name="y", cell="B1")]))).key

    assert key(1, ["oak", "ash"]) == key(-1, ["ash", "elm", "oak"])


def test_an_edited_model_reuses_nothing_and_its_old_runs_stay_until_deleted(project):
    collect_runs(Counting(), points(3), store=project)
    edited = Counting(version="2")
    collect_runs(edited, points(2), store=project)
    latest, earlier = project.list_models()
    assert edited.seen == [0, 1] and (latest.runs, earlier.runs) == (2, 3)
    project.delete_runs([earlier.info.key])
    assert project.count_runs() == project.count_runs(latest.info.key) == 2


def test_failed_runs_are_retried_only_on_request(project):
    collect_runs(Counting(fails=lambda a: a == 2), points(4), store=project)
    mended = Counting()
    assert collect_runs(mended, points(4), store=project).errors == {2: "It diverged."} and mended.seen == []
    assert collect_runs(mended, points(4), store=project, retry_failed=True).errors == {} and mended.seen == [2]


@pytest.mark.parametrize("stored", [True, False])
def test_it_stops_and_says_why_when_the_first_few_all_fail(project, stored):
    broken = Counting(fails=lambda a: True)
    with pytest.raises(AnalysisError, match=r"first 5 runs all failed\.\nRun 1: It diverged\.\n.*\n  residual 1e30"):
        collect_runs(broken, points(100), store=project if stored else None)
    assert len(broken.seen) == 5
    assert collect_runs(Counting(), points(100), store=project).errors == {}


def test_rows_that_always_fail_do_not_block_the_rest_for_good(project):
    with pytest.raises(AnalysisError):
        collect_runs(Counting(fails=lambda a: a < 5), points(20), store=project)
    assert list(collect_runs(Counting(fails=lambda a: a < 5), points(20), store=project).errors) == [0, 1, 2, 3, 4]


def test_a_growing_design_repeats_nothing_even_without_a_store():
    model = Counting(fails=lambda a: a == 1)
    with Collector(model, retry_failed=True) as collector:
        collector.collect(points(3))
        assert len(collector.collect(points(5))) == 5
    assert model.seen == [0, 1, 2, 3, 4]


def test_many_rows_are_stored_in_batches(project):
    x, events = points(25_000), []
    with monitored(events.append):
        collect_runs(Counting(batch=10**6), x, store=project)
    assert [event.done for event in events] == [0, 10_000, 20_000, 25_000]
    assert np.array_equal(stored_runs(Counting(), x, project).y["y"], x[:, 0] + 2 * x[:, 1])
    assert sum(1 for _ in project.model_runs(project.list_models()[0].info.key)) == 25_000


def test_progress_counts_stored_runs_and_each_run_is_committed_before_it_is_reported(project):
    collect_runs(Counting(), points(2), store=project)
    events = []
    with Project.open(project.path) as other, monitored(lambda event: events.append((event, other.count_runs()))):
        collect_runs(Counting(fails=lambda a: a == 2), points(4), store=project)
    assert [(event.done, event.total, stored) for event, stored in events] == [(2, 4, 2), (3, 4, 3), (4, 4, 4)]
    assert events[1][0].message == "Run 4 of 4, 1 failed"
    assert events[1][0].seconds_left > 0 == events[2][0].seconds_left


def test_imported_results_add_up(project):
    model = Counting()
    model.study = replace(model.study, outputs=(Output(name="y"), Output(name="z")))

    def record(y, z):
        values = {"y": np.array(y, dtype=float), "z": np.array(z, dtype=float)}
        record_runs(model, Runs(points(4)[2:], values, {}, np.full(2, np.nan), np.array([3, 4])), project)

    record([1, 2], [np.nan, np.nan])
    record([np.nan, 5], [7, np.nan])
    runs = stored_runs(model, points(4), project)
    assert runs.numbers.tolist() == [3, 4] and runs.y["y"].tolist() == [1, 5] and runs.y["z"][0] == 7
    assert list(runs.errors) == [1] and model.seen == []


@pytest.mark.parametrize("workers", [1, 3])
def test_exactly_as_many_run_at_once_as_asked(tmp_path, workers):
    source = f"""
        import os, pathlib, time
        def f(a, b):
            folder = pathlib.Path({str(tmp_path)!r})
            (folder / f"{{os.getpid()}}.pid").touch()
            while len(list(folder.glob("*.pid"))) < {workers}:
                time.sleep(0.01)
            return os.getpid()
    """
    pids = set(collect_runs(python_model(tmp_path, source), points(8), workers=workers).y["y"])
    assert len(pids) == workers and os.getpid() not in pids and own_children() == []


@pytest.mark.parametrize("interrupt", [Cancelled, KeyboardInterrupt])
def test_stop_ends_the_solvers_and_stores_no_failure(tmp_path, project, interrupt):
    model, token = program_model(tmp_path, "time.sleep(600 * (a > 1)); print('y =', a)"), CancelToken()

    def watch(_):
        if len(calls(tmp_path)) == 4:
            assert not [link for child in own_children() for link in child.net_connections()]
            if interrupt is KeyboardInterrupt:
                raise KeyboardInterrupt
            token.cancel()

    with pytest.raises(interrupt), monitored(watch, token):
        collect_runs(model, points(10), store=project, workers=2)
    assert not any(running(pid) for _, pid in calls(tmp_path)) and own_children() == []
    kept = stored_runs(model, points(10), project)
    assert kept.y["y"].tolist() == [0, 1] and kept.errors == {}


def test_thousands_of_runs_stored_out_of_order_come_back_each_in_its_place(project):
    model = Counting(fails=lambda a: a % 7 == 3, batch=1000)
    x = np.column_stack([np.arange(5000.0), np.ones(5000)])
    for start, end in ((3000, 5000), (0, 900), (1500, 2600)):
        collect_runs(model, x[start:end], store=project, first_number=start + 1)
    a = np.r_[0:900, 1500:2600, 3000:5000]
    y = np.where(a % 7 == 3, np.nan, a + 2)
    errors = dict.fromkeys(np.flatnonzero(a % 7 == 3).tolist(), "It diverged.")

    runs = stored_runs(model, x, project)
    assert np.array_equal(runs.numbers, a + 1) and np.array_equal(runs.x, x[a])
    assert np.array_equal(runs.y["y"], y, equal_nan=True) and runs.errors == errors

    listing = list_stored(project, describe(model))
    assert np.array_equal(listing.numbers, a + 1) and np.array_equal(listing.inputs["a"], a)
    assert np.array_equal(listing.outputs["y"], y, equal_nan=True) and listing.errors == errors
    found = project.find_runs(listing.keys)
    assert [found[key].number for key in listing.keys] == (a + 1).tolist()
