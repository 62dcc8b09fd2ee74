"""What an expansion needs from the functions of one input."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

from apportion.arrays import Floats
from apportion.surrogates.base import State


class UnivariateBasis(ABC):
    """Functions psi_0 = 1, psi_1, ... psi_max_degree of one input, orthonormal under its law."""

    # Names the class in stored results; never changes once released.
    kind: ClassVar[str]

    @property
    @abstractmethod
    def max_degree(self) -> int: ...

    @abstractmethod
    def values(self, x: Floats, degree: int) -> Floats:
        """psi_0 to psi_degree at the physical values x (rows,), as (rows, degree + 1)."""

    @abstractmethod
    def derivatives(self, x: Floats, degree: int) -> Floats:
        """Their derivatives with respect to the physical x, in the same shape."""

    @abstractmethod
    def state(self) -> State: ...

    @classmethod
    @abstractmethod
    def restore(cls, state: State) -> Self: ...
