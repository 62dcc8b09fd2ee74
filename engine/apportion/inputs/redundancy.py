"""What a set of runs cannot show, whatever is fitted to it."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import linalg

from apportion.arrays import Bools, Floats
from apportion.monitor import checkpoint, stoppable
from apportion.ordering import first_of_each, some_rows

_MOST_ROWS = 3000
# With this many rows beyond a regression's terms, chance explains 99 % of a column about once in ten million.
_SPARE_ROWS = 8
_UNEXPLAINED = 0.01
_MOST_FOR_QUADRATIC = 12
_MOST_PAIRS = 2000


def determined_columns(x: Floats, labelled: Bools) -> Bools:
    """The columns of x (N, M) that all but follow from the others, such as a sum, a product or a change of units."""
    x = some_rows(x, _MOST_ROWS)
    numbers = x[:, ~labelled]
    marks = [column == value for column in x[:, labelled].T for value in np.unique(column)[1:]]
    positive = (numbers > 0).all(axis=0)
    found = np.zeros(numbers.shape[1], bool)
    for values in (numbers, np.where(positive, np.log(np.where(positive, numbers, 1.0)), numbers)):
        z = _standardised(np.column_stack([values, *marks]))
        if len(x) >= z.shape[1] + _SPARE_ROWS:
            # The residual of each column on all others is its column of Z P, over P's diagonal; P = (Z'Z)^-1.
            precision = linalg.inv(z.T @ z / len(z) + 1e-9 * np.eye(z.shape[1]))
            found |= _explained(z, z @ precision / precision.diagonal(), z.shape[1])[: len(found)]
    for column, target, terms in _quadratic_regressions(numbers):
        residual = target - terms @ np.linalg.lstsq(terms, target)[0]
        found[column] |= _explained(target[:, None], residual[:, None], terms.shape[1])[0]
    determined = np.zeros(len(labelled), bool)
    determined[~labelled] = found
    return determined


def free_columns(x: Floats, labelled: Bools) -> Bools:
    """Those that remain once the calculated ones are taken out. A calculated column tends to take the most values."""
    x, free = some_rows(x, _MOST_ROWS), np.ones(len(labelled), bool)
    levels = np.array([len(np.unique(column)) for column in x.T])
    while free.sum() > 1 and (determined := determined_columns(x[:, free], labelled[free])).any():
        checkpoint()
        candidates = np.flatnonzero(free)[determined][::-1]
        free[candidates[levels[candidates].argmax()]] = False
    return free


def _quadratic_regressions(x: Floats) -> Iterator[tuple[int, Floats, Floats]]:
    rows, columns = x.shape
    if 1 < columns <= _MOST_FOR_QUADRATIC and rows >= columns * (columns + 1) // 2 + _SPARE_ROWS:
        z = _standardised(x)
        left, right = np.triu_indices(columns)
        for column in range(columns):
            others = np.where(np.arange(columns) == column, 1.0, z)
            yield column, z[:, column], others[:, left] * others[:, right]


def _explained(z: Floats, residuals: Floats, terms: int) -> Bools:
    """In variance and in the bulk of the rows too, so that one extreme row cannot tie two columns together."""
    residuals = residuals * np.sqrt(len(z) / (len(z) - terms))
    bulk = np.subtract(*np.quantile(z, [0.9, 0.1], axis=0))
    close = np.quantile(np.abs(residuals), 0.9, axis=0) < 0.65 * np.sqrt(_UNEXPLAINED) * bulk
    return close & (np.mean(residuals**2, axis=0) < _UNEXPLAINED)


def hidden_interactions(x: Floats) -> list[tuple[int, int]]:
    """The pairs of columns whose product the rows cannot tell from main effects, or from another pair's product.

    That happens when inputs are varied one at a time, and in small fractions of a factorial plan.
    """
    stepped = [column for column in stoppable(range(x.shape[1])) if len(np.unique(x[:, column])) < 0.75 * len(x)]
    if len(stepped) < 2:
        return []
    z = _standardised(some_rows(x[first_of_each(x)], _MOST_ROWS))
    mains = linalg.orth(np.column_stack([np.ones(len(z)), z]))
    if len(z) <= mains.shape[1]:
        return list(combinations(stepped, 2))
    pairs = np.array(list(combinations(stepped, 2))[:_MOST_PAIRS])
    products = z[:, pairs[:, 0]] * z[:, pairs[:, 1]]
    products -= mains @ (mains.T @ products)
    sizes = np.linalg.norm(products, axis=0)
    hidden = sizes < 1e-6
    # Parallel products have the same shadow on any direction, and others almost never do.
    shadows = np.abs(np.random.default_rng(0).standard_normal(len(z)) @ products) / np.maximum(sizes, 1e-6)
    order = np.argsort(shadows)
    for place in np.flatnonzero(np.diff(shadows[order]) < 1e-9):
        one, other = order[place : place + 2]
        if abs(products[:, one] @ products[:, other]) >= (1 - 1e-9) * sizes[one] * sizes[other]:
            hidden[[one, other]] = True
    return [(int(first), int(second)) for first, second in pairs[hidden]]


def most_changed_at_once(x: Floats) -> int:
    """The most columns that any one row has away from their commonest value."""
    changed = np.zeros(len(x), int)
    for column in stoppable(x.T):
        values, counts = np.unique(column, return_counts=True)
        changed += column != values[counts.argmax()] if counts.max(initial=0) > 1 else 1
    return int(changed.max(initial=0))


def _standardised(x: Floats) -> Floats:
    centred = x - x.mean(axis=0)
    spread = centred.std(axis=0)
    return centred / np.where(spread > 0, spread, np.inf)
