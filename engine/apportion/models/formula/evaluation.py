"""Carrying out the steps of assignments on arrays, and finding the step at which a value was lost."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from apportion.arrays import Floats
from apportion.models.formula.functions import OPERATIONS, Function
from apportion.models.formula.parser import Assignment, Step
from apportion.monitor import checkpoint


class TextCodes:
    """A number for each text, so that comparing texts is comparing numbers."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def of(self, texts: Iterable[str]) -> Floats:
        return np.array([self._codes.setdefault(text, len(self._codes)) for text in texts], dtype=float)


def evaluate(assignments: Mapping[str, Assignment], given: Mapping[str, Floats], codes: TextCodes) -> dict[str, Floats]:
    """The value of every name; shapes broadcast."""
    values = dict(given)
    with np.errstate(all="ignore"):
        for name, assignment in assignments.items():
            checkpoint()
            stack: list[Floats] = []
            for step in assignment.steps:
                stack.append(_result(step, _pop(stack, step.arity), values, codes))
            values[name] = stack[0]
    return values


def trace(
    assignments: Mapping[str, Assignment], given: Mapping[str, Floats], codes: TextCodes
) -> tuple[dict[str, Any], list[str]]:
    """For every name, where it is not finite, the position of the reason in the list that is returned too."""
    values = dict(given)
    reasons = [f'The input "{name}" has no value.' for name in given]
    causes: dict[str, Any] = {name: position for position, name in enumerate(given)}
    with np.errstate(all="ignore"):
        for name, assignment in assignments.items():
            checkpoint()
            stack: list[Floats] = []
            blame: list[Any] = []
            for step in assignment.steps:
                arguments, inherited = _pop(stack, step.arity), _pop(blame, step.arity)
                stack.append(_result(step, arguments, values, codes))
                if step.kind == "operation":
                    function = OPERATIONS[step.word]
                    blame.append(_cause(function, arguments, inherited, len(reasons)))
                    reasons.append(assignment.mistake(step.token, f'"{name}" has no value: {function.fault}.').message)
                else:
                    blame.append(causes[step.word] if step.kind == "name" else 0)
            values[name], causes[name] = stack[0], blame[0]
    return causes, reasons


def _pop(stack: list[Any], count: int) -> list[Any]:
    top = stack[len(stack) - count :]
    del stack[len(stack) - count :]
    return top


def _result(step: Step, arguments: list[Floats], values: Mapping[str, Floats], codes: TextCodes) -> Floats:
    if step.kind == "number":
        return np.asarray(step.number)
    if step.kind == "text":
        return codes.of([step.word])[0]
    if step.kind == "name":
        return values[step.word]
    function = OPERATIONS[step.word]
    result = function.apply(*arguments)
    return _select(result, arguments, np.nan) if function.selects else result


def _select(positions: Any, choices: list[Any], otherwise: float) -> Any:
    return np.select([np.equal(positions, position) for position in range(len(choices))], choices, otherwise)


def _cause(function: Function, arguments: list[Floats], inherited: list[Any], own: int) -> Any:
    if function.selects:
        return _select(function.apply(*arguments), inherited, own)
    return np.select([~np.isfinite(argument) for argument in arguments], inherited, own)
