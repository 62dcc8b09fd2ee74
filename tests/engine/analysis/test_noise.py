"""Variance that no surrogate predicts: noise if repeats prove it, and otherwise perhaps an interaction."""

import numpy as np
import pytest

from apportion.analysis.noise import proven_noise
from support.studies import analysed_table, values

POINTS = np.random.default_rng(0).random((1500, 2))
SCATTER = 0.25 * np.random.default_rng(1).standard_normal(3000)


def analysed(folder, x, extra):
    columns = {"x1": x[:, 0], "x2": x[:, 1], "y": x @ [1, 2] + extra}
    return analysed_table(folder, columns, analysis={"measures": ["sobol"]})


def test_noise_that_repeats_prove_does_not_keep_a_result_from_reliable(tmp_path):
    result = analysed(tmp_path, np.tile(POINTS, (2, 1)), SCATTER)
    found = result.outputs["y"]
    assert found.fit.q2 < 0.9 and found.verdict == "reliable"
    assert values(result, "sobol_total") == pytest.approx([0.2, 0.8], abs=0.02)
    assert "is noise" in found.summary["trust"]


def test_an_interaction_too_fine_to_fit_is_not_taken_for_noise(tmp_path):
    x = np.tile(POINTS, (2, 1))
    found = analysed(tmp_path, x, 0.35 * np.sin(1e6 * x.prod(axis=1))).outputs["y"]
    assert found.verdict != "reliable"
    assert "is noise" not in found.summary["trust"] and "repeated" in found.summary["next"]


@pytest.mark.parametrize(("points", "repeats", "least"), [(500, 0, 0), (500, 5, 0.1), (500, 100, 0.6), (4, 500, 0.85)])
def test_the_proven_share_is_seldom_above_the_true_one_and_nears_it(points, repeats, least):
    x = np.resize(np.linspace(-1, 1, points), points + repeats)
    noises = np.random.default_rng(0).normal(0, x.std(), (200, len(x)))
    ratios = np.array([proven_noise(x[:, None], 3 * x + noise) for noise in noises]) / 0.1
    assert np.mean(ratios > 1) < 0.1 and np.median(ratios) >= least
