"""From a fitted surrogate to an output's indices, distribution and effects."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from apportion.analysis.measuring import classical, shape, spread, variance
from apportion.analysis.measuring.context import UNDEFINED, Context, Doubts, by_input, groups_of
from apportion.analysis.measuring.generalized import generalized_indices
from apportion.arrays import Floats
from apportion.errors import Notice
from apportion.inputs.designs import portable
from apportion.inputs.space import InputSpace
from apportion.monitor import checkpoint
from apportion.result.catalogue import INDICES
from apportion.result.findings import Indices, OutputResult
from apportion.sensitivity.aliasing import variance_between
from apportion.sensitivity.estimators import sample_function
from apportion.sensitivity.extrapolation import share_outside, variance_beyond
from apportion.sensitivity.points import Law, Replicates
from apportion.sensitivity.product_form import ProductVariances
from apportion.sensitivity.sampling import REPLICATES
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import find_ties
from apportion.study.definition import Measure, Output, Study
from apportion.surrogates.base import Fit, Interval, Sample, Surrogate

__all__ = ["direct_sampling", "generalized_indices", "measure_output", "sobol_indices", "undefined_indices"]

MEASURES: dict[Measure, Callable[[Context], None]] = {
    "sobol": variance.add_sobol,
    "dgsm": variance.add_dgsm,
    "cvm": shape.add_cvm,
    "delta": shape.add_delta,
    "shapley": variance.add_shapley,
    "morris": classical.add_morris,
    "src": classical.add_src,
    "spearman": classical.add_spearman,
    "perturbation": classical.add_perturbation,
    "sobol_sampling": variance.add_sobol_sampling,
}

_OF_THE_VARIANCE = ("sobol", "dgsm", "shapley", "src", "sobol_sampling")
_LISTED_PAIRS_UP_TO = 20

# A surrogate that does not vary, or a draw that overflows, gives NaN, which a result shows as undefined.
quietly = np.errstate(divide="ignore", invalid="ignore", over="ignore")


def chosen_measures(study: Study, space: InputSpace) -> list[Measure]:
    """Shapley effects are the only shares that add up to 1 when inputs are correlated, so they then always come."""
    dependent = space.subspace(space.varying).correlation is not None
    return [name for name in MEASURES if name in study.analysis.measures or (dependent and name == "shapley")]


def add_measure(context: Context, name: Measure) -> None:
    checkpoint()
    MEASURES[name](context)
    _qualify(context, name)


def _qualify(context: Context, measure: Measure) -> None:
    """Say when a measure is not established, and withhold values that would only be noise."""
    subject = context.subject
    if subject.variances.moments()[1].value == 0:
        reason, noise = "The surrogate found no effect of any input. Add runs, or look for a missing input.", True
    elif subject.heavy_tailed and measure in _OF_THE_VARIANCE:
        reason = "Rare extreme values dominate the variance, so this is not established. Read the CVM index or delta."
        noise = subject.beyond_sampling and not (measure == "sobol" and isinstance(subject.variances, ProductVariances))
    else:
        return
    for key in (key for key in context.indices if INDICES[key].measure == measure):
        context.notes[key] = reason
        if noise:
            context.indices[key] = dict.fromkeys(context.indices[key], UNDEFINED)


def _doubts(subject: Subject, sample: Sample, fit: Fit) -> Doubts:
    beyond, between = (find(subject.sampler, fit, sample.x) for find in (variance_beyond, variance_between))
    return Doubts(subject.ties.share_error(fit.q2), beyond, between)


@quietly
def measure_output(
    study: Study, output: Output, space: InputSpace, sample: Sample, fit: Fit
) -> tuple[OutputResult, list[Notice]]:
    """`space` holds all inputs; the sample and the surrogate only the varying ones."""
    surrogate = fit.surrogate if study.surrogate.intervals else fit.surrogate.first(1)
    subject = Subject(surrogate, study.seed, find_ties(sample, fit.held_out))
    context = Context(space, subject, study, _doubts(subject, sample, fit))
    for name in chosen_measures(study, space):
        add_measure(context, name)
    mean, std = spread.moments(context)
    notices = spread.tail_notices(context, output, share_outside(subject, fit, sample.x))
    found = OutputResult(
        name=output.name,
        unit=output.unit,
        mean=mean,
        std=std,
        indices=context.indices,
        notes=context.notes,
        distribution=spread.output_distribution(context, output),
        main_effects=spread.main_effects(context),
        conditionals=spread.conditionals(context),
    )
    return found, notices


@quietly
def sobol_indices(
    space: InputSpace, surrogate: Surrogate, seed: int, runs: tuple[Sample, Fit] | None = None
) -> Indices:
    """First-order and total indices alone; as `measure_output` gives them if the `runs` behind them are named."""
    subject = Subject(surrogate, seed, find_ties(runs[0], runs[1].held_out) if runs else None)
    context = Context(space, subject, doubts=_doubts(subject, *runs) if runs else None)
    variance.add_first_and_total(context)
    _qualify(context, "sobol")
    return context.indices


def undefined_indices(study: Study, space: InputSpace) -> Indices:
    """The chosen indices of an output that has none."""
    paired = study.analysis.order > 1 and len(space) <= _LISTED_PAIRS_UP_TO
    pairs = [":".join(pair) for pair in combinations(space.names, 2)] if paired else []
    entries = {"inputs": space.names, "sets": pairs, "groups": list(groups_of(study))}
    chosen = chosen_measures(study, space)
    return {key: dict.fromkeys(entries[info.of], UNDEFINED) for key, info in INDICES.items() if info.measure in chosen}


@quietly
def direct_sampling(
    study: Study, space: InputSpace, evaluate: Callable[[Floats], dict[str, Floats]]
) -> dict[str, Indices]:
    """Each output's sampled indices from the model itself; nothing if inputs are correlated.

    `evaluate` takes rows of all inputs, and gives NaN for a failed run. A curve's points are pooled.
    """
    columns = space.varying
    varying = space.subspace(columns)
    if varying.correlation is not None:
        return {}

    def function(x: Floats) -> dict[str, Floats]:
        rows = np.tile([marginal.support[0] for marginal in space.marginals], (len(x), 1))
        rows[:, columns] = np.column_stack([portable(*pair) for pair in zip(x.T, varying.marginals, strict=True)])
        return {name: np.reshape(y, (len(x), -1, 1)) for name, y in evaluate(rows).items()}

    replicates, settings = Replicates(Law(varying), REPLICATES, study.seed), study.analysis
    estimates = sample_function(function, replicates, len(varying), settings.estimator, settings.samples)
    found = {}
    for name, estimate in estimates.items():
        value, error = np.where(estimate.error < 1, estimate.value, np.nan), estimate.error
        first, total = np.clip([value, value - error, value + error], 0, 1).swapaxes(0, 1)
        intervals = Interval(*np.minimum(first, total)), Interval(*total)
        found[name] = {
            key: by_input(space, varying.names, interval, 0.0)
            for key, interval in zip(variance.SAMPLED_KEYS, intervals, strict=True)
        }
    return found
