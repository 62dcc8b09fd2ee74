"""Each measure on functions whose values are known, with the function itself as the surrogate."""

import numpy as np
import pytest
from scipy.stats import norm, poisson

from apportion.analysis.measures import direct_sampling, generalized_indices
from apportion.analysis.measuring.spread import limit_notices
from apportion.errors import Cancelled
from apportion.monitor import CancelToken, monitored
from apportion.result.findings import Index, OutputResult
from apportion.study.definition import AnalysisSettings, Output, Study
from support.measuring import law, lognormals, measure_function, normals, run_formula, values
from support.problems import REFERENCE, alike, space_of
from validation import exact

ISHIGAMI = REFERENCE["ishigami"]
TIED = np.array([[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1.0]])


def total(x):
    return x.sum(axis=1)


def holds(indices, key, truth, slack=0.0):
    low, high = (values(indices, key, part)[: len(truth)] for part in ("low", "high"))
    return (low - slack <= truth) & (truth <= high + slack)


def test_interactions_of_any_order_and_groups():
    def function(x):
        return x[:, 0] + 2 * x[:, 0] * x[:, 1] + 3 * x[:, 1] * x[:, 2] * x[:, 3]

    groups = {"x1": "front", "x2": "front", "x3": "back"}
    indices = measure_function(function, normals(1, 1, 1, 1), ["sobol", "shapley"], order=4, groups=groups)[0].indices
    found = {name: index.value for name, index in indices["sobol_interactions"].items()}
    assert len(found) == 11
    assert found == pytest.approx(dict.fromkeys(found, 0) | {"x1:x2": 4 / 14, "x2:x3:x4": 9 / 14}, abs=1e-3)
    assert values(indices, "group_closed") == pytest.approx([5 / 14, 0], abs=1e-3)
    assert values(indices, "group_total") == pytest.approx([1, 9 / 14], abs=1e-3)
    assert values(indices, "shapley") == pytest.approx(np.array([3, 5, 3, 3]) / 14, abs=1e-3)


def test_a_jump_is_sampled_and_its_intervals_hold():
    found, _ = measure_function(lambda x: (x[:, 0] > 0.5) * (x[:, 1] > 0.5), alike(3), ["sobol", "shapley"])
    assert "by sampling" in found.notes["sobol_first"]
    truth = {"sobol_first": [1 / 3, 1 / 3, 0], "sobol_total": [2 / 3, 2 / 3, 0], "shapley": [0.5, 0.5, 0]}
    for key, figures in (truth | {"sobol_interactions": [1 / 3, 0, 0]}).items():
        assert values(found.indices, key) == pytest.approx(figures, abs=0.01)
        assert holds(found.indices, key, np.array(figures), 1e-3).all()


def test_declared_sets_join_the_leading_pairs():
    stds = np.array([4, 3, 2, 2, 1, 0.5, 0.5])
    found, _ = measure_function(total, normals(*stds), ["sobol", "cvm"], sets=(("x7", "x1", "x6"),))
    shares = stds**2 / (stds**2).sum()
    assert len(found.indices["cvm"]) == len(found.indices["cvm_pce"]) == 7 + 10 + 1
    assert found.indices["cvm"]["x1:x6:x7"].value == pytest.approx(exact.normal_cvm(shares[[0, 5, 6]].sum()), abs=0.006)
    assert found.indices["cvm"]["x1:x2"].value == pytest.approx(exact.normal_cvm(shares[:2].sum()), abs=0.006)
    assert found.indices["sobol_interactions"]["x1:x6:x7"].value == pytest.approx(0, abs=1e-6)
    assert "leading" in found.notes["cvm"]


def test_the_relative_index_keeps_its_definition_when_it_merges_inputs():
    stds = [2, 1, 1, 1e-4, 1e-4]
    found, _ = measure_function(total, normals(*stds), ["cvm"])
    assert found.indices["cvm_pce"]["x1"].value == pytest.approx(exact.relative_cvm(np.square(stds))[0], rel=0.05)
    assert "2 inputs counted as having no effect" in found.notes["cvm_pce"]


def test_the_relative_index_states_its_error_when_it_samples_the_sets():
    stds = [2] + [1] * 13
    found, _ = measure_function(total, normals(*stds), ["cvm"], order=1)
    index = found.indices["cvm_pce"]["x1"]
    assert index.low < exact.relative_cvm(np.square(stds))[0] < index.high < 2 * index.low
    assert "sample of" in found.notes["cvm_pce"]


