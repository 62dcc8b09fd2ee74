import numpy as np
import pytest
from scipy.stats import qmc

import apportion
from apportion.analysis.failures import failure_notices
from apportion.inputs.build import make_marginal
from apportion.inputs.space import InputSpace
from apportion.records import Runs
from support.studies import NORMAL, QUICK, analysed, analysed_table, values, warnings

DATA = {"distribution": "data"}


def clusters(x, failed):
    names = tuple(f"x{column + 1}" for column in range(x.shape[1]))
    space = InputSpace(names, (make_marginal("uniform", {"min": 0, "max": 1}),) * len(names))
    errors = dict.fromkeys(np.flatnonzero(failed).tolist(), "No result.")
    runs = Runs(x, {"y": np.where(failed, np.nan, 1.0)}, errors, np.zeros(len(x)), np.arange(len(x)) + 1)
    return [notice.message for notice in failure_notices(runs, space, "run") if notice.code == "clustered-failures"]


@pytest.mark.parametrize(
    ("fails", "words"),
    [
        (lambda x: x[:, 0] > x[:, 1], ["x1 is high", "x2 is low"]),
        (lambda x: x[:, 2] > 0.9, ["x3 is high (0.9"]),
        (lambda x: abs(x[:, 1] - 0.5) > 0.4, ["x2 is near either end"]),
        (lambda x: abs(x[:, 1] - 0.5) < 0.2, ["x2 is mid-range"]),
    ],
)
def test_clustered_failures_are_located(fails, words):
    x = qmc.LatinHypercube(3, rng=0).random(60)
    (message,) = clusters(x, fails(x))
    assert all(word in message for word in words)


def test_scattered_failures_are_rarely_called_a_cluster():
    rng = np.random.default_rng(0)
    assert sum(bool(clusters(rng.random((50, 5)), rng.random(50) < 0.15)) for _ in range(100)) <= 3


def test_clustered_failures_keep_an_exact_fit_from_being_reliable(tmp_path):
    result = analysed(tmp_path, "y = x1 + 2 * x2 + 0 * sqrt(x2 - x1)", design={"runs": 60})
    assert result.to_dict()["runs"]["failed"] == (result.runs.x[:, 0] > result.runs.x[:, 1]).sum()
    assert {"failed-runs", "clustered-failures"} <= set(warnings(result))
    assert result.outputs["y"].verdict == "indicative"


@pytest.fixture
def correlated():
    x = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 500)
    return {"x1": x[:, 0], "x2": x[:, 1], "y": x.sum(axis=1)}


def test_dependence_among_data_inputs_is_used_and_said(tmp_path, correlated):
    result = analysed_table(tmp_path, correlated, {"x1": DATA, "x2": DATA}, surrogate=QUICK)
    assert "x1 with x2" in warnings(result)["dependence-found"]
    assert values(result, "sobol_first") == pytest.approx([0.75, 0.75], abs=0.04)
    assert result.predict("y", [[0.5, 1]]) == pytest.approx([1.5])


def test_declared_laws_stand_against_a_correlated_table(tmp_path, correlated):
    result = analysed_table(tmp_path, correlated, {"x1": NORMAL, "x2": NORMAL}, surrogate=QUICK)
    assert "x1 with x2" in warnings(result)["undeclared-dependence"]
    assert values(result, "sobol_first") == pytest.approx([0.5, 0.5])
    declared = [{"between": ["x1", "x2"], "pearson": 0.5}]
    agreed = analysed_table(tmp_path, correlated, {"x1": NORMAL, "x2": NORMAL}, surrogate=QUICK, correlations=declared)
    assert "undeclared-dependence" not in warnings(agreed)


def test_columns_tied_in_a_curve_are_not_reliable(tmp_path):
    x = np.linspace(-1, 1, 80)
    bent = x**2 + 0.3 * np.random.default_rng(0).random(80)
    result = analysed_table(tmp_path, {"x1": x, "x2": bent, "y": x + bent}, {"x1": DATA, "x2": DATA}, surrogate=QUICK)
    assert "x1 with x2" in warnings(result)["unmodelled-dependence"]
    assert result.outputs["y"].verdict != "reliable"


def test_a_table_that_covers_a_corner_of_the_declared_law_is_not_reliable(tmp_path):
    x = qmc.LatinHypercube(2, rng=0).random(50) * [0.3, 1]
    result = analysed_table(tmp_path, {"x1": x[:, 0], "x2": x[:, 1], "y": x.sum(axis=1)}, surrogate=QUICK)
    assert "% of the distribution of x1" in warnings(result)["uncovered-inputs"]
    assert result.outputs["y"].verdict == "indicative"


def test_a_declared_input_that_the_table_never_varies_is_refused(tmp_path):
    x = np.linspace(0, 1, 20)
    with pytest.raises(apportion.InputError, match='"x2" has the same value in every row'):
        analysed_table(tmp_path, {"x1": x, "x2": np.full(20, 0.5), "y": x})


def test_a_result_carries_the_tables_units_and_says_whose_spread_it_is_for(tmp_path):
    rows = "\n".join(f"{a},{b},{a + 2 * b}" for a, b in qmc.LatinHypercube(2, rng=0).random(30))
    (tmp_path / "runs.csv").write_text(f"x1,x2,y\n[m],[s],[kN]\n{rows}\n")
    result = analysed(tmp_path, None, {"x1": DATA, "x2": DATA}, model={"kind": "table", "file": "runs.csv"})
    assert [result.inputs[0].unit, result.outputs["y"].unit] == ["m", "kN"]
    assert result.outputs["y"].summary["trust"].endswith("as they do in this table.")
    assert result.answers(apportion.load(tmp_path / "study.toml"))
