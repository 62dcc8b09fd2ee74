"""Where to run the model. Every design grows: a larger one starts with the points of a smaller one."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from apportion.arrays import Floats
from apportion.inputs.space import InputSpace, sobol_points


def design_points(space: InputSpace, method: str, runs: int, seed: int, stages: Sequence[int] = ()) -> Floats:
    """(runs, M) in physical units. `stages` are the smaller sizes that a Latin hypercube grew from."""
    # Coordinates go to inputs by name, so that reordering inputs or adding a constant moves no point.
    columns = sorted(space.varying, key=lambda column: _natural_order(space.names[column]))
    x = np.tile([marginal.support[0] for marginal in space.marginals], (runs, 1))
    x[:, columns] = space.subspace(columns).from_unit(_unit_points(method, runs, len(columns), seed, stages))
    return x


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name


def _unit_points(method: str, runs: int, dimension: int, seed: int, stages: Sequence[int]) -> Floats:
    match method:
        case "random":
            return np.random.default_rng(seed).random((runs, dimension))
        case "halton":
            return qmc.Halton(dimension, rng=seed).random(runs)
        case "lhs":
            first, *later = sorted({stage for stage in stages if 0 < stage < runs} | {runs})
            points = qmc.LatinHypercube(dimension, rng=seed).random(first)
            for size in later:
                points = _grow_hypercube(points, size, np.random.default_rng([seed, size]))
            return points
    return sobol_points(runs, dimension, seed)


def _grow_hypercube(points: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Add points in the strata, `size` to an input, that are still empty."""
    added = size - len(points)
    columns = []
    for column in points.T:
        empty = np.setdiff1d(np.arange(size), (column * size).astype(int))
        columns.append((rng.choice(empty, added, replace=False) + rng.random(added)) / size)
    return np.vstack([points, np.column_stack(columns)])
