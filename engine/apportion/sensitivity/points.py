"""Quasi-random points of the inputs' joint law, and the points that share some inputs with them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import linalg, special
from scipy.stats import qmc

from apportion.arrays import Bools, Floats, Ints
from apportion.inputs.space import InputSpace

_BITS = 30
_REACH, _STEPS = 8.0, 4096
_GIBBS_SWEEPS = 4


class Law:
    """An input space prepared for much sampling: its quantile functions, slow for some laws, are tabulated."""

    def __init__(self, space: InputSpace) -> None:
        self.space = space
        self.discrete = np.array([marginal.discrete for marginal in space.marginals])
        self.correlation = np.eye(len(space)) if space.correlation is None else space.correlation
        self.tied = np.count_nonzero(self.correlation, axis=0) > 1
        # Dimensions of the sequence go to inputs by name, so that reordering the inputs changes no result.
        self.places = np.argsort(np.argsort(space.names, kind="stable"))

    def values(self, z: Floats, columns: Ints | None = None) -> Floats:
        """Physical values of the standard normal images z (rows, columns); of all columns by default."""
        columns = np.arange(len(self.space)) if columns is None else columns
        position = (np.clip(z, -_REACH, _REACH) + _REACH) * (_STEPS / (2 * _REACH))
        step = position.astype(np.int64)
        position -= step
        step += columns * (_STEPS + 1)
        starts, rises = self._table
        x = starts[step] + position * rises[step]
        for place in np.flatnonzero(self.discrete[columns]):
            values, edges = self._steps[columns[place]]
            x[:, place] = values[np.searchsorted(edges[1:-1], z[:, place])]
        return x

    def images(self, u: Floats) -> Floats:
        """The correlated standard normal images of independent uniform points."""
        z = special.ndtri(u)
        if self.tied.any():
            z[:, self.tied] = z[:, self.tied] @ self._root
        return z

    def within_steps(self, z: Floats, columns: Ints) -> Floats:
        """Other images (rows, columns) of the same values: a discrete value tells only in which step its image is."""
        loose = np.flatnonzero(self.discrete[columns])
        if not len(loose):
            return z
        z, generator = z.copy(), np.random.default_rng(0)
        precision = np.linalg.inv(self.correlation[np.ix_(columns, columns)])
        for place in np.tile(loose, _GIBBS_SWEEPS):
            edges = self._steps[columns[place]][1]
            step = np.searchsorted(edges[1:-1], z[:, place])
            mean, std = z[:, place] - z @ precision[place] / precision[place, place], precision[place, place] ** -0.5
            low, high = special.ndtr((edges[step] - mean) / std), special.ndtr((edges[step + 1] - mean) / std)
            drawn = mean + std * special.ndtri(low + (high - low) * generator.random(len(z)))
            z[:, place] = np.where((drawn > edges[step]) & (drawn < edges[step + 1]), drawn, z[:, place])
        return z

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        grid = np.linspace(-_REACH, _REACH, _STEPS + 1)
        starts = np.array([grid if law.discrete else law.from_normal(grid) for law in self.space.marginals])
        return starts.ravel(), np.diff(starts, axis=1, append=starts[:, -1:]).ravel()

    @cached_property
    def _steps(self) -> dict[int, tuple[Floats, Floats]]:
        """For each discrete input, its values and the images that separate them."""
        steps = {}
        for column in np.flatnonzero(self.discrete):
            values, weights = self.space.marginals[column].quadrature()
            inner = special.ndtri(np.minimum(np.cumsum(weights)[:-1], 1.0))
            steps[int(column)] = values, np.r_[-np.inf, inner, np.inf]
        return steps

    @cached_property
    def _root(self) -> Floats:
        """The symmetric square root, which unlike Cholesky's does not depend on the order of the inputs."""
        values, vectors = np.linalg.eigh(self.correlation[np.ix_(self.tied, self.tied)])
        return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


class Points:
    """A sample of the joint law: independent uniform `u`, normal images `z` and physical `x`, each (rows, M)."""

    def __init__(self, law: Law, u: Floats) -> None:
        self.law = law
        self.u = u

    @cached_property
    def z(self) -> Floats:
        return self.law.images(self.u)

    @cached_property
    def x(self) -> Floats:
        return self.law.values(self.z)

    def part(self, rows: slice) -> "Points":
        return Points(self.law, self.u[rows])

    def sharing(self, other: "Points", subset: Bools) -> Floats:
        """These points with the inputs of `subset` taken from `other`, and the rest following them."""
        return self._following(np.where(subset, other.x, self.x), subset, other.z)

    def holding(self, column: int, value: float | Floats) -> Floats:
        """These points with one input held at a value, or at one for each row, and the rest following it."""
        x = self.x.copy()
        x[:, column] = value
        if not self.law.tied[column]:
            return x
        image = self.law.space.marginals[column].to_normal(np.atleast_1d(value))
        return self._following(x, np.arange(x.shape[1]) == column, np.broadcast_to(image[:, None], x.shape))

    def _following(self, x: Floats, subset: Bools, z: Floats) -> Floats:
        """Gaussian conditioning: moving the given images moves the others by their regression on them."""
        law = self.law
        given, rest = np.flatnonzero(subset & law.tied), np.flatnonzero(~subset & law.tied)
        if len(given) and len(rest):
            slopes = linalg.solve(law.correlation[np.ix_(given, given)], law.correlation[np.ix_(given, rest)])
            moved = law.within_steps(z[:, given], given) - self.z[:, given]
            x[:, rest] = law.values(self.z[:, rest] + moved @ slopes, rest)
        return x


class Replicates:
    """Independently scrambled Sobol' sequences, each giving two samples A and B."""

    def __init__(self, law: Law, count: int, seed: int) -> None:
        self._law = law
        generators = np.random.default_rng([seed, 1]).spawn(count)
        self._engines = [qmc.Sobol(2 * len(law.space), bits=_BITS, rng=generator) for generator in generators]

    def head(self, rows: int, count: int) -> tuple[Points, Points]:
        """The first `rows` (a power of two) of each of `count` replicates, one replicate after another."""
        return next(self.blocks(rows, rows, count))

    def blocks(self, rows: int, step: int, count: int) -> Iterator[tuple[Points, Points]]:
        """The same for any number of rows, `step` (a power of two) at a time."""
        engines = [engine.reset() for engine in self._engines[:count]]
        for start in range(0, rows, step):
            u = np.concatenate([engine.random(step)[: rows - start] for engine in engines]) + 2.0 ** -(_BITS + 1)
            yield Points(self._law, u[:, 2 * self._law.places]), Points(self._law, u[:, 2 * self._law.places + 1])
