"""The measures that divide the variance or bound its parts."""

import math

import numpy as np

from apportion.analysis.measuring.context import OTHER_SETS, READ_SHAPLEY, READ_TOTAL, UNDEFINED, Context, to_indices
from apportion.phrases import count, listing
from apportion.sensitivity.dgsm import dgsm
from apportion.sensitivity.estimators import sample_surrogate
from apportion.sensitivity.shapley import shapley
from apportion.sensitivity.sobol import SampledVariances, masks
from apportion.surrogates.base import Interval

SAMPLED_KEYS = ("sobol_sampling_first", "sobol_sampling_total")
ESTIMATOR_TITLES = {"jansen": "Jansen's", "janon": "Janon's", "homma_saltelli": "Homma and Saltelli's"}


def add_first_and_total(context: Context) -> None:
    keys = ("sobol_first", "sobol_total")
    for key, interval in zip(keys, context.first_and_total, strict=True):
        context.put(key, interval)
    if context.subject.dependent:
        context.note(keys[:1], "Kucherenko's full index includes the effect of the inputs correlated with this one.")
        context.note(keys[1:], "Kucherenko's independent total is the part that no other input can explain.")
    elif isinstance(context.subject.variances, SampledVariances):
        context.note(keys, "These were estimated by sampling the surrogate; the intervals allow for that.")


def add_sobol(context: Context) -> None:
    add_first_and_total(context)
    _add_interactions(context)
    _add_groups(context)


def _add_interactions(context: Context) -> None:
    key, variances, inputs = "sobol_interactions", context.subject.variances, len(context.names)
    first, total = context.first_and_total
    ranked = context.by_falling(total.value - first.value)
    sizes = range(2, min(context.settings.order, inputs) + 1)
    # An interaction takes the closed index of every part of its set, so large sets are sought among few inputs.
    pools = {size: ranked if size <= 3 else ranked[: variances.largest_set] for size in sizes}
    found = [columns for size, pool in pools.items() for columns in context.sets(pool, size, variances.most_sets)]
    sets = context.with_declared(found)
    context.indices[key] = dict.fromkeys(map(context.label, sets), UNDEFINED)
    if context.subject.dependent:
        context.note([key], f"Interactions have no share of their own when inputs are correlated. {READ_SHAPLEY}")
        return
    affordable = [columns for columns in sets if len(columns) <= variances.largest_set]
    if affordable:
        context.put_sets(key, affordable, context.reduce_shares(variances.interactions(affordable, inputs), None))
    if len(found) < sum(math.comb(inputs, size) for size in sizes):
        context.note([key], f"Sets are listed for the inputs that interact most; {OTHER_SETS}.")
    if len(affordable) < len(sets):
        context.note([key], f"Sets of more than {variances.largest_set} inputs are left out; make them a group.")


def _add_groups(context: Context) -> None:
    context.indices |= {"group_closed": {}, "group_total": {}}
    if context.groups:
        subsets = masks([context.columns(names) for names in context.groups.values()], len(context.names))
        variances = context.subject.variances
        intervals = context.ordered(variances.closed(subsets), variances.total(subsets), subsets)
        for key, interval in zip(("group_closed", "group_total"), intervals, strict=True):
            context.indices[key] = dict(zip(context.groups, to_indices(interval), strict=True))


def add_shapley(context: Context) -> None:
    context.put("shapley", context.reduce_shares(shapley(context.subject), context.subject.singles))


def add_dgsm(context: Context) -> None:
    subject, names = context.subject, np.array(context.names)
    found = dgsm(subject)
    bound = context.reduce(found.bound, most=np.inf)
    # Where the inequality is an equality, the error of integration could otherwise break it.
    total = context.first_and_total[1].value
    bound = Interval(np.maximum(bound.value, total), bound.low, np.maximum(bound.high, total))
    context.put("dgsm", context.reduce(found.mean_square, most=np.inf), constant=None)
    context.put("dgsm_bound", bound, constant=None)
    keys = ("dgsm", "dgsm_bound")
    slopeless = [*names[subject.sampler.law.discrete], *(name for name in context.space.names if name not in names)]
    if slopeless:
        context.note(keys, f"Discrete and constant inputs have no slope: {listing(slopeless)}. {READ_TOTAL}")
    if found.gapped.any():
        gapped = listing(names[found.gapped])
        context.note(keys[1:], f"There is no bound for {gapped}, whose histogram has an empty bin. {READ_TOTAL}")
    if subject.ties.levels is not None and not subject.sampler.law.discrete.all():
        context.note(keys, f"The output moves in steps, so these are the slopes of a smooth fit. {READ_TOTAL}")
    if subject.dependent:
        context.note(keys[1:], "With correlated inputs this bounds the independent total index only.")


def add_sobol_sampling(context: Context) -> None:
    if context.subject.dependent:
        reason = "These estimators need independent inputs. Read the Sobol' indices and Shapley effects instead."
        context.leave_undefined(SAMPLED_KEYS, reason)
        return
    settings = context.settings
    first, total = sample_surrogate(context.subject.sampler, settings.estimator, settings.samples).split()
    for key, interval in zip(SAMPLED_KEYS, context.ordered(first, total, context.subject.singles), strict=True):
        context.put(key, interval)
    where = "the model itself" if settings.direct else "the surrogate"
    title = ESTIMATOR_TITLES[settings.estimator]
    context.note(SAMPLED_KEYS, f"{title} estimator with {count(settings.samples, 'base point')}, on {where}.")
