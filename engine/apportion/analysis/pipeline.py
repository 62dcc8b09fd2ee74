"""The whole analysis: study -> design -> runs -> surrogate -> indices -> result."""

import numpy as np
from msgspec.structs import replace

from apportion.analysis.assembly import Source, assemble
from apportion.analysis.batches import OnInterim, run_batches, short_of_precision
from apportion.analysis.observed import compact_law, coverage_notices, find_dependence
from apportion.analysis.planning import Plan, make_plan
from apportion.analysis.readiness import method_problems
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
        _repeatable_text(study, plan),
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
        plan, runs = run_batches(source, model, plan, collector, project, on_interim)
        source = replace(source, study_text=_repeatable_text(study, plan))
        result = _finish(source, runs, plan)
        if study.analysis.direct and "sobol_sampling" in study.analysis.measures:
            result = _with_direct_sampling(result, source, collector)
    return result


def _repeatable_text(study: Study, plan: Plan) -> str:
    return format_study(replace(study, design=replace(study.design, stages=plan.stages, picks=plan.picks)))


def _finish(source: Source, runs: Runs, plan: Plan | None) -> Result:
    if all(runs.usable(name).sum() < min(FEWEST_RUNS, len(runs) or 1) for name in runs.y):
        reason = f" The first failure: {runs.errors[min(runs.errors)]}" if runs.errors else ""
        usable = len(runs) - len(runs.errors)
        raise AnalysisError(f"Only {count(usable, 'run')} of {len(runs)} gave results, too few to analyse.{reason}")
    complete = plan is not None and len(runs) == len(plan.x)
    result = assemble(source, runs, weights=plan.weights if plan and complete else None)
    if complete and (short := short_of_precision(result)):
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
