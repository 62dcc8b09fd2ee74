"""The Bayesian chaos: its calculus against finite differences and brute force, and its fits against closed forms."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import stats

from apportion.analysis.measures import sobol_indices
from apportion.surrogates.base import Sample
from apportion.surrogates.bayes.features import features_of
from apportion.surrogates.bayes.fit import fit_bayes
from apportion.surrogates.bayes.posterior import CONSTANT_VARIANCE, Posterior
from apportion.surrogates.bayes.ridge import Ridge
from apportion.surrogates.bayes.runs import distinct_runs
from apportion.surrogates.bayes.tails import Tamed
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.storage import restore_surrogate, store_surrogate
from support.measuring import law, normals, run_formula, values
from support.problems import alike, space_of

AUTO = SurrogateSettings()
MIXED = space_of(
    [law("a", "uniform", min=1, max=3), law("b", "gumbel", mean=5, std=1), law("c", "discrete", values=list("pqr"))]
)


def fitted(space, function, runs, settings=AUTO):
    x = space.sample(runs, 0)
    return fit_bayes(Sample(space, x, function(x)), settings)


def total_indices(fit):
    """The values, and the lower and upper ends."""
    indices = sobol_indices(fit.surrogate.space, fit.surrogate, 0)
    return [values(indices, "sobol_total", part) for part in ("value", "low", "high")]


def assert_finds(fit, truth, within):
    value, low, high = total_indices(fit)
    np.testing.assert_allclose(value, truth, atol=within)
    matters = np.array(truth) > 0.01
    assert ((low <= truth) & (truth <= high))[matters].all()


def posterior_with(bend=0.0, ridges=0, interacting=(0, 1, 2)):
    x = MIXED.sample(20, 0)
    y = x[:, 0] * x[:, 1] + x[:, 2]
    ridge = Ridge(np.array([1, 0.3, 0.1, 1, 0.3, 0, 0, 0, 0]), 0)
    runs, warp = distinct_runs(Sample(MIXED, x, y)), Warp(y.min(), y.max())
    posterior = Posterior(features_of(MIXED, 20), runs, 2, np.array(interacting), warp, bend, (ridge,) * ridges)
    parameters = 0.4 * np.random.default_rng(0).standard_normal(
        posterior.prior.size + ridges * ridge.size + (bend is None)
    )
    parameters[1] = 1.3
    return posterior, parameters


@pytest.mark.parametrize("options", [{}, {"bend": None, "ridges": 2}, {"bend": 1.0, "interacting": (0, 2)}], ids=str)
def test_the_gradient_equals_finite_differences(options):
    posterior, parameters = posterior_with(**options)
    steps = 1e-5 * np.eye(len(parameters))
    slopes = [(posterior.at(parameters + s).energy - posterior.at(parameters - s).energy) / 2e-5 for s in steps]
    np.testing.assert_allclose(posterior.at(parameters).gradient, slopes, rtol=1e-3, atol=2e-4)


def test_the_covariance_is_the_sum_over_every_product_of_features():
    posterior, parameters = posterior_with()
    point = posterior.at(parameters)
    (main, joint, growth, noise), features = point.variances, posterior.values
    expected = CONSTANT_VARIANCE + noise * np.eye(20) + np.einsum("mf,mfi,mfj->ij", main, features, features)
    for kernels in np.einsum("gmf,mfi,mfj->gmij", joint, features, features):
        a, b, c = kernels
        expected += a * b + a * c + b * c + growth * a * b * c
    np.testing.assert_allclose(point.covariance, expected, rtol=1e-9)
    density = stats.multivariate_normal(cov=expected).logpdf(point.scaled.values) + point.scaled.log_slopes.sum()
    assert point.energy - parameters @ parameters / 2 == pytest.approx(-density - 10 * np.log(2 * np.pi))


def test_leaving_one_out_equals_refitting_without_it():
    posterior, parameters = posterior_with(ridges=1)
    point = posterior.at(parameters)
    covariance, y = point.covariance, point.scaled.values
    refitted = covariance[0, 1:] @ np.linalg.solve(covariance[1:, 1:], y[1:])
    runs = posterior.runs.y
    assert point.leave_one_out()[0][0] == pytest.approx(runs.mean() + runs.std() * refitted)


@pytest.mark.parametrize("bend", [-20.0, -1.0, 0.0, 1e-12, 3.0])
def test_a_warp_is_undone_and_states_its_slope(bend):
    warp, y = Warp(2.0, 7.0), np.linspace(2.1, 6.9, 9)
    g, log_slopes = warp.forward(y, bend)
    np.testing.assert_allclose(warp.inverse(g, bend), y)
    slopes = 5 * (warp.forward(y + 1e-6, bend)[0] - warp.forward(y - 1e-6, bend)[0]) / 2e-6
    np.testing.assert_allclose(np.exp(log_slopes), slopes, rtol=1e-5)


def test_only_the_linear_terms_may_carry_a_logarithm_far_beyond_the_runs():
    space = space_of(normals(1, 1))
    terms, coefficients = np.array([[0, 0], [1, 0], [2, 2]]), np.array([[0.5], [0.3], [0.1]])
    expansion = Expansion(space, [basis_for(marginal) for marginal in space.marginals], terms, coefficients)
    x = np.array([[1.0, 2.0], [6.0, 1.0], [-3.0, 3.0]])
    np.testing.assert_allclose(Tamed(expansion, np.ones(1)).evaluate(x)[:, 0], [0.8, 2.3, 1.5])


def test_runs_with_equal_outputs_still_have_an_order_of_their_own():
    x = np.random.default_rng(0).permutation(np.array(list(product([1.0, 2, 3], [4.0, 5, 6], [0.0, 1, 2]))))
    y = (x[:, 0] > 1) * x[:, 2]
    np.testing.assert_array_equal(distinct_runs(Sample(MIXED, x, y)).x, x[np.lexsort((*x.T, y))])


def test_a_polynomial_is_recognised_and_leaves_no_doubt():
    fit = fitted(space_of(normals(1, 1, 1)), lambda x: 2 * x[:, 0] + x[:, 0] * x[:, 1], 20)
    assert fit.title == "Exact polynomial"
    np.testing.assert_allclose(total_indices(fit), [[1, 0.2, 0]] * 3, atol=1e-12)


def test_a_product_of_powers_is_fitted_by_its_logarithm_and_measured_in_its_own_terms():
    sigmas = np.array([0.5, 0.3, 0.2])
    space = space_of([law(f"x{i}", "lognormal", mu_log=0.0, sigma_log=sigma) for i, sigma in enumerate(sigmas)])
    fit = fitted(space, lambda x: x[:, 0] * x[:, 1] / x[:, 2], 16)
    squares = np.exp(sigmas**2)
    assert fit.details["log_output"]
    np.testing.assert_allclose(total_indices(fit)[0], (1 - 1 / squares) / (1 - 1 / squares.prod()), atol=1e-3)


@pytest.mark.parametrize(
    ("count", "exact"),
    [
        (law("n", "poisson", mean=8), stats.poisson(8)),
        (law("n", "binomial", trials=400, probability=0.02), stats.binom(400, 0.02)),
    ],
)
def test_the_far_end_of_a_count_adds_no_variance(tmp_path, count, exact):
    inputs = [count, law("b", "normal", mean=1, std=0.12)]
    found = run_formula(tmp_path, "y = ln(1 + n / 8 * b)", inputs, seed=3)["outputs"]["y"]
    n, (z, weights) = np.arange(60), np.polynomial.hermite_e.hermegauss(15)
    y, weights = np.log1p(np.outer(n / 8, 1 + 0.12 * z)), np.outer(exact.pmf(n), weights / weights.sum())
    assert found["std"] == pytest.approx(np.sqrt(np.cov(y.ravel(), aweights=weights.ravel(), ddof=0)), rel=2e-3)


def larger(x):
    return np.maximum(x[:, 0], x[:, 1]) + 0.5 * x[:, 2]


@cache
def ridged():
    return fitted(space_of(alike(3)), larger, 40)


def test_a_kink_across_two_inputs_is_fitted_by_a_ridge():
    # The larger of two uniform values has variance 1/18, of which each alone explains 1/45.
    assert "ridge" in ridged().title
    assert_finds(ridged(), np.array([1 / 30, 1 / 30, 1 / 48]) / (1 / 18 + 1 / 48), within=0.01)


def test_ridges_are_stored_and_cut_to_the_first_members():
    surrogate = ridged().surrogate
    x = surrogate.space.sample(64, 3)
    restored = restore_surrogate(store_surrogate(surrogate), surrogate.space)
    np.testing.assert_allclose(restored.predict(x), surrogate.evaluate(x)[:, 0])
    np.testing.assert_allclose(surrogate.first(7).evaluate(x), surrogate.evaluate(x)[:, :7])
    assert surrogate.evaluate(x[:0]).shape == (0, surrogate.members)
    assert np.isnan(surrogate.predict(np.array([[np.nan, 0.5, 0.5]]))).all()


def test_the_solver_of_the_polynomial_chaos_has_no_ridge():
    fit = fitted(space_of(alike(3)), larger, 40, SurrogateSettings(method="pce", solver="bayes", log_output=False))
    assert isinstance(fit.surrogate, Expansion)


def test_the_order_of_inputs_and_runs_changes_nothing():
    space = ridged().surrogate.space
    x, columns = space.sample(40, 0)[::-1], np.array([2, 0, 1])
    other = fit_bayes(Sample(space.subspace(columns), x[:, columns], larger(x)), AUTO)
    fresh = space.sample(32, 1)
    np.testing.assert_allclose(other.surrogate.evaluate(fresh[:, columns]), ridged().surrogate.evaluate(fresh))
    np.testing.assert_allclose(other.held_out[::-1], ridged().held_out)


def test_units_and_offsets_move_no_index_beyond_its_doubt():
    space = space_of(alike(3, min=1e-9, max=1e-9 + 1e-12))
    other = fitted(space, lambda x: 1e8 - 3 * larger((x - 1e-9) / 1e-12), 40)
    _, low, high = total_indices(ridged())
    value = total_indices(other)[0]
    assert ((low < value) & (value < high)).all()


def test_noise_lowers_q2_but_is_given_to_no_input():
    noise = np.random.default_rng(0).normal(0, 0.5, 60)
    fit = fitted(space_of(normals(1, 1, 1)), lambda x: 2 * x[:, 0] + x[:, 1] + noise, 60)
    assert fit.q2 == pytest.approx(5 / 5.25, abs=0.025)
    # Least squares on the true terms is the best that these runs allow.
    x = fit.surrogate.space.sample(60, 0)[:, :2]
    squares = np.square(np.linalg.lstsq(np.c_[x, np.ones(60)], x @ [2, 1] + noise)[0][:2])
    assert_finds(fit, [*squares / squares.sum(), 0], within=0.01)


def test_repeats_measure_the_noise_and_are_averaged():
    space = space_of(normals(1, 1))
    x = np.repeat(space.sample(12, 0), 25, axis=0)
    y = 2 * x[:, 0] + x[:, 1] + np.random.default_rng(0).normal(0, 0.5, len(x))
    sample = Sample(space, x, y)
    np.testing.assert_allclose(distinct_runs(sample).scatter * y.var(), 0.25 / 25, rtol=0.2)
    assert_finds(fit_bayes(sample, AUTO), [0.8, 0.2], within=0.03)


def test_labels_have_no_order():
    space = space_of([law("kind", "discrete", values=list("pqrstu")), *normals(1)])
    effects = np.array([2.0, -1, 0, 3, -3, -1])
    fit = fitted(space, lambda x: effects[x[:, 0].astype(int)] + np.abs(x[:, 1]), 48)
    shares = np.array([effects.var(), 1 - 2 / np.pi])
    assert_finds(fit, shares / shares.sum(), within=0.005)


def test_every_combination_of_discrete_inputs_is_exact():
    space = space_of([law("a", "integer", min=0, max=2), law("b", "binomial", trials=1, probability=0.25)])
    x = np.array(list(product(range(3), range(2))), float)
    fit = fit_bayes(Sample(space, x, (x[:, 0] == 1) * x[:, 1]), AUTO)
    # Indicators with chances p and q: the total of the first is q (1 - p) p over p q (1 - p q).
    np.testing.assert_allclose(total_indices(fit), [[8 / 11, 9 / 11]] * 3)


def test_a_long_table_is_used_whole():
    space = space_of(normals(1, 1, 1))
    x = space.sample(4096, 0)
    y = x[:, 0] + x[:, 1] * x[:, 2] + np.random.default_rng(0).standard_normal(len(x))
    fit = fit_bayes(Sample(space, x, y), AUTO)
    # The 400 rows that choose the prior would leave each coefficient in doubt by 0.05.
    expected = np.linalg.lstsq(np.c_[x[:, 0], x[:, 1] * x[:, 2], np.ones(len(x))], y)[0][:2]
    found = dict(zip(map(tuple, fit.surrogate.terms.tolist()), fit.surrogate.coefficients[:, 0], strict=True))
    np.testing.assert_allclose([found[1, 0, 0], found[0, 1, 1]], expected, atol=0.015)
    assert_finds(fit, [0.5, 0.5, 0.5], within=0.03)
