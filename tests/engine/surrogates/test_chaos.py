import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import lars_path, orthogonal_mp

from apportion.errors import InputError
from apportion.surrogates.base import Sample
from apportion.surrogates.chaos import paths
from apportion.surrogates.chaos.least_squares import ordinary
from apportion.surrogates.chaos.regression import Regression
from apportion.surrogates.chaos.truncation import Truncation
from apportion.surrogates.fitting import check_settings, fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from support.problems import REFERENCE, alike, space_of


def pce(**settings):
    return SurrogateSettings(method="pce", **settings)


def fit_of(inputs, function, runs, **settings):
    space = space_of(inputs)
    x = space.sample(runs, 0)
    return fit_surrogate(Sample(space, x, function(x)), pce(**settings))


def first_order(fit):
    best = fit.surrogate.first(1)
    return best.closed_variance(np.eye(len(best.space), dtype=bool))[:, 0] / best.moments()[1]


@given(
    st.lists(st.integers(0, 5), min_size=1, max_size=4),
    st.integers(1, 6),
    st.sampled_from([0.4, 0.5, 0.75, 1.0]),
    st.sampled_from([None, 1, 2]),
)
def test_truncation_equals_filtering_the_full_set(highest, degree, q, interaction):
    full = np.array(list(product(*(range(h + 1) for h in highest))))
    inside = ((full**q).sum(axis=1) ** (1 / q) <= degree + 1e-9) & ((full > 0).sum(axis=1) <= (interaction or 9))
    truncation = Truncation(tuple(highest), degree, q, interaction)
    assert truncation.count() == inside.sum()
    assert sorted(truncation.terms().tolist()) == full[inside].tolist()
    np.testing.assert_array_equal(truncation.holds(full), inside)


def regression():
    rng = np.random.default_rng(3)
    matrix = np.vstack([np.ones(40), rng.normal(size=(30, 40)) + 1.5 * rng.normal(size=40)])
    y = rng.normal(size=31) @ matrix + rng.normal(size=40)
    return Regression(matrix, y, np.array([np.ones(40, bool), np.arange(40) % 5 > 0]), np.ones((2, 31), bool), 0.0)


@pytest.mark.parametrize(("path", "steps"), [(paths._Path, 15), (paths._LeastAngle, 8), (paths._Lasso, 32)])
def test_each_fold_follows_the_path_of_scikit_learn_and_equals_a_refit(path, steps):
    problem = regression()
    walker = path(problem)
    for _ in range(steps):
        walker.advance(np.ones(2, bool))
    if path is paths._Lasso:
        assert walker.fitted.filled.sum(axis=1).min() <= steps - 1, "a term must have left"
    for fold, rows in enumerate(problem.rows):
        x, y = problem.matrix[1:, rows].T, problem.y[rows] - problem.y[rows].mean()
        x = (x - x.mean(axis=0)) / x.std(axis=0) / np.sqrt(len(y))
        found = walker.fitted.solution(fold, walker.fitted.errors()[fold])
        if path is paths._Path:
            expected = orthogonal_mp(x, y, n_nonzero_coefs=steps)
        else:
            knots = lars_path(x, y, method="lasso" if path is paths._Lasso else "lar")[2]
            expected = knots[:, steps - 1] + knots[:, steps]
        assert sorted(found.chosen[1:] - 1) == np.flatnonzero(np.abs(expected) > 1e-12).tolist()
        allowed = np.isin(np.arange(31), found.chosen)[None]
        (refit,) = ordinary(Regression(problem.matrix, problem.y, rows[None], allowed, 0.0))
        np.testing.assert_allclose(found.coefficients[np.argsort(found.chosen)], refit.coefficients, atol=1e-9)
        assert found.error == pytest.approx(refit.error)


def test_held_out_values_of_least_squares_are_those_of_refits():
    space = space_of(alike(1))
    x = space.sample(12, 0)
    y = np.exp(3 * x[:, 0])
    refits = [np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 3), x[i, 0]) for i in range(12)]
    np.testing.assert_allclose(fit_surrogate(Sample(space, x, y), pce(solver="ols", degree=3)).held_out, refits)


