"""The exponential of a polynomial has no variance under an unbounded law, so far tails are continued straight."""

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.marginal import REACH
from apportion.surrogates.expansion import Expansion

# How far past the runs, and past the linear terms, the other terms may carry a warped output whose runs span 1.
_OVERSHOOT = 0.5


class Tamed:
    """An expansion within REACH. Beyond, only its linear terms go on changing.

    With the `bends` (K,) of its warp, it is also held back on the side where the inverse warp grows exponentially.
    """

    def __init__(self, expansion: Expansion, bends: Floats | None = None) -> None:
        self._expansion = expansion
        space = expansion.space
        self._low, self._high = space.from_normal(np.outer([-REACH, REACH], np.ones(len(space))))
        support = np.array([marginal.reached_bounds for marginal in space.marginals]).T
        self._low = np.where(np.isfinite(support).all(axis=0), support[0], self._low)
        self._high = np.where(np.isfinite(support[1]), support[1], self._high)
        self._slopes = np.zeros((len(space), expansion.members))
        linear = expansion.terms.sum(axis=1) == 1
        self._slopes[expansion.terms[linear].argmax(axis=1)] = expansion.coefficients[linear]
        straight = expansion.terms.sum(axis=1) <= 1
        self._straight = Expansion(space, expansion.bases, expansion.terms[straight], expansion.coefficients[straight])
        self._sides = None if bends is None or np.isfinite(support).all() else np.sign(bends)

    def evaluate(self, x: Floats) -> Floats:
        near = np.clip(x, self._low, self._high)
        values = self._expansion.evaluate(near)
        for column in np.flatnonzero((near != x).any(axis=0)):
            rows, basis = np.flatnonzero(near[:, column] != x[:, column]), self._expansion.bases[column]
            beyond = basis.values(x[rows, column], 1)[:, 1] - basis.values(near[rows, column], 1)[:, 1]
            values[rows] += np.outer(beyond, self._slopes[column])
        if self._sides is not None:
            # Products of polynomials that are each modest in a tail are not, where several tails meet.
            rows = np.flatnonzero(((values - 0.5) * self._sides > 0.5 + _OVERSHOOT).any(axis=1))
            allowed = np.maximum((self._straight.evaluate(x[rows]) - 0.5) * self._sides, 0.5) + _OVERSHOOT
            values[rows] -= self._sides * np.maximum((values[rows] - 0.5) * self._sides - allowed, 0)
        return values
