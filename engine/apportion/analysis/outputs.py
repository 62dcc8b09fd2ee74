"""From the runs of one output to its findings: fit, measure, judge, and put it in words."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from scipy import stats

from apportion.analysis import sentences
from apportion.analysis.blind_spots import stray_notices
from apportion.analysis.failures import run_noun
from apportion.analysis.magnitude import in_own_units, working_units
from apportion.analysis.measures import measure_output, sobol_indices, undefined_indices
from apportion.analysis.measuring.spread import limit_notices
from apportion.analysis.noise import proven_noise
from apportion.analysis.readiness import fit_settings
from apportion.analysis.roundoff import is_constant
from apportion.analysis.verdict import Judgement, fixable_inputs, judge
from apportion.arrays import Floats, Ints
from apportion.errors import Notice
from apportion.inputs.space import InputSpace
from apportion.monitor import Progress, report
from apportion.ordering import first_of_each, row_order
from apportion.records import Runs
from apportion.result.catalogue import ranked
from apportion.result.findings import CandidateFit, FitSummary, Indices, OutputResult
from apportion.result.terms import largest_terms
from apportion.study.definition import Output, Study
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.fitting import FEWEST_RUNS, fit_surrogate
from apportion.surrogates.logarithm import check_logarithm
from apportion.surrogates.storage import store_surrogate
from apportion.surrogates.threads import one_thread

# Surrogates of single numbers, by the output's name and how many runs there were.
Fits = dict[tuple[str, int], Fit]


@dataclass(frozen=True)
class Evidence:
    """What the outputs are analysed from. `weights` are those of a grid; `notices` concern the runs themselves.

    `fits`, if given, receives each surrogate that is fitted.
    """

    study: Study
    space: InputSpace
    runs: Runs
    weights: Floats | None = None
    notices: tuple[Notice, ...] = ()
    laws_from_table: bool = False
    fits: Fits | None = None


@one_thread()
def analyse_output(evidence: Evidence, output: Output) -> tuple[OutputResult, list[Notice]]:
    study, space, runs = evidence.study, evidence.space, evidence.runs
    study = replace(study, surrogate=fit_settings(study, space))
    rows = _canonical_rows(runs, space, output.name)
    x, y = runs.x[rows][:, space.varying], runs.y[output.name][rows]
    distinct = len(first_of_each(x))
    blank = OutputResult(name=output.name, unit=output.unit, indices=undefined_indices(study, space))
    if distinct < min(FEWEST_RUNS, _combinations(space)):
        return sentences.without_runs(blank, distinct), []
    largest_input = np.abs(runs.x[rows]).max(keepdims=True)
    if all(is_constant(point, largest_input) for point in y.reshape(len(y), -1).T):
        return _constant(blank, y), []

    weights = evidence.weights[rows] if evidence.weights is not None and len(rows) == len(runs) else None
    report(Progress("fit", f"Fitting a surrogate of {output.name}"))
    if study.surrogate.log_output and y.ndim == 1:
        check_logarithm(y)
    unit = float(working_units(y if y.ndim == 1 else y[:, np.ptp(y / 2, axis=0).argmax()]))
    sample = Sample(space.subspace(space.varying), x, y if unit == 1 else y / unit, study.seed, weights)
    if y.ndim == 1:
        fitted = fit_surrogate(sample, study.surrogate)
        if evidence.fits is not None:
            evidence.fits[output.name, len(runs)] = fitted
        limit = None if output.limit is None else output.limit / unit
        found, sobol, notices = _analyse_number(study, replace(output, limit=limit), space, sample, fitted)
    else:
        found, sobol, notices = _analyse_curve(study, output, space, sample)
    found = in_own_units(found, unit)
    assert found.fit is not None
    fit = replace(found.fit, rows=rows[found.fit.rows])
    if found.distribution is not None:
        spread = replace(found.distribution, limit=output.limit)
        found = replace(found, distribution=spread)
        notices += limit_notices(output, spread, y)
        notices += stray_notices(output.name, y, fit.held_out, runs.numbers[rows], run_noun(study))

    codes = [notice.code for notice in (*evidence.notices, *notices) if notice.output in (None, output.name)]
    # Runs that hold every combination of the inputs leave nothing unseen, however few they are.
    complete, noise = distinct == _combinations(space), proven_noise(x, sample.y) if distinct < len(x) else 0.0
    judgement = judge(sobol, fit.q2, distinct, len(space.varying), codes, complete=complete, noise=noise)
    found = _with_judgement(replace(found, fit=fit), sobol, judgement, space)
    dependent = space.correlation is not None
    story = sentences.Story(
        found, sobol, judgement, len(rows), dependent, evidence.laws_from_table, _rank_agreement(fit)
    )
    return sentences.tell(story), [replace(notice, output=output.name) for notice in notices]


def _canonical_rows(runs: Runs, space: InputSpace, output: str) -> Ints:
    """The usable rows in an order of their own, so that shuffling a table's rows or columns changes nothing."""
    rows = np.flatnonzero(runs.usable(output))
    columns = sorted(space.varying, key=lambda column: space.names[column])
    first_point = runs.y[output].reshape(len(runs), -1)[rows, 0]
    return rows[row_order([*runs.x[rows[:, None], columns[::-1]].T, first_point])]


