import numpy as np
import pytest
from msgspec.structs import replace

import apportion
from apportion.analysis.pipeline import analyse
from apportion.analysis.planning import planned_points, with_more_runs
from apportion.project.project import Project
from apportion.sensitivity.next_runs import most_telling
from apportion.sensitivity.subject import Subject
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.polynomials import basis_for
from support.problems import alike, space_of
from support.studies import QUICK, analysed, write_study

CURVED = "y = exp(2 * x1) * abs(x2 - 0.3)"
SOBOL = {"measures": ["sobol"]}


def study_of(folder, method="adaptive", runs=22):
    design = {"method": method, "runs": runs}
    return apportion.load(write_study(folder, CURVED, design=design, surrogate=QUICK, analysis=SOBOL))


def stored(path):
    with Project.open(path) as project:
        return project.count_runs()


def test_each_choice_settles_another_doubt():
    space = space_of(alike(2, min=-1.0, max=1.0))
    coefficients = np.vstack([np.zeros(400), 1 + [[0.3], [0.1]] * np.random.default_rng(0).standard_normal((2, 400))])
    terms = np.array([[0, 0], [1, 0], [0, 1]])
    surrogate = Expansion(space, [basis_for(law) for law in space.marginals], terms, coefficients)
    candidates = np.array([[0, 0], [0, 1], [1, 0], [0.99, 0.0]])
    assert most_telling([Subject(surrogate, 0)], candidates, 2) == [2, 1]
    assert most_telling([Subject(surrogate.first(1), 0)], candidates, 2) == []


def test_it_departs_from_the_sequence_grows_and_is_repeated_from_its_text(tmp_path):
    study, path = study_of(tmp_path), tmp_path / "p.apportion"
    plain = planned_points(study_of(tmp_path, "auto"))
    small = apportion.run(study, project=path)
    assert np.array_equal(small.runs.x[:14], plain[:14]) and not np.isin(small.runs.x[14:, 0], plain[:, 0]).any()
    large = apportion.run(with_more_runs(study, 3), project=path)
    assert np.array_equal(large.runs.x[:22], small.runs.x) and stored(path) == 25
    assert np.array_equal(planned_points(large.study), large.runs.x)
    assert large.answers(with_more_runs(study, 3))


def test_a_stop_or_another_surrogate_repeats_no_run(tmp_path):
    study, path, token = study_of(tmp_path), tmp_path / "p.apportion", apportion.CancelToken()
    choices = []

    def stop_at_the_second_choice(progress):
        choices.append("Choosing" in progress.message)
        if sum(choices) == 2:
            token.cancel()

    with pytest.raises(apportion.Cancelled):
        apportion.run(study, project=path, progress=stop_at_the_second_choice, cancel=token)
    assert stored(path) == 18
    result = apportion.run(replace(study, surrogate=replace(study.surrogate, solver="omp")), project=path)
    assert len(result.runs) == stored(path) == 22


def test_the_runs_of_the_automatic_design_are_taken_over(tmp_path):
    path = tmp_path / "p.apportion"
    plain = apportion.run(study_of(tmp_path, "auto", 20), project=path)
    result = apportion.run(study_of(tmp_path), project=path)
    assert np.array_equal(result.runs.x[:20], plain.runs.x) and stored(path) == 22


@pytest.mark.parametrize(
    "formula", ["y = x1 + 2 * x2", "y = x1 + abs(x2 - 0.5) + 0 * sqrt(x1 - 0.2)", "y = 1 + 0 * x1 * x2"]
)
def test_an_exact_fit_a_failure_or_a_constant_leaves_the_sequence_as_it_is(tmp_path, formula):
    result = analysed(tmp_path, formula, design={"method": "adaptive", "runs": 18}, analysis=SOBOL)
    assert np.array_equal(result.runs.x, planned_points(study_of(tmp_path, "auto", 18)))


def test_it_is_refused_where_it_could_choose_nothing(tmp_path):
    with pytest.raises(apportion.InputError, match="needs intervals"):
        analysed(tmp_path, design={"method": "adaptive"}, surrogate={"intervals": False})


def test_looking_at_the_precision_and_choosing_runs_share_one_fit(tmp_path, monkeypatch):
    sizes = []

    def counted(sample, settings):
        sizes.append(len(sample.y))
        return fit_surrogate(sample, settings)

    for module in ("adaptive", "outputs"):
        monkeypatch.setattr(f"apportion.analysis.{module}.fit_surrogate", counted)
    study = study_of(tmp_path)
    result = analyse(replace(study, design=replace(study.design, precision=0.001)), None)
    assert sizes == [14, 18, 22]
    assert np.array_equal(result.runs.x, apportion.run(study).runs.x)