@pytest.mark.parametrize("solver", ["lar", "omp", "lasso", "bcs"])
def test_a_sparse_polynomial_is_found_among_more_terms_than_runs(solver):
    inputs = alike(6, "normal", mean=0.0, std=1.0)
    fit = fit_of(inputs, lambda x: x[:, 0] + x[:, 1] * x[:, 2] + x[:, 3] ** 2, 40, solver=solver, degree=3, q_norm=1.0)
    assert fit.details["candidate_terms"] == 84
    np.testing.assert_allclose(first_order(fit), [0.25, 0, 0, 0.5, 0, 0], atol=1e-6)


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0.0), (1.0, 1e8), (1e150, 0.0)])
def test_tiny_and_offset_outputs(scale, offset):
    fit = fit_of(alike(2), lambda x: offset + scale * (x[:, 0] + 2 * x[:, 1]), 20)
    np.testing.assert_allclose(first_order(fit), [0.2, 0.8], atol=1e-6)


@pytest.mark.parametrize("solver", ["ols", "lar"])
@pytest.mark.parametrize("degree", range(1, 13))
def test_a_narrow_normal_keeps_its_moments_at_every_degree(solver, degree):
    fit = fit_of(alike(1, "normal", mean=10.0, std=0.1), lambda x: x[:, 0], 30, solver=solver, degree=degree)
    mean, variance = fit.surrogate.first(1).moments()
    assert (mean[0], math.sqrt(variance[0])) == pytest.approx((10, 0.1), rel=1e-6)


def test_a_binomial_input():
    inputs = [
        *alike(1, "normal", mean=0, std=1),
        {"name": "k", "distribution": "binomial", "trials": 2, "probability": 0.5},
    ]
    fit = fit_of(inputs, lambda x: np.sin(x[:, 0]) + x[:, 1], 60)
    np.testing.assert_allclose(first_order(fit), [0.4637, 0.5363], atol=1e-3)


def test_discrete_inputs_whose_every_combination_was_run_are_fitted_exactly():
    fit = fit_of(alike(2, "integer", min=0, max=1), lambda x: x[:, 0] * x[:, 1], 20)
    assert fit.q2 == pytest.approx(1)
    np.testing.assert_allclose(first_order(fit), [1 / 3, 1 / 3])


def test_the_interaction_cap_and_an_own_basis_bound_the_terms():
    capped = fit_of(alike(3), lambda x: np.exp(x.sum(axis=1)), 60, max_interaction=2, degree=4)
    assert (capped.surrogate.first(1).terms > 0).sum(axis=1).max() == 2
    own = fit_of(alike(2), lambda x: np.exp(x.sum(axis=1)), 20, solver="ols", basis=((2, 1), (1, 0), (1, 0)))
    assert own.surrogate.first(1).terms.tolist() == [[0, 0], [1, 0], [2, 1]]


def test_dependent_inputs_keep_the_marginal_bases():
    space = space_of(alike(2, "normal", mean=0, std=1), np.array([[1, 0.9], [0.9, 1]]))
    x = space.sample(30, 0)
    fit = fit_surrogate(Sample(space, x, x[:, 0] * x[:, 1] + x[:, 0]), pce())
    assert fit.surrogate.predict(np.array([[2.0, -2.0]])) == pytest.approx(-2)


def test_a_set_too_large_to_build_is_grown_and_finds_an_interaction_with_no_main_effect():
    fit = fit_of(alike(100, min=-1.0, max=1.0), lambda x: x[:, 0] ** 5 + x[:, 70] * x[:, 99], 150, degree=5, q_norm=1.0)
    assert fit.q2 > 1 - 1e-9
    assert fit.surrogate.moments()[1][0] == pytest.approx(1 / 11 + 1 / 9)


