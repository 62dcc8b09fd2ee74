"""Outputs that level off, or do not, in the long tail of an input."""

import numpy as np
import pytest
from scipy import integrate, stats

from apportion.surrogates.base import Sample
from apportion.surrogates.continued import trend
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.storage import restore_surrogate, store_surrogate
from support.measuring import law
from support.problems import space_of
from support.studies import UNIT, analysed

EXPONENTIAL = {"distribution": "exponential", "mean": 1.0}, stats.expon()
GAMMA = {"distribution": "gamma", "shape": 2.0, "scale": 0.7}, stats.gamma(2, scale=0.7)
CONTINUED = "continued beyond the runs in x1"


def variance_of(function, reference):
    mean, square = (integrate.quad(lambda x, k=k: function(x) ** k * reference.pdf(x), 0, 200)[0] for k in (1, 2))
    return square - mean**2


@pytest.mark.parametrize(
    ("marginal", "formula", "function"),
    [
        (EXPONENTIAL, "3 * tanh(x1)", lambda x: 3 * np.tanh(x)),
        (EXPONENTIAL, "ln(1 + x1^2)", lambda x: np.log1p(x**2)),
        (GAMMA, "4 / (1 + x1^2)", lambda x: 4 / (1 + x**2)),
    ],
)
def test_an_output_that_levels_off_keeps_its_variance(tmp_path, marginal, formula, function):
    result = analysed(tmp_path, f"y = {formula} + 3 * x2 + x3", {"x1": marginal[0], "x2": UNIT, "x3": UNIT})
    found, own = result.outputs["y"], variance_of(function, marginal[1])
    assert found.std == pytest.approx(np.sqrt(own + 10 / 12), rel=0.02)
    assert found.indices["sobol_total"]["x1"].value == pytest.approx(own / (own + 10 / 12), abs=0.02)
    assert result.predict("y", [[9.0, 0, 0]])[0] == pytest.approx(function(9.0), abs=found.std)


def test_one_that_truly_steepens_is_left_to_climb(tmp_path):
    result = analysed(tmp_path, "y = exp(x1 / 3) + 3 * x2 + x3", {"x1": EXPONENTIAL[0], "x2": UNIT, "x3": UNIT})
    found, own = result.outputs["y"], 3 - 1.5**2
    index = found.indices["sobol_total"]["x1"]
    assert CONTINUED not in found.fit.title
    assert index.value == pytest.approx(own / (own + 10 / 12), abs=0.02)


@pytest.mark.parametrize("power", [-1, 0.5, 1, 3])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_power_of_the_distance_from_the_median_is_continued_exactly(power, side):
    distances = np.array([1.0, 2, 3, 4, 9])
    values, outputs = 5 + side * distances, 7 - 2 * distances**power
    tail = trend(0, np.r_[5, values[:3]], np.r_[np.nan, outputs[:3]][None])
    assert tail.holds(values).tolist() == [False, False, False, True, True]
    assert outputs[2] + (outputs[2] - outputs[1]) * tail.growth(values[3:])[:, 0] == pytest.approx(outputs[3:])


def test_a_continued_surrogate_is_the_fit_within_the_runs_and_is_stored_whole():
    space = space_of([law("x1", "exponential", mean=1), law("x2", "uniform", min=0, max=1)])
    x = space.sample(40, 0)
    sample = Sample(space, x, np.tanh(x[:, 0]) * (1 + x[:, 1]))
    fit, bare = (fit_surrogate(sample, SurrogateSettings(intervals=wanted)) for wanted in (True, False))
    assert fit.title.endswith(CONTINUED)
    assert np.array_equal(fit.surrogate.evaluate(x), fit.surrogate.inner.evaluate(x))
    far = x * [5, 1]
    for other in (bare.surrogate, restore_surrogate(store_surrogate(fit.surrogate), space)):
        assert other.predict(far) == pytest.approx(fit.surrogate.evaluate(far)[:, 0])
