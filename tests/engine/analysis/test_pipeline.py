import json
import threading

import numpy as np
import pytest
from msgspec.structs import replace
from threadpoolctl import threadpool_info, threadpool_limits

import apportion
from apportion.analysis.convergence import trace_convergence
from apportion.analysis.pipeline import analyse
from apportion.analysis.planning import with_more_runs
from apportion.analysis.trial import trial_run
from apportion.examples import load_example
from apportion.project.project import Project
from support.studies import NORMAL, QUICK, UNIT, analysed, values, warnings, write_study

# Blatman and Sudret's first-order indices of the truss.
PUBLISHED = {"A1": 0.365, "A2": 0.011, "E1": 0.365, "E2": 0.011}
PUBLISHED |= {"P1": 0.002, "P2": 0.035, "P3": 0.075, "P4": 0.074, "P5": 0.035, "P6": 0.003}
CIRCLE = {"distribution": "uniform", "min": -np.pi, "max": np.pi}
ISHIGAMI = "y = sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1)", dict.fromkeys(("x1", "x2", "x3"), CIRCLE)


@pytest.fixture(scope="module")
def truss():
    return apportion.run(load_example("truss"))


def test_the_truss_matches_the_published_indices(truss):
    found = json.loads(json.dumps(truss.to_dict(), allow_nan=False))
    deflection = found["outputs"]["deflection"]
    assert found["runs"] == {"used": 100, "failed": 0}
    first = {name: index["value"] for name, index in deflection["indices"]["sobol_first"].items()}
    assert first == pytest.approx(PUBLISHED, abs=0.01)
    assert (deflection["mean"], deflection["std"]) == pytest.approx((0.0794006, 0.011084), rel=0.002)
    assert deflection["verdict"] == "reliable"
    assert set(deflection["indices"]) == {
        *("sobol_first", "sobol_total", "sobol_interactions", "group_closed", "group_total"),
        *("dgsm", "dgsm_bound", "cvm", "cvm_pce"),
    }


def test_the_truss_in_words(truss):
    summary = truss.outputs["deflection"].summary
    assert summary["drivers"].endswith("drive deflection: 37 % of its variance each.")
    assert set(truss.outputs["deflection"].ranking[:2]) == {"A1", "E1"}
    assert summary["fixable"].startswith("P1 and P6 can be fixed")
    assert summary["trust"].startswith("Reliable, from 100 runs")


def test_prediction_matches_the_model_and_refuses_a_wrong_shape(truss):
    x = [[0.002, 0.001, 2.1e11, 2.1e11, *[5e4] * 6]]
    exact = 552 * 5e4 / (2.1e11 * 0.002) + 2**0.5 * 36 * 5e4 / (2.1e11 * 0.001)
    assert truss.predict("deflection", x) == pytest.approx([exact], rel=1e-3)
    assert trial_run(truss.study).outcome.y["deflection"] == pytest.approx([exact], rel=1e-12)
    with pytest.raises(apportion.InputError, match="rows of 10 values"):
        truss.predict("deflection", [[1, 2]])
    with pytest.raises(apportion.InputError, match='Did you mean "deflection"'):
        truss.predict("deflexion", x)


def test_labels_constants_and_curves_predict(tmp_path):
    inputs = {"k": {"distribution": "constant", "value": 3}, "x": UNIT}
    inputs["wood"] = {"distribution": "discrete", "values": ["oak", "ash"]}
    outputs = ["y", "flat", {"name": "curve", "axis": [0.0, 1.0, 2.0], "axis_name": "t"}]
    result = analysed(tmp_path, 'y = k * x + if(wood = "ash", 1, 0)\nflat = 0.1\ncurve = t * x', inputs, outputs)
    rows = [[3, 0.5, "ash"], [3, 0.25, 0]]
    assert result.predict("y", rows) == pytest.approx([2.5, 0.75], abs=1e-5)
    assert result.predict("flat", rows) == pytest.approx([0.1, 0.1])
    assert result.predict("curve", rows) == pytest.approx(np.array([[0, 0.5, 1], [0, 0.25, 0.5]]), abs=1e-5)


