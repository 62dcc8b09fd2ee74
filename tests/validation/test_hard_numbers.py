"""Numbers and distributions that mislead other tools, each through a study file and the public calls."""

import numpy as np
import pytest
import tomli_w

import apportion
from apportion.errors import ApportionError, InputError
from support.measuring import law, normals, run_formula, values
from support.problems import alike


@pytest.fixture
def run(tmp_path):
    return lambda *arguments, **sections: run_formula(tmp_path, *arguments, **sections)["outputs"]["y"]


def run_table(folder, x, y, **sections):
    np.savetxt(folder / "runs.csv", np.column_stack([x, y]), "%.17g", ",", header="x1,x2,y", comments="")
    study = {"inputs": alike(2), "model": {"kind": "table", "file": "runs.csv"}, "outputs": [{"name": "y"}], **sections}
    (folder / "table.toml").write_text(tomli_w.dumps(study), encoding="utf-8")
    return apportion.run(apportion.load(folder / "table.toml")).to_dict()["outputs"]["y"]


@pytest.mark.parametrize("formula", ["y = 0.1", "y = (x1 + 1) - x1"])
def test_round_off_is_not_variance(run, formula):
    found = run(formula, alike(2))
    assert found["verdict"] == "constant"
    assert {"sobol_first", "sobol_total", "dgsm", "cvm"} <= set(found["indices"])
    assert {index["value"] for entries in found["indices"].values() for index in entries.values()} == {None}


@pytest.mark.parametrize("formula", ["y = 1e-12 * (x1 + 2 * x2)", "y = 1e8 + x1 + 2 * x2"])
def test_scale_and_offset_change_no_index(run, formula):
    found = run(formula, alike(2))
    assert found["verdict"] == "reliable"
    for key in ("sobol_first", "sobol_total"):
        assert values(found["indices"], key) == pytest.approx([0.2, 0.8], abs=1e-5)


def test_a_constant_input_reaches_the_model_and_has_no_share(run):
    found = run("y = x1 * x2", [*normals(1), law("x2", "constant", value=1.5)])
    assert values(found["indices"], "sobol_first") == pytest.approx([1, 0], abs=1e-9)
    assert values(found["indices"], "cvm") == pytest.approx([1, 0], abs=1e-6)
    assert found["indices"]["dgsm"]["x2"]["value"] is None
    assert found["std"] ** 2 == pytest.approx(2.25)


def test_a_lognormal_is_described_by_its_own_mean_and_std(run):
    found = run("y = ln(x)", [law("x", "lognormal", mean=5, std=0.4)])
    assert (found["mean"], found["std"]) == pytest.approx((1.606248, 0.079872), abs=1e-6)


@pytest.mark.parametrize(("family", "quantile"), [("gumbel", 162.7334), ("gumbel_min", 132.8158)])
def test_a_gumbel_has_its_tail_on_the_named_side(run, family, quantile):
    found = run("y = x", [law("x", family, mean=100, std=20)], outputs=[{"name": "y", "limit": quantile}])
    assert found["quantiles"]["99"] == pytest.approx(quantile, abs=0.2)
    assert found["exceedance"]["value"] == pytest.approx(0.01, abs=1e-4)


@pytest.mark.parametrize(
    ("mean", "std", "least", "truth"), [(6.3e-19, 2.1e-19, 4.2e-19, 6.90396e-19), (0, 1, 0, 0.797885)]
)
def test_truncation_holds_at_any_scale(tmp_path, mean, std, least, truth):
    # The root fails the run if a sample is out of bounds.
    inputs = [law("x", "normal", mean=mean, std=std, truncate_min=least)]
    result = run_formula(tmp_path, f"y = x + 0 * sqrt(x - {least})", inputs)
    assert result["runs"]["failed"] == 0
    assert result["outputs"]["y"]["mean"] == pytest.approx(truth, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "inputs",
    [
        [law("depth", "uniform", min=5518, max=5408)],
        [law("depth", "normal", mean=1, std=0)],
        [law("depth", "normal", mean=1, std=-1)],
        [law("depth", "normal", mean=1, std=1)] * 2,
    ],
)
def test_an_impossible_input_is_refused_by_name(run, inputs):
    with pytest.raises(InputError, match="depth"):
        run("y = depth", inputs)


@pytest.mark.parametrize("solver", ["ols", "lar"])
@pytest.mark.parametrize("degree", range(1, 13))
def test_a_narrow_normal_keeps_its_moments_at_every_degree(run, solver, degree):
    surrogate = {"method": "pce", "solver": solver, "degree": degree}
    inputs = [law("x", "normal", mean=10, std=0.1)]
    found = run("y = x", inputs, surrogate=surrogate, design={"runs": 40}, analysis={"measures": ["sobol"]})
    assert (found["mean"], found["std"]) == pytest.approx((10, 0.1), rel=1e-6)


