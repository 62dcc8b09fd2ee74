import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special

from apportion.inputs.build import make_marginal
from apportion.surrogates.polynomials import basis_for

LAWS = [
    ("uniform", {"min": 1e8, "max": 1e8 + 1000}),
    ("loguniform", {"min": 1e-6, "max": 10.0}),
    ("normal", {"mean": 6.3e-19, "std": 2.1e-19}),
    ("normal", {"mean": 6.3e-19, "std": 2.1e-19, "truncate_min": 4.2e-19}),
    ("lognormal", {"mu_log": 1.0, "sigma_log": 4.0}),
    ("lognormal", {"mean": 5.0, "std": 4.0, "truncate_max": 9.0}),
    ("gumbel", {"mean": 100.0, "std": 20.0}),
    ("gumbel_min", {"mean": 100.0, "std": 20.0}),
    ("logistic", {"mean": -3.0, "std": 2.0}),
    ("weibull", {"shape": 2.5, "scale": 3.0}),
    ("weibull", {"shape": 0.3, "scale": 3.0}),
    ("gamma", {"shape": 0.5, "scale": 2.0}),
    ("gamma", {"mean": 1.0, "std": 0.01}),
    ("exponential", {"mean": 4.0}),
    ("beta", {"min": 2.0, "max": 5.0, "alpha": 2.0, "beta": 7.0}),
    ("beta", {"min": 0.0, "max": 1.0, "alpha": 0.5, "beta": 0.5}),
    ("triangular", {"min": 0.0, "mode": 1.0, "max": 4.0}),
    ("pert", {"min": 0.0, "mode": 1.0, "max": 4.0}),
    ("histogram", {"edges": [0.0, 1.0, 2.0, 5.0], "weights": [1.0, 0.0, 3.0]}),
    ("data", {"values": np.random.default_rng(0).normal(5, 2, 60).tolist()}),
    ("data", {"values": np.random.default_rng(0).lognormal(0, 3, 300).tolist()}),
    ("integer", {"min": 1, "max": 200}),
    ("binomial", {"trials": 20, "probability": 0.3}),
    ("poisson", {"mean": 3.0}),
    ("discrete", {"values": [1.0, 2.0, 10.0, 11.0], "weights": [1.0, 2.0, 3.0, 0.1]}),
]
every_law = pytest.mark.parametrize("law", [make_marginal(*law) for law in LAWS], ids=[law[0] for law in LAWS])


def gram(law, degree):
    """By a rule that the product does not use: a fine trapezoid over the normal image, or the bins' own densities."""
    if law.discrete:
        x, weights = law.quadrature()
    elif law.family in ("histogram", "data"):
        nodes, panel = np.polynomial.legendre.leggauss(60)
        x = (law.edges[:-1, None] + np.diff(law.edges)[:, None] * (nodes + 1) / 2).ravel()
        weights = np.outer(np.diff(law.cdf(law.edges)), panel / 2).ravel()
    else:
        z = np.linspace(-14, 14, 8001)
        x, weights = law.from_normal(z), np.exp(-(z**2) / 2)
    psi = basis_for(law).values(x, degree)
    return psi.T @ (psi * weights[:, None]) / weights.sum()


@every_law
def test_bases_are_orthonormal(law):
    degree = min(basis_for(law).max_degree, 12)
    assert degree == (3 if law.family == "discrete" else 12)
    # Polynomials in the logarithm of data are built on a midpoint rule.
    close = 1e-4 if law.family == "data" and basis_for(law).logarithmic else 1e-6
    np.testing.assert_allclose(gram(law, degree), np.eye(degree + 1), atol=close)


@settings(max_examples=25)
@given(st.floats(0.3, 30), st.floats(0.3, 30), st.floats(0.01, 0.6), st.sampled_from(["beta", "gamma", "weibull"]))
def test_any_shape_and_cut_stays_orthonormal(a, b, cut, family):
    given = {"min": -1.0, "max": 3.0, "alpha": a, "beta": b} if family == "beta" else {"shape": a, "scale": b}
    law = make_marginal(family, given)
    for each in (law, make_marginal(family, given | {"truncate_min": float(law.ppf(np.array(cut)))})):
        np.testing.assert_allclose(gram(each, 6), np.eye(7), atol=1e-6)


def test_classical_families_match_scipy():
    x, k = np.linspace(0.1, 0.9, 7)[:, None], np.arange(9)
    for family, parameters, expected in [
        ("uniform", {"min": -1, "max": 1}, special.eval_legendre(k, x) * np.sqrt(2 * k + 1)),
        ("normal", {"mean": 0, "std": 1}, special.eval_hermitenorm(k, x) / np.sqrt(special.factorial(k))),
        ("exponential", {"mean": 1}, special.eval_laguerre(k, x) * (-1.0) ** k),
    ]:
        np.testing.assert_allclose(
            basis_for(make_marginal(family, parameters)).values(x[:, 0], 8), expected, atol=1e-12
        )


@every_law
def test_derivatives_integrate_to_the_values(law):
    basis = basis_for(law)
    x, degree = np.linspace(*law.ppf(np.array([0.5, 0.8])), 4001), min(basis.max_degree, 6)
    values = basis.values(x, degree)
    change = integrate.simpson(basis.derivatives(x, degree), x=x, axis=0)
    np.testing.assert_allclose(change, values[-1] - values[0], atol=1e-4)


@every_law
def test_a_gauss_rule_integrates_its_polynomials(law):
    basis = basis_for(law)
    x, weights = basis.gauss(4)
    psi = basis.values(x, 3)
    np.testing.assert_allclose(psi.T @ (psi * weights[:, None]), np.eye(4), atol=1e-8)


def test_only_heavy_positive_laws_take_the_logarithm():
    logarithmic = [family for family, given in LAWS if basis_for(make_marginal(family, given)).logarithmic]
    assert logarithmic == ["loguniform", "lognormal", "lognormal", "weibull", "data"]


@pytest.mark.parametrize("levels", [2, 3, 7])
def test_k_values_allow_degree_k_minus_one(levels):
    assert basis_for(make_marginal("integer", {"min": 1, "max": levels})).max_degree == levels - 1
