from itertools import product

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from apportion.surrogates.base import Sample
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.kernels import Correlation
from apportion.surrogates.kriging.estimation import Objective
from apportion.surrogates.kriging.process import Observations
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.storage import restore_surrogate, store_surrogate
from support.problems import alike, space_of

KERNELS = ("gaussian", "exponential", "matern32", "matern52")
ESTIMATORS = ("likelihood", "cross_validation")
SPACE = space_of(alike(2))
X, FRESH = SPACE.sample(24, 0), SPACE.sample(256, 1)


def wave(x):
    return np.sin(6 * x[:, 0]) + x[:, 0] * np.cos(4 * x[:, 1])


def krige(x, y, **settings):
    return fit_surrogate(Sample(SPACE, x, y), SurrogateSettings(method="kriging", **settings))


@pytest.mark.parametrize(("kernel", "estimator", "noisy"), list(product(KERNELS, ESTIMATORS, (False, True))))
def test_gradients_match_differences(kernel, estimator, noisy):
    counts = 1.0 + np.arange(24) % 2
    data = Observations(3 * X, np.c_[np.ones(24), X], wave(X), counts, 0.02 * (counts - 1))
    objective = Objective(data, SurrogateSettings(kernel=kernel, estimator=estimator), noisy=noisy)
    at = objective.pack(np.array([0.5, 0.9]), 0.05, 1.5)
    np.testing.assert_allclose(
        objective(at)[1], approx_fprime(at, lambda p: objective(p)[0], 1e-6), rtol=1e-3, atol=1e-3
    )


@pytest.mark.parametrize(("kernel", "order"), list(zip(KERNELS, (np.inf, 0.5, 1.5, 2.5), strict=True)))
def test_kernels_are_products_of_those_of_scikit_learn(kernel, order):
    t, lengths = np.random.default_rng(0).normal(size=(6, 20)), np.linspace(3, 9, 20)
    expected = np.prod([kernels.Matern(length, nu=order)(t[:, [c]]) for c, length in enumerate(lengths)], axis=0)
    correlation = Correlation(kernel, lengths, 1.0)
    np.testing.assert_allclose(correlation.between(t, t), expected)
    np.testing.assert_allclose(correlation.logarithms(np.abs(t[0] - t[1]) / lengths)[0].sum(), np.log(expected[0, 1]))


@pytest.mark.parametrize(
    ("trend", "kernel", "estimator"),
    list(zip(("simple", "ordinary", "linear", "quadratic"), KERNELS, ESTIMATORS * 2, strict=True)),
)
def test_it_passes_through_the_runs_and_its_draws_have_at_least_its_variance(trend, kernel, estimator):
    surrogate = krige(X, wave(X), trend=trend, kernel=kernel, estimator=estimator, noise=False).surrogate
    np.testing.assert_allclose(surrogate.evaluate(X) - wave(X)[:, None], 0, atol=2e-3)
    assert np.mean((surrogate.predict(FRESH) - wave(FRESH)) ** 2) < 0.03 * wave(FRESH).var()
    variance = surrogate.prediction_variance(FRESH)
    assert surrogate.prediction_variance(X).max() < 0.01 * variance.mean()
    draws = surrogate.evaluate(FRESH)
    ratios = np.mean((draws[:, 1:] - draws[:, :1]) ** 2, axis=1) / variance
    assert np.median(ratios) > 0.8
    assert np.std(ratios) < 0.25 * np.mean(ratios)
    np.testing.assert_allclose(
        restore_surrogate(store_surrogate(surrogate), SPACE).prediction_variance(FRESH), variance
    )


def test_simple_kriging_equals_the_gaussian_process_of_scikit_learn():
    y = wave(X) + np.random.default_rng(0).normal(0, 0.1, 24)
    fit = krige(X, y, trend="simple", kernel="gaussian", noise=True)
    kernel = kernels.ConstantKernel() * kernels.RBF([0.3, 0.3]) + kernels.WhiteKernel(0.02)
    peer = GaussianProcessRegressor(kernel).fit(X, y - y.mean())
    mean, std = peer.predict(FRESH, return_std=True)
    assert fit.details["noise_std"] ** 2 == pytest.approx(peer.kernel_.k2.noise_level, rel=0.03)
    np.testing.assert_allclose(fit.surrogate.predict(FRESH), mean + y.mean(), atol=3e-3)
    np.testing.assert_allclose(
        fit.surrogate.prediction_variance(FRESH) + fit.details["noise_std"] ** 2, std**2, rtol=0.03
    )


def test_a_universal_trend_carries_on_beyond_the_runs():
    fit = krige(X / 2, (X[:, 0] / 2) ** 2 - X[:, 1] / 2, trend="quadratic")
    assert fit.surrogate.predict(np.array([[1.0, 0.75]])) == pytest.approx(0.25)


@pytest.mark.parametrize("apart", [0.0, 1e-13])
def test_repeats_that_agree_change_nothing(apart):
    x = np.vstack([X, X[:10] + apart])
    once, twice = krige(X, wave(X)), krige(x, wave(x))
    assert twice.details["noise_std"] == 0
    np.testing.assert_allclose(twice.held_out, np.r_[once.held_out, once.held_out[:10]], atol=5e-3)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("apart", [0.0, 1e-13])
def test_repeats_that_disagree_bring_noise_and_leave_together(apart, estimator):
    x = np.vstack([X, X + apart, X])
    fit = krige(x, wave(x) + np.random.default_rng(0).normal(0, 0.1, 72), estimator=estimator)
    assert fit.details["noise_std"] == pytest.approx(0.1, rel=0.25)
    np.testing.assert_array_equal(fit.held_out[:24], fit.held_out[24:48])


def test_noise_is_found_without_repeats_and_a_long_table_is_validated_on_unused_rows():
    x = SPACE.sample(600, 0)
    fit = krige(x, wave(x) + np.random.default_rng(0).normal(0, 0.2, 600), intervals=False)
    assert fit.details["noise_std"] == pytest.approx(0.2, rel=0.1)
    assert np.isfinite(fit.held_out).sum() == 200