def test_inputs_that_act_alike_get_the_same_cvm_index():
    truss = REFERENCE["truss"]
    indices = measure_function(truss.function, truss.inputs, ["cvm"], order=1)[0].indices
    loads = values(indices, "cvm")[4:]
    assert loads == pytest.approx(loads[::-1], abs=0.0015)
    assert np.max(values(indices, "cvm", "high") - values(indices, "cvm", "low")) < 0.003


@pytest.mark.parametrize("rho", [0, 0.3])
def test_the_cvm_index_of_many_weak_inputs(rho):
    """A random sign on the sum leaves it normal, and halves what the others tell: F(t | x) averages F at x and -x."""
    correlation = np.eye(9)
    correlation[1, 2] = correlation[2, 1] = rho
    inputs = [law("sign", "discrete", values=[-1, 1]), *normals(3, *[1] * 7)]
    found, _ = measure_function(
        lambda x: x[:, 0] * x[:, 1:].sum(axis=1), inputs, ["cvm"], correlation=correlation if rho else None, order=1
    )
    shares = np.square([3 + rho, 1 + 3 * rho, *[1] * 6]) / (16 + 6 * rho)
    truth = np.r_[0, exact.normal_cvm(shares) + exact.normal_cvm(-shares)] / 2
    assert values(found.indices, "cvm") == pytest.approx(truth, abs=0.003)
    assert values(found.indices, "cvm")[3:] == pytest.approx(truth[3:], abs=5e-4)


def test_a_kink_in_normal_inputs_gives_an_unused_input_nothing():
    """The mean of max(z, 0) is 1 / sqrt(2 pi), and its mean square a half."""
    found, _ = measure_function(lambda x: np.maximum(x[:, 0] + x[:, 1], 0), normals(0.8, 0.6, 1), ["sobol"])
    assert found.indices["sobol_total"]["x3"].high < 1e-3
    assert found.std == pytest.approx((0.5 - 0.5 / np.pi) ** 0.5, rel=1e-3)


def test_ties_are_not_broken_by_an_unused_input():
    """For the sum of two coins the variances of F(t | x1) are 1/16 twice, those of the indicator 3/16 twice."""
    coins = [law(f"x{i}", "integer", min=0, max=1) for i in (1, 2)]
    found, _ = measure_function(
        lambda x: x[:, 0] + x[:, 1], [*coins, law("x3", "uniform", min=0, max=1)], ["cvm", "delta"]
    )
    assert values(found.indices, "cvm")[:4] == pytest.approx([1 / 3, 1 / 3, 0, 1], abs=0.003)
    assert values(found.indices, "delta") == pytest.approx([0.25, 0.25, 0], abs=0.003)
    assert found.indices["cvm_pce"]["x3"].value == pytest.approx(0, abs=1e-6)
    assert found.distribution.shares == pytest.approx([0.25, 0.5, 0.25], abs=0.003)


def test_a_fitted_surrogate_keeps_the_ties_of_the_runs(tmp_path):
    inputs = [law("x1", "discrete", values=["steel", "timber", "stone"]), law("x2", "uniform", min=0, max=1)]
    sections = {"surrogate": {"method": "kriging"}, "analysis": {"measures": ["cvm", "delta", "src", "morris"]}}
    found = run_formula(tmp_path, 'y = if(x1 = "steel", 0, if(x1 = "timber", 1, 4))', inputs, **sections)["outputs"][
        "y"
    ]
    assert values(found["indices"], "cvm") == pytest.approx([1, 0, 1], abs=1e-3)
    assert values(found["indices"], "delta") == pytest.approx([2 / 3, 0], abs=3e-3)
    assert found["indices"]["src"]["x1"]["value"] is found["indices"]["morris_mu"]["x1"]["value"] is None
    assert "Labels" in found["notes"]["src"]


def test_an_output_that_rests_on_a_stop_never_passes_it(tmp_path):
    sections = {"surrogate": {"method": "pce"}, "outputs": [{"name": "y", "limit": 0}]}
    found = run_formula(tmp_path, "y = max(x1 + x2, 0)", normals(1, 1), **sections)["outputs"]["y"]
    assert found["quantiles"]["1"] == found["quantiles"]["25"] == 0
    assert found["exceedance"]["value"] == pytest.approx(0.5, abs=0.07)
    assert found["exceedance"]["low"] < 0.5 < found["exceedance"]["high"]


@pytest.mark.parametrize("measure", ["sobol", "dgsm"])
def test_a_few_runs_off_a_stop_do_not_establish_the_indices(tmp_path, measure):
    sections = {"design": {"runs": 100}, "analysis": {"measures": [measure]}}
    found = run_formula(tmp_path, "y = max(x1 + 0.5 * x2 - 1.6, 0)", normals(1, 1, 1), **sections)["outputs"]["y"]
    assert found["verdict"] == "unreliable"


