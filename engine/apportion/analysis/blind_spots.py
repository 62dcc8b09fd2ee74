"""Runs that would mislead: what their plan leaves out, and a few values far from all the others."""

from typing import Final

import numpy as np

from apportion.analysis.observed import UNCOVERED
from apportion.arrays import Floats, Ints
from apportion.errors import Notice
from apportion.inputs.redundancy import free_columns, hidden_interactions, most_changed_at_once
from apportion.inputs.space import InputSpace
from apportion.monitor import stoppable
from apportion.phrases import listing, number
from apportion.records import Runs

HIDDEN: Final = "hidden-interactions"
# How far outside the other runs, in their range, a value must lie; and the largest share of the runs that may.
_FAR, _MOST_STRAYS = 3.0, 0.1


def plan_notices(runs: Runs, space: InputSpace, *, calculated: bool) -> list[Notice]:
    """`calculated` says that some columns may follow from others, which would pass for a hidden interaction."""
    rows = np.flatnonzero(np.any([runs.usable(output) for output in runs.y], axis=0))
    varying, x = space.subspace(space.varying), runs.x[rows[:, None], space.varying]
    free = (x != x[:1]).any(axis=0)
    if calculated:
        free[free] = free_columns(x[:, free], np.array([law.labels is not None for law in varying.marginals])[free])
    changed = varying.subspace(np.flatnonzero(free).tolist())
    return _unseen_values(varying, x) + _hidden_interactions(changed, x if free.all() else x[:, free])


def _unseen_values(space: InputSpace, x: Floats) -> list[Notice]:
    """Nothing leads up to a label, or to the other position of a switch, so only a run can tell its effect."""
    unseen = []
    for column, law in stoppable(enumerate(space.marginals)):
        if law.discrete and (len(seen := np.unique(x[:, column])) == 1 or law.labels):
            values, weights = law.quadrature()
            missing = values[(weights > 0) & ~np.isin(values, seen)]
            words = [f'"{law.labels[int(value)]}"' if law.labels else number(value) for value in missing]
            unseen += [f"{space.names[column]} = {listing(words, most=4, last='or')}"] if words else []
    message = f"No run with a result had {listing(unseen, most=4, last='or')}, so its effect is unknown. Add such runs."
    return [Notice(UNCOVERED, message)] if unseen else []


def _hidden_interactions(space: InputSpace, x: Floats) -> list[Notice]:
    pairs = hidden_interactions(x)
    if not pairs:
        message = (
            "No run changes more than two inputs at once, so what three do together cannot show. "
            "Add runs in which all inputs change at once, as those of the automatic design do."
        )
        in_twos = len(space) > 2 and most_changed_at_once(x) == 2
        return [Notice(HIDDEN, message)] if in_twos else []
    names = sorted(" with ".join(sorted(space.names[column] for column in pair)) for pair in pairs)
    message = (
        f"These runs cannot show how some inputs act together: {listing(names, most=3)}. That happens when inputs are "
        "changed one at a time, or in a small factorial plan, and the indices then miss or misplace those "
        "interactions. Add runs in which all inputs change at once."
    )
    return [Notice(HIDDEN, message)]


def stray_notices(output: str, y: Floats, held_out: Floats, numbers: Ints, noun: str) -> list[Notice]:
    """Values such as a slip of units or a solver's -999, which the other runs do not lead up to."""
    low, high = np.quantile(y, [_MOST_STRAYS, 1 - _MOST_STRAYS])
    far = (y < low - _FAR * (high - low)) | (y > high + _FAR * (high - low))
    rest = y[~far]
    distance = np.maximum(rest.min() - y, y - rest.max())
    # A long tail has values all the way out, and the surrogate sees them coming.
    foreseen = np.abs(held_out - y) < distance / 2
    if not far.any() or distance[far].min() < _FAR * np.ptp(rest) or np.ptp(rest) == 0 or foreseen[far].any():
        return []
    rows = np.flatnonzero(far)[np.argsort(numbers[far])]
    places = listing((f"{number(y[row], 4)} in {noun} {numbers[row]}" for row in rows), most=5)
    message = (
        f"{output} is {places}, but between {number(rest.min(), 3)} and {number(rest.max(), 3)} in all others. "
        "Check for a slip of units, or a number that stands for a failure, and correct it or leave it out."
    )
    return [Notice("stray-values", message)]
