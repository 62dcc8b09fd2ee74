"""Polynomials that are orthonormal under an input's law, by their three-term recurrence."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy import linalg

from apportion.arrays import Floats
from apportion.inputs.marginal import Marginal
from apportion.surrogates.base import State
from apportion.surrogates.univariate import UnivariateBasis

# One more than the highest degree a study may ask for, which needs a Gauss rule of that many nodes.
_DEGREES = 51
_ORTHONORMAL_WITHIN = 1e-9
# Beyond this skewness, polynomials in x spend their degrees on the far tail.
_HEAVY_SKEWNESS = 6.0

Recurrence = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class PolynomialBasis(UnivariateBasis):
    """psi_0 = 1 and norms[k] psi_(k+1) = (t - centres[k]) psi_k - norms[k-1] psi_(k-1), with psi_(-1) = 0.

    t is (x - shift) / scale, or (ln x - shift) / scale if `logarithmic`. `centres` is one longer than `norms`.
    """

    kind: ClassVar[str] = "polynomial"

    shift: float
    scale: float
    logarithmic: bool
    centres: Floats
    norms: Floats

    @property
    def max_degree(self) -> int:
        return len(self.norms)

    def standardise(self, x: Floats) -> Floats:
        return ((_logarithm(x) if self.logarithmic else x) - self.shift) / self.scale

    def slope(self, x: Floats) -> Floats:
        """dt/dx."""
        return 1 / (self.scale * _off_zero(x)) if self.logarithmic else np.full(np.shape(x), 1 / self.scale)

    def values(self, x: Floats, degree: int) -> Floats:
        return self._recur(self.standardise(x), degree).T

    def derivatives(self, x: Floats, degree: int) -> Floats:
        t = self.standardise(x)
        psi = self._recur(t, degree)
        slopes = np.zeros_like(psi)
        for k in range(degree):
            before = self.norms[k - 1] * slopes[k - 1] if k else 0.0
            slopes[k + 1] = (psi[k] + (t - self.centres[k]) * slopes[k] - before) / self.norms[k]
        return (slopes * self.slope(x)).T

    def gauss(self, points: int) -> tuple[Floats, Floats]:
        """The Gauss rule of at most `points` nodes, in physical units (Golub and Welsch)."""
        points = min(points, self.max_degree + 1)
        t = linalg.eigvalsh_tridiagonal(self.centres[:points], self.norms[: points - 1])
        # Christoffel's weights keep their relative accuracy in the tails, which eigenvectors do not.
        weights = 1 / np.square(self._recur(t, points - 1)).sum(axis=0)
        # The middle node of a symmetric law is shared between rules, which round-off must not hide.
        t[np.abs(t) < 1e-13] = 0.0
        nodes = self.shift + self.scale * t
        return np.exp(nodes) if self.logarithmic else nodes, weights / weights.sum()

    def state(self) -> State:
        return dict(vars(self))

    @classmethod
    def restore(cls, state: State) -> Self:
        centres, norms = np.asarray(state["centres"], float), np.asarray(state["norms"], float)
        return cls(state["shift"], state["scale"], state["logarithmic"], centres, norms)

    def _recur(self, t: Floats, degree: int) -> Floats:
        psi = np.empty((degree + 1, len(t)))
        psi[0] = 1.0
        for k in range(degree):
            row = np.subtract(t, self.centres[k], out=psi[k + 1])
            if k:
                row *= psi[k]
                row -= self.norms[k - 1] * psi[k - 1]
            row *= 1 / self.norms[k]
        return psi


_bases: WeakKeyDictionary[Marginal, PolynomialBasis] = WeakKeyDictionary()


def basis_for(marginal: Marginal) -> PolynomialBasis:
    """The orthonormal polynomials of a law that is not constant."""
    if marginal not in _bases:
        _bases[marginal] = _classical(marginal) or _numerical(marginal)
    return _bases[marginal]


def _off_zero(x: Floats) -> Floats:
    """A quantile far in the lower tail can underflow to 0."""
    return np.where(x == 0, np.finfo(float).tiny, x)


def _logarithm(x: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.log(_off_zero(x))


def _classical(marginal: Marginal) -> PolynomialBasis | None:
    """Legendre, Hermite, Laguerre or Jacobi polynomials, in a variable of mean 0 and variance 1."""
    if marginal.truncated:
        return None
    given, (low, high) = marginal.parameters, marginal.support
    match marginal.family:
        case "normal":
            return _standardised(given["mean"], given["std"], _hermite())
        case "lognormal":
            return _standardised(given["mu_log"], given["sigma_log"], _hermite(), logarithmic=True)
        case "uniform":
            return _standardised(low / 2 + high / 2, high / 2 - low / 2, _jacobi(1.0, 1.0))
        case "loguniform":
            low, high = math.log(low), math.log(high)
            return _standardised((low + high) / 2, (high - low) / 2, _jacobi(1.0, 1.0), logarithmic=True)
        case "beta":
            return _standardised(low / 2 + high / 2, high / 2 - low / 2, _jacobi(given["alpha"], given["beta"]))
        case "gamma":
            return _standardised(0.0, given["scale"], _laguerre(given["shape"]))
        case "exponential":
            return _standardised(0.0, given["mean"], _laguerre(1.0))
    return None


def _standardised(shift: float, scale: float, recurrence: Recurrence, *, logarithmic: bool = False) -> PolynomialBasis:
    """The first centre and norm of a recurrence are the mean and standard deviation of its variable."""
    centres, norms = recurrence
    mean, std = float(centres[0]), float(norms[0])
    return PolynomialBasis(shift + scale * mean, scale * std, logarithmic, (centres - mean) / std, norms / std)


def _hermite() -> Recurrence:
    return np.zeros(_DEGREES + 1), np.sqrt(np.arange(1.0, _DEGREES + 1))


def _laguerre(shape: float) -> Recurrence:
    k = np.arange(_DEGREES + 1.0)
    return 2 * k + shape, np.sqrt(k[1:] * (k[:-1] + shape))


def _jacobi(alpha: float, beta: float) -> Recurrence:
    """For the density (1 + t)^(alpha - 1) (1 - t)^(beta - 1); the general form can be 0/0 for the first entries."""
    total = alpha + beta
    s = 2 * np.arange(1.0, _DEGREES + 1) + total - 2
    centres = np.r_[(alpha - beta) / total, (alpha - beta) * (total - 2) / (s * (s + 2))]
    k, s = np.arange(2.0, _DEGREES + 1), s[1:]
    squares = 4 * k * (k + alpha - 1) * (k + beta - 1) * (k + total - 2) / (s**2 * (s + 1) * (s - 1))
    return centres, np.sqrt(np.r_[4 * alpha * beta / (total**2 * (total + 1)), squares])


def _numerical(marginal: Marginal) -> PolynomialBasis:
    """Stieltjes' recurrence on the law's quadrature, up to the degree at which it stays orthonormal."""
    nodes, weights = marginal.quadrature()
    nodes, weights = nodes[weights > 0], weights[weights > 0]
    logarithmic = _is_heavy(marginal, nodes, weights)
    if logarithmic and marginal.family == "data" and not marginal.discrete:
        nodes, weights = _geometric_cells(marginal)
    shift, scale, t = _centred(_logarithm(nodes) if logarithmic else nodes, weights)
    centres, norms = _lanczos(t, weights, min(_DEGREES, len(np.unique(t)) - 1))
    basis = PolynomialBasis(shift, scale, logarithmic, centres, norms)
    with np.errstate(over="ignore", invalid="ignore"):
        psi = basis.values(nodes, len(norms)) * np.sqrt(weights)[:, None]
        errors = np.abs(np.tril(psi.T @ psi) - np.eye(len(centres))).max(axis=1)
    degree = max(1, int(np.cumprod(errors < _ORTHONORMAL_WITHIN).sum()) - 1)
    return PolynomialBasis(shift, scale, logarithmic, centres[: degree + 1], norms[:degree])


def _geometric_cells(marginal: Marginal) -> tuple[Floats, Floats]:
    """A rule that is even in ln x, as the data's own is in x."""
    edges = np.geomspace(*marginal.support, 20_001)
    return np.sqrt(edges[:-1]) * np.sqrt(edges[1:]), np.diff(marginal.cdf(edges))


