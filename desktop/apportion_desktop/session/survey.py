"""How far the project has got with the present study. It reads files, so it runs in the background."""

from dataclasses import dataclass

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.project.project import Project
from apportion.records import Runs
from apportion.study.definition import Study
from apportion.study.editing import with_budget


@dataclass(frozen=True)
class Survey:
    """`fingerprint` is None when the model cannot be read; `planned` is 0 when the runs cannot be planned yet.

    `enough` is a smaller budget whose runs are all made, after a Stop; 0 if there is none.
    """

    fingerprint: str | None = None
    planned: int = 0
    made: int = 0
    failed: int = 0
    values: int = 0
    enough: int = 0


def values_digest(runs: Runs) -> int:
    return hash(tuple(runs.y[name].tobytes() for name in sorted(runs.y)))


def _smaller_budget(study: Study, project: Project, x: Floats, runs: Runs) -> int:
    """Parallel runs end out of order, so this is the first gap. A hypercube or a grid cannot be cut short at all."""
    from apportion.analysis.planning import planned_points
    from apportion.analysis.readiness import method_problems

    leading = int(np.count_nonzero(runs.numbers == np.arange(1, len(runs) + 1)))
    if not 0 < leading < len(x) or study.model.kind == "manual" or study.analysis.direct:
        return 0
    if study.design.method == "lhs" or method_problems(shorter := with_budget(study, leading)):
        return 0
    return leading if np.array_equal(planned_points(shorter, project), x[:leading]) else 0


def take_survey(study: Study, project: Project) -> Survey:
    from apportion.analysis.planning import planned_points
    from apportion.models.registry import build_model
    from apportion.models.table.loading import load_table_runs
    from apportion.runs.collect import stored_runs

    try:
        if study.model.kind == "table":
            table = load_table_runs(study)
            return Survey(table.fingerprint, len(table.runs), len(table.runs), len(table.runs.errors))
        model = build_model(study)
        x = planned_points(study, project)
        runs = stored_runs(model, x, project)
    except InputError:
        return Survey()
    enough = _smaller_budget(study, project, x, runs)
    return Survey(model.fingerprint(), len(x), len(runs), len(runs.errors), values_digest(runs), enough)