def _combinations(space: InputSpace) -> float:
    if not all(law.discrete for law in space.marginals):
        return np.inf
    return float(np.exp(min(sum(np.log(len(law.quadrature()[0])) for law in space.marginals), 99)).round())


def _constant(blank: OutputResult, y: Floats) -> OutputResult:
    value = np.median(y, axis=0)
    state = {"components": [], "loadings": np.zeros((0, *np.shape(value))), "offset": np.asarray(value)}
    mean = float(value) if y.ndim == 1 else None
    found = replace(blank, verdict="constant", mean=mean, std=0.0, surrogate=state)
    return sentences.constant(found, len(y))


def _analyse_number(
    study: Study, output: Output, space: InputSpace, sample: Sample, fit: Fit
) -> tuple[OutputResult, Indices, list[Notice]]:
    report(Progress("indices", f"Computing the indices of {output.name}"))
    found, notices = measure_output(study, output, space, sample, fit)
    sobol = found.indices
    if "sobol_total" not in sobol:
        sobol = sobol_indices(space, fit.surrogate, study.seed, (sample, fit))
    found = replace(found, fit=_fit_summary(fit, sample), surrogate=store_surrogate(fit.surrogate))
    return found, sobol, [*fit.notices, *notices]


def _analyse_curve(
    study: Study, output: Output, space: InputSpace, sample: Sample
) -> tuple[OutputResult, Indices, list[Notice]]:
    from apportion.analysis.curves import analyse_curve

    # The verdict rests on the Sobol' indices.
    measures = tuple(dict.fromkeys(("sobol", *study.analysis.measures)))
    study = replace(study, analysis=replace(study.analysis, measures=measures))
    found, notices = analyse_curve(study, output, space, sample.x, sample.y, sample.weights)
    return found, found.indices, notices


def _fit_summary(fit: Fit, sample: Sample) -> FitSummary:
    best = fit.surrogate.first(1)
    return FitSummary(
        method=fit.method,
        title=fit.title,
        q2=float(fit.q2) if np.isfinite(fit.q2) else None,
        rows=np.arange(len(sample.y)),
        actual=sample.y,
        held_out=fit.held_out,
        details=fit.details,
        candidates=tuple(CandidateFit(title=c.title, q2=c.q2, chosen=c.chosen) for c in fit.candidates),
        terms=largest_terms(best) if isinstance(best, Expansion) else (),
    )


def _with_judgement(found: OutputResult, sobol: Indices, judgement: Judgement, space: InputSpace) -> OutputResult:
    found = replace(found, verdict=judgement.verdict, more_runs=judgement.more_runs)
    if judgement.verdict == "unreliable":
        return found
    # With correlated inputs the total index leaves out what they share; Shapley effects divide it.
    order = found.indices.get("shapley") if space.correlation is not None else None
    fixable = () if judgement.partly_blind else fixable_inputs(sobol, space)
    return replace(found, ranking=tuple(ranked(order or sobol["sobol_total"])), fixable=fixable)


def _rank_agreement(fit: FitSummary) -> float:
    """How well held-out predictions order the runs, which a few extreme values cannot spoil as they do Q2."""
    known = np.isfinite(fit.held_out)
    if known.sum() < FEWEST_RUNS or np.ptp(fit.held_out[known]) == 0 or np.ptp(fit.actual[known]) == 0:
        return 0.0
    return float(stats.spearmanr(fit.actual[known], fit.held_out[known]).statistic)
