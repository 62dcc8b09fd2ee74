"""What every surrogate offers.

A surrogate is a stack of K functions, its members. Member 0 is the best estimate; the others are draws that the
runs cannot rule out. A measure is computed for all members at once, along a trailing axis of length K, and
`Surrogate.interval` turns that axis into a value and its 95 % interval.

Surrogates see the varying inputs only: x is (rows, M) in physical units, with no constant column.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.errors import Notice
from apportion.inputs.space import InputSpace

# Plain values and arrays, nested in lists and dicts: what a project file can hold without pickles.
State = dict[str, Any]


class Interval(NamedTuple):
    """Arrays of one shape. NaN is undefined; `low` and `high` are NaN when there are no draws."""

    value: Floats
    low: Floats
    high: Floats


class ClosedForms(ABC):
    """Exact integrals of every member under the product of the marginals, whatever dependence is declared."""

    @abstractmethod
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance, each (K,)."""

    @abstractmethod
    def closed_variance(self, subsets: Bools) -> Floats:
        """Var E[y | x_u] for each row u of `subsets` (S, M), as (S, K)."""

    @abstractmethod
    def conditional_mean(self, x: Floats, subset: Bools) -> Floats:
        """E[y | x_u] of the best estimate and every draw at the rows of x, as (rows, K)."""

    @abstractmethod
    def mean_square_derivative(self, column: int, nodes: Floats, weights: Floats) -> Floats:
        """The sum over n of weights[n] E[(dy/dx_column)^2 | x_column = nodes[n]], as (K,)."""


class Surrogate(ABC):
    # Names the class in stored results; never changes once released.
    kind: ClassVar[str]
    space: InputSpace
    # How far the draws' intervals are stretched about the best estimate.
    widening: float = 1.0

    @property
    @abstractmethod
    def members(self) -> int:
        """K: one more than the number of draws."""

    @abstractmethod
    def evaluate(self, x: Floats) -> Floats:
        """Every member at the rows of x, as (rows, K), in bounded working memory."""

    @abstractmethod
    def first(self, members: int) -> Self:
        """The same surrogate with at most its first `members` members; `first(1)` is the best estimate alone."""

    @abstractmethod
    def state(self) -> State:
        """What `restore` needs to rebuild the best estimate. Draws are not stored."""

    @classmethod
    @abstractmethod
    def restore(cls, state: State, space: InputSpace) -> Self: ...

    def predict(self, x: Floats) -> Floats:
        return self.first(1).evaluate(x)[:, 0]

    def prediction_variance(self, x: Floats) -> Floats | None:
        """The variance of the output at the rows of x given the runs, where the stored state can tell it."""
        return None

    def closed_forms(self) -> ClosedForms | None:
        return None

    def interval(self, values: Floats) -> Interval:
        """Reduce the trailing member axis of a measure to its value and 95 % interval."""
        value = values[..., 0]
        if values.shape[-1] < 3:
            return Interval(value, np.full_like(value, np.nan), np.full_like(value, np.nan))
        low, high = np.quantile(values[..., 1:], [0.025, 0.975], axis=-1)
        below, above = np.maximum(value - low, 0), np.maximum(high - value, 0)
        return Interval(value, value - self.widening * below, value + self.widening * above)


@dataclass(frozen=True)
class Sample:
    """The runs a surrogate is fitted to: x (N, M) and y (N,), all finite, y not constant.

    `weights` (N,) are quadrature weights, present only when the design is a complete Gauss or Smolyak grid.
    """

    space: InputSpace
    x: Floats
    y: Floats
    seed: int = 0
    weights: Floats | None = None


class Candidate(NamedTuple):
    """One surrogate that the automatic choice tried."""

    title: str
    q2: float | None
    chosen: bool


@dataclass(frozen=True)
class Fit:
    """A fitted surrogate and how well it predicts runs it has not seen.

    held_out: (N,) each run's prediction, in the output's own terms, by a fit (selection included) that left it out;
        NaN for rows that validation skipped in a large table.
    details: JSON values that describe the fit, such as solver, degree and terms.
    """

    surrogate: Surrogate
    method: str
    title: str
    held_out: Floats
    q2: float
    details: dict[str, Any] = field(default_factory=dict)
    candidates: tuple[Candidate, ...] = ()
    notices: tuple[Notice, ...] = ()
