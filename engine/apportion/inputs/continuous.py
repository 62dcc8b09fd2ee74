"""Continuous laws: SciPy's, histograms, and either one truncated."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.marginal import Marginal

# How far the quadrature follows a tail, in standard normal units. High polynomials live far out in an open tail.
_OPEN_REACH, _BOUNDED_REACH = 20.0, 10.0


def _panels(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes (panels, order) between `edges`, and one panel's weights, which sum to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2, weights / 2


class Continuous(Marginal):
    """Integrates over the standard normal image, in which every tail is tame."""

    # Where the density has a corner or a jump.
    kinks: tuple[float, ...] = ()
    reach = (_OPEN_REACH, _OPEN_REACH)

    def quadrature(self) -> tuple[Floats, Floats]:
        return self._rule

    @cached_property
    def _rule(self) -> tuple[Floats, Floats]:
        edges = np.arange(-self.reach[0], self.reach[1] + 0.25, 0.5)
        kinks = self.to_normal(np.array(self.kinks, dtype=float))
        edges = np.union1d(edges, kinks[(kinks > edges[0]) & (kinks < edges[-1])])
        z, panel_weights = _panels(edges, 10)
        weights = (np.diff(edges)[:, None] * panel_weights * np.exp(-(z**2) / 2)).ravel()
        nodes = self.from_normal(z.ravel())
        if self.support[0] == 0:
            # A quantile that underflows would have no logarithm.
            nodes = np.maximum(nodes, np.finfo(float).tiny)
        return np.maximum.accumulate(nodes), weights / weights.sum()


class Standard(Continuous):
    """location + scale X, with X from one of SciPy's laws. Unfrozen, as freezing one takes a millisecond."""

    def __init__(
        self,
        family: str,
        parameters: dict[str, float],
        law: Any,
        shapes: tuple[float, ...],
        location: float,
        scale: float,
    ) -> None:
        self.family, self.parameters = family, parameters
        self._law, self._shapes, self._location, self._scale = law, shapes, location, scale
        self.kinks = (parameters["mode"],) if family == "triangular" else ()
        if np.isfinite(self.support).all():
            self.reach = (_BOUNDED_REACH, _BOUNDED_REACH)

    def _call(self, method: Callable[..., Floats], x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return method(x, *self._shapes, loc=self._location, scale=self._scale)

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._law.support(*self._shapes, loc=self._location, scale=self._scale)
        return self.parameters.get("min", float(low)), self.parameters.get("max", float(high))

    def pdf(self, x: Floats) -> Floats:
        return self._call(self._law.pdf, x)

    def cdf(self, x: Floats) -> Floats:
        return self._call(self._law.cdf, x)

    def sf(self, x: Floats) -> Floats:
        return self._call(self._law.sf, x)

    def ppf(self, u: Floats) -> Floats:
        return np.clip(self._call(self._law.ppf, u), *self.support)

    def isf(self, u: Floats) -> Floats:
        return np.clip(self._call(self._law.isf, u), *self.support)

    @cached_property
    def mean(self) -> float:
        with np.errstate(all="ignore"):
            return float(self._location + self._scale * self._law.mean(*self._shapes))

    @cached_property
    def std(self) -> float:
        # SciPy's variances of these subtract nearly equal moments when the law is narrow.
        if self.family == "lognormal":
            return self.mean * float(np.sqrt(np.expm1(self.parameters["sigma_log"] ** 2)))
        if self.family in ("loguniform", "weibull"):
            return self._integrated_std()
        return float(self._scale * self._law.std(*self._shapes))


class Histogram(Continuous):
    """A constant density within each bin."""

    def __init__(self, family: str, edges: Floats, weights: Floats) -> None:
        self.family, self.parameters = family, {}
        occupied = np.flatnonzero(weights)
        self.edges = edges[occupied[0] : occupied[-1] + 2]
        self.weights = weights[occupied[0] : occupied[-1] + 1]
        total = np.cumsum(self.weights)
        self._cumulative = np.concatenate([[0.0], total / total[-1]])

    @property
    def support(self) -> tuple[float, float]:
        return float(self.edges[0]), float(self.edges[-1])

    def pdf(self, x: Floats) -> Floats:
        bins = np.clip(np.searchsorted(self.edges, x, side="right") - 1, 0, len(self.weights) - 1)
        density = np.diff(self._cumulative) / np.diff(self.edges)
        return np.where((x >= self.edges[0]) & (x <= self.edges[-1]), density[bins], 0.0)

    def cdf(self, x: Floats) -> Floats:
        return np.interp(x, self.edges, self._cumulative)

    def sf(self, x: Floats) -> Floats:
        return np.interp(x, self.edges, 1 - self._cumulative)

    def ppf(self, u: Floats) -> Floats:
        return np.interp(u, self._cumulative, self.edges)

    def isf(self, u: Floats) -> Floats:
        return self.ppf(1 - u)

    @cached_property
    def _rule(self) -> tuple[Floats, Floats]:
        # Wide bins are split, so that high polynomials are integrated well in every one.
        edges = np.union1d(self.edges, np.linspace(*self.support, 33))
        nodes, panel_weights = _panels(edges, 10 if len(edges) < 100 else 4)
        weights = np.diff(self.cdf(edges))[:, None] * panel_weights
        return nodes[weights > 0], weights[weights > 0]

    def cut(self, low: float, high: float) -> "Histogram":
        edges = np.unique(np.clip(self.edges, low, high))
        part = Histogram(self.family, edges, np.diff(self.cdf(edges)))
        part.truncated = True
        return part


class Truncated(Continuous):
    truncated = True

    def __init__(self, whole: Continuous, low: float, high: float) -> None:
        self.family, self.parameters, self.kinks = whole.family, whole.parameters, whole.kinks
        self._whole, self._support = whole, (low, high)
        self._below, self._above = float(whole.cdf(np.array(low))), float(whole.sf(np.array(high)))
        self._mass = float(_mass_between(whole, np.array(low), np.array(high)))
        self.reach = (
            _BOUNDED_REACH if low > whole.support[0] else whole.reach[0],
            _BOUNDED_REACH if high < whole.support[1] else whole.reach[1],
        )

    @property
    def support(self) -> tuple[float, float]:
        return self._support

    def pdf(self, x: Floats) -> Floats:
        return np.where((x >= self._support[0]) & (x <= self._support[1]), self._whole.pdf(x) / self._mass, 0.0)

    def cdf(self, x: Floats) -> Floats:
        return np.clip(_mass_between(self._whole, np.array(self._support[0]), x) / self._mass, 0, 1)

    def sf(self, x: Floats) -> Floats:
        return np.clip(_mass_between(self._whole, x, np.array(self._support[1])) / self._mass, 0, 1)

    def ppf(self, u: Floats) -> Floats:
        return self._quantile(u, 1 - u)

    def isf(self, u: Floats) -> Floats:
        return self._quantile(1 - u, u)

    def _quantile(self, below: Floats, above: Floats) -> Floats:
        below, above = self._below + below * self._mass, self._above + above * self._mass
        x = np.where(below <= above, self._whole.ppf(below), self._whole.isf(above))
        return np.clip(x, *self._support)


def _mass_between(law: Continuous, low: Floats, high: Floats) -> Floats:
    below = law.cdf(low)
    return np.where(below > 0.5, law.sf(low) - law.sf(high), law.cdf(high) - below)


def truncate(law: Continuous, low: float, high: float) -> Continuous:
    key = "truncate_min" if low > law.support[0] else "truncate_max"
    low, high = max(low, law.support[0]), min(high, law.support[1])
    if (low, high) == law.support:
        return law
    if not _mass_between(law, np.array(low), np.array(high)) > special.ndtr(-10):
        raise InputError("the cut-offs leave none of the distribution. Move them, or check their unit.", key)
    return law.cut(low, high) if isinstance(law, Histogram) else Truncated(law, low, high)
