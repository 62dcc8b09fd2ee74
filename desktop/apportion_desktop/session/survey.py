"""How far the project has got with the present study. It reads files, so it runs in the background."""

from dataclasses import dataclass

from apportion.errors import InputError
from apportion.project.project import Project
from apportion.records import Runs
from apportion.study.definition import Study


@dataclass(frozen=True)
class Survey:
    """`fingerprint` is None when the model cannot be read; `planned` is 0 when the runs cannot be planned yet."""

    fingerprint: str | None = None
    planned: int = 0
    made: int = 0
    failed: int = 0
    values: int = 0


def values_digest(runs: Runs) -> int:
    return hash(tuple(runs.y[name].tobytes() for name in sorted(runs.y)))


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
    return Survey(model.fingerprint(), len(x), len(runs), len(runs.errors), values_digest(runs))