def test_the_same_study_and_seed_give_the_same_result(tmp_path):
    first, again, other = (analysed(tmp_path, *ISHIGAMI, seed=seed, surrogate=QUICK).to_dict() for seed in (1, 1, 2))
    assert first == again != other
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


@pytest.mark.parametrize(
    "formula", ["0.1", "(x1 + 1) - x1", "(x1 + 1) - x1 - 1", "sin(x1)^2 + cos(x1)^2 - 1", "0 * x1"]
)
def test_round_off_is_not_variance(tmp_path, formula):
    result = analysed(tmp_path, f"y = {formula}")
    assert result.outputs["y"].verdict == "constant"
    assert values(result, "sobol_total") == values(result, "cvm")[:2] == [None, None]


@pytest.mark.parametrize("formula", ["1e-30 * (x1 + 2 * x2)", "1 + 1e-11 * (x1 + 2 * x2)"])
def test_small_variation_is_not_round_off(tmp_path, formula):
    assert values(analysed(tmp_path, f"y = {formula}"), "sobol_first") == pytest.approx([0.2, 0.8], abs=1e-3)


def test_noise_gets_no_ranking(tmp_path):
    found = analysed(tmp_path, "y = sin(1e7 * x1 * x2)").to_dict()["outputs"]["y"]
    assert (found["verdict"], found["ranking"]) == ("unreliable", [])
    assert not any(name in sentence for sentence in found["summary"] for name in ("x1", "x2"))


def test_too_few_runs_are_not_reliable_and_the_estimate_of_more_helps(tmp_path):
    few = analysed(tmp_path, *ISHIGAMI, design={"runs": 12}).outputs["y"]
    assert few.verdict == "unreliable"
    assert "runs" in few.summary["next"]


def test_every_combination_of_discrete_inputs_is_enough(tmp_path):
    coin = {"distribution": "integer", "min": 0, "max": 1}
    result = analysed(tmp_path, "y = x1 + 2 * x2 + 2 * x1 * x2", {"x1": coin, "x2": coin})
    assert values(result, "sobol_first") == pytest.approx([2 / 7, 9 / 14], abs=1e-3)
    assert result.outputs["y"].verdict == "reliable"


def test_a_method_that_cannot_work_is_refused_before_any_run(tmp_path):
    surrogate = {"method": "pce", "solver": "ols", "degree": 3}
    study = apportion.load(write_study(tmp_path, *ISHIGAMI, surrogate=surrogate, design={"runs": 20}))
    stages = []
    with pytest.raises(apportion.InputError, match="20 terms"):
        apportion.run(study, progress=lambda progress: stages.append(progress.stage))
    assert "runs" not in stages


def test_a_custom_basis_may_name_constants(tmp_path):
    inputs = {"x1": NORMAL, "k": {"distribution": "constant", "value": 2}, "x2": NORMAL}
    surrogate = {"solver": "ols", "basis": [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]}
    result = analysed(tmp_path, "y = x1 + k * x2", inputs, surrogate=surrogate)
    assert values(result, "sobol_first") == pytest.approx([0.2, 0, 0.8])


@pytest.mark.parametrize("stage", ["runs", "fit", "indices"])
def test_cancelling_stops_at_any_stage(tmp_path, stage):
    cancel = apportion.CancelToken()
    with pytest.raises(apportion.Cancelled):
        apportion.run(
            apportion.load(write_study(tmp_path)),
            progress=lambda p: p.stage == stage and cancel.cancel(),
            cancel=cancel,
        )


@pytest.mark.parametrize("method", ["auto", "lhs", "halton", "random"])
def test_a_larger_budget_keeps_every_run_and_can_be_repeated_from_its_text(tmp_path, method):
    study = apportion.load(write_study(tmp_path, design={"method": method, "runs": 15}, surrogate=QUICK))
    path = tmp_path / "kept.apportion"
    small = apportion.run(study, project=path)
    large = apportion.run(with_more_runs(study, 10), project=path)
    assert np.array_equal(apportion.run(study, project=path).runs.x, small.runs.x)
    assert np.array_equal(large.runs.x[:15], small.runs.x)
    assert np.array_equal(apportion.run(large.study).runs.x, large.runs.x)
    assert large.answers(with_more_runs(study, 10)) and not large.answers(study)
    with Project.open(path) as project:
        assert project.count_runs() == 25
        assert project.load_result(project.list_results()[1].id).to_dict() == large.to_dict()


