"""The joint law of the inputs: marginals tied by a Gaussian copula."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal

_TINY = 2.0**-53
_VALUES_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class InputSpace:
    """`correlation` is that of the inputs' standard normal images, (M, M), or None when they are independent."""

    names: tuple[str, ...]
    marginals: tuple[Marginal, ...]
    correlation: Floats | None = None

    def __len__(self) -> int:
        return len(self.marginals)

    @property
    def varying(self) -> list[int]:
        """The columns that are not constants."""
        return [column for column, marginal in enumerate(self.marginals) if not marginal.constant]

    def subspace(self, columns: Sequence[int]) -> "InputSpace":
        correlation = None if self.correlation is None else self.correlation[np.ix_(columns, columns)]
        if correlation is not None and np.array_equal(correlation, np.eye(len(columns))):
            correlation = None
        return InputSpace(tuple(self.names[c] for c in columns), tuple(self.marginals[c] for c in columns), correlation)

    def from_normal(self, z: Floats) -> Floats:
        """Physical values of standard normal images (rows, M) that already carry any correlation."""
        return np.column_stack([marginal.from_normal(z[:, c]) for c, marginal in enumerate(self.marginals)])

    def to_normal(self, x: Floats) -> Floats:
        return np.column_stack([marginal.to_normal(x[:, c]) for c, marginal in enumerate(self.marginals)])

    def from_unit(self, u: Floats) -> Floats:
        """Map independent uniform points (rows, M) to the joint law."""
        u = np.clip(u, _TINY, 1 - _TINY)
        if self.correlation is None:
            return np.column_stack([marginal.ppf(u[:, c]) for c, marginal in enumerate(self.marginals)])
        # einsum rounds a row the same way however many rows there are, which BLAS does not; runs are keyed by value.
        return self.from_normal(np.einsum("nj,ij->ni", special.ndtri(u), np.linalg.cholesky(self.correlation)))

    def sample(self, rows: int, seed: int) -> Floats:
        """A quasi-random sample of the joint law; best balanced when `rows` is a power of two."""
        return self.from_unit(sobol_points(rows, len(self), seed))


def sobol_points(rows: int, dimension: int, seed: int) -> Floats:
    """The first `rows` points of a scrambled Sobol' sequence, strictly inside the unit cube."""
    engine = qmc.Sobol(dimension, rng=np.random.default_rng(seed))
    # SciPy warns when the first draw is no power of two; one point is. During a draw it keeps other threads waiting.
    step = max(_VALUES_AT_ONCE // max(dimension, 1), 1)
    points = np.vstack([engine.random(1), *(engine.random(min(step, rows - at)) for at in range(1, rows, step))])[:rows]
    return points + 2.0 ** -(engine.bits + 1)
