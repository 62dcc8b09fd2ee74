"""The functions of one input that the prior is built from: its polynomials, and two powers written in them."""

from dataclasses import dataclass

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.inputs.marginal import Marginal
from apportion.inputs.space import InputSpace
from apportion.surrogates.polynomials import PolynomialBasis, basis_for

DEGREE = 20
JOINT_DEGREE = 10
POWERS = 2
# Labels have no order, so none of their functions is smoother than another and all are needed.
_MOST_LABELS = 50
# A positive quantity may be given a normal law; its powers are followed down to this share of its median.
_NEAR_ZERO = 0.15
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Features:
    """Per input, `degree` polynomials and then POWERS powers; those an input lacks are zero.

    powers: (M, POWERS, degree), each power's coefficients on the polynomials, of unit length.
    present: (M, degree + POWERS).
    """

    bases: tuple[PolynomialBasis, ...]
    powers: Floats
    present: Bools
    unordered: Bools

    @property
    def degree(self) -> int:
        return self.powers.shape[2]

    @property
    def joint_degree(self) -> int:
        """The highest degree of an input within an interaction."""
        return max(JOINT_DEGREE, int(self.present[self.unordered].sum(axis=1).max(initial=0)))

    def values(self, x: Floats) -> Floats:
        """Every feature at the rows of x, as (M, rows, degree + POWERS)."""
        values = np.zeros((len(self.bases), len(x), self.degree + POWERS))
        for column, basis in enumerate(self.bases):
            degree = min(basis.max_degree, self.degree)
            values[column, :, :degree] = basis.values(x[:, column], degree)[:, 1:]
        values[:, :, self.degree :] = values[:, :, : self.degree] @ self.powers.mT
        return values * self.present[:, None, :]


def features_of(space: InputSpace) -> Features:
    bases = tuple(basis_for(marginal) for marginal in space.marginals)
    unordered = np.array([marginal.labels is not None for marginal in space.marginals])
    degrees = np.minimum([basis.max_degree for basis in bases], np.where(unordered, _MOST_LABELS, DEGREE))
    degree = max(DEGREE, int(degrees.max()))
    powers = np.array([_powers(*pair, degree) for pair in zip(space.marginals, bases, strict=True)])
    present = np.hstack([np.arange(degree) < degrees[:, None], powers.any(axis=2)])
    return Features(bases, powers, present, unordered)


def _powers(marginal: Marginal, basis: PolynomialBasis, degree: int) -> Floats:
    """ln x (or x, where the polynomials are in ln x) and 1 / x: what most physical laws make of a positive input."""
    coefficients = np.zeros((POWERS, degree))
    nodes, weights = marginal.quadrature()
    median = float(marginal.ppf(np.array([0.5]))[0])
    if marginal.labels is not None or basis.max_degree < 2 or median == 0:
        return coefficients
    ratios = nodes / median
    usable = (ratios > (0 if basis.logarithmic else _NEAR_ZERO)) & (weights > 0)
    if weights[~usable].sum() > _NEGLIGIBLE:
        return coefficients
    ratios, roots = ratios[usable], np.sqrt(weights[usable])[:, None]
    used = min(basis.max_degree, JOINT_DEGREE if np.isfinite(marginal.support).all() or basis.logarithmic else 5)
    targets = np.column_stack([ratios if basis.logarithmic else np.log(ratios), 1 / ratios])
    fitted = np.linalg.lstsq(basis.values(nodes[usable], used) * roots, targets * roots)[0][1:].T
    lengths = np.linalg.norm(fitted, axis=1, keepdims=True)
    coefficients[:, :used] = np.divide(fitted, lengths, out=np.zeros_like(fitted), where=lengths > 0)
    return coefficients
