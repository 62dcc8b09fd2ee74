"""From the runs of one output to its findings: fit, measure, judge, and put it in words."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from scipy import stats

from apportion.analysis import sentences
from apportion.analysis.blind_spots import stray_notices
from apportion.analysis.failures import run_noun
from apportion.analysis.measures import measure_output, sobol_indices, undefined_indices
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
from apportion.result.findings import CandidateFit, FitSummary, Indices, OutputResult, Term
from apportion.study.definition import Output, Study
from apportion.surrogates.base import Fit, Sample, Surrogate
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.fitting import FEWEST_RUNS, fit_surrogate
from apportion.surrogates.storage import store_surrogate
from apportion.surrogates.threads import one_thread

_MOST_TERMS = 200


@dataclass(frozen=True)
class Evidence:
    """What the outputs are analysed from. `weights` are those of a grid; `notices` concern the runs themselves."""

    study: Study
    space: InputSpace
    runs: Runs
    weights: Floats | None = None
    notices: tuple[Notice, ...] = ()
    laws_from_table: bool = False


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
    analyse = _analyse_number if y.ndim == 1 else _analyse_curve
    sample = Sample(space.subspace(space.varying), x, y, study.seed, weights)
    found, sobol, notices = analyse(study, output, space, sample)
    assert found.fit is not None
    fit = replace(found.fit, rows=rows[found.fit.rows])
    if y.ndim == 1:
        notices += stray_notices(output.name, y, fit.held_out, runs.numbers[rows], run_noun(study))

    codes = [notice.code for notice in (*evidence.notices, *notices) if notice.output in (None, output.name)]
    # Runs that hold every combination of the inputs leave nothing unseen, however few they are.
    judgement = judge(sobol, fit.q2, distinct, len(space.varying), codes, complete=distinct == _combinations(space))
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
    study: Study, output: Output, space: InputSpace, sample: Sample
) -> tuple[OutputResult, Indices, list[Notice]]:
    fit = fit_surrogate(sample, study.surrogate)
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
    return FitSummary(
        method=fit.method,
        title=fit.title,
        q2=float(fit.q2) if np.isfinite(fit.q2) else None,
        rows=np.arange(len(sample.y)),
        actual=sample.y,
        held_out=fit.held_out,
        details=fit.details,
        candidates=tuple(CandidateFit(title=c.title, q2=c.q2, weight=c.weight) for c in fit.candidates),
        terms=_largest_terms(fit.surrogate.first(1)),
    )


def _largest_terms(surrogate: Surrogate) -> tuple[Term, ...]:
    if not isinstance(surrogate, Expansion):
        return ()
    coefficients, varies = surrogate.coefficients[:, 0], surrogate.terms.sum(axis=1) > 0
    size = np.abs(coefficients) * varies
    shares = (size / size.max()) ** 2 if size.any() else size
    shares /= shares.sum() or 1.0
    # The constant term comes first, and has no share of the variance.
    order = np.lexsort([-shares, varies])[:_MOST_TERMS]
    return tuple(
        Term(
            degrees={name: int(k) for name, k in zip(surrogate.space.names, surrogate.terms[row], strict=True) if k},
            coefficient=float(coefficients[row]),
            share=float(shares[row]),
        )
        for row in order
        if shares[row] > 1e-16 or not varies[row]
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
