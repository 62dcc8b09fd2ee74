"""What must hold for any function, any law and any surrogate."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apportion.analysis.measures import MEASURES, sobol_indices, undefined_indices
from apportion.result.catalogue import INDICES
from apportion.sensitivity.dgsm import dgsm
from apportion.sensitivity.subject import Subject
from apportion.study.definition import AnalysisSettings, Study
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.settings import SurrogateSettings
from support.measuring import Known, law, measure_fit, measure_function, normals, values
from support.problems import space_of

LAWS = [
    law("uniform", "uniform", min=-1, max=3),
    law("loguniform", "loguniform", min=1, max=50),
    law("normal", "normal", mean=5, std=2),
    law("cut normal", "normal", mean=0, std=1, truncate_min=0.5),
    law("cut uniform", "uniform", min=0, max=4, truncate_max=1),
    law("lognormal", "lognormal", mean=2, std=1),
    law("gumbel", "gumbel", mean=10, std=2),
    law("gumbel_min", "gumbel_min", mean=10, std=2, truncate_max=12),
    law("logistic", "logistic", mean=0, std=1),
    law("weibull", "weibull", shape=1.5, scale=2),
    law("gamma", "gamma", shape=0.7, scale=2),
    law("exponential", "exponential", mean=3),
    law("beta", "beta", min=0, max=1, alpha=0.6, beta=2),
    law("triangular", "triangular", min=0, mode=1, max=4),
    law("pert", "pert", min=0, mode=1, max=4),
    law("histogram", "histogram", edges=[0, 1, 2, 5], weights=[5, 0.1, 3]),
    law("data", "data", values=[0.3, 1.1, 1.2, 2.9, 3.4, 7.7, 9.1]),
]
SURROGATES = {
    "auto": {},
    "lar": {"method": "pce"},
    "logarithm": {"method": "pce", "log_output": True},
    "low_rank": {"method": "low_rank"},
    "kriging": {"method": "kriging"},
    "svr": {"method": "svr"},
}
SHARES = [key for key, info in INDICES.items() if info.share and info.of == "inputs"]


def random_expansion(inputs, seed):
    space, generator = space_of(inputs), np.random.default_rng(seed)
    terms = np.unique(np.vstack([np.eye(len(inputs)), generator.integers(0, 4, (6, len(inputs)))]).astype(int), axis=0)
    coefficients = generator.standard_normal((len(terms), 1)) + 0.1 * generator.standard_normal((len(terms), 9))
    return Expansion(space, [basis_for(marginal) for marginal in space.marginals], terms, coefficients)


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(LAWS), min_size=1, max_size=4, unique_by=lambda item: item["name"]), st.integers(0, 999)
)
def test_first_is_below_total_and_total_below_the_dgsm_bound(inputs, seed):
    expansion = random_expansion(inputs, seed)
    indices = sobol_indices(expansion.space, expansion, 0)
    for part in ("value", "low", "high"):
        first, total = (values(indices, key, part) for key in ("sobol_first", "sobol_total"))
        assert np.all((first >= 0) & (first <= total) & (total <= 1))
    # The bound as it is computed, before a result holds it to the total.
    assert np.all(dgsm(Subject(expansion, 0)).bound.value >= values(indices, "sobol_total") * (1 - 1e-9))


@pytest.mark.parametrize("item", LAWS, ids=lambda item: item["name"])
def test_exact_and_sampled_derivatives_agree_for_every_law(item):
    space = space_of([item])
    basis = basis_for(space.marginals[0])
    expansion = Expansion(space, [basis], np.array([[1], [2]]), np.array([[1.0], [0.2]]))
    exact, sampled = (dgsm(Subject(surrogate, 0)) for surrogate in (expansion, Known(expansion.predict, space, 1)))
    assert sampled.mean_square.value == pytest.approx(exact.mean_square.value, rel=0.02)
    assert sampled.bound.value == pytest.approx(exact.bound.value, rel=0.05)


def curved(x):
    return 3 + np.sin(2 * x[:, 0]) + x[:, 1] * (1 + x[:, 0]) + 0.3 * x[:, 2] ** 2


def curved_inputs(scales=(1, 1, 1), offsets=(0, 0, 0)):
    (a, b, c), (p, q, r) = scales, offsets
    return [
        law("a", "uniform", min=p, max=p + a),
        law("b", "normal", mean=q, std=0.3 * b),
        law("c", "triangular", min=r, mode=r + 0.5 * c, max=r + 2 * c),
    ]


@pytest.fixture(scope="module")
def plain():
    return measure_function(curved, curved_inputs(), MEASURES)[0].indices


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1, 1e8), (1e12, -1e13)])
def test_units_and_offsets_change_no_share(plain, scale, offset):
    scales, offsets = np.array([1e-12, 1e9, 1]), np.array([0, 0, 1e6])
    inputs = curved_inputs(scales, offsets)
    moved = measure_function(lambda x: offset + scale * curved((x - offsets) / scales), inputs, MEASURES)[0].indices
    for key in SHARES:
        assert values(moved, key) == pytest.approx(values(plain, key), abs=3e-4), key
    assert values(moved, "dgsm") == pytest.approx(values(plain, "dgsm") * (scale / scales) ** 2, rel=1e-4, abs=0)


def test_the_order_of_the_inputs_changes_no_index(plain):
    moved = measure_function(lambda x: curved(x[:, ::-1]), curved_inputs()[::-1], MEASURES)[0].indices
    for key in (key for key, info in INDICES.items() if info.of == "inputs"):
        for name in "abc":
            assert moved[key][name].value == pytest.approx(plain[key][name].value, abs=1e-5), key


@pytest.mark.parametrize("method", SURROGATES)
def test_every_measure_works_with_every_surrogate(plain, method):
    space = space_of(curved_inputs())
    x = space.sample(64, 0)
    sample = Sample(space, x, curved(x))
    found, notices = measure_fit(
        sample, fit_surrogate(sample, SurrogateSettings(**SURROGATES[method])), MEASURES, limit=4.5
    )
    assert notices == []
    assert list(found.indices) == list(INDICES)
    right = []
    for key, info in INDICES.items():
        value, low, high = (values(found.indices, key, part) for part in ("value", "low", "high"))
        assert np.all((low <= value) & (value <= high)), key
        truth = values(plain, key)
        errors = np.abs(value - truth) / (1 if info.share else np.abs(truth).max(initial=0))
        assert np.all(errors < (0.08 if info.share else 0.25)), key
        right += list((errors < 0.003) | ((low <= truth) & (truth <= high)))
    assert np.mean(right) > 0.85
    assert found.distribution.exceedance.low < found.distribution.exceedance.high


@pytest.mark.parametrize("method", SURROGATES)
def test_the_order_of_the_inputs_moves_no_fit_beyond_its_intervals(method):
    x = space_of(curved_inputs()).sample(40, 0)
    found = []
    for order in ([0, 1, 2], [2, 0, 1]):
        sample = Sample(space_of(curved_inputs()).subspace(order), x[:, order], curved(x))
        surrogate = fit_surrogate(sample, SurrogateSettings(**SURROGATES[method])).surrogate
        found.append(sobol_indices(sample.space, surrogate, 0)["sobol_total"])
    for name, index in found[0].items():
        assert abs(found[1][name].value - index.value) <= (index.high - index.low) / 2, name


def test_intervals_follow_the_draws():
    """Draws that scale one slope by 0.8 to 1.2 must move every index of that input by what those slopes give."""
    space = space_of(normals(1, 1))
    slopes = np.r_[1, np.tile([0.8, 1.2], 20)]
    bases = [basis_for(marginal) for marginal in space.marginals]
    expansion = Expansion(space, bases, np.eye(2, dtype=int), np.vstack([slopes, np.ones_like(slopes)]))
    x = space.sample(32, 0)
    sample = Sample(space, x, x.sum(axis=1))
    found = measure_fit(sample, Fit(expansion, "pce", "", sample.y, 1.0), MEASURES, limit=2.0)[0]
    ends = [measure_function(lambda x, s=s: x @ [s, 1], normals(1, 1), MEASURES, limit=2.0)[0] for s in (0.8, 1.2)]
    for key in SHARES:
        index = found.indices[key]["x1"]
        low, high = (end.indices[key]["x1"].value for end in ends)
        # The measures that an error blurs are extended on the side away from the draws' mean.
        drift = (low + high - 2 * index.value) * (key in ("cvm", "cvm_pce", "delta"))
        assert [index.low, index.high] == pytest.approx([low - max(drift, 0), high - min(drift, 0)], abs=0.03), key
    chance = found.distribution.exceedance
    assert [chance.low, chance.high] == pytest.approx([end.distribution.exceedance.value for end in ends], abs=0.004)


def test_without_draws_there_are_no_intervals():
    expansion = random_expansion(LAWS[:3], 0).first(1)
    x = expansion.space.sample(32, 0)
    sample = Sample(expansion.space, x, expansion.predict(x))
    indices = measure_fit(sample, Fit(expansion, "pce", "", sample.y, 1.0), MEASURES)[0].indices
    entries = [index for by_name in indices.values() for index in by_name.values()]
    assert all(index.value is not None and index.low is index.high is None for index in entries)


def test_a_surrogate_that_found_nothing_has_undefined_shares():
    space = space_of(normals(1, 1))
    flat = Expansion(space, [basis_for(marginal) for marginal in space.marginals], np.zeros((1, 2)), np.ones((1, 5)))
    x = space.sample(32, 0)
    sample = Sample(space, x, x[:, 0])
    indices = measure_fit(sample, Fit(flat, "pce", "", sample.y, 0.0), MEASURES)[0].indices
    assert {key: np.isnan(values(indices, key)).all() for key in SHARES} == dict.fromkeys(SHARES, True)
    assert set(undefined_indices(Study(analysis=AnalysisSettings(measures=tuple(MEASURES))), space)) == set(indices)
