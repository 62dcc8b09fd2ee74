"""What lies between the levels of a grid or a factorial table, which no cross-validation on its points can reveal.

A polynomial of degree k can vanish at all k values that an input was run at. Its size is guessed from how the lower
degrees decay, and goes into the draws, so that a coarse grid gives wide intervals however well it is fitted.
"""

from collections.abc import Callable, Sequence

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import stoppable
from apportion.surrogates.univariate import UnivariateBasis

# From one degree's variance to the next, where the runs show too few degrees to tell.
_ASSUMED_DECAY = 0.1
MOST_LEVELS = 20


def levels_of(x: Floats) -> list[int]:
    """How many values each input was run at; k values show no degree above k - 1."""
    return [len(np.unique(column)) for column in stoppable(x.T)]


def unseen_variances(
    bases: Sequence[UnivariateBasis], x: Floats, variance_at: Callable[[int, int], float]
) -> dict[tuple[int, int], float]:
    """By (column, degree), as shares of the output's variance, given the fit's own `variance_at(column, degree)`."""
    return {
        (column, levels): _next([variance_at(column, degree) for degree in range(1, levels)], len(bases))
        for column, (basis, levels) in enumerate(zip(bases, levels_of(x), strict=True))
        if levels <= min(basis.max_degree, MOST_LEVELS) and 2 * levels <= len(x)
    }


def _next(variances: list[float], inputs: int) -> float:
    """Continue the last step, or the last two for an even or odd effect; even an input that seemed idle may act."""
    guesses = [_ASSUMED_DECAY ** len(variances) / inputs]
    for step in (1, 2)[: len(variances)]:
        last = variances[-step]
        decay = last / max(variances[-2 * step], last, 1e-300) if len(variances) >= 2 * step else _ASSUMED_DECAY**step
        guesses.append(last * decay)
    return max(guesses)
