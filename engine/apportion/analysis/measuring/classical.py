"""The classical measures, which need inputs with an order and give an effect's direction."""

from collections.abc import Sequence

import numpy as np

from apportion.analysis.measuring.context import READ_SHAPLEY, READ_TOTAL, UNDEFINED, Context
from apportion.phrases import listing, percent
from apportion.sensitivity.regression import rank_correlations, standardised_coefficients
from apportion.sensitivity.screening import morris, perturbation

_MORRIS_KEYS = ("morris_mu_star", "morris_mu", "morris_sigma")
_NEARLY_LINEAR = 0.7


def add_morris(context: Context) -> None:
    if context.subject.dependent:
        reason = f"Stepping one input alone would break its correlation with others. {READ_SHAPLEY}"
        context.leave_undefined(_MORRIS_KEYS, reason)
        return
    for key, estimate in zip(_MORRIS_KEYS, morris(context.subject).split(), strict=True):
        context.put(key, context.reduce(estimate, -np.inf if key == "morris_mu" else 0.0, np.inf))
    context.note(_MORRIS_KEYS, "In the output's unit, for a step across the input's whole range of probability.")
    _omit_labels(context, _MORRIS_KEYS)


def add_src(context: Context) -> None:
    estimate, explained = standardised_coefficients(context.subject)
    reach = np.inf if context.subject.dependent else 1.0
    context.put("src", context.reduce(estimate, -reach, reach), constant=None)
    advice = "" if explained >= _NEARLY_LINEAR else f" That is too little to rank by. {READ_TOTAL}"
    context.note(["src"], f"A straight line explains {percent(explained)} of the variance.{advice}")
    _omit_labels(context, ["src"])


def add_spearman(context: Context) -> None:
    context.put("spearman", context.reduce(rank_correlations(context.subject), -1.0), constant=None)
    _omit_labels(context, ["spearman"])


def add_perturbation(context: Context) -> None:
    key, estimate = "perturbation", perturbation(context.subject)
    if np.isnan(estimate.value).all():
        context.leave_undefined([key], f"The output has no slope at the mean inputs. {READ_TOTAL}")
    elif context.subject.dependent:
        context.put(key, context.reduce(estimate, -np.inf, np.inf))
        context.note([key], "Correlated inputs split their joint effect equally, so a share can be negative.")
    else:
        context.put(key, context.reduce(estimate))
    _omit_labels(context, [key])


def _omit_labels(context: Context, keys: Sequence[str]) -> None:
    space = context.subject.space
    if labelled := [name for name, marginal in zip(space.names, space.marginals, strict=True) if marginal.labels]:
        context.note(keys, f"Labels have no order, so this leaves out {listing(labelled)}. {READ_TOTAL}")
        for key in keys:
            context.indices[key] |= dict.fromkeys(labelled, UNDEFINED)