def test_a_binomial_input_arrives_as_integers(tmp_path):
    inputs = [*normals(1), law("x2", "binomial", trials=2, probability=0.5)]
    result = run_formula(
        tmp_path,
        "y = sin(x1) + x2\nwhole = x2 * (x2 - 1) * (x2 - 2)",
        inputs,
        outputs=[{"name": "y"}, {"name": "whole"}],
    )
    found = result["outputs"]["y"]
    assert result["outputs"]["whole"]["verdict"] == "constant"
    assert values(found["indices"], "sobol_first") == pytest.approx([0.4637, 0.5363], abs=0.005)
    assert found["indices"]["dgsm"]["x2"]["value"] is None
    assert "x2" in found["notes"]["dgsm"]


def test_as_many_runs_as_terms_is_no_perfect_fit(run):
    with pytest.raises(ApportionError, match="20 terms"):
        run(
            "y = exp(x1 * x2) + x3",
            alike(3),
            design={"runs": 20},
            surrogate={"method": "pce", "solver": "ols", "degree": 3},
        )


def test_a_huge_basis_is_refused_with_its_size(run):
    formula = "y = " + " + ".join(f"x{i + 1}" for i in range(100))
    with pytest.raises(InputError, match=r"(?s)96,560,646.*lar"):
        run(formula, alike(100), surrogate={"method": "pce", "solver": "ols", "degree": 5})


def test_the_dgsm_has_units_and_its_bound_has_none(run):
    indices = run("y = x1 + 0.001 * x2", [*alike(1), law("x2", "uniform", min=0, max=1000)])["indices"]
    assert values(indices, "dgsm") == pytest.approx([1, 1e-6], rel=1e-6)
    assert values(indices, "dgsm_bound") == pytest.approx([0.607927] * 2, abs=1e-6)


def test_a_curve_has_indices_at_each_point_that_varies(run):
    outputs = [{"name": "y", "axis": [0, 0.5, 1, 2], "axis_name": "t"}]
    first = run("y = t * x1 + t^2 * x2", alike(2), outputs=outputs)["curve"]["indices"]["sobol_first"]["x1"]["value"]
    assert first[0] is None
    assert first[1:] == pytest.approx([0.8, 0.5, 0.2], abs=1e-6)


@pytest.mark.parametrize("formula", ["y = x1 + x2", "y = exp(x1 + x2)"])
def test_delta_and_cvm_ignore_a_monotone_map_and_an_unused_input(run, formula):
    indices = run(formula, normals(1, 1, 1), analysis={"measures": ["delta", "cvm"]})["indices"]
    assert values(indices, "delta") == pytest.approx([0.306, 0.306, 0], abs=0.004)
    assert values(indices, "cvm")[:3] == pytest.approx([0.3098, 0.3098, 0], abs=0.004)


@pytest.mark.parametrize("jitter", [0, 1e-13])
def test_kriging_fits_repeated_rows(tmp_path, jitter):
    x = np.random.default_rng(0).random((25, 2))
    x = np.vstack([x, x + jitter])
    found = run_table(tmp_path, x, x @ [1, 2], surrogate={"method": "kriging"}, analysis={"measures": ["sobol"]})
    assert values(found["indices"], "sobol_first") == pytest.approx([0.2, 0.8], abs=0.002)
    assert not found["surrogate"].get("noise_std")


def test_repeats_that_disagree_bring_a_noise_term(tmp_path):
    generator = np.random.default_rng(0)
    x = np.tile(generator.random((40, 2)), (2, 1))
    y = x @ [1, 2] + 0.05 * generator.standard_normal(80)
    found = run_table(tmp_path, x, y, surrogate={"method": "kriging"}, analysis={"measures": ["sobol"]})
    assert found["surrogate"]["noise_std"] == pytest.approx(0.05, rel=0.3)


def test_repeats_leave_together_in_cross_validation(tmp_path):
    generator = np.random.default_rng(0)
    x, y = np.tile(generator.random((30, 2)), (2, 1)), np.tile(generator.standard_normal(30), 2)
    found = run_table(tmp_path, x, y, surrogate={"method": "kriging"}, analysis={"measures": ["sobol"]})
    assert found["surrogate"]["q2"] < 0.2


@pytest.mark.parametrize("method", ["auto", "pce", "low_rank", "kriging", "svr"])
def test_pure_noise_gets_no_ranking(tmp_path, method):
    generator = np.random.default_rng(1)
    found = run_table(tmp_path, generator.random((60, 2)), generator.standard_normal(60), surrogate={"method": method})
    assert found["verdict"] == "unreliable"
    assert found["ranking"] == []
    assert "x1" not in " ".join(found["summary"])
