"""The measures that look at the output's whole distribution."""

import math

import numpy as np

from apportion.analysis.measuring.context import UNDEFINED, Context
from apportion.arrays import Ints
from apportion.phrases import count
from apportion.sensitivity.cvm import cvm
from apportion.sensitivity.delta import delta
from apportion.sensitivity.relative_cvm import relative_cvm
from apportion.sensitivity.sobol import Columns, masks
from apportion.surrogates.base import Interval

_MOST_PAIRS = 10


def add_cvm(context: Context) -> None:
    subject, inputs = context.subject, len(context.names)
    singles = context.reduce(cvm(subject, subject.singles))
    sets = _sets(context, context.by_falling(singles.value + context.first_and_total[1].value))
    context.put("cvm", singles)
    if sets:
        context.put_sets("cvm", sets, context.reduce(cvm(subject, masks(sets, inputs))))
    if math.comb(inputs, 2) > _MOST_PAIRS and context.settings.order > 1:
        context.note(["cvm", "cvm_pce"], "Pairs are listed among the leading inputs; name any other in sets.")
    if subject.dependent:
        context.note(["cvm"], "An input's index includes what it tells about those tied to it.")
        context.leave_undefined(["cvm_pce"], "This index needs independent inputs. Read cvm instead.")
    elif inputs == 1:
        context.leave_undefined(["cvm_pce"], "This index compares inputs, and only one varies. Read cvm instead.")
    else:
        _add_relative(context, sets)


def _sets(context: Context, ranked: Ints) -> list[Columns]:
    return context.with_declared(context.sets(ranked, 2, _MOST_PAIRS) if context.settings.order > 1 else [])


def _add_relative(context: Context, sets: list[Columns]) -> None:
    key, inputs = "cvm_pce", len(context.names)
    proper = [columns for columns in sets if len(columns) < inputs]
    subsets = np.vstack([context.subject.singles, masks(proper, inputs)])
    found = relative_cvm(context.subject, subsets, context.first_and_total[1].value)
    interval = context.reduce(found.estimate)
    context.put(key, Interval(*(part[:inputs] for part in interval)))
    context.put_sets(key, proper, Interval(*(part[inputs:] for part in interval)))
    context.indices[key] |= {context.label(columns): UNDEFINED for columns in sets if len(columns) == inputs > 2}
    context.note([key], "Over all sets of inputs but the whole, these add up to 1; compare them with each other.")
    if found.inert:
        context.note([key], f"That sum merges {count(found.inert, 'input')} with no effect.")
    if found.sampled:
        context.note([key], f"It is estimated from a sample of {count(found.sampled, 'set')}.")


def add_delta(context: Context) -> None:
    context.put("delta", context.reduce(delta(context.subject, context.first_and_total[1].value)))
    if context.subject.dependent:
        context.note(["delta"], "An input's index includes what it tells about those tied to it.")
