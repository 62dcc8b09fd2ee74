"""The members of a warped surrogate as one ordinary expansion, so that their measures keep their closed forms."""

import numpy as np
from scipy import special

from apportion.arrays import Floats
from apportion.inputs.space import InputSpace, sobol_points
from apportion.surrogates.bayes.dictionary import Sized, heaviest, heaviest_products, singles
from apportion.surrogates.bayes.tails import Tamed
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import Products, distinct_rows, row_blocks

_MOST_TERMS = 1200
_POINTS_PER_TERM = 6
_DEGREE = 20
_STEMS, _MULTIPLIERS = 400, 16
# The share of the variance that may be left out: this much of the draws' relative distance, within limits.
_OF_DOUBT, _LEAST_LEFT_OUT, _MOST_LEFT_OUT = 3e-3, 1e-9, 1e-4
_LARGEST_LOG_VARIANCE = 3.0
_MOST_MISSED = 0.01
_NUDGE = 1e-4
_ABSENT = 1e-30
_UNIT = Warp(0.0, 1.0)


def project(inner: Expansion, warp: Warp, bends: Floats) -> Expansion | None:
    """Weighted least squares on the terms expected to matter; None if the tail is too heavy or they miss too much."""
    rate = float(np.copysign(np.sqrt(np.mean(bends**2)) + _NUDGE, bends[0]))
    spectra = _spectra(inner, rate)
    log_variances = np.log1p(spectra.sum(axis=1))
    if log_variances.sum() > _LARGEST_LOG_VARIANCE:
        return None
    varying = inner.coefficients[1:]
    doubt = np.sqrt(varying.var(axis=1).sum() / np.square(varying[:, 0]).sum())
    own = Sized(inner.terms[1:], np.mean(np.square(varying), axis=1) * rate**2)
    terms, expected = _expected_terms(own, spectra, np.clip(_OF_DOUBT * doubt, _LEAST_LEFT_OUT, _MOST_LEFT_OUT))
    rows = 2 ** int(np.ceil(np.log2(max(_POINTS_PER_TERM * len(terms), 2048))))
    x, weights = _widened_points(inner.space, log_variances, rows)
    _, group = distinct_rows(np.vstack([terms, inner.terms]))
    listed = np.isin(group[len(terms) :], group[: len(terms)])
    g = Tamed(Expansion(inner.space, inner.bases, inner.terms[listed], inner.coefficients[listed]), bends).evaluate(x)
    y = _UNIT.inverse(g, bends)
    # A ridge holds back terms of high degree that the points hardly see.
    ridge = np.minimum(_OF_DOUBT * doubt / rows * expected[1:].sum() / expected + 1e-12, 0.02)
    coefficients, missed = _least_squares(Products(inner.bases, terms), x, weights, y, ridge)
    if not missed < _MOST_MISSED:
        return None
    # The many slight terms that did not make the list pass through the warp as if it were straight.
    slopes = np.sqrt(weights @ np.square((_UNIT.inverse(g + _NUDGE, bends) - y) / _NUDGE))
    coefficients = np.vstack([coefficients, inner.coefficients[~listed] * slopes]) * (warp.high - warp.low)
    coefficients[0] += warp.low
    return Expansion(inner.space, inner.bases, np.vstack([terms, inner.terms[~listed]]), coefficients)


def _least_squares(products: Products, x: Floats, weights: Floats, y: Floats, ridge: Floats) -> tuple[Floats, float]:
    """The coefficients for each column of y, and the share of its variance that they typically miss."""
    centre = weights @ y
    y = (y - centre) * np.sqrt(weights)[:, None]
    gram, right = np.zeros((len(ridge), len(ridge))), np.zeros((len(ridge), y.shape[1]))
    for block in row_blocks(len(x), len(ridge), 2**21):
        matrix = products.matrix(x[block])
        matrix *= np.sqrt(weights[block])
        gram += matrix @ matrix.T
        right += matrix @ y[block]
    coefficients = np.asarray(np.linalg.solve(gram + np.diag(ridge), right), float)
    explained = np.einsum("pk,pk->k", coefficients, 2 * right - gram @ coefficients)
    coefficients[0] += centre
    return coefficients, float(np.median(1 - explained / np.square(y).sum(axis=0)))


def _spectra(inner: Expansion, rate: float) -> Floats:
    """(M, degree): the squared coefficients of exp(rate * main effect) of each input, over its squared mean."""
    spectra = np.zeros((len(inner.bases), _DEGREE))
    alone = np.count_nonzero(inner.terms, axis=1) == 1
    for column, (basis, marginal) in enumerate(zip(inner.bases, inner.space.marginals, strict=True)):
        own = alone & (inner.terms[:, column] > 0)
        if not own.any():
            spectra[column, : min(basis.max_degree, _DEGREE)] = _ABSENT
            continue
        nodes, weights = marginal.quadrature()
        single = InputSpace(("",), (marginal,))
        effect = Expansion(single, [basis], inner.terms[own][:, [column]], inner.coefficients[own, :17])
        factors = np.exp(np.clip(rate * Tamed(effect).evaluate(nodes[:, None]), -30, 30))
        degree = min(basis.max_degree, _DEGREE)
        coefficients = (basis.values(nodes, degree).T * weights) @ factors
        spectra[column, :degree] = np.mean(np.square(coefficients[1:] / coefficients[0]), axis=1) + _ABSENT
    return spectra


def _expected_terms(own: Sized, spectra: Floats, left_out: float) -> Sized:
    """The constant and the terms that the exponential is likely to need, with a rough size for each.

    They are the inner terms, the products of main effects, and the inner interactions times one main effect.
    """
    alone = singles(spectra)
    lists = [own, alone, heaviest_products(spectra, 1.0, _MOST_TERMS)]
    stems = np.flatnonzero(np.count_nonzero(own.terms, axis=1) > 1)
    stems = stems[np.argsort(-own.sizes[stems])[:_STEMS]]
    for term, size in zip(*heaviest([alone], _MULTIPLIERS), strict=True):
        raised, column = own.terms[stems] + term, term.argmax()
        valid = raised[:, column] <= np.count_nonzero(spectra[column])
        lists.append(Sized(raised[valid], (own.sizes[stems] * size * raised[:, column] / term[column])[valid]))
    terms, sizes = heaviest(lists, _MOST_TERMS)
    count = 1 + np.searchsorted(np.cumsum(sizes), (1 - left_out) * sizes.sum())
    return Sized(np.vstack([np.zeros_like(terms[:1]), terms[:count]]), np.r_[np.inf, sizes[:count]])


def _widened_points(space: InputSpace, log_variances: Floats, rows: int) -> tuple[Floats, Floats]:
    """Points that reach further into the tails of the inputs that make the output heavy-tailed, and their weights."""
    unbounded = np.array([not marginal.bounded for marginal in space.marginals])
    shares = log_variances / (log_variances.sum() or 1.0)
    widths = np.sqrt(1 + unbounded * np.minimum(shares + 3 * log_variances, 3.0))
    z = special.ndtri(sobol_points(rows, len(space), 0))
    weights = special.softmax(np.square(z) @ (1 - widths**2) / 2)
    return space.from_normal(z * widths), weights