def test_precision_stops_once_it_is_reached(tmp_path):
    result = analysed(tmp_path, *ISHIGAMI, design={"runs": 400, "precision": 0.02})
    assert 20 < len(result.runs) < 200
    assert values(result, "sobol_total") == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.02)
    assert "precision-not-reached" not in warnings(result)
    assert len(apportion.run(with_more_runs(result.study, 5, len(result.runs))).runs) == len(result.runs) + 5


def test_a_budget_spent_short_of_the_precision_is_said(tmp_path):
    result = analysed(tmp_path, *ISHIGAMI, design={"runs": 22, "precision": 0.001}, surrogate=QUICK)
    assert "22 runs" in warnings(result)["precision-not-reached"]


def test_indices_arrive_while_runs_are_still_going(tmp_path):
    # The model holds its later runs back until an interim result has been seen.
    (tmp_path / "model.py").write_text(
        "import pathlib, time\ncalls = []\n"
        "def f(x1, x2):\n    calls.append(1)\n"
        f"    while len(calls) > 12 and not pathlib.Path({str(tmp_path / 'seen')!r}).exists(): time.sleep(0.05)\n"
        "    return x1 + 2 * x2\n"
    )
    model = {"kind": "python", "file": "model.py", "function": "f", "timeout": 120}
    study = apportion.load(write_study(tmp_path, model=model, design={"runs": 20}, execution={"workers": 1}))
    interim, threads = [], threading.active_count()
    with Project.open(tmp_path / "p.apportion", create=True) as project:
        result = analyse(study, project, on_interim=lambda early: (interim.append(early), (tmp_path / "seen").touch()))
    assert len(interim[0].runs) <= 12 < len(result.runs)
    assert values(interim[0], "sobol_first") == pytest.approx([0.2, 0.8], abs=0.05)
    assert threading.active_count() == threads


def test_convergence_ends_at_the_result(tmp_path):
    result = analysed(tmp_path, *ISHIGAMI, design={"runs": 120}, surrogate=QUICK)
    steps = list(trace_convergence(result, "y"))
    assert [steps[0].runs, steps[-1].runs] == [30, 120]
    assert steps[-1].total == result.outputs["y"].indices["sobol_total"]
    assert steps[0].q2 < steps[-1].q2
    assert result.answers(replace(result.study, title="Renamed"))


def test_krigings_prediction_variance_reaches_the_result(tmp_path):
    sections = {"design": {"runs": 16}, "analysis": {"measures": ["sobol"]}}
    result = analysed(tmp_path, "y = sin(6 * x1) + x2", surrogate={"method": "kriging"}, **sections)
    x = np.random.default_rng(0).random((400, 2))
    low, high = result.predictor.band("y", x)
    y = np.sin(6 * x[:, 0]) + x[:, 1]
    assert np.mean((low <= y) & (y <= high)) > 0.8
    stated = result.to_dict()["outputs"]["y"]["surrogate"]["prediction_std"]
    assert stated == pytest.approx(np.sqrt(np.mean(((high - low) / 3.92) ** 2)), rel=0.25)
    assert np.ptp(result.predictor.band("y", result.runs.x), axis=0).max() < stated / 2
    assert analysed(tmp_path, surrogate=QUICK, **sections).predictor.band("y", x) is None


def test_a_fit_uses_one_thread_and_gives_the_callers_setting_back(tmp_path):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    study, seen = apportion.load(write_study(tmp_path, surrogate=QUICK)), {}
    with threadpool_limits(2, "blas"):
        before = threads()
        apportion.run(study, progress=lambda progress: seen.update({progress.stage: threads()}))
        assert threads() == before
    # Apple's own library offers no such setting.
    assert seen["fit"] == seen["indices"] == ({1} if before else set())