def _centred(values: Floats, weights: Floats) -> tuple[float, float, Floats]:
    """The mean, the standard deviation and the standardised values, at any offset and scale."""
    middle = values[np.argmax(weights)]
    shift = float(middle + weights @ (values - middle))
    scale = float(linalg.norm((values - shift) * np.sqrt(weights)))
    return shift, scale, (values - shift) / scale


def _is_heavy(marginal: Marginal, nodes: Floats, weights: Floats) -> bool:
    if marginal.family in ("lognormal", "loguniform"):
        return True
    positive = marginal.support[0] > 0 if marginal.family == "data" else marginal.family == "weibull"
    if not positive:
        return False
    skewness, log_skewness = (weights @ _centred(values, weights)[2] ** 3 for values in (nodes, _logarithm(nodes)))
    return bool(skewness > _HEAVY_SKEWNESS and abs(log_skewness) < skewness / 2)


def _lanczos(t: Floats, weights: Floats, degree: int) -> Recurrence:
    vectors = np.empty((degree + 1, len(t)))
    vectors[0] = np.sqrt(weights / weights.sum())
    centres, norms = [float(t @ vectors[0] ** 2)], []
    for k in range(1, degree + 1):
        vector = t * vectors[k - 1]
        for _ in range(2):
            vector -= (vectors[:k] @ vector) @ vectors[:k]
        norm = float(linalg.norm(vector))
        if norm < 1e-10:
            break
        vectors[k] = vector / norm
        norms.append(norm)
        centres.append(float(t @ vectors[k] ** 2))
    return np.array(centres), np.array(norms)
