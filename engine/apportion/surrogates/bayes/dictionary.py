"""The products of features that are worth keeping, and the same products multiplied out into polynomial terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.prior import Variances
from apportion.surrogates.products import Terms, distinct_rows

_NEGLIGIBLE = 1e-14
_MOST_INTERACTION_TERMS = 5000
_MOST_PARTS = 60_000


class Sized(NamedTuple):
    """Rows that give each input's feature or degree, from 1 (0 if it takes no part), and the variance of each."""

    terms: Terms
    sizes: Floats


def heaviest(lists: Sequence[Sized], count: int) -> Sized:
    """The `count` terms whose sizes add up to most over the lists, largest first."""
    terms = np.vstack([each.terms for each in lists])
    if not len(terms):
        return lists[0]
    first, group = distinct_rows(terms)
    sizes = np.bincount(group, np.concatenate([each.sizes for each in lists])).astype(float)
    kept = np.argsort(-sizes, kind="stable")[:count]
    return Sized(terms[first[kept]], sizes[kept])


def singles(sizes: Floats) -> Sized:
    """The terms in one input, for the entries of `sizes` (M, features) that are not zero."""
    column, feature = np.nonzero(sizes)
    terms = np.zeros((len(column), len(sizes)), np.uint8)
    terms[np.arange(len(column)), column] = feature + 1
    return Sized(terms, sizes[column, feature])


def heaviest_products(factors: Floats, growth: float, count: int) -> Sized:
    """The `count` terms in d >= 2 inputs with the largest growth^(d - 2) times their `factors` (M, features)."""
    alone = singles(factors)
    terms, sizes = alone.terms[:0], alone.sizes[:0]
    earlier = np.zeros(len(alone.sizes), bool)
    for column in np.argsort(-factors.max(axis=1), kind="stable")[: np.count_nonzero(factors.any(axis=1))]:
        stems, stem_sizes = np.vstack([alone.terms[earlier], terms]), np.r_[alone.sizes[earlier], growth * sizes]
        grown = np.outer(stem_sizes, factors[column])
        stem, feature = _largest_entries(grown, count, sizes.min() if len(sizes) >= count else _NEGLIGIBLE)
        added = stems[stem]
        added[:, column] = feature + 1
        terms, sizes = np.vstack([terms, added]), np.r_[sizes, grown[stem, feature]]
        if len(sizes) > count:
            kept = np.argpartition(-sizes, count)[:count]
            terms, sizes = terms[kept], sizes[kept]
        earlier |= alone.terms[:, column] > 0
    return Sized(terms, sizes)


def _largest_entries(table: Floats, count: int, floor: float) -> tuple[Ints, ...]:
    places = np.flatnonzero(table > floor)
    if len(places) > count:
        places = places[np.argpartition(-table.ravel()[places], count)[:count]]
    return np.unravel_index(places, table.shape)


def likely_products(samples: Sequence[Variances], count: int) -> Sized:
    """Every feature alone, and the `count` products of largest prior variance, on average over the samples."""
    found = [heaviest_products(joint, sample.growth, count) for sample in samples for joint in sample.joint]
    alone, products = singles(np.mean([sample.main for sample in samples], axis=0)), heaviest(found, count)
    return Sized(np.vstack([alone.terms, products.terms]), np.r_[alone.sizes, products.sizes / len(samples)])


class Dictionary:
    """The constant and some products of features. `terms` are the polynomial terms, from the constant, they come to."""

    def __init__(self, features: Features, products: Sized) -> None:
        self._product, self._column = np.nonzero(products.terms)
        self._feature = products.terms[self._product, self._column].astype(np.int64) - 1
        self._order = np.bincount(self._product, minlength=len(products.terms))
        self._position = np.arange(len(self._product)) - (np.cumsum(self._order) - self._order)[self._product]
        terms, self._conversion = _multiplied_out(features, products)
        self.terms: Ints = np.vstack([np.zeros(len(features.bases), np.int64), terms])

    def matrix(self, values: Floats) -> Floats:
        """The constant and the products at the rows of `Features.values`, as (1 + products, rows)."""
        matrix = np.ones((1 + len(self._order), values.shape[2]))
        for position in range(self._order.max(initial=0)):
            here = self._position == position
            matrix[1 + self._product[here]] *= values[self._column[here], self._feature[here]]
        return matrix

    def variances(self, variances: Variances) -> Floats:
        """The prior variance of each product."""
        main, joint, growth, _ = variances
        logarithms = np.log(np.maximum(joint[:, self._column, self._feature] * growth, 1e-300))
        products = sum(np.exp(np.bincount(self._product, group)) for group in logarithms) / growth**2
        return np.where(self._order == 1, main[self._column, self._feature][self._position == 0], products)

    def on_terms(self, coefficients: Floats) -> Floats:
        """Coefficients (1 + products, K) as those of `terms`."""
        return np.vstack([coefficients[:1], self._conversion @ coefficients[1:]])


def _multiplied_out(features: Features, products: Sized) -> tuple[Terms, sparse.csr_array]:
    """The largest polynomial terms that the products hold, and each product's coefficient on each."""
    terms, source, weights = products.terms, np.arange(len(products.terms)), np.ones(len(products.terms))
    for column in np.flatnonzero(terms.any(axis=0)):
        checkpoint()
        has = terms[:, column] > 0
        own = np.flatnonzero(has)
        grown = features.coefficients[column, terms[own, column] - 1] * weights[own, None]
        row, degree = _largest_entries(grown**2 * products.sizes[source[own], None], _MOST_PARTS, _NEGLIGIBLE)
        rows = np.r_[np.flatnonzero(~has), own[row]]
        terms, source, weights = terms[rows], source[rows], np.r_[weights[~has], grown[row, degree]]
        terms[len(terms) - len(row) :, column] = degree + 1
        (kept,) = _largest_entries(weights**2 * products.sizes[source], _MOST_PARTS, _NEGLIGIBLE)
        terms, source, weights = terms[kept], source[kept], weights[kept]
    if not len(terms):
        return terms, sparse.csr_array((0, len(products.terms)))
    first, group = distinct_rows(terms)
    ranked = np.argsort(-np.bincount(group, weights**2 * products.sizes[source]), kind="stable")
    alone = np.count_nonzero(terms[first[ranked]], axis=1) == 1
    kept = np.r_[ranked[alone], ranked[~alone][:_MOST_INTERACTION_TERMS]]
    return terms[first[kept]], sparse.csr_array((weights, (group, source)), (len(first), len(products.terms)))[kept]
