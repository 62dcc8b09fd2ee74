import io
import os
import shutil
import sqlite3
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

import apportion
from apportion.errors import InputError
from apportion.models.registry import build_model
from apportion.project import database
from apportion.project.project import Project
from apportion.runs.collect import collect_runs
from apportion.runs.store import describe
from apportion.study.definition import Input, ModelSpec, Output, Study
from support.solvers import make_study

SAMPLES = sorted(Path(__file__).parent.glob("format-*.apportion"))
RUNS = 164


@pytest.fixture
def sample(tmp_path):
    return shutil.copyfile(SAMPLES[-1], tmp_path / "Brücke #1 100%.apportion")


def execute(path, statement, *parameters):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement, parameters).fetchall()


@pytest.fixture(params=range(1, database.current_format() + 1))
def old(request, tmp_path):
    """What make_sample.py wrote when this format was the latest."""
    path = shutil.copyfile(Path(__file__).with_name(f"format-{request.param}.apportion"), tmp_path / "old.apportion")
    with Project.open(path) as project:
        yield project


def results_of(project):
    return {entry.name: project.load_result(entry.id) for entry in project.list_results()}


def test_the_runs_in_a_project_of_every_format_are_reused(old, tmp_path):
    study, before = replace(old.load_study(), folder=tmp_path), old.count_runs()
    collect_runs(build_model(study), results_of(old)["auto"].runs.x, store=old)
    (tmp_path / "f.py").write_text("def f(a, b): return {'y': a / b, 'spare': [a, b]}")
    program = ModelSpec(kind="program", command=("sh", "-c", "echo {{a}} {{b}}; test {{a}} != 1.0"))
    for spec, output, value, reason in [
        (program, Output(name="second", field=2), 0.5, "exit status 1"),
        (ModelSpec(kind="python", file="f.py"), Output(name="spare"), [0.25, 0.5], "ZeroDivisionError"),
    ]:
        model = build_model(replace(study, model=spec, outputs=(output,)))
        earlier = list(old.model_runs(describe(model).key))
        runs = collect_runs(model, [[0.25, 0.5], [1, 0]], store=old)
        assert runs.y[output.name][0].tolist() == value and reason in runs.errors[1]
        assert [run.finished for run in old.model_runs(describe(model).key)] == [run.finished for run in earlier]
        assert all(old.run_log(run.key) for run in earlier if run.barren)
    assert old.count_runs() == before and old.note("greeting") == "Grüße"


def test_the_results_in_a_project_of_every_format_are_shown_and_predict(old):
    results = results_of(old)

    def first(name, inputs):
        indices = results[name].to_dict()["outputs"]["y"]["indices"]["sobol_first"]
        return [indices[each]["value"] for each in inputs]

    for name in ("auto", "pce", "low_rank", "kriging", "svr"):
        assert first(name, "ab") == pytest.approx([0.2, 0.8], abs=0.01)
        assert results[name].predict("y", [[0.5, 0.25]]) == pytest.approx([1.0], abs=0.01)
    # With a correlation r of 0.5, V = (5 + 4 r) / 12 and E[y | a] is close to (1 + 2 r) a.
    assert first("dependent", "ab") == pytest.approx([4 / 7, 6.25 / 7], abs=0.02)
    rich = results["rich"]
    assert first("rich", ["a", "b", "wood"]) == pytest.approx(
        np.array([1 / 12, 0.16, 0.25]) / (0.41 + 1 / 12), abs=0.01
    )
    assert rich.predict("path", [[0.5, 1, "Föhre", 2]])[0] == pytest.approx([0, 1.5, 5], abs=0.01)
    assert {"dgsm", "cvm", "delta", "shapley", "group_total"} <= rich.to_dict()["outputs"]["y"]["indices"].keys()
    assert "failed-runs" in [notice.code for notice in rich.warnings]


