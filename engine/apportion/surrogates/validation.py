"""Cross-validation shared by every surrogate: which rows leave together, and the score."""

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.ordering import row_order

# Rows closer than this share of every column's range, or than round-off, are the same point.
_SAME_WITHIN = 1e-9
_ROUND_OFF = 1e-12
_MOST_OF_RANGE = 1e-6


def repeat_groups(x: Floats) -> Ints:
    """A label for each row, from 0 in order of first appearance, that rows at the same point share."""
    labels = np.zeros(len(x), np.int64)
    for values in x.T:
        checkpoint()
        # Many decades stretch the range, yet leave the small values distinct.
        column = np.log(values) if 0 < values.min() < 1e-6 * values.max() else values
        spread = np.ptp(column)
        tolerance = np.clip(_ROUND_OFF * np.abs(column).max(), _SAME_WITHIN * spread, _MOST_OF_RANGE * spread)
        order = np.lexsort((column, labels))
        splits = (np.diff(labels[order]) != 0) | (np.diff(column[order]) > tolerance)
        labels[order] = np.r_[0, np.cumsum(splits)]
        if splits.all():
            return np.arange(len(x))
    _, first = np.unique(labels, return_index=True)
    return np.argsort(np.argsort(first))[labels]


def merge_repeats(x: Floats, y: Floats) -> tuple[Floats, Floats, Ints]:
    """The distinct points, the mean output at each, and the point that each row is."""
    groups = repeat_groups(x)
    _, first, counts = np.unique(groups, return_index=True, return_counts=True)
    return x[first], y[first] + np.bincount(groups, y - y[first][groups]) / counts, groups


def canonical_order(x: Floats) -> Ints:
    """An order of the rows that depends on their values alone."""
    return row_order(list(x.T))


def choose_by_folds(y: Floats, predictions: Floats, tests: list[Ints]) -> tuple[int, Floats]:
    """The best of several candidates' held-out predictions (C, N), and held-out predictions of that choosing itself.

    Each fold is predicted by the candidate that did best on the other folds.
    """
    errors = np.array([np.square(predictions[:, test] - y[test]).sum(axis=1) for test in tests])
    held_out = np.full(len(y), np.nan)
    for fold, test in enumerate(tests):
        held_out[test] = predictions[np.delete(errors, fold, axis=0).sum(axis=0).argmin(), test]
    return int(errors.sum(axis=0).argmin()), held_out


def q_squared(y: Floats, held_out: Floats, weights: Floats | None = None) -> float:
    """One minus the mean squared held-out error over the variance, on the rows that were validated; always finite."""
    centre, scale = centre_and_scale(y)
    seen = ~np.isnan(held_out)
    errors = np.clip((y[seen] - held_out[seen]) / scale, -1e100, 1e100)
    # On part of a table, that part's own variance cancels most of the luck in which extremes it holds.
    deviations, shares = (y - centre) / scale, None
    if weights is not None:
        deviations, shares = deviations - np.average(deviations, weights=weights), weights[seen]
    variance = np.average(np.square(deviations[seen]), weights=shares) or 1.0
    return float(1 - np.average(np.square(errors), weights=shares) / variance)


def centre_and_scale(y: Floats) -> tuple[float, float]:
    """The mean and standard deviation at any offset and magnitude; the scale of a constant is 1."""
    centre = float(y[0] + np.mean(y - y[0]))
    largest = float(np.abs(y - centre).max())
    return centre, largest * float(np.sqrt(np.mean(np.square((y - centre) / largest)))) if largest else 1.0