def test_a_rounded_output_can_pass_the_largest_run(tmp_path):
    sections = {"surrogate": {"method": "pce"}, "design": {"runs": 100}, "outputs": [{"name": "y", "limit": 11.5}]}
    found = run_formula(tmp_path, "y = round(3 * x1 + 2 * x2, 0)", normals(1, 1), **sections)["outputs"]["y"]
    assert found["exceedance"]["value"] == pytest.approx(norm.sf(11.5 / 13**0.5), rel=0.5)
    assert "in steps" in found["notes"]["dgsm"]


def test_the_classical_measures_of_a_straight_line():
    measures = ["morris", "src", "spearman", "perturbation"]
    indices = measure_function(lambda x: x @ [1, -2, 0], alike(3), measures)[0].indices
    assert values(indices, "morris_mu") == pytest.approx([1, -2, 0], abs=1e-9)
    assert values(indices, "morris_mu_star") == pytest.approx([1, 2, 0], abs=1e-9)
    assert values(indices, "morris_sigma") == pytest.approx([0, 0, 0], abs=1e-9)
    assert values(indices, "src") == pytest.approx(np.array([1, -2, 0]) / 5**0.5, abs=1e-3)
    assert values(indices, "perturbation") == pytest.approx([0.2, 0.8, 0], abs=1e-9)


def test_rank_correlation_ignores_a_monotone_map():
    indices = measure_function(lambda x: np.exp(x[:, 0] - x[:, 1]), normals(2, 1), ["spearman"])[0].indices
    assert values(indices, "spearman") == pytest.approx(6 / np.pi * np.arcsin(np.array([2, -1]) / 5**0.5 / 2), abs=2e-3)


def test_morris_stays_away_from_bounds_that_the_law_never_nears():
    inputs = [law("a", "normal", mean=8, std=1, truncate_min=0, truncate_max=100), law("n", "poisson", mean=8)]
    indices = measure_function(lambda x: x.sum(axis=1), inputs, ["morris"])[0].indices
    levels = np.array([each.ppf([1 / 8, 3 / 8, 5 / 8, 7 / 8]) for each in (norm(8), poisson(8))])
    assert values(indices, "morris_mu") == pytest.approx((levels[:, 2:] - levels[:, :2]).mean(axis=1) / 0.5, rel=1e-3)


def test_morris_matches_every_step_on_its_grid():
    indices = measure_function(ISHIGAMI.function, ISHIGAMI.inputs, ["morris"])[0].indices
    grid = np.stack(np.meshgrid(*[np.linspace(-np.pi, np.pi, 4)] * 3, indexing="ij"), axis=-1)
    y = ISHIGAMI.function(grid.reshape(-1, 3)).reshape(4, 4, 4)
    effects = [(y.take([2, 3], axis) - y.take([0, 1], axis)) * 1.5 for axis in range(3)]
    assert values(indices, "morris_mu_star") == pytest.approx([np.abs(own).mean() for own in effects], rel=1e-3)
    assert values(indices, "morris_sigma") == pytest.approx([own.std() for own in effects], rel=1e-3)


def test_linear_measures_say_when_they_mislead():
    found, _ = measure_function(lambda x: np.square(x).sum(axis=1), normals(1, 1), ["perturbation", "src"])
    assert np.isnan(values(found.indices, "perturbation")).all()
    assert "no slope" in found.notes["perturbation"]
    assert "too little" in found.notes["src"]


@pytest.mark.parametrize("estimator", ["jansen", "janon", "homma_saltelli"])
def test_each_estimator_on_an_offset_model_with_a_constant_and_failed_runs(estimator):
    space = space_of([law("offset", "constant", value=1e8), *ISHIGAMI.inputs])
    generator, batches = np.random.default_rng(0), []

    def evaluate(x):
        batches.append(len(x))
        y = x[:, 0] + ISHIGAMI.function(x[:, 1:])
        return {"y": np.where(generator.random(len(x)) < 0.002, np.nan, y)}

    study = Study(analysis=AnalysisSettings(estimator=estimator, samples=2**14))
    indices = direct_sampling(study, space, evaluate)["y"]
    assert sum(batches) == 2**14 * (3 + 2)
    for key in ("first", "total"):
        truth = np.array([0, *ISHIGAMI.truth[f"sobol_{key}"]])
        assert values(indices, f"sobol_sampling_{key}") == pytest.approx(truth, abs=0.01)
        assert holds(indices, f"sobol_sampling_{key}", truth, 1e-3).all()


