"""The measures that look at the output's whole distribution."""

import math

import numpy as np

from apportion.analysis.measuring.context import INCLUDES_CORRELATED, OTHER_SETS, UNDEFINED, Context
from apportion.arrays import Ints
from apportion.phrases import count
from apportion.sensitivity.cvm import cvm, cvm_of_inputs
from apportion.sensitivity.delta import delta
from apportion.sensitivity.relative_cvm import relative_cvm
from apportion.sensitivity.sobol import Columns, masks
from apportion.surrogates.base import Interval

_MOST_PAIRS = 10


def add_cvm(context: Context) -> None:
    subject, inputs = context.subject, len(context.names)
    singles = context.reduce_blurred(cvm_of_inputs(subject))
    sets = _sets(context, context.by_falling(singles.value + context.first_and_total[1].value))
    context.put("cvm", singles)
    if sets:
        context.put_sets("cvm", sets, context.reduce_blurred(cvm(subject, masks(sets, inputs))))
    if math.comb(inputs, 2) > _MOST_PAIRS and context.settings.order > 1:
        context.note(["cvm", "cvm_pce"], f"Pairs are listed for the leading inputs only; {OTHER_SETS}.")
    if subject.dependent:
        context.note(["cvm"], INCLUDES_CORRELATED)
        context.leave_undefined(["cvm_pce"], "The relative index needs independent inputs. Read the CVM index instead.")
    elif inputs == 1:
        context.leave_undefined(["cvm_pce"], "The relative index needs two inputs that vary. Read the CVM index.")
    else:
        _add_relative(context, sets)


def _sets(context: Context, ranked: Ints) -> list[Columns]:
    return context.with_declared(context.sets(ranked, 2, _MOST_PAIRS) if context.settings.order > 1 else [])


def _add_relative(context: Context, sets: list[Columns]) -> None:
    key, inputs = "cvm_pce", len(context.names)
    proper = [columns for columns in sets if len(columns) < inputs]
    subsets = np.vstack([context.subject.singles, masks(proper, inputs)])
    found = relative_cvm(context.subject, subsets, context.first_and_total[1].value)
    interval = context.reduce_blurred(found.estimate)
    context.put(key, Interval(*(part[:inputs] for part in interval)))
    context.put_sets(key, proper, Interval(*(part[inputs:] for part in interval)))
    context.indices[key] |= {context.label(columns): UNDEFINED for columns in sets if len(columns) == inputs > 2}
    context.note([key], "Relative indices are shared among all sets of inputs, so compare them only with each other.")
    if found.inert:
        context.note([key], f"In sharing them out, {count(found.inert, 'input')} counted as having no effect.")
    if found.sampled:
        context.note([key], f"There are too many sets to try them all, so a sample of {found.sampled:,} was used.")


def add_delta(context: Context) -> None:
    context.put("delta", context.reduce_blurred(delta(context.subject, context.first_and_total[1].value)))
    if context.subject.dependent:
        context.note(["delta"], INCLUDES_CORRELATED)
