import math

import pytest

from apportion.inputs.build import make_marginal
from apportion.inputs.conversion import convert
from apportion.inputs.entry import MOMENTS, TOLERANCE, is_derived, read_slots, way_of, ways, write_slots
from apportion.inputs.families import FAMILIES

TWO_MOMENTS = [name for name, family in FAMILIES.items() if family.truncatable and name not in ("exponential", "data")]
EVERY_WAY = [(family, way) for family in TWO_MOMENTS for way in ways(family)]


def moments(family, parameters):
    law = make_marginal(family, parameters)
    return law.mean, law.std


@pytest.mark.parametrize(("mean", "std"), [(10.0, 2.0), (6.3e-19, 2.1e-19), (2.1e11, 1e8)])
def test_every_family_and_way_keeps_the_mean_and_spread_there_and_back(mean, std):
    for family, way in EVERY_WAY:
        there = convert("normal", {"mean": mean, "std": std}, family, way)
        assert there.kept and read_slots(family, way, there.parameters) is not None, (family, way)
        assert moments(family, there.parameters) == pytest.approx((mean, std), abs=1e-4 * std), (family, way)
        back = convert(family, there.parameters, "normal", MOMENTS)
        assert back.parameters == {"mean": mean, "std": std}, (family, way)


def test_published_and_closed_form_values():
    logs = convert("lognormal", {"mean": 5, "std": 0.4}, "lognormal", ("mu_log", "sigma_log")).parameters
    assert logs == pytest.approx({"mu_log": 1.606248, "sigma_log": 0.079872}, abs=1e-6)
    assert convert("gumbel", {"mean": 100, "std": 20}, "gumbel", ("50%", "99%")).parameters["percentiles"][
        "99"
    ] == pytest.approx(162.7334, abs=1e-3)
    assert convert("uniform", {"min": 0, "max": 12}, "normal", MOMENTS).parameters == {"mean": 6, "std": 3.464}
    assert convert("binomial", {"trials": 20, "probability": 0.25}, "poisson", ("mean",)) == ({"mean": 5}, False)
    assert convert("normal", {"mean": 3.5, "std": math.sqrt(35 / 12)}, "integer", ("min", "max")) == (
        {"min": 1, "max": 6},
        True,
    )


def test_a_peak_keeps_its_side():
    pert = convert("triangular", {"min": 0, "mode": 1, "max": 10}, "pert", ("min", "mode", "max")).parameters
    assert (pert["mode"] - pert["min"]) / (pert["max"] - pert["min"]) == pytest.approx(0.1, abs=1e-4)
    assert moments("pert", pert) == pytest.approx((11 / 3, math.sqrt(91 / 18)), rel=1e-4)


def test_cut_offs_carry_over_or_shape_the_law_that_takes_none():
    half = {"mean": 0, "std": 1, "truncate_min": 0}
    assert convert("normal", half, "logistic", MOMENTS).parameters == half
    assert convert("normal", half, "constant", ("value",)).parameters == pytest.approx({"value": 0.797885}, abs=1e-6)


def test_what_cannot_be_converted_keeps_its_figures():
    assert convert("normal", {"mean": -3, "std": 1}, "lognormal", MOMENTS).parameters == {"mean": -3, "std": 1}
    assert convert("normal", {"mean": "ten", "std": 1}, "gamma", MOMENTS).parameters == {"mean": "ten", "std": 1}
    assert convert("constant", {"value": 4}, "normal", MOMENTS).parameters == {"mean": 4}
    assert convert("normal", {"mean": 1, "std": 1}, "data", ("values",)).parameters == {}
    assert convert("discrete", {"values": [1, 2, 9]}, "data", ("values",)).parameters == {"values": [1, 2, 9]}
    assert not convert("normal", {"mean": 10, "std": 2}, "exponential", ("mean",)).kept


def test_a_tolerance_is_the_range_or_three_standard_deviations():
    given = {"nominal": -0.3, "tolerance": 0.1}
    assert write_slots("triangular", TOLERANCE, given) == {"min": -0.33, "mode": -0.3, "max": -0.27}
    assert write_slots("normal", TOLERANCE, given) == {"mean": -0.3, "std": 0.01}
    assert read_slots("uniform", TOLERANCE, {"min": -0.33, "max": -0.27}) == given
    assert read_slots("triangular", TOLERANCE, {"min": 0, "mode": 1, "max": 10}) is None


def test_the_way_of_stored_parameters_is_recognised():
    for family, way in EVERY_WAY:
        if not is_derived(family, way):
            assert way_of(family, write_slots(family, way, dict.fromkeys(way, 1.0))) == way
    assert way_of("beta", {"min": 0, "percentiles": {"1": 2, "50": 3}}) == ("min", "max", "1%", "50%")
