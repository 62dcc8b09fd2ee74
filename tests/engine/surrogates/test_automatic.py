"""The automatic choice, and a small seeded share of the accuracy benchmark."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gmean

from apportion.surrogates import automatic
from apportion.surrogates.base import Sample
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.validation import q_squared
from support.further_problems import DEVELOPMENT
from support.problems import REFERENCE, alike, space_of
from support.scoring import SOBOL, score

PROBLEMS = [REFERENCE["truss"], REFERENCE["borehole"], *(DEVELOPMENT[name] for name in ("piston", "governing_load"))]
DESIGNS = 3


@pytest.fixture(scope="module")
def scores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("accuracy")
    return [
        [score(folder, problem, own.x, own.y, seed) for seed, own in enumerate(map(problem.sample, range(DESIGNS)))]
        for problem in PROBLEMS
    ]


def test_it_beats_openturns_on_each_problem_and_by_three_and_a_half_times_overall(scores):
    errors = [np.median([each.error for each in own]) for own in scores]
    gains = np.divide([min(problem.openturns.values()) for problem in PROBLEMS], errors)
    assert gains.min() > 1
    assert gmean(gains) > 3.5


def test_intervals_hold_the_truth_without_being_needlessly_wide(scores):
    pooled = [each for own in scores for each in own]
    assert np.mean([held for each in pooled for key in SOBOL for held in each.held[key]]) >= 0.9
    assert np.median([each.width / each.error for each in pooled]) <= 4


def test_reliable_is_given_where_it_is_earned_and_only_there(scores, tmp_path):
    errors = [each.error for own in scores for each in own if each.verdict == "reliable"]
    assert len(errors) >= 0.75 * DESIGNS * len(PROBLEMS)
    assert max(errors) < 0.03
    starved = REFERENCE["ishigami"].sample(0, 14)
    assert score(tmp_path, REFERENCE["ishigami"], starved.x, starved.y, 0).verdict == "unreliable"


@pytest.mark.parametrize(("spoiled", "replaced"), [(slice(None), True), (slice(1), False), (slice(0), False)])
def test_a_rival_wins_only_by_predicting_many_runs_better(monkeypatch, spoiled, replaced):
    space = space_of(alike(2))
    x = space.sample(30, 0)
    sample = Sample(space, x, np.exp(x[:, 0]) + x[:, 1] + np.random.default_rng(0).normal(0, 0.003, 30))
    fit_bayes = automatic.fit_bayes

    def handicapped(sample, settings):
        fit = fit_bayes(sample, settings)
        fit.held_out[spoiled] += 0.3
        return replace(fit, q2=q_squared(sample.y, fit.held_out))

    monkeypatch.setattr(automatic, "fit_bayes", handicapped)
    fit = fit_surrogate(sample, SurrogateSettings())
    assert fit.title.startswith("Bayesian") != replaced
    assert fit.surrogate.members > 20
    assert len(fit.candidates) > 1
    assert [(each.title, each.q2) for each in fit.candidates if each.chosen] == [(fit.title, fit.q2)]
