"""Gauss and Smolyak grids: the points and weights on which a polynomial is found by projection."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.designs import portable
from apportion.inputs.marginal import Marginal
from apportion.inputs.space import InputSpace
from apportion.monitor import checkpoint
from apportion.phrases import count
from apportion.surrogates.chaos.truncation import Truncation
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.settings import LEAST_ANGLE

_USUAL_DEGREE = 3
# Finer grids put runs absurdly far into a tail; a study may still name a higher degree.
_HIGHEST_DEGREE = 14
# Runs times inputs of the largest grid.
_MOST_ENTRIES = 2_000_000
_MOST_RUNS = 100_000
_AT_ZERO = 1e-9

Grid = dict[tuple[float, ...], float]


def quadrature_design(space: InputSpace, method: str, runs: int | None, degree: int | None) -> tuple[Floats, Floats]:
    """The grid that integrates products of two terms of `degree`, or else the finest within `runs`.

    `method` is "quadrature" or "sparse_grid". Returns x (N, M) and weights (N,), which sum to 1.
    """
    if space.correlation is not None:
        raise InputError(
            "A grid needs independent inputs. Choose the automatic design, or remove the correlations.", "method"
        )
    most = min(runs or _MOST_RUNS, _MOST_RUNS, _MOST_ENTRIES // len(space))
    wanted = degree or (1 if runs else _USUAL_DEGREE)
    grid = _grid(space, method, wanted, most)
    if grid is None:
        raise _too_large(space, method, wanted, most, limited=most == runs)
    if degree is None and runs:
        for higher in range(2, _HIGHEST_DEGREE + 1):
            if (finer := _grid(space, method, higher, most)) is None:
                break
            grid = finer
    points = sorted(grid)
    return np.array(points), np.array([grid[point] for point in points])


def _too_large(space: InputSpace, method: str, degree: int, most: int, *, limited: bool) -> InputError:
    grid = _grid(space, method, degree, min(_MOST_RUNS, _MOST_ENTRIES // len(space))) if limited else None
    needed = count(len(grid), "run") if grid else "far more runs"
    remedies = ["allow that many"] * bool(grid) + ["lower the degree"] * (degree > 1)
    remedies += ['choose the sparse grid (design "sparse_grid")'] * (method == "quadrature" and len(space.varying) > 2)
    other = f", or else {' or '.join(remedies)}" if remedies else ""
    return InputError(
        f"A grid for degree {degree} in {count(len(space.varying), 'input')} needs {needed}, and at most {most:,} "
        f"are allowed. Choose the automatic design with {LEAST_ANGLE}{other}.",
        "runs" if grid else "method",
    )


def _rule(marginal: Marginal, points: int) -> list[tuple[float, float]]:
    """The model must receive values that a discrete input can take, so its rule is always all of them."""
    if marginal.constant:
        return [(marginal.support[0], 1.0)]
    nodes, weights = marginal.quadrature() if marginal.discrete else basis_for(marginal).gauss(points)
    likely = weights > (1e-14 if marginal.discrete else 0.0)
    return list(zip(_portable_nodes(nodes[likely], marginal).tolist(), weights[likely].tolist(), strict=True))


def _portable_nodes(nodes: Floats, marginal: Marginal) -> Floats:
    """A node that should lie at 0 holds nothing but round-off, which rounding to fewer digits would keep."""
    low, high = marginal.support
    if low < 0 < high and not marginal.discrete:
        nodes = np.where(np.abs(nodes) < _AT_ZERO * marginal.std, 0.0, nodes)
    return portable(np.clip(nodes, low, high), marginal)


def _grid(space: InputSpace, method: str, degree: int, most: int) -> Grid | None:
    """None if it has more than `most` points."""
    refined = [c for c in space.varying if not space.marginals[c].discrete]
    # With one input, degree + 1 points would leave none to validate on.
    level = max(degree + 1, 3) if len(space.varying) == 1 else degree
    if method != "quadrature" and math.comb(len(refined) + level, level) > most:
        return None
    rules = [[_rule(marginal, points + 1) for points in range(level + 1)] for marginal in space.marginals]
    grid: Grid = defaultdict(float)
    for levels, factor in _tensor_grids(len(refined), level, sparse=method != "quadrature"):
        checkpoint()
        by_column = dict(zip(refined, levels, strict=True))
        chosen = [rule[by_column.get(column, 0)] for column, rule in enumerate(rules)]
        if math.prod(map(len, chosen)) > most:
            return None
        for point in product(*chosen):
            nodes, weights = zip(*point, strict=True)
            grid[nodes] += factor * math.prod(weights)
        if len(grid) > most:
            return None
    return grid


def _tensor_grids(inputs: int, level: int, *, sparse: bool) -> Iterator[tuple[list[int], int]]:
    """The level of each input and the factor of each tensor grid in Smolyak's combination formula."""
    if not sparse or inputs < 2:
        yield [level] * inputs, 1
        return
    for levels in Truncation((level,) * inputs, level).terms().tolist():
        if (gap := level - sum(levels)) < inputs:
            yield levels, (-1) ** gap * math.comb(inputs - 1, gap)
