"""The whole analysis: study -> design -> runs -> surrogate -> indices -> result."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np
from msgspec.structs import replace

from apportion.analysis.assembly import Source, assemble
from apportion.analysis.interim import interim_results
from apportion.analysis.observed import compact_law, coverage_notices, find_dependence
from apportion.analysis.planning import Plan, make_plan
from apportion.analysis.readiness import method_problems
from apportion.analysis.verdict import sobol_half_width
from apportion.arrays import Floats
from apportion.errors import AnalysisError, Notice, raise_if_blocked
from apportion.models.base import Model
from apportion.models.registry import build_model
from apportion.monitor import Progress, report
from apportion.phrases import count, listing
from apportion.project.project import Project
from apportion.records import Runs
from apportion.result.result import Result
from apportion.runs.collect import Collector, stored_runs
from apportion.study.checks import find_problems, from_table
from apportion.study.definition import Study
from apportion.study.laws import input_space
from apportion.study.text import format_study
from apportion.surrogates.fitting import FEWEST_RUNS

OnInterim = Callable[[Result], None]


def analyse(
    study: Study, project: Project | None, *, on_interim: OnInterim | None = None, retry_failed: bool = False
) -> Result:
    """Runs are taken from `project` and added to it; keeping the study and the result there is the caller's choice.

    `on_interim` receives Sobol' indices from the runs so far, possibly on another thread.
    """
    report(Progress("prepare", "Checking the study"))
    raise_if_blocked(find_problems(study))
    if study.model.kind == "table":
        return _analyse_table(study)

    model = build_model(study)
    problems = model.problems() + method_problems(study)
    raise_if_blocked(problems)
    for problem in problems:
        report(Progress("warning", f"Warning: {problem.message}"))
    space = input_space(study)
    plan = make_plan(study, space, project)
    source = Source(
        study,
        format_study(replace(study, design=replace(study.design, stages=plan.stages))),
        space,
        model.fingerprint(),
        plan.title,
        study.correlations,
        tuple(Notice("model", problem.message) for problem in problems),
    )
    if study.model.kind == "manual":
        return _analyse_manual(source, model, plan, project)

    execution = study.execution
    with Collector(
        model, store=project, workers=execution.workers, scheduler=execution.scheduler, retry_failed=retry_failed
    ) as collector:
        runs = _run_batches(source, model, plan, collector, project, on_interim)
        result = _finish(source, runs, plan)
        if study.analysis.direct and "sobol_sampling" in study.analysis.measures:
            result = _with_direct_sampling(result, source, collector)
    return result


def _run_batches(
    source: Source,
    model: Model,
    plan: Plan,
    collector: Collector,
    project: Project | None,
    on_interim: OnInterim | None,
) -> Runs:
    seen = len(source.space.varying) + 2

    def look() -> Result | None:
        nonlocal seen
        assert project is not None
        runs = stored_runs(model, plan.x, project)
        if not 1.05 * seen < len(runs) < len(plan.x):
            return None
        seen = len(runs)
        return assemble(source, runs, sobol_only=True)

    for size in plan.batches:
        with interim_results(look, on_interim) if on_interim and project and plan.weights is None else nullcontext():
            runs = collector.collect(plan.x[:size])
        if size < len(plan.x) and _may_stop(source, runs, on_interim):
            break
        seen = size
    return runs


def _may_stop(source: Source, runs: Runs, on_interim: OnInterim | None) -> bool:
    study = source.study
    early = replace(study, design=replace(study.design, runs=len(runs)))
    if method_problems(early):
        return False
    result = assemble(source, runs, sobol_only=True)
    if on_interim:
        on_interim(result)
    # An output that has not varied yet may still do so, unless others show that the inputs are reaching the model.
    return not _short_of_precision(result) and any(o.verdict != "constant" for o in result.outputs.values())


def _short_of_precision(result: Result) -> list[str]:
    """The outputs whose Sobol' intervals are wider than asked, or not to be trusted."""
    precision = result.study.design.precision
    if precision is None:
        return []
    needed = ("reliable",) if precision <= 0.03 else ("reliable", "indicative")
    short = []
    for name, output in result.outputs.items():
        width = sobol_half_width(output.indices) if "sobol_total" in output.indices else 0.0
        if output.verdict != "constant" and (output.verdict not in needed or width is None or width > precision):
            short.append(name)
    return short


