import numpy as np
import pytest

from apportion.analysis.measures import sobol_indices
from apportion.errors import InputError
from apportion.surrogates.base import Sample
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.grids import quadrature_design
from apportion.surrogates.polynomials import PolynomialBasis
from apportion.surrogates.settings import SurrogateSettings
from support.measuring import law, normals, run_formula
from support.problems import REFERENCE, alike, space_of

PROJECTION = SurrogateSettings(method="pce", solver="projection")
both = pytest.mark.parametrize("method", ["quadrature", "sparse_grid"])


@both
def test_a_grid_integrates_twice_its_degree_and_runs_only_possible_values(method):
    others = [
        {"name": "g", "distribution": "gamma", "shape": 3.0, "scale": 2.0},
        {"name": "k", "distribution": "binomial", "trials": 4, "probability": 0.5},
        {"name": "c", "distribution": "constant", "value": 1.5},
    ]
    x, weights = quadrature_design(space_of(alike(2, "normal", mean=0, std=1) + others), method, None, 3)
    assert weights.sum() == pytest.approx(1)
    assert weights @ (x[:, 0] ** 2 * x[:, 1] ** 2 * x[:, 2] ** 2 * x[:, 3]) == pytest.approx(48 * 2)
    assert weights @ x[:, 0] ** 6 == pytest.approx(15)
    assert (set(x[:, 3]), set(x[:, 4])) == ({0, 1, 2, 3, 4}, {1.5})


@pytest.mark.parametrize(("inputs", "degree", "runs"), [(5, 1, 11), (5, 2, 61), (10, 2, 221), (10, 3, 1581)])
def test_sparse_grids_have_the_sizes_that_heiss_and_winschel_give(inputs, degree, runs):
    assert len(quadrature_design(space_of(alike(inputs)), "sparse_grid", None, degree)[0]) == runs


def test_the_budget_chooses_the_finest_grid_and_the_grid_the_degree():
    problem = REFERENCE["ishigami"]
    x, weights = quadrature_design(problem.space, "quadrature", 2000, None)
    fit = fit_surrogate(Sample(problem.space, x, problem.function(x), weights=weights), PROJECTION)
    assert (len(x), fit.details["degree"]) == (12**3, 11)
    mean, variance = fit.surrogate.first(1).moments()
    assert (mean[0], variance[0]) == pytest.approx((3.5, 13.8446), rel=1e-3)


@both
@pytest.mark.parametrize("inputs", [1, 2, 4])
def test_projection_returns_a_polynomial_of_the_grids_degree(method, inputs):
    space = space_of(alike(inputs))
    x, weights = quadrature_design(space, method, None, 2)
    fit = fit_surrogate(Sample(space, x, x.sum(axis=1) ** 2, weights=weights), PROJECTION)
    assert fit.surrogate.predict(np.ones((1, inputs))) == pytest.approx(inputs**2)
    assert fit.q2 == pytest.approx(1)


def test_a_degree_beyond_the_grid_is_refused():
    space = space_of(alike(4))
    x, weights = quadrature_design(space, "quadrature", None, 2)
    settings = SurrogateSettings(method="pce", solver="projection", degree=3)
    with pytest.raises(InputError, match="too coarse"):
        fit_surrogate(Sample(space, x, x[:, 0], weights=weights), settings)


def test_a_grid_that_cannot_be_run_says_what_to_choose():
    with pytest.raises(InputError, match=r"needs 1,024 runs, and at most 100.*sparse_grid"):
        quadrature_design(space_of(alike(5)), "quadrature", 100, 3)
    with pytest.raises(InputError, match="far more runs"):
        quadrature_design(space_of(alike(200)), "sparse_grid", None, 9)
    with pytest.raises(InputError, match="independent"):
        quadrature_design(space_of(alike(2), np.array([[1, 0.5], [0.5, 1]])), "quadrature", 100, None)


@pytest.mark.parametrize(
    "settings", [PROJECTION, SurrogateSettings(method="pce"), SurrogateSettings(method="low_rank")]
)
def test_a_coarse_grid_gives_wide_intervals_however_well_its_points_are_fitted(settings):
    space = space_of(alike(4, min=-1.0, max=1.0))
    x, weights = quadrature_design(space, "quadrature", None, 1)
    fit = fit_surrogate(Sample(space, x, np.exp(x[:, 0]) + x[:, 1:].sum(axis=1), weights=weights), settings)
    closed = fit.surrogate.closed_forms()
    _, low, high = fit.surrogate.interval(closed.closed_variance(np.eye(4, dtype=bool))[0] / closed.moments()[1])
    own = np.sinh(2) / 2 - np.sinh(1) ** 2
    assert fit.q2 > 0.99
    assert low < own / (own + 1) < high
    assert high - low > 0.06


