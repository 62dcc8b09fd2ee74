"""Published accuracy on the g-function, with designs from the Sobol' sequence."""

import numpy as np
import pytest
from scipy.stats import qmc

from apportion.surrogates.base import Sample
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from support.problems import REFERENCE


def validation_error(name, runs, **settings):
    """The mean squared error on fresh points, over the variance."""
    problem = REFERENCE[name]
    x = qmc.Sobol(len(problem.space), scramble=False).random(2048)[1 : runs + 1]
    fit = fit_surrogate(Sample(problem.space, x, problem.function(x)), SurrogateSettings(intervals=False, **settings))
    fresh = problem.space.sample(2**15, 1)
    y = problem.function(fresh)
    return np.mean((fit.surrogate.predict(fresh) - y) ** 2) / y.var()


@pytest.mark.parametrize(
    ("runs", "q_norm", "q2"), [(100, 1.0, 0.84), (100, 0.6, 0.93), (500, 1.0, 0.89), (500, 0.6, 0.99)]
)
def test_sparse_chaos_reaches_the_published_q2_on_g8(runs, q_norm, q2):
    assert 1 - validation_error("g8", runs, method="pce", q_norm=q_norm) >= q2


@pytest.mark.parametrize(
    ("runs", "published"), [(100, 8.08e-2), (200, 2.57e-2), (500, 2.32e-3), (1000, 4.68e-4), (2000, 2.03e-4)]
)
def test_low_rank_is_within_twice_the_published_error_on_g20(runs, published):
    assert validation_error("g20", runs, method="low_rank") <= 2 * published


@pytest.mark.parametrize(("runs", "published"), [(100, 5.46e-2), (200, 3.64e-2), (1000, 6.34e-3)])
def test_sparse_chaos_is_within_one_and_a_half_times_the_published_error_on_g20(runs, published):
    assert validation_error("g20", runs, method="pce") <= 1.5 * published
