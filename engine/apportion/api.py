"""The Python calls. They import what they need only when called, as every worker process imports this package."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from apportion.errors import InputError, raise_if_blocked
from apportion.monitor import CancelToken, Progress, monitored, report
from apportion.study.definition import Study

if TYPE_CHECKING:
    from apportion.project.project import Project
    from apportion.result.result import Result


def load(path: str | os.PathLike[str]) -> Study:
    """Read and check a study file, or the study in a project. Runs nothing. Raises `InputError`."""
    from apportion.project.project import SUFFIX
    from apportion.study.checks import find_problems, foreign_key_problems
    from apportion.study.text import read_study

    path = Path(path)
    study = _project_study(path) if path.suffix.lower() == SUFFIX else read_study(path)
    try:
        raise_if_blocked(foreign_key_problems(study) + find_problems(study))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    return study


def _project_study(path: Path) -> Study:
    from apportion.project.project import Project

    with Project.open(path) as project:
        study = project.load_study()
    if study is None:
        raise InputError(f'"{path}" holds no study yet. Open it in the window, enter one and save it.')
    return study


def run(
    study: Study,
    *,
    project: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[Progress], None] | None = None,
    cancel: CancelToken | None = None,
) -> "Result":
    """Analyse a study.

    project: a file that keeps the study, each run as it finishes, and the result; runs already there are reused.
        A study that was edited and saved there in the window is left as it is.
    workers, scheduler: how many runs go at once, or the address of a Dask scheduler; they override the study's.
    retry_failed: run again what failed in `project`.
    progress: called with each step. cancel: stops the analysis, which then raises `Cancelled`.
    """
    from apportion.analysis.pipeline import analyse
    from apportion.project.project import Project

    if not isinstance(study, Study):
        raise InputError("`run` takes a study. Read the file first: apportion.run(apportion.load(path)).")
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers must be at least 1, not {workers}.")
    given = study.execution
    execution = replace(given, workers=workers or given.workers, scheduler=scheduler or given.scheduler)
    with monitored(progress, cancel):
        if project is None:
            return analyse(replace(study, execution=execution), None)
        with Project.open(Path(project), create=True) as opened:
            keep_study(opened, study)
            result = analyse(replace(study, execution=execution), opened, retry_failed=retry_failed)
            opened.add_result(result)
            return result


def keep_study(project: "Project", study: Study) -> None:
    if not project.offer_study(study):
        name = project.path.name
        message = (
            f'Warning: "{name}" holds a different study, saved in the window. That one is left as it is, and is not '
            f'the one used now. To use it, give "{name}" in place of the study file.'
        )
        report(Progress("warning", message))
