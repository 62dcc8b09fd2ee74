import numpy as np
import pytest
from scipy.stats import qmc

from apportion.inputs.build import make_marginal
from apportion.inputs.designs import design_points
from apportion.inputs.redundancy import hidden_interactions
from apportion.inputs.space import InputSpace

UNIT = make_marginal("uniform", {"min": 0, "max": 1})
CUBE = InputSpace(("a", "b", "c"), (UNIT,) * 3)
METHODS = ["auto", "lhs", "sobol", "halton", "random"]


@pytest.mark.parametrize("correlation", [None, np.full((3, 3), 0.4) + 0.6 * np.eye(3)])
@pytest.mark.parametrize("method", METHODS)
def test_a_larger_design_starts_with_exactly_the_smaller_one(method, correlation):
    space = InputSpace(CUBE.names, CUBE.marginals, correlation)
    small, large = design_points(space, method, 13, 7), design_points(space, method, 301, 7, (13,))
    assert np.array_equal(large[:13], small)
    assert not np.array_equal(design_points(space, method, 13, 8), small)


@pytest.mark.parametrize("stages", [(), (10,), (10, 20)])
def test_a_hypercube_has_one_point_in_each_stratum(stages):
    strata = np.sort((design_points(CUBE, "lhs", 40, 0, stages) * 40).astype(int), axis=0)
    assert (strata == np.arange(40)[:, None]).all()


@pytest.mark.parametrize("method", ["auto", "sobol", "halton"])
def test_sequences_are_far_more_even_than_chance(method):
    random = qmc.discrepancy(design_points(CUBE, "random", 256, 0))
    assert qmc.discrepancy(design_points(CUBE, method, 256, 0)) < random / 10


@pytest.mark.parametrize("method", METHODS)
def test_reordering_inputs_or_adding_a_constant_moves_no_point(method):
    other = InputSpace(("c", "k", "a", "b"), (UNIT, make_marginal("constant", {"value": 2}), UNIT, UNIT))
    x = design_points(other, method, 20, 0)
    assert np.array_equal(x[:, [2, 3, 0]], design_points(CUBE, method, 20, 0))
    assert (x[:, 1] == 2).all()


def test_many_switches_are_not_confused_with_each_other():
    switch = make_marginal("integer", {"min": 0, "max": 1})
    space = InputSpace(tuple(f"s{column}" for column in range(12)), (switch,) * 12)
    assert hidden_interactions(design_points(space, "sobol", 128, 0))
    x = design_points(space, "auto", 128, 0)
    assert not hidden_interactions(x)
    assert (x.sum(axis=0) == 64).all()
    assert np.array_equal(design_points(space, "auto", 21, 0), x[:21])


LAWS = (
    make_marginal("lognormal", {"mean": 2.1e11, "cov": 0.1}),
    make_marginal("gamma", {"mean": 3, "std": 1}),
    make_marginal("normal", {"mean": 0, "std": 1}),
)


@pytest.mark.parametrize(
    ("method", "point"),
    [
        ("auto", [191490019456.0, 1.559722472447902, -1.9857859965413809]),
        ("sobol", [191490019456.0, 1.559722472447902, -1.9857859965413809]),
        ("lhs", [194829150080.0, 3.1864661341533065, -0.11107516242191195]),
        ("halton", [204286660384.0, 1.475744831841439, -1.361712209880352]),
        ("random", [248379597376.0, 4.542967218905687, 0.6689882185310125]),
    ],
)
def test_the_points_stay_those_that_stored_projects_have_run(method, point):
    assert design_points(InputSpace(CUBE.names, LAWS), method, 600, 0)[59].tolist() == point


def test_the_last_bit_of_a_quantile_moves_no_point_and_a_narrow_law_keeps_its_digits():
    def points(mean, std):
        return design_points(InputSpace(("a",), (make_marginal("normal", {"mean": mean, "std": std}),)), "auto", 200, 0)

    assert np.array_equal(points(0.3, 0.1), points(0.3, np.nextafter(0.1, 1)))
    assert points(1e6, 1) - 1e6 == pytest.approx(points(0, 1), abs=1e-8)
