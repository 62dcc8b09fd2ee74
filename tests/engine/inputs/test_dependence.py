import math

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from apportion.errors import InputError
from apportion.inputs.association import measure_association
from apportion.inputs.build import make_marginal
from apportion.inputs.dependence import conflicting_columns, normal_correlation
from apportion.inputs.space import InputSpace

LOGNORMAL = make_marginal("lognormal", {"mu_log": 0, "sigma_log": 1})
UNIFORM = make_marginal("uniform", {"min": 0, "max": 1})
COIN = make_marginal("binomial", {"trials": 1, "probability": 0.5})


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        (LOGNORMAL, math.log(1 + 0.5 * (math.e - 1))),
        (UNIFORM, 2 * math.sin(math.pi * 0.5 / 6)),
        (COIN, math.sin(math.pi * 0.5 / 2)),
    ],
)
def test_pearson_matches_its_closed_forms(law, exact):
    assert normal_correlation("pearson", 0.5, law, law) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize(
    ("kind", "measure"), [("pearson", stats.pearsonr), ("spearman", stats.spearmanr), ("kendall", stats.kendalltau)]
)
def test_a_sample_shows_the_declared_coefficient(kind, measure):
    laws = (make_marginal("gumbel", {"mean": 5, "std": 1}), UNIFORM)
    r = normal_correlation(kind, -0.6, *laws)
    x = InputSpace(("a", "b"), laws, np.array([[1, r], [r, 1]])).sample(2**13, 0)
    assert measure(*x.T).statistic == pytest.approx(-0.6, abs=0.003)


def test_a_coefficient_the_laws_cannot_reach_is_refused_with_the_range():
    with pytest.raises(InputError, match=r"between -0\.368"):
        normal_correlation("pearson", -0.5, LOGNORMAL, LOGNORMAL)


def test_a_conflict_names_only_the_inputs_in_it():
    matrix = np.eye(5)
    for first, second, r in ((0, 4, 0.3), (1, 2, 0.9), (2, 3, 0.9), (1, 3, -0.9)):
        matrix[first, second] = matrix[second, first] = r
    assert conflicting_columns(matrix) == [1, 2, 3]


def test_chance_in_small_hypercubes_is_not_dependence():
    for seed in range(100):
        found = measure_association(qmc.LatinHypercube(10, rng=seed).random(30))
        assert not found.differs_from(np.eye(10)).any()
        assert not found.curved.any()


def test_correlation_is_found_through_skew_and_ties_and_a_curve_is_told_apart():
    z = np.random.default_rng(0).multivariate_normal(np.zeros(3), np.full((3, 3), 0.7) + 0.3 * np.eye(3), 4000)
    found = measure_association(np.column_stack([np.exp(z[:, 0]), z[:, 1] > 0, z[:, 2], z[:, 2] ** 2]))
    assert found.correlation[0, 1:3] == pytest.approx([0.7, 0.7], abs=0.03)
    assert found.curved[2, 3]
    assert not found.curved[:3, :3].any()
