"""A surrogate whose tails go on as they were going at the outermost runs."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy import special

from apportion.arrays import Bools, Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import State, Surrogate
from apportion.surrogates.storage import restore_surrogate, store_surrogate

# In standard normal units: the stretch over which a slope is measured.
SPAN = 0.6
_POWERS = np.linspace(-3, 5, 321)


class Tail(NamedTuple):
    """The values of an input beyond `edge`, seen from `median`. `near` lies between the two.

    There, each member changes as its power (K,) of the distance from the median.
    """

    column: int
    median: float
    near: float
    edge: float
    powers: Floats

    def holds(self, values: Floats) -> Bools:
        return self._distance(values) > 1

    def growth(self, values: Floats) -> Floats:
        """The change from the edge to each value, in units of that from `near` to the edge, as (values, K)."""
        changes = special.boxcox(self._distance(np.r_[self.near, values])[:, None], self.powers)
        return np.asarray(changes[1:] / -changes[0])

    def _distance(self, values: Floats) -> Floats:
        return (values - self.median) / (self.edge - self.median)


def trend_places(edge: float) -> Floats:
    """The median, and the ends of the two spans up to `edge`, in standard normal units."""
    return np.array([0, edge - 2 * SPAN, edge - SPAN, edge])


def trend(column: int, values: Floats, outputs: Floats) -> Tail:
    """The power that best joins the last three `outputs` (lines, 4), given the input's `values` at `trend_places`."""
    tail = Tail(column, float(values[0]), float(values[2]), float(values[3]), _POWERS)
    before, last = np.diff(outputs[:, 1:]).T
    ratios = -1 / (1 + tail.growth(values[1:2])[0])
    misfits = np.square(np.outer(ratios, before) - last).sum(axis=1)
    return tail._replace(powers=_POWERS[[np.nan_to_num(misfits, nan=np.inf).argmin()]])


class Continued(Surrogate):
    """`inner`, except in the `tails`."""

    kind: ClassVar[str] = "continued"

    def __init__(self, inner: Surrogate, tails: list[Tail]) -> None:
        self.space, self.widening = inner.space, inner.widening
        self.inner, self.tails = inner, tails

    @property
    def members(self) -> int:
        return self.inner.members

    def evaluate(self, x: Floats) -> Floats:
        held = x.copy()
        beyond = [np.flatnonzero(tail.holds(x[:, tail.column])) for tail in self.tails]
        for tail, rows in zip(self.tails, beyond, strict=True):
            held[rows, tail.column] = tail.edge
        y = self.inner.evaluate(held)
        at_edges = [y[rows] for rows in beyond]
        for tail, rows, at_edge in zip(self.tails, beyond, at_edges, strict=True):
            if len(rows):
                near = held[rows]
                near[:, tail.column] = tail.near
                y[rows] += (at_edge - self.inner.evaluate(near)) * tail.growth(x[rows, tail.column])
        return y

    def first(self, members: int) -> Self:
        if members >= self.members:
            return self
        tails = [tail._replace(powers=tail.powers[:members]) for tail in self.tails]
        return type(self)(self.inner.first(members), tails)

    def state(self) -> State:
        return {"inner": store_surrogate(self.inner), "tails": [tail._asdict() for tail in self.first(1).tails]}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        return cls(restore_surrogate(state["inner"], space), [Tail(**tail) for tail in state["tails"]])