def test_direct_sampling_sees_the_model_where_the_surrogate_is_wrong(tmp_path):
    analysis = {"measures": ["sobol", "sobol_sampling"], "direct": True}
    formula, linear = "y = x1 + 2 * (x2^2 - 1)", {"method": "pce", "solver": "ols", "degree": 1}
    found = run_formula(tmp_path, formula, normals(1, 1), analysis=analysis, surrogate=linear)["outputs"]["y"]
    assert values(found["indices"], "sobol_sampling_total") == pytest.approx([1 / 9, 8 / 9], abs=0.02)
    assert "model itself" in found["notes"]["sobol_sampling_total"]


def test_correlated_inputs_keep_only_the_measures_that_have_a_meaning():
    measures = ["sobol", "dgsm", "cvm", "delta", "morris", "src", "perturbation", "sobol_sampling"]
    found, _ = measure_function(total, normals(1, 1, 2), measures, correlation=TIED, groups={"x2": "g", "x3": "g"})
    indices, first = found.indices, np.array([0.125, 0.5, 0.78125])
    assert values(indices, "cvm")[:3] == pytest.approx(exact.normal_cvm(first), abs=0.005)
    assert values(indices, "delta") == pytest.approx([exact.normal_delta(share) for share in first], abs=0.005)
    assert values(indices, "dgsm_bound") == pytest.approx([0.125, 0.09375, 0.375], abs=0.002)
    assert values(indices, "group_closed") == pytest.approx([0.875], abs=0.002)
    assert values(indices, "perturbation") == pytest.approx([0.125, 0.25, 0.625], abs=0.002)
    assert values(indices, "src") == pytest.approx(np.array([1, 1, 2]) / 8**0.5, abs=0.002)
    assert values(indices, "shapley").sum() == pytest.approx(1)
    for key in ("sobol_interactions", "cvm_pce", "morris_mu_star", "sobol_sampling_first"):
        assert np.isnan(values(indices, key)).all()
        assert "instead" in found.notes[key]
    effect = found.main_effects["x2"]
    assert effect.y == pytest.approx(2 * effect.x, abs=0.02)


def test_a_discrete_input_tells_only_its_value_about_a_correlated_one():
    """A coin that is the sign of z explains 2 / pi of the variance of z, not all of it."""
    inputs = [law("coin", "integer", min=0, max=1), law("x", "normal", mean=0, std=1)]
    found, _ = measure_function(lambda x: x[:, 1], inputs, ["sobol"], correlation=np.array([[1, 0.8], [0.8, 1]]))
    share = 0.64 * 2 / np.pi
    assert values(found.indices, "sobol_first") == pytest.approx([share, 1], abs=0.015)
    assert values(found.indices, "sobol_total") == pytest.approx([0, 1 - share], abs=0.015)
    assert values(found.indices, "shapley") == pytest.approx([share / 2, 1 - share / 2], abs=0.015)


def test_shapley_effects_of_many_correlated_inputs():
    correlation = np.full((12, 12), 0.3) + 0.7 * np.eye(12)
    indices = measure_function(total, normals(*[1] * 12), [], correlation=correlation)[0].indices
    assert values(indices, "shapley") == pytest.approx([1 / 12] * 12, abs=0.02)
    assert holds(indices, "shapley", np.full(12, 1 / 12)).mean() > 0.8


@pytest.mark.parametrize("offset", [0, 100])
@pytest.mark.parametrize("sigma", [0.5, 1.0, 1.6, 2.4, 4.0])
def test_a_heavy_tail_never_gives_a_confident_wrong_figure(sigma, offset):
    sigmas = np.array([1, 0.5, 0.25]) * sigma
    found, notices = measure_function(lambda x: x.prod(axis=1) + offset, lognormals(*sigmas), ["sobol"])
    for key, truth in zip(("sobol_first", "sobol_total"), exact.lognormal_product_sobol(sigmas), strict=True):
        assert (holds(found.indices, key, truth, 1e-3) | np.isnan(values(found.indices, key))).all()
    mean = np.exp(3 + (sigmas**2).sum() / 2)
    assert found.mean is None or found.mean - offset == pytest.approx(mean, rel=0.05)
    assert found.std is None or found.std == pytest.approx(mean * np.expm1((sigmas**2).sum()) ** 0.5, rel=0.1)
    assert (found.std is None) == (sigma > 2) == ("heavy-tail" in [notice.code for notice in notices])


