"""An order of rows that follows from their values alone."""

from collections.abc import Sequence

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint


def row_places(keys: Sequence[Floats]) -> Ints:
    """Each row's place, from 0, by the first key and then the next; equal rows share one.

    Unlike `np.lexsort`, it reads no further key once all ties are broken, and can be stopped.
    """
    places = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        checkpoint()
        places = np.unique(places * len(key) + np.unique(key, return_inverse=True)[1], return_inverse=True)[1]
        if places.max(initial=0) >= len(key) - 1:
            break
    return places


def row_order(keys: Sequence[Floats]) -> Ints:
    return np.argsort(row_places(keys), kind="stable")


def first_of_each(x: Floats) -> Ints:
    """Where each different row of x first stands, in the order of their values."""
    return np.unique(row_places(list(x.T)), return_index=True)[1]


def some_rows(x: Floats, most: int) -> Floats:
    """At most `most` rows of x, at random, but the same ones however it is sorted."""
    if len(x) <= most:
        return x
    return x[row_order(list(x.T))[np.random.default_rng(0).permutation(len(x))[:most]]]