@pytest.mark.parametrize("inputs", [normals(1), [*normals(1), law("x2", "discrete", values=["a", "b"])]])
def test_a_generous_budget_projects_a_normal_input_exactly_and_says_so(inputs):
    space = space_of(inputs)
    x, weights = quadrature_design(space, "quadrature", 100, None)
    fit = fit_surrogate(Sample(space, x, np.exp(x[:, 0] / 2) + x[:, 1:].sum(axis=1), weights=weights), PROJECTION)
    assert fit.surrogate.moments()[1][0] == pytest.approx(np.exp(0.5) - np.exp(0.25) + (len(inputs) - 1) / 4)
    assert fit.q2 > 0.9999


def test_support_vectors_allow_for_what_lies_between_the_levels():
    """The variance of |z| is 1 - 2 / pi, and three levels make it look like a parabola of nearly twice that."""
    space = space_of(normals(1, 1, 1))
    x, weights = quadrature_design(space, "quadrature", 50, None)
    sample = Sample(space, x, np.abs(x[:, 0]) + 0.603 * x[:, 1], weights=weights)
    surrogate = fit_surrogate(sample, SurrogateSettings(method="svr")).surrogate
    index = sobol_indices(space, surrogate, 0)["sobol_first"]["x1"]
    assert index.high - index.low > abs(index.value - 0.5)


LAWS = [
    law("a", "normal", mean=0.0, std=1.0),
    law("b", "gumbel", mean=100.0, std=20.0),
    law("c", "triangular", min=-1.0, mode=0.0, max=1.0),
    law("d", "lognormal", mu_log=0.0, sigma_log=2.0),
]


@both
def test_a_grid_is_the_same_whatever_the_last_bits_of_its_rules(monkeypatch, method):
    here = quadrature_design(space_of(LAWS), method, None, 4)[0]
    gauss = PolynomialBasis.gauss

    def elsewhere(basis, points):
        nodes, weights = gauss(basis, points)
        return nodes * (1 + 1e-14) + 1e-16 * (not basis.logarithmic), weights

    monkeypatch.setattr(PolynomialBasis, "gauss", elsewhere)
    assert np.array_equal(quadrature_design(space_of(LAWS), method, None, 4)[0], here)


def test_the_points_of_a_grid_are_pinned_to_the_last_bit():
    """Three Gauss points lie at 0 and +-sqrt(3) under a normal law, and at +-sqrt(3 / 5) of a uniform one's range."""
    x, _ = quadrature_design(space_of([*normals(1), law("x2", "uniform", min=-1.0, max=1.0)]), "quadrature", None, 2)
    normal, uniform = round(3**0.5 * 2**29) / 2**29, round(0.6**0.5 * 2**30) / 2**30
    assert x.tolist() == [[a, b] for a in (-normal, 0, normal) for b in (-uniform, 0, uniform)]


@both
def test_rounded_points_still_project_a_polynomial_to_round_off(method):
    space = space_of(normals(1, 1))
    x, weights = quadrature_design(space, method, None, 4)
    fit = fit_surrogate(Sample(space, x, x[:, 0] ** 4 + x[:, 0] * x[:, 1], weights=weights), PROJECTION)
    assert np.ravel(fit.surrogate.first(1).moments()) == pytest.approx([3, 97], rel=1e-13)


@pytest.mark.parametrize("surrogate", [{"method": "pce", "solver": "projection"}, {"method": "pce"}, {}], ids=str)
def test_a_kink_between_the_levels_is_within_the_interval(tmp_path, surrogate):
    sections = {"design": {"method": "quadrature", "runs": 100}, "analysis": {"measures": ["sobol"]}}
    found = run_formula(tmp_path, "y = abs(x1) + 0.603 * x2", normals(1, 1), surrogate=surrogate, **sections)
    index = found["outputs"]["y"]["indices"]["sobol_first"]["x1"]
    assert index["low"] < 0.5 < index["high"]
    assert found["outputs"]["y"]["verdict"] != "reliable"


def test_a_smooth_output_on_the_same_grid_stays_reliable(tmp_path):
    sections = {"surrogate": {"method": "pce", "solver": "projection"}, "design": {"runs": 100}}
    found = run_formula(tmp_path, "y = exp(x1 / 2) + 0.603 * x2", normals(1, 1), **sections)["outputs"]["y"]
    index = found["indices"]["sobol_first"]["x1"]
    assert found["verdict"] == "reliable" and index["high"] - index["low"] < 1e-3
