"""Tables as engineers have them, which a surrogate fits well although they cannot give the indices."""

import numpy as np
import pytest

from apportion.analysis.blind_spots import stray_notices
from apportion.inputs.redundancy import determined_columns, hidden_interactions
from support.studies import NORMAL, QUICK, UNIT, analysed, analysed_table, values, warnings

CURVE = {"name": "y", "axis": [1.0, 2.0], "axis_name": "t"}
DATA = {"distribution": "data"}
A, B, C = np.random.default_rng(0).uniform(1, 2, (3, 60))
FACTORIAL = np.indices((2, 2, 2)).reshape(3, -1).T * 2.0 - 1


def determined(*columns, labelled=()):
    return determined_columns(np.column_stack(columns), np.isin(range(len(columns)), labelled)).tolist()


@pytest.mark.parametrize("follower", [A + B, 3 - A - B, A * B**3, (A - 1.5) * (B - 1.5), np.round(1000 * A / B)])
def test_a_calculated_column_is_found(follower):
    assert determined(A, B, follower, C)[2:] == [True, False]


def test_a_property_that_a_label_fixes_is_found():
    material = np.arange(60) % 3
    assert determined(material, np.array([210.0, 70, 110])[material], A, labelled=[0]) == [False, True, False]


@pytest.mark.parametrize(("rows", "columns"), [(12, 3), (18, 4), (30, 10), (60, 50)])
def test_chance_heavy_tails_and_plain_correlation_are_not(rows, columns):
    for seed in range(25):
        z = np.random.default_rng(seed).standard_normal((rows, columns + 1))
        for x in (z[:, 1:], np.exp(3 * z[:, 1:]), z[:, 1:] + z[:, :1]):
            assert not any(determined(*x.T))


def test_a_calculated_column_keeps_the_verdict_from_reliable(tmp_path):
    columns = {"b": A, "h": B, "area": A * B, "F": C}
    result = analysed_table(tmp_path, columns | {"y": C / A / B}, dict.fromkeys(columns, DATA), surrogate=QUICK)
    assert "b, h and area can each be worked out" in warnings(result)["unmodelled-dependence"]
    assert result.outputs["y"].verdict == "indicative"


def test_which_plans_hide_interactions():
    a, b, c = FACTORIAL.T
    assert hidden_interactions(FACTORIAL) == []
    assert hidden_interactions(np.column_stack([A, B, C]).round(1)) == []
    assert hidden_interactions(np.column_stack([a, b, c, a * b])) == [(0, 1), (0, 3), (1, 3)]
    assert len(hidden_interactions(np.column_stack([a, b, c, a * b * c]))) == 6


def test_changing_one_input_at_a_time_does_not_show_that_they_add_up(tmp_path):
    x = np.vstack([np.full(3, 0.5), *(0.5 + step * np.eye(3) for step in (-0.5, -0.25, 0.25, 0.5))])
    columns = dict(zip(("x1", "x2", "x3"), x.T, strict=True))
    y = x[:, 0] + 20 * (x[:, 1] - 0.5) * (x[:, 2] - 0.5)
    result = analysed_table(tmp_path, columns | {"y": y}, list(columns))
    output = result.outputs["y"]
    assert "x2 with x3" in warnings(result)["hidden-interactions"]
    assert output.verdict != "reliable"
    assert not output.fixable and "interactions" not in output.summary


def test_a_coarse_sparse_grid_cannot_vouch_for_three_inputs_together(tmp_path):
    laws = dict.fromkeys(("x1", "x2", "x3", "x4", "x5"), NORMAL)
    result = analysed(tmp_path, "y = x1 * x2 * x3 + x4 + x5", laws, design={"method": "sparse_grid"}, surrogate=QUICK)
    assert "more than two inputs at once" in warnings(result)["hidden-interactions"]
    assert result.outputs["y"].verdict != "reliable"


def test_a_solvers_failure_code_is_named_by_row(tmp_path):
    y = np.where(np.arange(60) == 4, -999, A + B)
    result = analysed_table(tmp_path, {"x1": A, "x2": B, "y": y}, {"x1": DATA, "x2": DATA}, surrogate=QUICK)
    assert "-999 in row 6" in warnings(result)["stray-values"]


