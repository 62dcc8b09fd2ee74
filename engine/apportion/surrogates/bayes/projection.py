"""The members of a warped surrogate as one ordinary expansion, so that their measures keep their closed forms."""

import numpy as np
from scipy import linalg, special

from apportion.arrays import Floats, Ints
from apportion.inputs.space import InputSpace, sobol_points
from apportion.surrogates.bayes.coefficients import heaviest_products
from apportion.surrogates.bayes.tails import Tamed
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import Products, distinct_rows, row_blocks

_MOST_TERMS = 1200
_POINTS_PER_TERM = 6
_LEFT_OUT = 2e-5
_DEGREE = 20
_STEMS = 400
D = {}


def project(inner: Expansion, warp: Warp, bends: Floats) -> Expansion | None:
    """Weighted least squares on the terms expected to matter; None if they leave too much of the variance out."""
    rate = float(np.abs(bends).max() if len(bends) < 3 else np.sqrt(np.mean(bends**2)))
    own = np.mean(np.square(inner.coefficients), axis=1) * rate**2
    spectra = _spectra(inner, float(np.copysign(rate, bends[0])))
    terms, expected = _expected_terms(inner.terms, own, spectra)
    rows = 2 ** int(np.ceil(np.log2(max(_POINTS_PER_TERM * len(terms), 2048))))
    x, weights = _widened_points(inner.space, np.log1p(spectra.sum(axis=1)), rows)
    # The many slight terms that did not make the list pass through the warp as if it were straight.
    _, group = distinct_rows(np.vstack([terms, inner.terms]))
    listed = np.isin(group[len(terms) :], group[: len(terms)])
    leading = Expansion(inner.space, inner.bases, inner.terms[listed], inner.coefficients[listed])
    g = Tamed(leading).evaluate(x)
    y = warp.inverse(g, bends)
    slopes = np.sqrt(weights @ np.square((warp.inverse(g + 1e-4, bends) - y) / 1e-4 / (warp.high - warp.low)))
    centre = weights @ y
    y = (y - centre) / (warp.high - warp.low) * np.sqrt(weights)[:, None]
    products = Products(inner.bases, terms)
    gram, right = np.zeros((len(terms), len(terms))), np.zeros((len(terms), inner.members))
    for block in row_blocks(rows, len(terms), 2**21):
        matrix = products.matrix(x[block])
        matrix *= np.sqrt(weights[block])
        gram += matrix @ matrix.T
        right += matrix @ y[block]
    # A ridge holds back terms of high degree that the points hardly see.
    ridge = np.minimum(1e-3 / rows * expected[1:].sum() / expected, 0.02)
    coefficients = linalg.solve(gram + np.diag(ridge), right, assume_a="pos", check_finite=False)
    variances = np.square(y).sum(axis=0)
    missed = (variances - np.einsum("pk,pk->k", coefficients, 2 * right - gram @ coefficients)) / variances
    D.update(
        missed=np.median(missed), terms=len(terms), ratio=np.median(np.square(coefficients[1:]).sum(0) / variances)
    )
    coefficients = np.vstack([coefficients, inner.coefficients[~listed] * slopes]) * (warp.high - warp.low)
    coefficients[0] += centre
    return Expansion(inner.space, inner.bases, np.vstack([terms, inner.terms[~listed]]), coefficients)


def _spectra(inner: Expansion, rate: float) -> Floats:
    """(M, degree): the squared coefficients of exp(rate * main effect) of each input, over its squared mean."""
    spectra = np.zeros((len(inner.bases), _DEGREE))
    alone = np.count_nonzero(inner.terms, axis=1) == 1
    for column, (basis, marginal) in enumerate(zip(inner.bases, inner.space.marginals, strict=True)):
        own = alone & (inner.terms[:, column] > 0)
        nodes, weights = marginal.quadrature()
        single = InputSpace(("",), (marginal,))
        effect = Expansion(single, [basis], inner.terms[own][:, [column]], inner.coefficients[own, :17])
        factors = np.exp(np.clip(rate * Tamed(effect).evaluate(nodes[:, None]), -30, 30))
        degree = min(basis.max_degree, _DEGREE)
        coefficients = (basis.values(nodes, degree).T * weights) @ factors
        spectra[column, :degree] = np.mean(np.square(coefficients[1:] / coefficients[0]), axis=1)
    return spectra


def _expected_terms(terms: Ints, own: Floats, spectra: Floats) -> tuple[Ints, Floats]:
    """The constant and the terms that the exponential is likely to need, with a rough size for each.

    They are the inner terms, the products of main effects, and the inner interactions times one main effect.
    """
    column, degree = np.nonzero(spectra)
    alone = np.zeros((len(column), len(spectra)), np.int64)
    alone[np.arange(len(column)), column] = degree + 1
    order = np.count_nonzero(terms, axis=1)
    lists = [
        (terms[order > 0], own[order > 0]),
        (alone, spectra[column, degree]),
        heaviest_products(spectra, 1.0, _MOST_TERMS),
    ]
    stems = np.flatnonzero(order > 1)
    stems = stems[np.argsort(-own[stems])[:_STEMS]]
    for index in np.argsort(-spectra[column, degree])[:16]:
        raised = terms[stems] + alone[index]
        valid = raised[:, column[index]] <= np.count_nonzero(spectra[column[index]])
        sizes = own[stems] * spectra[column[index], degree[index]] * raised[:, column[index]] / (degree[index] + 1)
        lists.append((raised[valid], sizes[valid]))
    candidates = np.vstack([pair[0] for pair in lists])
    first, group = distinct_rows(candidates)
    sizes = np.bincount(group, np.concatenate([pair[1] for pair in lists]))
    ranked = np.argsort(-sizes, kind="stable")
    kept = ranked[: min(_MOST_TERMS, 1 + np.searchsorted(np.cumsum(sizes[ranked]), (1 - _LEFT_OUT) * sizes.sum()))]
    return np.vstack([np.zeros_like(candidates[:1]), candidates[first[kept]]]), np.r_[1e6, sizes[kept]]


def _widened_points(space: InputSpace, log_variances: Floats, rows: int) -> tuple[Floats, Floats]:
    """Points that reach further into the tails of the inputs that make the output heavy-tailed, and their weights."""
    unbounded = ~np.isfinite([marginal.support for marginal in space.marginals]).all(axis=1)
    shares = log_variances / (log_variances.sum() or 1.0)
    widths = np.sqrt(1 + unbounded * np.minimum(shares + 3 * log_variances, 3.0))
    z = special.ndtri(sobol_points(rows, len(space), 0))
    weights = special.softmax(np.square(z) @ (1 - widths**2) / 2)
    return space.from_normal(z * widths), weights
