"""Outputs that are curves."""

import numpy as np
import pytest

from apportion.analysis.curves import analyse_curve
from apportion.study.definition import AnalysisSettings, Output, Study
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.storage import restore_surrogate
from support.measuring import law, normals, values
from support.problems import alike, space_of

T = np.array([0, 0.5, 1, 2])


def powers(x):
    return x[:, :1] * T + x[:, 1:2] * T**2


def analyse(function, space, runs=30, measures=("sobol",), limit=None, **surrogate):
    study = Study(analysis=AnalysisSettings(measures=measures), surrogate=SurrogateSettings(**surrogate))
    x = space.sample(runs, 0)[:, space.varying]
    return analyse_curve(study, Output(name="y", limit=limit), space, x, function(x))


@pytest.mark.parametrize("method", ["auto", "pce", "low_rank", "kriging", "svr"])
def test_any_surrogate_gives_pointwise_and_pooled_indices(method):
    measures = ("sobol", "dgsm", "cvm", "shapley", "sobol_sampling")
    found, notices = analyse(powers, space_of(alike(2)), measures=measures, method=method)
    band = found.curve.indices["sobol_first"]["x1"]
    assert band.y == pytest.approx([np.nan, 0.8, 0.5, 0.2], abs=0.01, nan_ok=True)
    assert np.all(band.low[1:] - 1e-9 <= [0.8, 0.5, 0.2]) and np.all(band.high[1:] + 1e-9 >= [0.8, 0.5, 0.2])
    assert found.curve.mean == pytest.approx((T + T**2) / 2, abs=0.01)
    assert found.curve.std == pytest.approx(np.sqrt((T**2 + T**4) / 12), abs=0.01)
    sums = np.array([(T**2).sum(), (T**4).sum()])
    for key in ("sobol_total", "shapley", "sobol_sampling_total"):
        assert values(found.indices, key) == pytest.approx(sums / sums.sum(), abs=0.01)
    assert values(found.indices, "dgsm") == pytest.approx(sums / len(T), rel=0.03)
    assert np.isnan(values(found.indices, "cvm")).all()
    assert "its own output" in found.notes["cvm"]
    assert notices == []


def test_a_point_that_varies_little_keeps_its_own_indices():
    def function(x):
        return np.column_stack([1e6 * x[:, 0], 1e6 * (x[:, 0] + x[:, 1]), 1e-9 * (x[:, 1] + 2 * x[:, 2])])

    space = space_of([*alike(3), law("fixed", "constant", value=1)])
    found, _ = analyse(function, space)
    first = np.array([band.y for band in found.curve.indices["sobol_first"].values()])
    assert pytest.approx(np.array([[1, 0, 0, 0], [0.5, 0.5, 0, 0], [0, 0.2, 0.8, 0]]), abs=1e-6) == first.T
    varying, state = space.subspace(space.varying), found.surrogate
    x = varying.sample(8, 1)
    scores = np.column_stack([restore_surrogate(part, varying).predict(x) for part in state["components"]])
    assert state["offset"] + scores @ state["loadings"] == pytest.approx(function(x), rel=1e-6, abs=0)


def test_correlated_inputs_give_kucherenko_indices_along_a_curve():
    found, _ = analyse(powers, space_of(normals(1, 1), np.array([[1, 0.5], [0.5, 1]])))
    t = T[1:]
    variance = t**2 + t**3 + t**4
    assert found.curve.indices["sobol_first"]["x1"].y[1:] == pytest.approx((t + t**2 / 2) ** 2 / variance, abs=0.003)
    assert found.curve.indices["sobol_total"]["x1"].y[1:] == pytest.approx(0.75 * t**2 / variance, abs=0.003)
    assert values(found.indices, "shapley").sum() == pytest.approx(1)


def test_a_long_curve_with_an_interaction():
    t = np.linspace(0, 6, 1000)

    def function(x):
        return x[:, :1] * np.cos(t) + x[:, 1:2] * np.sin(t) + x[:, :1] * x[:, 2:] * t / 6

    found, _ = analyse(function, space_of(normals(1, 1, 1)), method="pce")
    total = found.curve.indices["sobol_total"]["x1"].y
    assert total == pytest.approx((np.cos(t) ** 2 + t**2 / 36) / (1 + t**2 / 36), abs=1e-6)
    assert found.indices["sobol_interactions"]["x1:x3"].value == pytest.approx(0.25, abs=1e-3)
    assert found.fit.details == {"components": 3}


def test_a_noisy_point_and_an_unused_limit_are_named():
    def function(x):
        return np.column_stack([x[:, 0], x[:, 1], 1e-3 * np.random.default_rng(0).standard_normal(len(x))])

    _, notices = analyse(function, space_of(alike(2)), runs=60, limit=1.0, method="pce")
    assert [notice.code for notice in notices] == ["poor-curve-points", "unused-setting"]
    assert "1 point (3)" in notices[0].message


def test_a_curve_allows_for_a_tail_beyond_the_runs():
    t = np.array([0.9, 1, 1.1])
    found, _ = analyse(lambda x: np.exp(x[:, :1]) + 2 * t * x[:, 1:], space_of(normals(1, 1)), 40, method="kriging")
    own, band = np.e * (np.e - 1), found.curve.indices["sobol_total"]["x1"]
    assert np.all((band.low < own / (own + 4 * t**2)) & (own / (own + 4 * t**2) < band.high))
    pooled = found.indices["sobol_total"]["x1"]
    assert pooled.low < own / (own + 4 * np.mean(t**2)) < pooled.high


def test_a_few_runs_off_a_stop_do_not_establish_the_indices_of_a_curve():
    def function(x):
        return np.column_stack([1e-3 * x[:, 2], np.maximum(x[:, :1] + 0.5 * x[:, 1:2] - 1.6, 0) * [1, 2]])

    space = space_of(normals(1, 1, 1))
    moving = np.count_nonzero(function(space.sample(100, 0))[:, 1])
    found, _ = analyse(function, space, 100, method="pce")
    pooled, band = found.indices["sobol_first"]["x3"], found.curve.indices["sobol_first"]["x3"]
    assert moving < 10
    assert min(pooled.high - pooled.value, *(band.high - band.y)[1:]) >= 1 / moving - 1e-3


def test_a_curve_that_decays_through_hundreds_of_decades_keeps_its_indices():
    sizes = np.array([1, 1e-100, 1e-200, 1e-300])
    found, _ = analyse(lambda x: (x[:, :1] + x[:, 1:] * [1, 2, 3, 0.5]) * sizes, space_of(alike(2)))
    assert found.curve.indices["sobol_first"]["x1"].y == pytest.approx([0.5, 0.2, 0.1, 0.8])
    assert found.curve.mean / sizes == pytest.approx([1, 1.5, 2, 0.75])
    assert values(found.indices, "sobol_first") == pytest.approx([0.5, 0.5])