def test_a_long_tail_or_a_foreseen_value_is_no_stray():
    tail, numbers = np.exp(np.linspace(0, 12, 100)), np.arange(100)
    assert not stray_notices("y", tail, np.zeros(100), numbers, "run")
    peak = np.r_[np.linspace(0, 1, 99), 50]
    assert not stray_notices("y", peak, 0.9 * peak, numbers, "run")
    assert stray_notices("y", peak, np.zeros(100), numbers, "run")


RARE = {"x1": UNIT, "x2": {"distribution": "discrete", "values": ["a", "b", "c"], "weights": [0.5, 0.495, 0.005]}}


def test_the_default_design_finds_a_rare_label_that_matters(tmp_path):
    result = analysed(tmp_path, 'y = x1 + 5 * (x2 = "c")', RARE, analysis={"measures": ["sobol"]})
    own = 25 * 0.005 * 0.995
    assert values(result, "sobol_total")[1] == pytest.approx(own / (own + 1 / 12), abs=1e-6)
    assert result.outputs["y"].verdict == "reliable"


def test_a_label_that_no_run_had_is_named(tmp_path):
    laws = RARE | {"x2": RARE["x2"] | {"weights": [0.5, 0.5, 1e-4]}}
    result = analysed(tmp_path, 'y = x1 + 50 * (x2 = "c")', laws, design={"method": "sobol"}, surrogate=QUICK)
    assert 'x2 = "c"' in warnings(result)["uncovered-inputs"]
    assert result.outputs["y"].verdict != "reliable" and not result.outputs["y"].fixable


def test_a_calculated_column_does_not_hide_an_unseen_label_or_interaction(tmp_path):
    x = np.vstack([np.full(3, 1.5), *(1.5 + step * np.eye(3) for step in np.linspace(-0.5, 0.5, 6))])
    columns = {"b": x[:, 0], "h": x[:, 1], "F": x[:, 2], "sum": x[:, 0] + x[:, 1], "wood": np.full(len(x), "oak")}
    columns["wood"][::2] = "ash"
    rows = [[*columns, "y"], *zip(*columns.values(), x.prod(axis=1), strict=True)]
    (tmp_path / "runs.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    laws = dict.fromkeys(columns, DATA) | {"wood": {"distribution": "discrete", "values": ["oak", "ash", "elm"]}}
    found = warnings(analysed(tmp_path, None, laws, model={"kind": "table", "file": "runs.csv"}, surrogate=QUICK))
    assert "worked out" in found["unmodelled-dependence"]
    assert 'wood = "elm"' in found["uncovered-inputs"]
    assert "F with b" in found["hidden-interactions"] and "sum" not in found["hidden-interactions"]


def test_a_calculated_column_of_a_full_plan_is_no_hidden_interaction(tmp_path):
    b, h, load = np.indices((4, 4, 4)).reshape(3, -1) + 1.0
    columns = {"area": b * h, "b": b, "h": h, "F": load}
    result = analysed_table(tmp_path, columns | {"y": load / b / h}, dict.fromkeys(columns, DATA), surrogate=QUICK)
    assert "unmodelled-dependence" in warnings(result) and "hidden-interactions" not in warnings(result)


@pytest.mark.parametrize(("output", "code"), [("y", "extrapolated-variance"), (CURVE, "heavy-tail")])
@pytest.mark.parametrize(("degree", "warned"), [(3, False), (5, True)])
def test_a_variance_made_up_beyond_the_runs_is_named(tmp_path, output, code, degree, warned):
    inputs = {"x1": {"distribution": "exponential", "mean": 1.0}, "x2": UNIT}
    result = analysed(
        tmp_path,
        "y = ln(1 + x1^2) + 0.3 * x2" + ("" if output == "y" else " * t"),
        inputs,
        [output],
        design={"method": "sobol", "runs": 40},
        surrogate={"method": "pce", "solver": "ols", "degree": degree},
    )
    assert list(warnings(result)).count(code) == warned
    assert not warned or result.outputs["y"].verdict != "reliable"