def test_a_long_table_is_validated_on_the_rows_that_did_not_choose_the_terms():
    noise = np.random.default_rng(0).normal(0, 0.1, 8000)
    fit = fit_of(alike(3), lambda x: x[:, 0] + 2 * x[:, 1] + noise, 8000, degree=3)
    assert np.isnan(fit.held_out).sum() == 3000
    assert fit.q2 == pytest.approx(1 - 0.01 / (0.01 + 5 / 12), abs=0.002)
    np.testing.assert_allclose(first_order(fit), [0.2, 0.8, 0], atol=0.004)


def test_intervals_hold_the_true_indices():
    held = []
    for problem, seed in product((REFERENCE["g8"], REFERENCE["truss"]), range(5)):
        surrogate = fit_surrogate(problem.sample(seed), pce()).surrogate
        inputs, truth = np.eye(len(problem.space), dtype=bool), np.array(problem.truth["sobol_first"])
        _, low, high = surrogate.interval(surrogate.closed_variance(inputs) / surrogate.moments()[1])
        held += ((low <= truth) & (truth <= high))[truth > 0.01].tolist()
        assert (high - low).max() < 0.3
    assert np.mean(held) >= 0.9


@pytest.mark.parametrize(
    ("inputs", "runs", "settings", "key", "words"),
    [
        (3, 20, pce(solver="ols", degree=3), "degree", r"20 terms, and 20 runs are too few.*\"lar\""),
        (100, 500, pce(solver="ols", degree=5), "degree", r"96,560,646 terms.*\"lar\""),
        (500, 500, pce(solver="ols", degree=50), "degree", "more than 1,000,000,000 terms"),
        (30, 20, pce(solver="ols"), "solver", "linear fit in 30 inputs has 31 terms"),
        (3, 50, pce(solver="projection"), "solver", "sparse_grid"),
        (2, 50, pce(basis=((1, 0), (1,))), "basis", "Row 2 of the basis has 1 degree"),
        (2, 50, pce(basis=((1, -1),)), "basis", '"x2" degree -1'),
        (2, 50, pce(basis=((0, 0),)), "basis", "besides the constant"),
        (2, 3, SurrogateSettings(), None, "3 distinct runs"),
        (20, 60, SurrogateSettings(method="low_rank", degree=5), "degree", "101 unknowns"),
        (10, 50, SurrogateSettings(method="kriging", trend="quadratic"), "trend", "66 terms"),
        (2, 5000, SurrogateSettings(method="kriging"), "method", "at most 3,000 runs"),
        (2, 5000, SurrogateSettings(method="svr"), "method", "at most 3,000 runs"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_any_run(inputs, runs, settings, key, words):
    with pytest.raises(InputError, match=words) as refusal:
        check_settings(space_of(alike(inputs)), runs, settings)
    assert refusal.value.key == key


def test_least_squares_names_runs_that_cannot_tell_terms_apart():
    x = np.repeat(np.linspace(0, 1, 30)[:, None], 2, axis=1)
    with pytest.raises(InputError, match="cannot tell the 6 terms apart"):
        fit_surrogate(Sample(space_of(alike(2)), x, x[:, 0] ** 3), pce(solver="ols", degree=2))


def test_the_logarithm_answers_in_the_outputs_own_terms():
    inputs = alike(2, "lognormal", mu_log=1.0, sigma_log=2.0)
    fit = fit_of(inputs, lambda x: -x[:, 0] / x[:, 1], 12, log_output=True)
    assert fit.surrogate.predict(np.array([[6.0, 2.0]])) == pytest.approx(-3)
    assert (fit.held_out < 0).all()
    with pytest.raises(InputError, match=r"zero or negative in \d+ runs.*log_output"):
        fit_of(inputs, lambda x: x[:, 0] - x[:, 1], 12, log_output=True)


def test_the_draws_hold_an_effect_that_a_fixed_basis_leaves_out():
    fit = fit_of(alike(3), lambda x: x @ [1, 1, 0.25], 500, solver="ols", basis=((1, 0, 0), (0, 1, 0)))
    shares = fit.surrogate.closed_variance(np.eye(3, dtype=bool))[2] / fit.surrogate.moments()[1]
    assert fit.surrogate.interval(shares).high == pytest.approx(1 / 33, rel=0.2)
