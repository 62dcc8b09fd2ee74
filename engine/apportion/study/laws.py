"""The probability laws that a study's inputs and correlations describe."""

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError, Problem, raise_if_blocked
from apportion.inputs.build import make_marginal
from apportion.inputs.dependence import conflicting_columns, normal_correlation
from apportion.inputs.marginal import Marginal
from apportion.inputs.space import InputSpace
from apportion.monitor import stoppable
from apportion.phrases import did_you_mean, listing
from apportion.study.definition import Correlation, Input, Study

COEFFICIENTS = ("pearson", "spearman", "kendall")


def input_marginal(item: Input) -> Marginal:
    try:
        return make_marginal(item.distribution, item.parameters)
    except InputError as error:
        raise InputError(f'Input "{item.name}": {error}', error.key) from error


def input_space(study: Study) -> InputSpace:
    marginals = [input_marginal(item) for item in stoppable(study.inputs)]
    correlation, problems = copula(study, list(marginals))
    raise_if_blocked(problems)
    return InputSpace(study.input_names, tuple(marginals), correlation)


def copula(study: Study, marginals: list[Marginal | None]) -> tuple[Floats | None, list[Problem]]:
    """The normal correlation matrix, None for independent inputs. An input with no law yet is passed over."""
    names = study.input_names
    matrix = np.eye(len(names))
    problems = []
    seen: set[frozenset[str]] = set()
    for row, item in enumerate(study.correlations):
        try:
            kind, value = _coefficient(item, names, seen)
            first, second = (names.index(name) for name in item.between)
            matrix[first, second] = matrix[second, first] = _entry(kind, value, marginals[first], marginals[second])
        except InputError as error:
            message = f'The correlation between "{item.between[0]}" and "{item.between[1]}": {error}'
            problems.append(Problem("correlations", message, row, error.key))
    if conflict := conflicting_columns(matrix):
        involved = listing((f'"{names[column]}"' for column in conflict), most=20)
        message = (
            f"The correlations among {involved} cannot all hold at once; a pair that is not listed counts as 0. "
            "Weaken one of them, or add the correlation that the others imply."
        )
        problems.append(Problem("correlations", message))
    return (matrix if np.count_nonzero(matrix) > len(names) else None), problems


def _coefficient(item: Correlation, names: tuple[str, ...], seen: set[frozenset[str]]) -> tuple[str, float]:
    for name in item.between:
        if name not in names:
            raise InputError(f'there is no input "{name}".{did_you_mean(name, names)}', "between")
    pair = frozenset(item.between)
    if len(pair) == 1:
        raise InputError("name two different inputs.", "between")
    if pair in seen:
        raise InputError("this pair is listed twice. Remove one.", "between")
    seen.add(pair)
    given = [(kind, getattr(item, kind)) for kind in COEFFICIENTS if getattr(item, kind) is not None]
    if len(given) != 1:
        raise InputError("give exactly one of pearson, spearman and kendall.", "pearson")
    kind, value = given[0]
    if not -1 < value < 1:
        raise InputError(
            f"{value:g} must lie strictly between -1 and 1. If one input fixes the other, compute it in the model.",
            kind,
        )
    return kind, value


def _entry(kind: str, value: float, first: Marginal | None, second: Marginal | None) -> float:
    # A constant is correlated with nothing, so fixing an input needs no other edit.
    if first is None or second is None or first.constant or second.constant:
        return 0.0
    return normal_correlation(kind, value, first, second)
