"""Published accuracy on the g-function, with designs from the Sobol' sequence."""

import pytest

from validation.comparisons import G8_Q2, G20_ERRORS, validation_error


@pytest.mark.parametrize(("runs", "q_norm"), G8_Q2)
def test_sparse_chaos_reaches_the_published_q2_on_g8(runs, q_norm):
    assert 1 - validation_error("g8", runs, method="pce", q_norm=q_norm) >= G8_Q2[runs, q_norm]


@pytest.mark.parametrize(("runs", "published"), G20_ERRORS["low_rank"].items())
def test_low_rank_is_within_twice_the_published_error_on_g20(runs, published):
    assert validation_error("g20", runs, method="low_rank") <= 2 * published


@pytest.mark.parametrize(("runs", "published"), G20_ERRORS["pce"].items())
def test_sparse_chaos_is_within_one_and_a_half_times_the_published_error_on_g20(runs, published):
    assert validation_error("g20", runs, method="pce") <= 1.5 * published
