import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from apportion.errors import InputError
from apportion.inputs.build import make_marginal
from apportion.inputs.families import FAMILIES, PARAMETER_TITLES
from apportion.inputs.space import sobol_points

GAMMA = np.euler_gamma
# Each with its mean and standard deviation in closed form.
LAWS = [
    ("constant", {"value": 1.5}, 1.5, 0),
    ("uniform", {"min": 2, "max": 8}, 5, 3**0.5),
    ("loguniform", {"min": 1, "max": math.e}, math.e - 1, ((math.e**2 - 1) / 2 - (math.e - 1) ** 2) ** 0.5),
    ("normal", {"mean": -10, "cov": 0.1}, -10, 1),
    ("lognormal", {"mean": 2.1e11, "cov": 0.1}, 2.1e11, 2.1e10),
    ("lognormal", {"mu_log": 0, "sigma_log": 1}, math.e**0.5, (math.e**2 - math.e) ** 0.5),
    ("gumbel", {"mean": 100, "std": 20}, 100, 20),
    ("gumbel", {"location": 1, "scale": 2}, 1 + 2 * GAMMA, 2 * math.pi / 6**0.5),
    ("gumbel_min", {"mean": 100, "std": 20}, 100, 20),
    ("gumbel_min", {"location": 1, "scale": 2}, 1 - 2 * GAMMA, 2 * math.pi / 6**0.5),
    ("logistic", {"mean": 3, "std": 2}, 3, 2),
    ("logistic", {"location": 3, "scale": 2}, 3, 2 * math.pi / 3**0.5),
    ("weibull", {"mean": 5, "std": 1}, 5, 1),
    ("weibull", {"mean": 5, "cov": 1e-4}, 5, 5e-4),
    ("weibull", {"shape": 0.5, "scale": 1}, 2, 20**0.5),
    ("gamma", {"mean": 6, "std": 2}, 6, 2),
    ("gamma", {"shape": 0.5, "scale": 2}, 1, 2**0.5),
    ("exponential", {"mean": 4}, 4, 4),
    ("beta", {"min": 1, "max": 3, "alpha": 2, "beta": 3}, 1.8, 0.4),
    ("beta", {"min": 1, "max": 3, "mean": 2.5, "std": 0.2}, 2.5, 0.2),
    ("triangular", {"min": 0, "mode": 1, "max": 5}, 2, (21 / 18) ** 0.5),
    ("triangular", {"min": 0, "mode": 0, "max": 3}, 1, 0.5**0.5),
    ("pert", {"min": 0, "mode": 2, "max": 10}, 3, 3**0.5),
    ("integer", {"min": 1, "max": 6}, 3.5, (35 / 12) ** 0.5),
    ("binomial", {"trials": 10, "probability": 0.3}, 3, 2.1**0.5),
    ("poisson", {"mean": 400}, 400, 20),
    ("discrete", {"values": [4, 0], "weights": [1, 3]}, 1, 3**0.5),
    ("discrete", {"values": ["steel", "oak"]}, 0.5, 0.5),
    ("histogram", {"edges": [0, 1, 2, 3], "weights": [1, 0, 1]}, 1.5, (13 / 12) ** 0.5),
    ("data", {"values": [1, 1, 3, 3]}, 2, 1),
    ("data", {"values": [0.0, 1.0, 2.0]}, 1, (5 / 12) ** 0.5),
    ("normal", {"mean": 0, "std": 1, "truncate_min": 0}, (2 / math.pi) ** 0.5, (1 - 2 / math.pi) ** 0.5),
    ("normal", {"mean": 0, "std": 1, "truncate_min": 8}, stats.truncnorm.mean(8, 50), stats.truncnorm.std(8, 50)),
    ("exponential", {"mean": 2, "truncate_min": 5}, 7, 2),
    ("uniform", {"min": 0, "max": 9, "truncate_min": 1, "truncate_max": 4}, 2.5, 0.75**0.5),
    ("histogram", {"edges": [0, 2, 4], "weights": [1, 1], "truncate_max": 3}, 1.5, 0.75**0.5),
]


def test_the_contract_covers_every_family():
    assert {law[0] for law in LAWS} == set(FAMILIES)


@pytest.mark.parametrize(("family", "parameters", "mean", "std"), LAWS)
def test_contract(family, parameters, mean, std):
    law = make_marginal(family, parameters)
    assert (law.mean, law.std) == pytest.approx((mean, std), rel=1e-7)

    nodes, weights = law.quadrature()
    assert weights.sum() == pytest.approx(1)
    assert (np.diff(nodes) >= 0).all()
    assert weights @ nodes == pytest.approx(mean, rel=1e-7)
    assert weights @ (nodes - mean) ** 2 == pytest.approx(std**2, rel=1e-6)

    u = np.sort(sobol_points(4096, 1, 0)[:, 0])
    x = law.ppf(u)
    assert law.support[0] <= x[0] <= x[-1] <= law.support[1]
    assert x.mean() == pytest.approx(mean, abs=0.01 * std + 1e-12)
    assert law.cdf(x) + law.sf(x) == pytest.approx(1)
    assert law.isf(1 - u) == pytest.approx(x, rel=1e-7, abs=1e-9 * std)
    assert law.from_normal(law.to_normal(x)) == pytest.approx(x, rel=1e-7, abs=1e-9 * std)
    if law.discrete:
        assert law.pdf(nodes) == pytest.approx(weights)
        assert (law.cdf(x) >= u).all() and (law.cdf(x) - law.pdf(x) <= u).all()
    else:
        assert law.cdf(x) == pytest.approx(u, abs=1e-9)
        inner, step = x[200:-200:333], 1e-7 * std
        assert (law.cdf(inner + step) - law.cdf(inner - step)) / (2 * step) == pytest.approx(law.pdf(inner), rel=1e-4)


