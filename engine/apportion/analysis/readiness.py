"""Everything that can be seen to be wrong with a study before a run is spent on it."""

from msgspec.structs import replace

from apportion.analysis.planning import make_plan, planned_runs
from apportion.errors import InputError, Problem
from apportion.inputs.space import InputSpace
from apportion.models.registry import model_problems
from apportion.study.checks import find_problems
from apportion.study.definition import Study
from apportion.study.laws import input_space
from apportion.surrogates.fitting import check_settings
from apportion.surrogates.settings import SurrogateSettings


def study_problems(study: Study) -> list[Problem]:
    own = find_problems(study)
    return own + model_problems(study) + ([] if own else method_problems(study))


def method_problems(study: Study) -> list[Problem]:
    """Whether the design can serve the surrogate. A table's size is known only once it is read."""
    if study.model.kind == "table":
        return []
    if study.design.method == "adaptive" and (study.model.kind == "manual" or not study.surrogate.intervals):
        message = "The adaptive design needs intervals, and a model that Apportion runs itself. Choose another."
        return [Problem("design", message, key="method")]
    space = input_space(study)
    runs, grid = planned_runs(study), False
    if study.design.method in ("quadrature", "sparse_grid") or study.surrogate.solver == "projection":
        try:
            plan = make_plan(study, space, None)
        except InputError as error:
            return [Problem("design", str(error), key=error.key)]
        runs, grid = len(plan.x), plan.weights is not None
    try:
        check_settings(space.subspace(space.varying), runs, fit_settings(study, space), grid=grid)
    except InputError as error:
        return [Problem("surrogate" if error.key else "design", str(error), key=error.key or "runs")]
    return []


def fit_settings(study: Study, space: InputSpace) -> SurrogateSettings:
    """The surrogate settings as they apply to the varying inputs."""
    settings = study.surrogate
    if settings.basis is None:
        return settings
    varying = space.varying
    terms = (tuple(term[column] for column in varying) for term in settings.basis)
    return replace(settings, basis=tuple(dict.fromkeys(terms)))
