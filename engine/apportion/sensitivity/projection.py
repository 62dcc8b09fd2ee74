"""Rewriting a smooth surrogate as a polynomial chaos, whose integrals are exact where sampling is noisy."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.sensitivity.points import Points
from apportion.sensitivity.sampling import Probe, Sampler
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.polynomials import PolynomialBasis, basis_for

ROWS = 4096
_DEGREE = 14
_MOST_TERMS = 400
_MOST_PARENTS = 60
_PAIRED_INPUTS = 8
_GOOD_ENOUGH = 1e-6
_MOST_WIDENING = 2.5
_RIDGE = 0.01
# A term whose mean square on the sample is less lives in tails that the sample does not reach.
_LEAST_SEEN = 0.1


class Projection(NamedTuple):
    """`missed` is the share of the best estimate's variance left out, on fresh points; `missed_draws` a draw's."""

    expansion: Expansion
    missed: float
    missed_draws: float

    @property
    def error(self) -> float:
        """What was left out may belong to any index, and the polynomial may add twice as much in unsampled tails."""
        return 3 * self.missed + self.missed_draws / 2


def project(sampler: Sampler, tail_share: float) -> Projection | None:
    """The least-squares chaos of every member, on terms chosen for the best estimate. Inputs must be independent."""
    space, probe = sampler.surrogate.space, sampler.fine(2 * ROWS)
    widths = _widths(probe, tail_share)
    x, roots = _widened(sampler.coarse(ROWS).a, widths)
    y = sampler.drawn.evaluate(x)
    centre = np.square(roots) @ y / len(y)
    y = (y - centre) * roots[:, None]
    scales = np.sqrt(np.square(y).mean(axis=0))
    if not (np.isfinite(scales).all() and scales[0] > 0):
        return None
    bases = [basis_for(marginal) for marginal in space.marginals]
    terms, psi = _select(bases, x, y[:, 0] / scales[0], roots)
    coefficients = _solve(psi, y)
    missed_draws = np.median(np.square(y - psi.T @ coefficients).mean(axis=0) / scales**2)
    coefficients[0] += centre
    expansion = Expansion(space, bases, terms, coefficients)
    x, roots = _widened(probe.b, widths)
    missed = np.square((probe.surrogate.predict(x) - expansion.predict(x)) * roots / scales[0]).mean()
    return Projection(expansion, float(missed), float(missed_draws))


def _widths(probe: Probe, tail_share: float) -> Floats:
    """The heavier the output's tail, the further the points reach along the unbounded inputs that lead there."""
    y = probe.y_a[:, 0]
    extreme = np.argsort(-np.abs(y - y.mean()))[: len(y) // 100]
    unbounded = np.array([not marginal.bounded for marginal in probe.a.law.space.marginals])
    pulls = np.maximum(np.square(probe.a.z[extreme]).mean(axis=0) - 1, 0) * unbounded
    return np.sqrt(1 + min(_MOST_WIDENING, 20 * tail_share) * pulls / max(pulls.sum(), 1.0))


def _widened(points: Points, widths: Floats) -> tuple[Floats, Floats]:
    """The points spread by `widths`, and the roots of their importance weights, which average 1."""
    weights = special.softmax(np.square(points.z) @ (1 - widths**2) / 2)
    return points.law.values(points.z * widths), np.sqrt(weights * len(weights))


def _select(bases: list[PolynomialBasis], x: Floats, y: Floats, roots: Floats) -> tuple[Ints, Floats]:
    """Matching pursuit in batches: a candidate is a large term times a polynomial of one more input."""
    tables = [basis.values(x[:, c], min(basis.max_degree, _DEGREE)).T[1:] for c, basis in enumerate(bases)]
    columns = np.concatenate([np.full(len(table), c) for c, table in enumerate(tables)])
    degrees = np.concatenate([np.arange(1, len(table) + 1) for table in tables])
    factors = np.concatenate(tables)
    # Scoring only ranks candidates, and single precision halves its time.
    rough = factors.astype(np.float32)
    rough_squares = np.square(rough)
    terms = np.vstack([np.zeros(len(bases), np.int64), np.eye(len(bases), dtype=np.int64)])
    psi = np.vstack([np.ones(len(x)), factors[degrees == 1]]) * roots
    if 1 < len(bases) <= _PAIRED_INPUTS:
        # With every pair as a parent, a product of three is found although none of its parts has an effect.
        first, second = 1 + np.array(np.triu_indices(len(bases), 1))
        terms, psi = (
            np.vstack([terms, terms[first] + terms[second]]),
            np.vstack([psi, psi[first] * psi[second] / roots]),
        )
    founders = np.arange(len(terms) if len(bases) <= _PAIRED_INPUTS else 1)
    room = _MOST_TERMS + len(terms)
    while len(terms) < room:
        checkpoint()
        coefficients = _solve(psi, y)
        residual = y - coefficients @ psi
        if np.square(residual).mean() < _GOOD_ENOUGH:
            break
        parents = np.union1d(founders, np.argsort(-np.abs(coefficients))[:_MOST_PARENTS])
        stems = psi[parents].astype(np.float32)
        seen = np.square(stems) @ rough_squares.T / len(x)
        gain = np.square((stems * residual.astype(np.float32)) @ rough.T) / np.maximum(seen, _LEAST_SEEN)
        gain[(seen < _LEAST_SEEN) | (terms[parents][:, columns] > 0)] = 0
        known, values = {row.tobytes() for row in terms}, []
        added: list[Ints] = []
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
    """Iterated ridge regression. It leaves out the combinations of terms that are small on the sample, which would
    be large in the tails, and does not shrink the others.
    """
    gram, right = psi @ psi.T / len(y), psi @ y / len(y)
    factor = linalg.cho_factor(gram + _RIDGE * np.eye(len(gram)))
    coefficients = np.zeros_like(right)
    for _ in range(3):
        coefficients += linalg.cho_solve(factor, right - gram @ coefficients)
    return coefficients
