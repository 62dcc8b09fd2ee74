"""What every input's law offers. All methods take and return arrays, and describe the law after truncation."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import special

from apportion.arrays import Floats

# Beyond this many standard deviations a probability no longer fits a float's exponent.
_NORMAL_REACH = 37.0
# How far runs can be expected to go, in standard deviations of an input's normal image.
REACH = 3.5


class Marginal(ABC):
    # The `distribution` of the study, and its natural parameters (such as mu_log and sigma_log) before truncation.
    family: str
    parameters: dict[str, float]
    truncated: bool = False
    # Whether it takes separate values, and their names if those are text; a label's value is its position.
    discrete: bool = False
    labels: tuple[str, ...] | None = None

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def pdf(self, x: Floats) -> Floats:
        """The density, or for a discrete law the probability of exactly x."""

    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def sf(self, x: Floats) -> Floats:
        """1 - cdf, accurate in the upper tail."""

    @abstractmethod
    def ppf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def isf(self, u: Floats) -> Floats:
        """ppf(1 - u), accurate in the upper tail."""

    @abstractmethod
    def quadrature(self) -> tuple[Floats, Floats]:
        """Ascending nodes and weights summing to 1 that integrate smooth functions, far into the tails.

        For a discrete law these are its values and their probabilities.
        """

    @property
    def constant(self) -> bool:
        return self.support[0] == self.support[1]

    @cached_property
    def reached_bounds(self) -> tuple[float, float]:
        """The support, but infinite at an end that the law trails off long before, as Poisson's does."""
        gaps = np.abs(self.from_normal(np.array([-REACH, REACH])) - self.support)
        low, high = np.where((gaps <= self.std) | bool(self.labels), self.support, [-np.inf, np.inf]).tolist()
        return low, high

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.reached_bounds).all())

    @cached_property
    def mean(self) -> float:
        nodes, weights = self.quadrature()
        centre = nodes[np.argmax(weights)]
        mean = float(centre + weights @ (nodes - centre))
        # A law symmetric about 0 has mean 0, not round-off.
        return mean if abs(mean) > 1e-14 * (weights @ np.abs(nodes)) else 0.0

    @cached_property
    def std(self) -> float:
        return self._integrated_std()

    def _integrated_std(self) -> float:
        nodes, weights = self.quadrature()
        deviations = (nodes - self.mean) * np.sqrt(weights)
        scale = np.abs(deviations).max()
        return float(scale * np.linalg.norm(deviations / scale)) if scale else 0.0

    def from_normal(self, z: Floats) -> Floats:
        """The value whose standard normal image is z."""
        z = np.clip(z, -_NORMAL_REACH, _NORMAL_REACH)
        x = np.empty(z.shape)
        upper = z > 0
        x[upper] = self.isf(special.ndtr(-z[upper]))
        x[~upper] = self.ppf(special.ndtr(z[~upper]))
        return x

    def to_normal(self, x: Floats) -> Floats:
        """The standard normal image of x; of the middle of its step, for a discrete law."""
        half_step = self.pdf(x) / 2 if self.discrete else 0.0
        below, above = self.cdf(x) - half_step, self.sf(x) + half_step
        z = np.where(below <= above, special.ndtri(below), -special.ndtri(above))
        return np.clip(z, -_NORMAL_REACH, _NORMAL_REACH)
