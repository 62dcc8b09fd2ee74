"""A short polynomial that stands for any surrogate, where only a formula will do, as in a spreadsheet."""

from typing import NamedTuple

import numpy as np

from apportion.surrogates.base import Surrogate
from apportion.surrogates.chaos.checks import truncation_for
from apportion.surrogates.chaos.paths import matching_pursuit
from apportion.surrogates.chaos.search import Search
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.polynomials import PolynomialBasis, basis_for
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.threads import one_thread
from apportion.surrogates.validation import centre_and_scale

_POINTS = 4096
# A mean squared difference, over the variance, that nobody would notice.
_CLOSE_ENOUGH = 1e-9


class Compact(NamedTuple):
    """The root-mean-square and largest difference from the surrogate on fresh points, over its standard deviation."""

    expansion: Expansion
    rms: float
    largest: float


@one_thread()
def compact_polynomial(surrogate: Surrogate, max_terms: int) -> Compact:
    best = surrogate.first(1)
    if isinstance(best, Expansion) and all(isinstance(basis, PolynomialBasis) for basis in best.bases):
        if len(best.terms) <= max_terms:
            return Compact(best, 0.0, 0.0)
        expansion = _largest_terms(best, max_terms) if best.space.correlation is None else _imitate(best, max_terms)
    else:
        expansion = _imitate(best, max_terms)
    x = best.space.sample(_POINTS, seed=1)
    y = best.predict(x)
    differences = (expansion.predict(x) - y) / centre_and_scale(y)[1]
    return Compact(expansion, float(np.sqrt(np.mean(np.square(differences)))), float(np.abs(differences).max()))


def _largest_terms(expansion: Expansion, max_terms: int) -> Expansion:
    sizes = np.where(expansion.terms.any(axis=1), np.abs(expansion.coefficients[:, 0]), np.inf)
    kept = np.argsort(-sizes, kind="stable")[:max_terms]
    return Expansion(expansion.space, expansion.bases, expansion.terms[kept], expansion.coefficients[kept])


def _imitate(surrogate: Surrogate, max_terms: int) -> Expansion:
    space = surrogate.space
    bases = [basis_for(marginal) for marginal in space.marginals]
    x = space.sample(_POINTS if max_terms > 250 else _POINTS // 2, seed=0)
    y = surrogate.predict(x)
    centre, scale = centre_and_scale(y)
    rows = np.ones((1, len(x)), bool)
    search = Search(bases, x, (y - centre) / scale, rows, matching_pursuit, _CLOSE_ENOUGH, max_terms - 1)
    if max_terms > 1:
        search.grow(truncation_for(space, SurrogateSettings()))
    choice = search.best[0]
    coefficients = scale * choice.coefficients + centre * ~choice.terms.any(axis=1)
    return Expansion(space, bases, choice.terms, coefficients[:, None])
