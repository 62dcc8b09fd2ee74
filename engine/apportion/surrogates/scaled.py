"""A surrogate that was fitted in other units than the output's own."""

from typing import ClassVar, Self

from apportion.arrays import Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import State, Surrogate
from apportion.surrogates.storage import restore_surrogate, store_surrogate


class Scaled(Surrogate):
    """`unit` times `inner`."""

    kind: ClassVar[str] = "scaled"

    def __init__(self, inner: Surrogate, unit: float) -> None:
        self.space = inner.space
        self.inner, self.unit = inner, unit

    @property
    def members(self) -> int:
        return self.inner.members

    def evaluate(self, x: Floats) -> Floats:
        return self.unit * self.inner.evaluate(x)

    def first(self, members: int) -> Self:
        return type(self)(self.inner.first(members), self.unit)

    def state(self) -> State:
        return {"inner": store_surrogate(self.inner), "unit": self.unit}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        return cls(restore_surrogate(state["inner"], space), state["unit"])