def test_curved_surrogates_of_every_format_predict(old):
    results, (a, b) = results_of(old), np.random.default_rng(0).uniform(0.1, 0.9, (2, 50))
    for name in ("curved", "logarithm"):
        assert results[name].predict("y", np.c_[a, b]) == pytest.approx(np.exp(4 * a * b), rel=1e-3)
    assert results["curved"].predict("gap", np.c_[a, b]) == pytest.approx(abs(a + b - 0.9), abs=0.03)


def test_results_are_added_renamed_and_deleted(sample):
    with Project.open(sample) as project:
        result = apportion.run(project.load_study())
        added = project.add_result(result)
        project.rename_result(added, "'; DROP TABLE results")
        for entry in project.list_results()[:-1]:
            project.delete_result(entry.id)
    with Project.open(sample) as project:
        assert project.list_results() == [(added, "'; DROP TABLE results", result.created)]
        loaded = project.load_result(added)
        assert loaded.to_dict() == result.to_dict()
        assert np.array_equal(loaded.predict("y", result.runs.x), result.predict("y", result.runs.x))
        with pytest.raises(InputError, match="no longer in"):
            project.load_result(1)
    assert list(sample.parent.iterdir()) == [sample]


def test_an_unfinished_study_is_kept(tmp_path):
    study = Study(inputs=(Input(name=""), Input(name="a", distribution="normal", parameters={"std": -1})))
    with Project.open(tmp_path / "new.apportion", create=True) as project:
        assert project.load_study() is None and project.note("draft") is None
        project.save_study(study)
        assert project.load_study() == replace(study, folder=tmp_path)


def test_the_models_files_are_found_after_moving_or_copying(tmp_path):
    work = tmp_path / "work"
    for folder in (work / "models", work / "projects", tmp_path / "deep" / "er"):
        folder.mkdir(parents=True)
    (work / "models" / "m.py").touch()

    def model_file(path):
        with Project.open(path) as project:
            return project.load_study().locate("m.py")

    with Project.open(work / "projects" / "p.apportion", create=True) as project:
        project.save_study(make_study(work / "models", ModelSpec(kind="python", file="m.py"), ["a"], ["y"]))
        project.save_copy(work / "copy.apportion")
    alone = shutil.copy(work / "projects" / "p.apportion", tmp_path / "deep" / "er")
    assert model_file(alone) == work / "models" / "m.py"
    moved = shutil.copytree(work, tmp_path / "moved")
    assert model_file(moved / "projects" / "p.apportion") == moved / "models" / "m.py"
    assert model_file(moved / "copy.apportion") == moved / "models" / "m.py"


def test_a_copy_holds_everything_and_a_failed_one_is_explained(sample, tmp_path):
    (tmp_path / "copy.apportion").write_text("earlier")
    with Project.open(sample) as project:
        project.save_copy(tmp_path / "copy.apportion")
        project.save_copy(sample)
        with pytest.raises(InputError, match="does not exist"):
            project.save_copy(tmp_path / "missing" / "copy.apportion")
    with Project.open(tmp_path / "copy.apportion") as copy:
        assert (copy.count_runs(), len(copy.list_results())) == (RUNS, 9)


def overwrite_pages(path):
    with path.open("r+b") as file:
        file.seek(8192)
        file.write(b"\xff" * 20_000)


@pytest.mark.parametrize("create", [False, True])
@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda path: path.write_text("format = 1\n" * 50), "not an Apportion project"),
        (lambda path: path.write_text("x"), "not an Apportion project"),
        (lambda path: execute(path, "PRAGMA application_id = 0"), "not an Apportion project"),
        (lambda path: execute(path, "PRAGMA user_version = 99"), "newer version"),
        (lambda path: os.truncate(path, path.stat().st_size // 2), "is damaged"),
        (overwrite_pages, "is damaged"),
    ],
)
def test_a_bad_file_is_refused_untouched(sample, harm, message, create):
    harm(sample)
    before = sample.read_bytes()
    with pytest.raises(InputError, match=message):
        Project.open(sample, create=create)
    assert sample.read_bytes() == before and list(sample.parent.iterdir()) == [sample]


