"""Surrogates as plain values and arrays, and back. Each table imports late, as its classes store their parts here."""

from collections.abc import Iterable
from typing import TypeVar

from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import State, Surrogate
from apportion.surrogates.univariate import UnivariateBasis

_Stored = TypeVar("_Stored", Surrogate, UnivariateBasis)


def _surrogate_classes() -> list[type[Surrogate]]:
    from apportion.surrogates.bayes.warped import Warped
    from apportion.surrogates.continued import Continued
    from apportion.surrogates.expansion import Expansion
    from apportion.surrogates.kernel_sum import KernelSum
    from apportion.surrogates.kriging.surrogate import Kriging
    from apportion.surrogates.logarithm import Exponential
    from apportion.surrogates.low_rank.surrogate import LowRank
    from apportion.surrogates.scaled import Scaled

    return [Continued, Expansion, Exponential, LowRank, KernelSum, Kriging, Scaled, Warped]


def _basis_classes() -> list[type[UnivariateBasis]]:
    from apportion.surrogates.polynomials import PolynomialBasis

    return [PolynomialBasis]


def store_surrogate(surrogate: Surrogate) -> State:
    return {"kind": surrogate.kind, **surrogate.state()}


def restore_surrogate(state: State, space: InputSpace) -> Surrogate:
    return _named(state["kind"], _surrogate_classes()).restore(state, space)


def store_basis(basis: UnivariateBasis) -> State:
    return {"kind": basis.kind, **basis.state()}


def restore_basis(state: State) -> UnivariateBasis:
    return _named(state["kind"], _basis_classes()).restore(state)


def _named(kind: str, classes: Iterable[type[_Stored]]) -> type[_Stored]:
    for candidate in classes:
        if candidate.kind == kind:
            return candidate
    raise InputError(f'The stored surrogate "{kind}" is unknown to this version. Update Apportion, or run again.')