def test_reference_values():
    lognormal = make_marginal("lognormal", {"mean": 5, "std": 0.4})
    assert lognormal.parameters == pytest.approx({"mu_log": 1.606248, "sigma_log": 0.079872}, abs=1e-6)
    for family, quantile in (("gumbel", 162.7334), ("gumbel_min", 132.8158)):
        assert make_marginal(family, {"mean": 100, "std": 20}).ppf(np.array(0.99)) == pytest.approx(quantile, abs=1e-4)
    tiny = make_marginal("normal", {"mean": 6.3e-19, "std": 2.1e-19, "truncate_min": 4.2e-19})
    assert tiny.mean * 1e19 == pytest.approx(6.90396, abs=1e-5)
    assert tiny.ppf(np.array([0, 1e-300, 1e-17])).min() >= 4.2e-19


@pytest.mark.parametrize(
    ("family", "others"),
    [
        (name, {"min": 0, "max": 100} if name == "beta" else {})
        for name, family in FAMILIES.items()
        if any("percentiles" in form for form in family.forms) and name != "exponential"
    ]
    + [("triangular", {"mode": 12}), ("pert", {"mode": 12})],
)
def test_percentiles_are_met(family, others):
    law = make_marginal(family, {"percentiles": {"95": 20.0, "5": 10.0}, **others})
    assert law.ppf(np.array([0.05, 0.95])) == pytest.approx([10, 20], rel=1e-8)
    assert {key: law.parameters[key] for key in others} == pytest.approx(others)


def test_as_many_percentiles_as_a_family_has_parameters():
    assert make_marginal("exponential", {"percentiles": {"50": 2.0}}).mean == pytest.approx(2 / math.log(2))
    skewed = make_marginal("pert", {"percentiles": {"10": 1.0, "50": 2.0, "90": 3.5}})
    assert skewed.ppf(np.array([0.1, 0.5, 0.9])) == pytest.approx([1, 2, 3.5])


def test_measured_data_keep_their_moments_and_range():
    sample = np.random.default_rng(0).lognormal(0, 0.7, 50_000)
    law = make_marginal("data", {"values": sample})
    assert (law.mean, law.std) == pytest.approx((sample.mean(), sample.std()), rel=0.003)
    assert law.support == (sample.min(), sample.max())


@pytest.mark.parametrize(
    ("family", "parameters", "key", "words"),
    [
        ("uniform", {"min": 5518, "max": 5408}, "max", "Swap"),
        ("normal", {"mean": 1, "std": 0}, "std", "constant"),
        ("normal", {"mean": 1, "std": -1}, "std", "above 0"),
        ("normal", {"mean": 0, "cov": 0.1}, "cov", "standard deviation instead"),
        ("normal", {"mean": 1}, "std", "enter"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "cov", "not both"),
        ("normal", {"mean": "1,5", "std": 1}, "mean", "must be a number"),
        ("normal", {"mean": math.nan, "std": 1}, "mean", "must be a number"),
        ("normal", {"mean": 1e8, "std": 1e-9}, "std", "too small"),
        ("normal", {"mean": 0, "std": 1, "truncate_min": 50}, "truncate_min", "leave none"),
        ("normal", {"percentiles": {"5": 2, "95": 1}}, "percentiles", "higher"),
        ("normal", {"percentiles": {"5": 1, "50": 2, "95": 9}}, "percentiles", "closest"),
        ("nromal", {}, "distribution", '"normal"'),
        ("lognormal", {"mean": -1, "std": 1}, "mean", "positive"),
        ("lognormal", {"mean": 1, "sigma_log": 1}, "sigma_log", "together"),
        ("lognormal", {"mu_log": 2.1e11, "sigma_log": 0.1}, "sigma_log", "too large"),
        ("beta", {"min": 0, "max": 1, "mean": 0.5, "std": 0.6}, "std", "below 0.5"),
        ("triangular", {"min": 0, "mode": 2, "max": 1}, "mode", "from min to max"),
        ("integer", {"min": 0.5, "max": 3}, "min", "whole"),
        ("integer", {"min": 0, "max": 1e12}, "max", "continuous"),
        ("discrete", {"values": [1, 2], "weights": [1]}, "weights", "2 weights"),
        ("discrete", {"values": ["a", "a"]}, "values", "2 times"),
        ("histogram", {"edges": [1, 0], "weights": [1]}, "edges", "above"),
    ],
)
def test_mistakes_name_the_key_and_the_remedy(family, parameters, key, words):
    with pytest.raises(InputError, match=words) as raised:
        make_marginal(family, parameters)
    assert raised.value.key == key


_NUMBERS = st.one_of(st.floats(), st.floats(0, 10), st.integers(-5, 50))


@given(st.data())
def test_any_parameters_give_a_law_or_a_clean_error(data):
    family = data.draw(st.sampled_from(list(FAMILIES)))
    keys = [*data.draw(st.sampled_from(FAMILIES[family].forms))]
    keys += data.draw(st.lists(st.sampled_from(["truncate_min", "truncate_max", *PARAMETER_TITLES]), max_size=1))
    kinds = dict.fromkeys(("values", "weights", "edges"), st.lists(_NUMBERS, max_size=4))
    kinds["percentiles"] = st.dictionaries(st.sampled_from(["5", "50", "95"]), _NUMBERS)
    try:
        law = make_marginal(family, {key: data.draw(kinds.get(key, _NUMBERS)) for key in keys})
    except InputError as error:
        assert error.key
    else:
        assert np.isfinite([law.mean, law.std, *law.ppf(np.array([0.01, 0.99]))]).all()