def _finish(source: Source, runs: Runs, plan: Plan | None) -> Result:
    if all(runs.usable(name).sum() < min(FEWEST_RUNS, len(runs) or 1) for name in runs.y):
        reason = f" The first failure: {runs.errors[min(runs.errors)]}" if runs.errors else ""
        usable = len(runs) - len(runs.errors)
        raise AnalysisError(f"Only {count(usable, 'run')} of {len(runs)} gave results, too few to analyse.{reason}")
    complete = plan is not None and len(runs) == len(plan.x)
    result = assemble(source, runs, weights=plan.weights if plan and complete else None)
    if complete and (short := _short_of_precision(result)):
        message = (
            f"The budget of {count(len(runs), 'run')} was spent before {listing(short)} reached the precision of "
            f"±{source.study.design.precision:g}. Add runs to go on."
        )
        result = replace(result, warnings=(*result.warnings, Notice("precision-not-reached", message)))
    return result


def _analyse_manual(source: Source, model: Model, plan: Plan, project: Project | None) -> Result:
    runs = stored_runs(model, plan.x, project) if project else None
    if runs is None or len(runs) == 0:
        raise AnalysisError(
            "No results have been imported yet. Export the design, fill in the results and import them: on the "
            "Model page, or with `apportion run` and --export-design, then --import-results."
        )
    if waiting := len(plan.x) - len(runs):
        notice = Notice("pending-runs", f"{waiting:,} of {count(len(plan.x), 'planned run')} have no result yet.")
        source = source.noting(notice)
    return _finish(source, runs, plan)


def _analyse_table(study: Study) -> Result:
    from apportion.models.table.loading import load_table_runs

    report(Progress("prepare", "Reading the table"))
    table = load_table_runs(study)
    raise_if_blocked(find_problems(table.study))
    space = input_space(table.study)
    observed = np.array([from_table(study, item) for item in study.inputs])
    x = table.runs.x[np.isfinite(table.runs.x).all(axis=1)]
    correlations, notices = study.correlations, list(table.notices)
    if len(x) >= FEWEST_RUNS:
        notices += coverage_notices(space, x, observed)
        correlations, dependence = find_dependence(study, space, x, observed)
        notices += dependence
    laws = [compact_law(*pair) for pair in zip(table.study.inputs, space.marginals, strict=True)]
    space = input_space(replace(study, inputs=tuple(laws), correlations=correlations))
    table_laws = tuple(law for law, is_observed in zip(laws, observed, strict=True) if is_observed)
    inputs = (replace(item, unit=law.unit) for item, law in zip(study.inputs, laws, strict=True))
    completed = replace(study, inputs=tuple(inputs), outputs=table.study.outputs)
    text = format_study(study)
    source = Source(
        completed, text, space, table.fingerprint, "Table of runs", correlations, tuple(notices), table_laws
    )
    return _finish(source, table.runs, None)


def _with_direct_sampling(result: Result, source: Source, collector: Collector) -> Result:
    from apportion.analysis.measures import direct_sampling

    numbered = len(result.runs)

    def evaluate(x: Floats) -> dict[str, Floats]:
        nonlocal numbered
        numbered += len(x)
        return collector.collect(x, first_number=numbered - len(x) + 1).y

    sampled = direct_sampling(source.study, source.space, evaluate)
    outputs = {
        name: output
        if output.verdict == "constant"
        else replace(output, indices=output.indices | sampled.get(name, {}))
        for name, output in result.outputs.items()
    }
    return replace(result, outputs=outputs)
