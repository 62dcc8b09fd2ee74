"""The benchmark examples are the functions they are named after."""

import runpy

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from apportion.examples import copy_example, load_example
from apportion.models.registry import build_model
from apportion.runs.collect import collect_runs
from apportion.study.laws import input_space
from support.problems import REFERENCE


def sample(name, rows):
    study = load_example(name)
    x = input_space(study).sample(rows, 0)
    return study, x, collect_runs(build_model(study), x).y[study.outputs[0].name]


@pytest.mark.parametrize(
    ("name", "problem"),
    {"ishigami": "ishigami", "g-function": "g8", "morris": "morris", "oakley-ohagan": "oakley"}.items(),
)
def test_an_example_has_the_reference_laws_and_values(name, problem):
    _, x, y = sample(name, 16)
    assert x == pytest.approx(REFERENCE[problem].space.sample(16, 0))
    assert y == pytest.approx(REFERENCE[problem].function(x))


def test_the_lognormal_example_has_the_variances_16_4_and_1():
    study, x, y = sample("lognormal-product", 4)
    assert [law.parameters["sigma_log"] for law in input_space(study).marginals] == [4, 2, 1]
    assert y == pytest.approx(x.prod(axis=1))


def test_the_curve_example_solves_the_equation_of_motion():
    study, x, y = sample("curve", 2)
    (mass, stiffness, damping, start), t = x[0], study.outputs[0].axis
    motion = solve_ivp(
        lambda _, s: [s[1], -(stiffness * s[0] + damping * s[1]) / mass],
        (0, t[-1]),
        [start, 0],
        t_eval=t,
        rtol=1e-9,
        atol=1e-9,
    )
    assert y[0] == pytest.approx(motion.y[0], abs=1e-5)


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return runpy.run_path(
        str(copy_example("heat-plate", tmp_path_factory.mktemp("heat") / "plate").with_name("plate.py"))
    )


def test_the_plate_matches_a_fourier_series_when_it_is_uniform(plate):
    """The modes cos(a x) cos(b y), from the lower left corner, are insulated on three edges and cold on the top."""
    a, b = np.pi * np.arange(400), np.pi * (np.arange(400) + 0.5)

    def mean_over_patch(rates, centre):
        return np.cos(rates * centre) * np.sinc(rates * 0.05 / np.pi)

    across = np.where(a == 0, 1, 2) * mean_over_patch(a, 0.75) * mean_over_patch(a, 0.25)
    upward = 2 * mean_over_patch(b, 0.75) * mean_over_patch(b, 0.25)
    series = 500 * 0.1**2 * across @ (1 / np.add.outer(a**2, b**2)) @ upward
    assert plate["solve"](np.ones((40, 40)))[plate["patch"](-0.3, -0.2)].mean() == pytest.approx(series, rel=1e-3)


def test_the_plate_conserves_heat_and_its_modes_hold_the_field(plate):
    conductivity = np.random.default_rng(0).lognormal(0, 0.5, (40, 40))
    assert 2 * conductivity[-1] @ plate["solve"](conductivity)[-1] == pytest.approx(500 * 0.1**2)
    modes, centres = plate["FIELD_MODES"], plate["CENTRES"]
    assert len(modes) == 53
    assert 0.99 < plate["SPECTRUM_SHARE"] < 0.991
    assert modes[:, 20, 20] @ modes[:, 20] == pytest.approx(np.exp(-(((centres - centres[20]) / 0.2) ** 2)), abs=0.02)
