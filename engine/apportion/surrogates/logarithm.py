"""Fit the logarithm of an output, and answer in the output's own terms."""

from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.phrases import count, number
from apportion.surrogates.base import Fit, Sample, State, Surrogate
from apportion.surrogates.storage import restore_surrogate, store_surrogate
from apportion.surrogates.validation import q_squared

_LARGEST_EXPONENT = 700.0


class Exponential(Surrogate):
    """sign exp(inner), with the exponent held below `ceiling`, where a polynomial could run away in a far tail."""

    kind: ClassVar[str] = "exponential"

    def __init__(self, inner: Surrogate, sign: float = 1.0, ceiling: float = _LARGEST_EXPONENT) -> None:
        self.space = inner.space
        self.inner, self.sign, self.ceiling = inner, sign, ceiling

    @property
    def members(self) -> int:
        return self.inner.members

    def evaluate(self, x: Floats) -> Floats:
        return self.from_logarithm(self.inner.evaluate(x))

    def from_logarithm(self, values: Floats) -> Floats:
        return self.sign * np.exp(np.minimum(values, self.ceiling))

    def first(self, members: int) -> Self:
        return type(self)(self.inner.first(members), self.sign, self.ceiling)

    def state(self) -> State:
        return {"inner": store_surrogate(self.inner), "sign": self.sign, "ceiling": self.ceiling}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        return cls(restore_surrogate(state["inner"], space), state["sign"], state["ceiling"])


def has_logarithm(y: Floats) -> bool:
    """An output that is always negative is fitted by the logarithm of its size."""
    return bool((y > 0).all() or (y < 0).all())


def check_logarithm(y: Floats) -> None:
    if not has_logarithm(y):
        raise InputError(
            f"The output is zero or negative in {count(int((y <= 0).sum()), 'run')}, down to "
            f"{number(y.min())}, so it has no logarithm. "
            'Turn off "Fit the logarithm" (log_output).',
            "log_output",
        )


def log_sample(sample: Sample) -> Sample:
    check_logarithm(sample.y)
    return replace(sample, y=np.log(np.abs(sample.y)))


def exponentiate(fit: Fit, sample: Sample) -> Fit:
    """The fit of `log_sample(sample)` as a fit of `sample`."""
    logs = np.log(np.abs(sample.y))
    ceiling = min(float(logs.max() + np.ptp(logs)), _LARGEST_EXPONENT)
    surrogate = Exponential(fit.surrogate, float(np.sign(sample.y[0])), ceiling)
    held_out = surrogate.from_logarithm(fit.held_out)
    return replace(
        fit,
        surrogate=surrogate,
        title=f"{fit.title}, fitted to the logarithm",
        held_out=held_out,
        q2=q_squared(sample.y, held_out),
        details=fit.details | {"log_output": True},
    )
