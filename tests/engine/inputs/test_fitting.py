import numpy as np
import pytest
from scipy import stats

from apportion.errors import InputError
from apportion.inputs.build import make_marginal
from apportion.inputs.fitting import fit_families
from apportion.inputs.preview import negative_share, preview

SOURCES = {
    "normal": stats.norm(10, 2),
    "lognormal": stats.lognorm(0.6, scale=3),
    "gumbel": stats.gumbel_r(0, 2),
    "gumbel_min": stats.gumbel_l(0, 2),
    "logistic": stats.logistic(5, 2),
    "weibull": stats.weibull_min(2.2, scale=4),
    "gamma": stats.gamma(3, scale=2),
    "exponential": stats.expon(scale=3),
    "uniform": stats.uniform(2, 5),
    "loguniform": stats.loguniform(1, 50),
    "triangular": stats.triang(0.2, 1, 9),
    "pert": stats.beta(1.8, 4.2, 1, 9),
    "beta": stats.beta(1.3, 2.0, 1, 9),
}


def sample(law, size=2000, seed=0):
    return law.ppf(stats.qmc.LatinHypercube(1, rng=seed).random(size)[:, 0])


@pytest.mark.parametrize("family", SOURCES)
def test_the_true_family_ranks_first_with_its_mean_and_spread(family):
    best = fit_families(sample(SOURCES[family])).laws[0]
    law, true = make_marginal(best.family, best.parameters), SOURCES[family]
    assert best.family == family and best.plausible
    assert (law.mean, law.std) == pytest.approx((true.mean(), true.std()), abs=0.02 * true.std())


def test_likelihood_and_gap_agree_with_scipy():
    values = SOURCES["weibull"].rvs(150, random_state=1)
    (found,) = (law for law in fit_families(values).laws if law.family == "weibull")
    theirs = stats.weibull_min(*stats.weibull_min.fit(values, floc=0))
    assert found.bic == pytest.approx(2 * np.log(150) - 2 * theirs.logpdf(values).sum(), abs=1e-4)
    assert found.gap == pytest.approx(stats.kstest(values, theirs.cdf).statistic, abs=1e-4)


@pytest.mark.parametrize("unit", [1e-19, 2e11])
def test_the_ranking_does_not_depend_on_the_unit(unit):
    values = SOURCES["gamma"].rvs(60, random_state=2)
    plain, scaled = fit_families(values).laws, fit_families(unit * values).laws
    assert [law.family for law in scaled] == [law.family for law in plain]
    assert [law.gap for law in scaled] == pytest.approx([law.gap for law in plain], abs=1e-3)


def test_two_humps_fit_nothing_but_rounded_measurements_do():
    humps = np.concatenate([sample(stats.norm(10, 1), 100), sample(stats.norm(20, 1), 100)])
    assert not any(law.plausible for law in fit_families(humps).laws)
    assert fit_families(sample(stats.norm(50, 4), 500).round()).laws[0].plausible


@pytest.mark.parametrize(("values", "message"), [([1, 2, np.nan, 3, 4], "at least 5"), ([2.5] * 9, "do not vary")])
def test_values_that_cannot_be_fitted(values, message):
    with pytest.raises(InputError, match=message):
        fit_families(np.array(values, dtype=float))


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("normal", {"mean": 6.3e-19, "std": 2.1e-19, "truncate_min": 4.2e-19}),
        ("uniform", {"min": 1e8, "max": 1e8 + 1}),
        ("triangular", {"min": 0, "mode": 0, "max": 3}),
        ("histogram", {"edges": [0, 0.01, 5], "weights": [1, 1]}),
        ("data", {"values": sample(SOURCES["gamma"], 50).tolist()}),
    ],
)
def test_the_drawn_density_encloses_the_whole_probability(family, parameters):
    drawn = preview(family, parameters)
    assert np.trapezoid(drawn.density, drawn.x) == pytest.approx(1, abs=0.02)
    assert drawn.x[0] < drawn.p5 < drawn.mean < drawn.p95 < drawn.x[-1]


def test_only_a_law_that_seems_positive_is_said_to_go_negative():
    assert negative_share("normal", {"mean": 10, "std": 4}) == pytest.approx(0.0062097, rel=1e-4)
    for parameters in ({"mean": 0, "std": 1}, {"mean": 10, "std": 1}, {"mean": 10, "std": 4, "truncate_min": -1}):
        assert negative_share("normal", parameters) == 0
    assert negative_share("uniform", {"min": -1, "max": 20}) == 0
