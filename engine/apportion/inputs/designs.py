"""Where to run the model. Every design grows: a larger one starts with the points of a smaller one."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal
from apportion.inputs.space import InputSpace, sobol_points

_KEPT_BITS = 30
# A Sobol' sequence has this many coordinates that are independent in each block of points.
_FREE_COORDINATES, _BLOCK = 4, 16


def design_points(space: InputSpace, method: str, runs: int, seed: int, stages: Sequence[int] = ()) -> Floats:
    """(runs, M) in physical units. `stages` are the smaller sizes that a Latin hypercube grew from."""
    # Coordinates go to inputs by name, so that reordering inputs or adding a constant moves no point.
    columns = sorted(space.varying, key=lambda column: _natural_order(space.names[column]))
    x = np.tile([marginal.support[0] for marginal in space.marginals], (runs, 1))
    varying = space.subspace(columns)
    unit = (
        _unaliased(varying, runs, seed) if method == "auto" else _unit_points(method, runs, len(columns), seed, stages)
    )
    x[:, columns] = varying.from_unit(unit)
    if method == "auto":
        for place, column in enumerate(columns):
            _include_rare_values(x[:, column], space.marginals[column], np.random.default_rng([seed, place, 1]))
    return np.column_stack([portable(*pair) for pair in zip(x.T, space.marginals, strict=True)])


def portable(values: Floats, law: Marginal) -> Floats:
    """Runs are found by their values, whose last bits would differ from one system or SciPy version to the next."""
    if law.discrete or law.constant:
        return values
    lower, middle, upper = law.ppf(np.array([0.25, 0.5, 0.75]))
    # A narrow law far from zero needs more bits. The odd factor keeps round ratios away from the step of the ceiling.
    bits = min(_KEPT_BITS + int(np.ceil(np.log2(1 + 0.937 * abs(middle) / ((upper - lower) or 1.0)))), 53)
    fractions, exponents = np.frexp(values)
    rounded = np.ldexp(np.round(np.ldexp(fractions, bits)), exponents - bits)
    low, high = law.support
    return np.where((low < rounded) & (rounded < high), rounded, values)


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name


def _unaliased(space: InputSpace, runs: int, seed: int) -> Floats:
    """A Sobol' sequence, shuffled within blocks for discrete inputs.

    Its leading digits form a fractional factorial plan, in which one switch would equal the product of two others.
    """
    blocks = -(-runs // _BLOCK)
    points = sobol_points(blocks * _BLOCK, len(space), seed)
    for column in range(_FREE_COORDINATES, len(space)):
        if space.marginals[column].discrete:
            order = np.random.default_rng([seed, column]).random((blocks, _BLOCK)).argsort(axis=1)
            points[:, column] = np.take_along_axis(points[:, column].reshape(blocks, -1), order, axis=1).ravel()
    return points[:runs]


def _include_rare_values(values: Floats, law: Marginal, rng: np.random.Generator) -> None:
    """Give each rare label, or the rare position of a switch, a run in every block: no other tells its effect."""
    levels, weights = law.quadrature() if law.discrete else (np.empty(0), np.empty(0))
    rare = levels[(weights > 0) & (weights < 1 / _BLOCK)]
    if len(rare) and (law.labels or len(levels) == 2):
        size = max(_BLOCK, 4 * len(rare))
        blocks = -(-len(values) // size)
        rows = rng.random((blocks, size)).argsort(axis=1)[:, : len(rare)] + size * np.arange(blocks)[:, None]
        values[rows[rows < len(values)]] = np.broadcast_to(rare, rows.shape)[rows < len(values)]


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
