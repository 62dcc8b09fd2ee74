"""Making a plan's runs batch by batch, looking at the indices in between."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from apportion.analysis.adaptive import extended
from apportion.analysis.assembly import Source, assemble
from apportion.analysis.interim import interim_results
from apportion.analysis.outputs import Fits
from apportion.analysis.planning import Plan, picked_plan, unpicked
from apportion.analysis.readiness import method_problems
from apportion.analysis.verdict import RELIABLE_WIDTH, sobol_half_width
from apportion.models.base import Model
from apportion.project.project import Project
from apportion.records import Runs
from apportion.result.result import Result
from apportion.runs.collect import Collector, stored_runs
from apportion.study.editing import with_budget

OnInterim = Callable[[Result], None]


def run_batches(
    source: Source,
    model: Model,
    plan: Plan,
    collector: Collector,
    project: Project | None,
    on_interim: OnInterim | None,
) -> tuple[Plan, Runs]:
    seen = len(source.space.varying) + 2
    fits: Fits = {}

    def look() -> Result | None:
        nonlocal seen
        assert project is not None
        runs = stored_runs(model, plan.x, project)
        if not 1.05 * seen < len(runs) < len(plan.x):
            return None
        seen = len(runs)
        return assemble(source, runs, sobol_only=True)

    for size in plan.batches:
        if 0 < len(plan.picks) < size:
            plan = _settled(source, model, plan, collector, size, project, fits)
        fits.clear()
        with interim_results(look, on_interim) if on_interim and project and plan.weights is None else nullcontext():
            runs = collector.collect(plan.x[:size])
        if source.study.design.precision and size < len(plan.x) and _may_stop(source, runs, on_interim, fits):
            break
        seen = size
    return plan, runs


def _settled(
    source: Source, model: Model, plan: Plan, collector: Collector, size: int, project: Project | None, fits: Fits
) -> Plan:
    """An adaptive plan up to `size`. Runs that the project has from the automatic design are taken up first."""
    study, space, known = source.study, source.space, len(plan.picks)
    if project and len(made := stored_runs(model, plan.x[known:], project)):
        places = np.array(unpicked(plan.picks, len(plan.x)))[made.numbers - 1]
        plan = picked_plan(study, space, [*plan.picks, *places.tolist()], project)
    if len(plan.picks) >= size:
        return plan
    return extended(study, space, plan, collector.collect(plan.x[: len(plan.picks)]), size, project, fits)


def _may_stop(source: Source, runs: Runs, on_interim: OnInterim | None, fits: Fits) -> bool:
    if method_problems(with_budget(source.study, len(runs))):
        return False
    result = assemble(source, runs, sobol_only=True, fits=fits)
    if on_interim:
        on_interim(result)
    # An output that has not varied yet may still do so, unless others show that the inputs are reaching the model.
    return not short_of_precision(result) and any(o.verdict != "constant" for o in result.outputs.values())


def short_of_precision(result: Result) -> list[str]:
    """The outputs whose Sobol' intervals are wider than asked, or not to be trusted."""
    precision = result.study.design.precision
    if precision is None:
        return []
    needed = ("reliable",) if precision <= RELIABLE_WIDTH else ("reliable", "indicative")
    short = []
    for name, output in result.outputs.items():
        width = sobol_half_width(output.indices) if "sobol_total" in output.indices else 0.0
        if output.verdict != "constant" and (output.verdict not in needed or width is None or width > precision):
            short.append(name)
    return short
