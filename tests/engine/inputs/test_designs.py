import numpy as np
import pytest
from scipy.stats import qmc

from apportion.inputs.build import make_marginal
from apportion.inputs.designs import design_points
from apportion.inputs.space import InputSpace

UNIT = make_marginal("uniform", {"min": 0, "max": 1})
CUBE = InputSpace(("a", "b", "c"), (UNIT,) * 3)
METHODS = ["lhs", "sobol", "halton", "random"]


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


@pytest.mark.parametrize("method", ["sobol", "halton"])
def test_sequences_are_far_more_even_than_chance(method):
    random = qmc.discrepancy(design_points(CUBE, "random", 256, 0))
    assert qmc.discrepancy(design_points(CUBE, method, 256, 0)) < random / 10


@pytest.mark.parametrize("method", METHODS)
def test_reordering_inputs_or_adding_a_constant_moves_no_point(method):
    other = InputSpace(("c", "k", "a", "b"), (UNIT, make_marginal("constant", {"value": 2}), UNIT, UNIT))
    x = design_points(other, method, 20, 0)
    assert np.array_equal(x[:, [2, 3, 0]], design_points(CUBE, method, 20, 0))
    assert (x[:, 1] == 2).all()