def test_a_sampled_slope_allows_for_a_long_tail():
    """Along the normal image of a lognormal x the slope is sigma x."""
    sigmas = np.array([1.5, 1, 0.5])
    indices = measure_function(total, lognormals(*sigmas), ["dgsm"], seed=5)[0].indices
    squares = np.exp(sigmas**2)
    assert holds(indices, "dgsm_bound", sigmas**2 * squares**2 / (squares @ (squares - 1)), 1e-3).all()


@pytest.mark.parametrize("method", ["kriging", "pce"])
def test_a_surrogate_that_levels_off_beyond_the_runs_allows_for_the_tail(tmp_path, method):
    """The variance of exp(z) is e (e - 1), and much of it lies beyond the largest of 40 runs."""
    sections = {"surrogate": {"method": method}, "analysis": {"measures": ["sobol", "shapley"]}, "seed": 1}
    indices = run_formula(tmp_path, "y = exp(x1) + 2 * x2", normals(1, 1), **sections)["outputs"]["y"]["indices"]
    variances = np.array([np.e * (np.e - 1), 4])
    for key in ("sobol_first", "sobol_total", "shapley"):
        assert holds(indices, key, variances / variances.sum()).all(), key
        assert indices[key]["x1"]["high"] < variances[0] / variances.sum() + 0.05, key


def test_no_bound_is_claimed_across_an_empty_bin():
    gapped = law("x1", "histogram", edges=[0, 1, 2, 3], weights=[1, 0, 1])
    found, _ = measure_function(total, [gapped, law("x2", "uniform", min=0, max=1)], ["dgsm"])
    assert found.indices["dgsm"]["x1"].value == pytest.approx(1)
    assert found.indices["dgsm_bound"]["x1"].value is None
    assert "x1" in found.notes["dgsm_bound"]


def test_main_effects_and_conditional_distributions():
    found, _ = measure_function(ISHIGAMI.function, ISHIGAMI.inputs, ["sobol"])
    x = found.main_effects["x1"].x
    assert found.main_effects["x1"].y == pytest.approx(3.5 + np.sin(x) * (1 + 0.1 * np.pi**4 / 5), abs=0.01)
    assert found.main_effects["x3"].y == pytest.approx(np.full(len(x), 3.5), abs=0.01)
    curves = measure_function(total, normals(1, 1), ["cvm"])[0].conditionals["x1"]
    assert curves.labels[-1] == "x1 = 1.645"
    assert curves.overall == pytest.approx(norm.cdf(curves.y / 2**0.5), abs=0.01)
    assert curves.conditional[-1] == pytest.approx(norm.cdf(curves.y - 1.645), abs=0.01)


@pytest.mark.parametrize(("limit", "warned"), [(-9.0, True), (1.0, False), (3.3, True), (9.0, True)])
def test_exceedance_has_an_interval_and_warns_beyond_the_runs(limit, warned):
    found, _ = measure_function(total, normals(0.6, 0.8), [], limit=limit)
    runs = norm.ppf((np.arange(256) + 0.5) / 256)
    notices = limit_notices(Output(name="y", limit=limit), found.distribution, runs)
    exceedance = found.distribution.exceedance
    assert exceedance.low <= norm.sf(limit) <= exceedance.high < exceedance.low + 0.002
    assert [notice.code for notice in notices] == ["limit-in-tail"] * warned


def _output(first, std, unit):
    entries = {"a": Index(first, first, first), "b": Index(1 - first, 1 - first, 1 - first)}
    return OutputResult(name="y", unit=unit, std=std, indices={"sobol_first": entries, "sobol_total": entries})


@pytest.mark.parametrize(("unit", "share", "standardised"), [("m", 0.2, False), ("kg", 0.5, True)])
def test_generalised_indices_weigh_by_variance_within_one_unit(unit, share, standardised):
    constant = OutputResult(name="c", unit="s", indices={"sobol_total": {"a": Index(None), "b": Index(None)}})
    indices, note = generalized_indices([_output(1.0, 1e-9, "m"), _output(0.0, 2e-9, unit), constant])
    assert values(indices, "sobol_first") == pytest.approx([share, 1 - share])
    assert ("standardised" in note) == standardised


def test_stop_reaches_into_a_measure():
    token, calls = CancelToken(), []

    def function(x):
        calls.append(len(x))
        if len(calls) == 8:
            token.cancel()
        return total(x)

    with monitored(cancel=token), pytest.raises(Cancelled):
        measure_function(function, alike(6), ["delta"])
    assert len(calls) <= 10
