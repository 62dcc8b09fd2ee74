"""Handing a manual model's design out, and taking its results back in."""

from pathlib import Path

from apportion.analysis.planning import planned_points
from apportion.errors import InputError, Notice
from apportion.models.manual import export_design, import_results
from apportion.models.registry import build_model
from apportion.project.project import Project
from apportion.runs.collect import record_runs, stored_runs
from apportion.study.definition import Study
from apportion.tables.table import Table


def export_planned_runs(study: Study, project: Project, path: Path) -> int:
    """Write the design, with the results known so far. Returns the number of runs in it."""
    _require_manual(study)
    x = planned_points(study, project)
    export_design(study, x, stored_runs(build_model(study), x, project), path)
    return len(x)


def import_made_runs(study: Study, project: Project, source: Path | Table) -> tuple[int, list[Notice]]:
    """Store the results in a filled-in design. Returns how many runs it held."""
    _require_manual(study)
    runs, notices = import_results(study, planned_points(study, project), source)
    record_runs(build_model(study), runs, project)
    return len(runs), list(notices)


def count_made_runs(study: Study, project: Project) -> tuple[int, int, int]:
    """How many runs the design has, how many of them have all their results, and how many failed or lack some."""
    x = planned_points(study, project)
    runs = stored_runs(build_model(study), x, project)
    return len(x), len(runs) - len(runs.errors), len(runs.errors)


def _require_manual(study: Study) -> None:
    if study.model.kind != "manual":
        raise InputError('Only a manual model has a design to export and results to import. Set kind = "manual".')
