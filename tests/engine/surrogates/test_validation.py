import numpy as np
import pytest

from apportion.surrogates.validation import choose_by_folds, q_squared, repeat_groups


def test_rows_that_repeat_to_round_off_share_a_group():
    x = np.array([[1.0, 2e11], [0.0, 1e11], [1 + 1e-13, 2e11 * (1 - 1e-13)], [1.0, 1e11], [1e-13, 1e11], [1e-4, 1e11]])
    assert repeat_groups(x).tolist() == [0, 1, 0, 2, 1, 3]


@pytest.mark.parametrize("column", [1e8 + np.linspace(0, 1, 500), np.logspace(-3, 12, 100), np.linspace(0, 1e-19, 50)])
def test_distinct_rows_stay_distinct_at_any_offset_scale_or_tail(column):
    assert repeat_groups(column[:, None]).max() == len(column) - 1


def test_q2_ignores_skipped_rows_and_stays_finite():
    y = np.array([1.0, -1.0, 1.0, -1.0])
    assert q_squared(y, np.array([0.5, -0.5, np.nan, np.nan])) == 0.75
    assert -np.inf < q_squared(y, np.array([np.inf, -1, 1, -1])) < -1e100


def test_a_candidate_is_never_judged_on_the_fold_that_chose_it():
    best, held_out = choose_by_folds(np.zeros(2), np.array([[0.0, 2.0], [3.0, 0.0]]), [np.array([0]), np.array([1])])
    assert (best, held_out.tolist()) == (0, [3.0, 2.0])
