"""The functions of one input that the prior is built from. All are written in the input's orthonormal polynomials.

Polynomials suit smooth outputs, but swing ever wider towards the ends of a range. Waves do not, and suit kinks and
steps. Powers are what physical laws make of a positive input. The shape is the input's own main effect, as an input
tends to act in interactions as it does alone.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from apportion.arrays import Bools, Floats, Ints
from apportion.inputs.marginal import Marginal
from apportion.inputs.space import InputSpace
from apportion.surrogates.polynomials import PolynomialBasis, basis_for

POWERS = 2
# A positive quantity may be given a normal law; its powers are followed down to this share of its median.
_NEAR_ZERO = 0.15
_NEGLIGIBLE = 1e-3
# Hermite polynomials grow as exp(z^2 / 4) in the normal image z.
_DAMPING = 0.2


@dataclass(frozen=True)
class Features:
    """Per input, in order: `degree` polynomials, `waves` waves, POWERS powers, and the shape.

    coefficients: (M, features, degree), each feature on the polynomials: of unit length, or zero if the input lacks it.
    unordered: (M,) the inputs with labels, none of whose functions is smoother than another.
    tailed: (M,) the inputs whose law trails off, rather than filling a range.
    """

    bases: tuple[PolynomialBasis, ...]
    coefficients: Floats
    unordered: Bools
    tailed: Bools

    @property
    def degree(self) -> int:
        return self.coefficients.shape[2]

    @property
    def waves(self) -> int:
        return self.coefficients.shape[1] - self.degree - POWERS - 1

    @cached_property
    def present(self) -> Bools:
        return np.asarray(self.coefficients.any(axis=2))

    @cached_property
    def joint(self) -> Ints:
        """The features that take part in interactions: all but the higher polynomials."""
        labels = int(self.present[self.unordered, : self.degree].sum(axis=1).max(initial=0))
        return np.r_[: max(self.waves, labels), self.degree : self.coefficients.shape[1]]

    def values(self, x: Floats) -> Floats:
        """Every feature at the rows of x, as (M, features, rows)."""
        values = np.empty((*self.present.shape, len(x)))
        for column, basis in enumerate(self.bases):
            degree = min(basis.max_degree, self.degree)
            values[column] = self.coefficients[column, :, :degree] @ basis.values(x[:, column], degree).T[1:]
        return values

    def with_shapes(self, effects: Floats) -> "Features":
        """`effects` (M, features) are the coefficients of the main effects."""
        shapes = _unit(effects[:, None, :] @ self.coefficients)
        return replace(self, coefficients=np.concatenate([self.coefficients[:, :-1], shapes], axis=1))


def features_of(space: InputSpace, runs: int) -> Features:
    """Many runs of few inputs can resolve finer features, and many inputs can afford fewer."""
    bases = tuple(basis_for(marginal) for marginal in space.marginals)
    unordered = np.array([marginal.labels is not None for marginal in space.marginals])
    degree = 16 if len(space) > 24 else 40 if runs > 50 * len(space) else 26
    # A cosine of k half-periods takes polynomials up to about degree 2.5 k.
    waves = degree * 2 // 5
    degree = max([degree, *(basis.max_degree for basis, labels in zip(bases, unordered, strict=True) if labels)])
    coefficients = np.zeros((len(space), degree + waves + POWERS + 1, degree))
    for own, marginal, basis in zip(coefficients, space.marginals, bases, strict=True):
        used = min(basis.max_degree, degree)
        own[:used, :used] = np.eye(used)
        if not marginal.discrete or (marginal.labels is None and used == degree):
            own[degree : degree + waves, :used] = _waves(marginal, basis, used, waves)
        if marginal.labels is None and used > 1:
            powers = _powers(marginal, basis, used)
            own[degree + waves : -1, : powers.shape[1]] = powers
    tailed = np.array([not _is_compact(marginal) for marginal in space.marginals]) & ~unordered
    return Features(bases, _unit(coefficients), unordered, tailed)


def _unit(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    return np.divide(rows, lengths, out=np.zeros_like(rows), where=lengths > 0)


def _waves(marginal: Marginal, basis: PolynomialBasis, degree: int, count: int) -> Floats:
    """Cosines over a bounded range; over an unbounded one, polynomials that die away in the tails."""
    nodes, weights = marginal.quadrature()
    nodes, weights = nodes[weights > 0], weights[weights > 0]
    polynomials = basis.values(nodes, degree)[:, 1:]
    if _is_compact(marginal):
        low, high = basis.standardise(np.array(marginal.support))
        waves = np.cos(np.pi * np.outer((basis.standardise(nodes) - low) / (high - low), np.arange(1, count + 1)))
    else:
        waves = polynomials[:, :count] * np.exp(-_DAMPING * marginal.to_normal(nodes) ** 2)[:, None]
    return np.pad((waves.T * weights) @ polynomials, ((0, count - waves.shape[1]), (0, 0)))


def _is_compact(marginal: Marginal) -> bool:
    """Whether the law fills its range, rather than trailing off long before a bound."""
    low, high = marginal.support
    return high - low < 7 * marginal.std


def _powers(marginal: Marginal, basis: PolynomialBasis, degree: int) -> Floats:
    """ln x (or x, where the polynomials are in ln x) and 1 / x, if the input keeps to one side of zero."""
    nodes, weights = marginal.quadrature()
    median = float(marginal.ppf(np.array([0.5]))[0])
    ratios = nodes / median if median else np.zeros_like(nodes)
    usable = (ratios > (0 if basis.logarithmic else _NEAR_ZERO)) & (weights > 0)
    if weights[~usable].sum() > _NEGLIGIBLE:
        return np.zeros((POWERS, 0))
    # Where a tail was cut off, only a low degree stays tame in it.
    degree = min(degree, 16 if usable[weights > 0].all() else 5)
    ratios, roots = ratios[usable], np.sqrt(weights[usable])[:, None]
    targets = np.column_stack([ratios - 1 if basis.logarithmic else np.log(ratios), 1 / ratios - 1])
    return np.asarray(np.linalg.lstsq(basis.values(nodes[usable], degree) * roots, targets * roots)[0][1:].T, float)