def test_a_missing_project_is_not_created_by_opening_it(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        Project.open(tmp_path / "typo.apportion")
    assert list(tmp_path.iterdir()) == []


def test_a_result_holding_a_pickle_or_rubbish_is_refused(sample):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    document = msgspec.msgpack.decode(zlib.decompress(execute(sample, "SELECT data FROM result_data")[0][0]))
    document["runs"]["x"] = msgspec.msgpack.Ext(1, pickled.getvalue())
    for data in (zlib.compress(msgspec.msgpack.encode(document)), b"rubbish"):
        execute(sample, "UPDATE result_data SET data = ?", data)
        with Project.open(sample) as project, pytest.raises(InputError, match="is damaged"):
            project.load_result(1)


def test_a_changed_byte_in_a_run_is_never_taken_for_its_value(sample):
    with Project.open(sample) as project:
        model, x = build_model(project.load_study()), np.array([[0.123456789, 0.5]])
        value = collect_runs(model, x, store=project).y["y"].astype(">f8").tobytes()
    sample.write_bytes(sample.read_bytes().replace(value, value[:2] + bytes([value[2] ^ 1]) + value[3:]))
    with Project.open(sample) as project, pytest.raises(InputError, match="is damaged"):
        collect_runs(model, x, store=project)


def test_a_migration_is_applied_whole_or_not_at_all(sample, monkeypatch):
    def upgrade(connection):
        connection.execute("UPDATE notes SET text = 'upgraded'")

    def fail(connection):
        raise sqlite3.OperationalError("interrupted")

    before, version, known = sample.read_bytes(), database.current_format(), database.MIGRATIONS
    monkeypatch.setattr(database, "MIGRATIONS", [*known, upgrade, fail])
    with pytest.raises(InputError):
        Project.open(sample)
    assert sample.read_bytes() == before
    monkeypatch.setattr(database, "MIGRATIONS", [*known, upgrade])
    with Project.open(sample) as project:
        assert project.note("greeting") == "upgraded"
    assert execute(sample, "PRAGMA user_version") == [(version + 1,)]


def test_when_nothing_more_fits_what_was_stored_stays(sample):
    with Project.open(sample) as project:
        with project._database.reading() as connection:
            connection.execute("PRAGMA max_page_count = 1")
        with pytest.raises(InputError, match="the disk is full"):
            project.set_note("greeting", "x" * 100_000)
        assert project.note("greeting") == "Grüße"


def test_deleting_gives_the_space_back(sample):
    with Project.open(sample) as project:
        model, before = build_model(project.load_study()), sample.stat().st_size
        collect_runs(model, np.random.default_rng(0).random((10_000, 2)), store=project)
        assert sample.stat().st_size > 2 * before
        project.delete_runs([stored.info.key for stored in project.list_models()])
        assert project.count_runs() == 0 and sample.stat().st_size < before
    assert execute(sample, "SELECT count(*) FROM run_details") == [(0,)]


def test_after_a_streak_of_quick_runs_the_project_and_its_copy_are_one_plain_file_each(sample, tmp_path):
    copy = tmp_path / "copy.apportion"
    with Project.open(sample) as project, Project.open(sample) as other:
        model = build_model(project.load_study())
        for step in range(8):
            collect_runs(model, [[step / 8, 0.0]], store=project)
            assert other.count_runs() == RUNS + 1 + step
        other.set_note("written", "meanwhile")
        project.save_copy(copy)
    assert sorted(tmp_path.iterdir()) == [sample, copy]
    for path in (sample, copy):
        assert execute(path, "PRAGMA journal_mode") == [("delete",)]
        assert execute(path, "SELECT count(*) FROM runs") == [(RUNS + 8,)]


def test_threads_share_one_project(sample):
    with Project.open(sample) as project, ThreadPoolExecutor(4) as threads:

        def work(number):
            project.set_note(str(number), "x" * number)
            return len(project.note(str(number))), project.count_runs()

        assert list(threads.map(work, range(40))) == [(number, RUNS) for number in range(40)]
