"""A Bayesian chaos that is not a plain polynomial: one of a shifted logarithm of the output, or one with ridges."""

from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import ClosedForms, State, Surrogate
from apportion.surrogates.bayes.profiles import Profiles
from apportion.surrogates.bayes.projection import project
from apportion.surrogates.bayes.tails import Tamed
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.expansion import Expansion


class Warped(Surrogate):
    """Each member is the inverse warp, at its own bend (K,), of a member of `inner` plus its ridges."""

    kind: ClassVar[str] = "warped"

    def __init__(self, inner: Expansion, warp: Warp, bends: Floats, profiles: Profiles | None = None) -> None:
        self.space = inner.space
        self.inner, self.warp, self.bends, self.profiles = inner, warp, bends, profiles

    @property
    def members(self) -> int:
        return self.inner.members

    def evaluate(self, x: Floats) -> Floats:
        g = self._tamed.evaluate(x)
        if self.profiles is None:
            return self.warp.inverse(g, self.bends)
        y = self.warp.inverse(g + self.profiles.evaluate(self.inner.bases, x, self.members), self.bends)
        return y[:, :1] + self.profiles.widening * (y - y[:, :1])

    def first(self, members: int) -> Self:
        if members >= self.members:
            return self
        profiles = self.profiles and self.profiles.first(members)
        return type(self)(self.inner.first(members), self.warp, self.bends[:members], profiles)

    def state(self) -> State:
        state = {"inner": self.inner.state(), "bend": float(self.bends[0]), **self.warp._asdict()}
        return state | ({"profiles": self.profiles.first(1)._asdict()} if self.profiles else {})

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        inner, warp = Expansion.restore(state["inner"], space), Warp(state["low"], state["high"])
        profiles = Profiles(**state["profiles"]) if "profiles" in state else None
        return cls(inner, warp, np.array([state["bend"]]), profiles)

    def closed_forms(self) -> ClosedForms | None:
        return None if self.profiles else self._projection

    @cached_property
    def _tamed(self) -> Tamed:
        return Tamed(self.inner, self.bends)

    @cached_property
    def _projection(self) -> ClosedForms | None:
        return project(self.inner, self.warp, self.bends)
