"""Rewriting a smooth surrogate as a polynomial chaos, whose integrals are exact where sampling is noisy."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.sensitivity.sampling import Sampler
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.polynomials import PolynomialBasis, basis_for

ROWS = 4096
_DEGREE = 14
_MOST_TERMS = 400
_MOST_PARENTS = 60
_GOOD_ENOUGH = 3e-6
# A term whose mean square on the sample is less lives in tails that the sample does not reach.
_LEAST_SEEN = 0.1


class Projection(NamedTuple):
    """`missed` is the share of the best estimate's variance left out, on fresh points; `missed_draws` a draw's."""

    expansion: Expansion
    missed: float
    missed_draws: float


def project(sampler: Sampler) -> Projection | None:
    """The least-squares chaos of every member, on terms chosen for the best estimate. Inputs must be independent."""
    space, probe = sampler.surrogate.space, sampler.coarse(ROWS)
    centre = probe.y_a.mean(axis=0)
    y = probe.y_a - centre
    scale = y[:, 0].std()
    if not (np.isfinite(y).all() and 0 < scale < np.inf):
        return None
    y /= scale
    bases = [basis_for(marginal) for marginal in space.marginals]
    terms, psi = _select(bases, probe.a.x, y[:, 0])
    coefficients = _solve(psi, y)
    missed_draws = np.median(np.square(y - psi.T @ coefficients).mean(axis=0) / y.var(axis=0))
    coefficients *= scale
    coefficients[0] += centre
    expansion = Expansion(space, bases, terms, coefficients)
    fresh = sampler.fine(2 * ROWS)
    missed = np.square(fresh.y_b[:, 0] - expansion.predict(fresh.b.x)).mean() / fresh.y_b.var()
    return Projection(expansion, float(missed), float(missed_draws))


def _select(bases: list[PolynomialBasis], x: Floats, y: Floats) -> tuple[Ints, Floats]:
    """Matching pursuit in batches: a candidate is a large term times a polynomial of one more input."""
    tables = [basis.values(x[:, c], min(basis.max_degree, _DEGREE)).T[1:] for c, basis in enumerate(bases)]
    columns = np.concatenate([np.full(len(table), c) for c, table in enumerate(tables)])
    degrees = np.concatenate([np.arange(1, len(table) + 1) for table in tables])
    factors = np.concatenate(tables)
    # Scoring only ranks candidates, and single precision halves its time.
    rough = factors.astype(np.float32)
    rough_squares = np.square(rough)
    terms = np.vstack([np.zeros(len(bases), np.int64), np.eye(len(bases), dtype=np.int64)])
    psi = np.vstack([np.ones(len(x)), factors[degrees == 1]])
    room = _MOST_TERMS + len(bases)
    while len(terms) < room:
        checkpoint()
        coefficients = _solve(psi, y)
        residual = y - coefficients @ psi
        if np.square(residual).mean() < _GOOD_ENOUGH:
            break
        parents = np.r_[0, 1 + np.argsort(-np.abs(coefficients[1:]))[:_MOST_PARENTS]]
        stems = psi[parents].astype(np.float32)
        seen = np.square(stems) @ rough_squares.T / len(x)
        gain = np.square((stems * residual.astype(np.float32)) @ rough.T) / np.maximum(seen, _LEAST_SEEN)
        gain[(seen < _LEAST_SEEN) | (terms[parents][:, columns] > 0)] = 0
        known, added, values = {row.tobytes() for row in terms}, [], []
        wanted = min(max(16, 2 * len(terms) // 3), room - len(terms))
        ranked = np.argsort(-gain, axis=None)[: 4 * wanted]
        for parent, factor in zip(*np.unravel_index(ranked[gain.flat[ranked] > 0], gain.shape), strict=True):
            term = terms[parents[parent]].copy()
            term[columns[factor]] = degrees[factor]
            if len(added) < wanted and term.tobytes() not in known:
                known.add(term.tobytes())
                added.append(term)
                values.append(psi[parents[parent]] * factors[factor])
        if not added:
            break
        terms, psi = np.vstack([terms, added]), np.vstack([psi, values])
    return terms, psi


def _solve(psi: Floats, y: Floats) -> Floats:
    """The terms are nearly orthogonal on the sample, so the normal equations lose nothing."""
    gram = psi @ psi.T
    gram[np.diag_indices_from(gram)] += 1e-12 * psi.shape[1]
    return linalg.lu_solve(linalg.lu_factor(gram), psi @ y)
