"""A surrogate fitted to a shifted logarithm of the output."""

from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import ClosedForms, State, Surrogate
from apportion.surrogates.bayes.projection import project
from apportion.surrogates.bayes.tails import Tamed
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.expansion import Expansion


class Warped(Surrogate):
    """Each member is the inverse warp, at its own bend (K,), of a member of `inner`."""

    kind: ClassVar[str] = "warped"

    def __init__(self, inner: Expansion, warp: Warp, bends: Floats) -> None:
        self.space = inner.space
        self.inner, self.warp, self.bends = inner, warp, bends

    @property
    def members(self) -> int:
        return self.inner.members

    def evaluate(self, x: Floats) -> Floats:
        return self.warp.inverse(self._tamed.evaluate(x), self.bends)

    def first(self, members: int) -> Self:
        if members >= self.members:
            return self
        return type(self)(self.inner.first(members), self.warp, self.bends[:members])

    def state(self) -> State:
        return {"inner": self.inner.state(), "low": self.warp.low, "high": self.warp.high, "bend": float(self.bends[0])}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        return cls(
            Expansion.restore(state["inner"], space), Warp(state["low"], state["high"]), np.array([state["bend"]])
        )

    def closed_forms(self) -> ClosedForms | None:
        return self._projection

    @cached_property
    def _tamed(self) -> Tamed:
        return Tamed(self.inner)

    @cached_property
    def _projection(self) -> ClosedForms | None:
        return project(self.inner, self.warp, self.bends)
