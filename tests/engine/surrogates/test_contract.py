"""What must hold for every surrogate."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from msgspec.structs import replace as changed

from apportion.errors import Cancelled, InputError
from apportion.monitor import CancelToken, monitored
from apportion.surrogates.base import Sample
from apportion.surrogates.compact import compact_polynomial
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.grids import quadrature_design
from apportion.surrogates.polynomials import PolynomialBasis, basis_for
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.storage import restore_surrogate, store_surrogate
from support.problems import alike, space_of

METHODS = {
    "auto": SurrogateSettings(),
    **{s: SurrogateSettings(method="pce", solver=s) for s in ("lar", "ols", "projection", "bayes")},
    **{s: SurrogateSettings(method="pce", solver=s, degree=4, q_norm=1.0) for s in ("omp", "lasso", "bcs")},
    **{m: SurrogateSettings(method=m) for m in ("low_rank", "kriging", "svr")},
    "logarithm": SurrogateSettings(method="pce", degree=4, log_output=True),
}
every_method = pytest.mark.parametrize("name", METHODS)


def space(scale=1.0, offset=0.0):
    return space_of(
        [
            {"name": "a", "distribution": "uniform", "min": offset, "max": offset + scale},
            {"name": "b", "distribution": "beta", "min": -scale, "max": scale, "alpha": 2.0, "beta": 3.0},
            {"name": "c", "distribution": "binomial", "trials": 2, "probability": 0.5},
        ]
    )


SPACE = space()
FRESH = SPACE.sample(1024, 7)


def function(x):
    return 2 + np.exp(x[:, 0]) * (1 + 0.4 * x[:, 2]) + np.sin(1.5 * x[:, 1])


def sample_for(name):
    x, weights = (
        quadrature_design(SPACE, "quadrature", 80, None) if name == "projection" else (SPACE.sample(48, 0), None)
    )
    return Sample(SPACE, x, function(x), weights=weights)


@cache
def fitted(name):
    return fit_surrogate(sample_for(name), METHODS[name])


def error(surrogate, x=FRESH):
    return np.mean((surrogate.predict(x) - function(FRESH)) ** 2) / function(FRESH).var()


@every_method
def test_it_predicts_new_points_about_as_well_as_it_says(name):
    fit, y = fitted(name), sample_for(name).y
    assert error(fit.surrogate) < 0.02
    # A grid's points cannot show what lies between its levels; only its draws allow for that.
    assert name == "projection" or error(fit.surrogate) < 10 * (1 - fit.q2) + 1e-6
    weights = sample_for(name).weights
    variance = np.average((y - np.average(y, weights=weights)) ** 2, weights=weights)
    assert 1 - fit.q2 == pytest.approx(np.average((y - fit.held_out) ** 2, weights=weights) / variance, abs=1e-9)
    assert fit.q2 > 0.95


@every_method
def test_members_start_with_the_best_estimate_and_scatter_around_it(name):
    surrogate = fitted(name).surrogate
    values, size = surrogate.evaluate(FRESH), function(FRESH).std()
    assert values.shape == (len(FRESH), surrogate.members)
    assert surrogate.members > 20
    np.testing.assert_allclose(values[:, 0], surrogate.predict(FRESH), atol=1e-7 * size)
    np.testing.assert_allclose(values[:, :5], surrogate.first(5).evaluate(FRESH), atol=1e-7 * size)
    spread = np.mean((values[:, 1:] - values[:, :1]) ** 2) / size**2
    assert error(surrogate) / 10 < spread < 0.1
    assert surrogate.evaluate(FRESH[:0]).shape == (0, surrogate.members)


def assert_plain(value):
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            assert_plain(item)
    else:
        assert value is None or type(value) in (str, int, float, bool) or value.dtype.kind in "biuf"


@every_method
def test_it_is_stored_as_plain_values(name):
    surrogate = fitted(name).surrogate
    state = store_surrogate(surrogate)
    assert_plain(state)
    np.testing.assert_allclose(restore_surrogate(state, SPACE).predict(FRESH), surrogate.predict(FRESH), rtol=1e-9)


def test_a_kind_from_a_later_version_is_named():
    with pytest.raises(InputError, match=r'"spline".*Update'):
        restore_surrogate({"kind": "spline"}, SPACE)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ("kriging", "svr", "logarithm")])
def test_closed_forms_equal_integrals_of_the_members(name):
    surrogate = fitted(name).surrogate.first(4)
    closed = surrogate.closed_forms()
    (a, wa), (b, wb), (c, wc) = (basis_for(marginal).gauss(40) for marginal in SPACE.marginals)
    x = np.array(list(product(a, b, c)))
    y = surrogate.evaluate(x).reshape(len(a), len(b), len(c), -1)
    mean = np.einsum("i,j,k,ijkm->m", wa, wb, wc, y)
    np.testing.assert_allclose(closed.moments()[0], mean, rtol=1e-4)
    np.testing.assert_allclose(closed.moments()[1], np.einsum("i,j,k,ijkm->m", wa, wb, wc, (y - mean) ** 2), rtol=1e-3)
    subsets = np.array([[True, False, True], [False, False, False]])
    given = np.einsum("j,ijkm->ikm", wb, y)
    expected = [np.einsum("i,k,ikm->m", wa, wc, (given - mean) ** 2), np.zeros(4)]
    np.testing.assert_allclose(closed.closed_variance(subsets), expected, rtol=1e-3, atol=1e-12)
    np.testing.assert_allclose(closed.conditional_mean(x, subsets[0]).reshape(y.shape)[:, 0], given, rtol=1e-4)
    step = np.array([1e-5, 0, 0])
    slopes = ((surrogate.evaluate(x + step) - surrogate.evaluate(x - step)) / 2e-5).reshape(y.shape)
    squares = np.einsum("i,j,k,ijkm->m", wa, wb, wc, slopes**2)
    np.testing.assert_allclose(closed.mean_square_derivative(0, a, wa), squares, rtol=1e-3)


@every_method
def test_units_and_offsets_do_not_matter(name):
    sample, other = sample_for(name), space(1e-12, 1e-9)

    def moved(x):
        return x * [1e-12, 1e-12, 1] + [1e-9, 0, 0]

    scale, offset = (1e-12, 0.0) if name in ("logarithm", "lar", "kriging") else (1.0, 1e8)
    settings = changed(METHODS[name], intervals=False)
    fit = fit_surrogate(replace(sample, space=other, x=moved(sample.x), y=offset + scale * sample.y), settings)
    assert fit.surrogate.members == 1
    difference = (fit.surrogate.predict(moved(FRESH)) - offset) / scale - fitted(name).surrogate.predict(FRESH)
    assert np.mean(difference**2) / function(FRESH).var() < error(fitted(name).surrogate) + 1e-9


@pytest.mark.parametrize("name", ["lar", "low_rank", "kriging", "svr"])
def test_the_order_of_the_runs_does_not_matter(name):
    sample = sample_for(name)
    fit = fit_surrogate(replace(sample, x=sample.x[::-1], y=sample.y[::-1]), METHODS[name])
    np.testing.assert_allclose(fit.held_out[::-1], fitted(name).held_out, rtol=1e-9)
    np.testing.assert_allclose(fit.surrogate.evaluate(FRESH), fitted(name).surrogate.evaluate(FRESH), rtol=1e-9)


@pytest.mark.parametrize("name", [name for name in METHODS if name != "projection"])
def test_noise_is_not_mistaken_for_a_fit_even_when_every_row_repeats(name):
    x, y = SPACE.sample(40, 1), np.random.default_rng(0).normal(10, 1, 40)
    sample = Sample(SPACE, np.vstack([x, x * [1 + 1e-13, 1, 1]]), np.r_[y, y])
    assert fit_surrogate(sample, changed(METHODS[name], intervals=False)).q2 < 0.2


@pytest.mark.parametrize("name", ["auto", "lar", "omp", "lasso", "bcs", "ols", "low_rank", "kriging", "svr"])
def test_a_single_input_and_a_handful_of_runs_are_enough(name):
    line = space_of(alike(1))
    x = line.sample(5, 0)
    surrogate = fit_surrogate(Sample(line, x, 3 * x[:, 0]), changed(METHODS[name], degree=None)).surrogate
    np.testing.assert_allclose(surrogate.predict(np.array([[0.4], [0.6]])), [1.2, 1.8], atol=0.1)
    assert np.isfinite(surrogate.evaluate(x)).all()


@every_method
def test_it_stops_when_asked(name):
    token = CancelToken()
    token.cancel()
    with monitored(cancel=token), pytest.raises(Cancelled):
        fit_surrogate(sample_for("projection"), METHODS[name])


@pytest.mark.parametrize("name", ["auto", "lar", "low_rank", "kriging", "logarithm"])
def test_a_short_polynomial_stands_for_it_and_states_its_difference(name):
    surrogate = fitted(name).surrogate
    expansion, rms, largest = compact_polynomial(surrogate, 8)
    assert len(expansion.terms) <= 8
    assert all(isinstance(basis, PolynomialBasis) for basis in expansion.bases)
    differences = (expansion.predict(FRESH) - surrogate.predict(FRESH)) / surrogate.predict(FRESH).std()
    assert rms == pytest.approx(np.sqrt(np.mean(differences**2)), rel=0.1)
    assert rms < min(0.05, largest)


def test_a_short_polynomial_stands_for_itself():
    surrogate = fitted("omp").surrogate
    assert compact_polynomial(surrogate, 100) == (surrogate.first(1), 0.0, 0.0)
