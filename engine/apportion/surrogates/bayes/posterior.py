"""The posterior of the prior's parameters. With the coefficients integrated out, the runs are one normal vector.

Its covariance sums every product of features in M N^2 operations: with u_i the joint kernel of input i and r the
growth, a group's interactions add up to (prod(1 + r u_i) - 1 - r sum(u_i)) / r^2.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.bayes.features import Features
from apportion.surrogates.bayes.prior import Prior, Slopes, Variances
from apportion.surrogates.bayes.ridge import Ridge, RidgePoint, coordinates
from apportion.surrogates.bayes.runs import Runs
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.validation import q_squared

CONSTANT_VARIANCE = 4.0
BEND_DOUBT = 1.5
_BEND_STEP = 1e-5
_CACHED_ENTRIES = 2**15


class Scaled(NamedTuple):
    """The warped runs are centre + scale * values; `log_slopes` are those of the map from each run to its value."""

    values: Floats
    centre: float
    scale: float
    log_slopes: Floats


@dataclass(frozen=True)
class Posterior:
    """Only the inputs `interacting` may interact. A `bend` of None is learnt.

    The parameters are the prior's, then each ridge's, then that of a learnt bend.
    """

    features: Features
    runs: Runs
    groups: int
    interacting: Ints
    warp: Warp
    bend: float | None = 0.0
    ridges: tuple[Ridge, ...] = ()

    @cached_property
    def prior(self) -> Prior:
        return Prior(self.features, self.groups, noise_known=self.runs.noise_known)

    @cached_property
    def values(self) -> Floats:
        return self.features.values(self.runs.x)

    @cached_property
    def coordinates(self) -> Floats:
        return coordinates(self.features.bases, self.runs.x)

    @cached_property
    def used(self) -> Ints:
        """Where the features that are present stand among all, input after input."""
        return np.flatnonzero(self.features.present)

    @cached_property
    def main_values(self) -> Floats:
        return self.values.reshape(-1, len(self.runs.y))[self.used]

    @cached_property
    def joint(self) -> Ints:
        """The joint features that some input has."""
        return self.features.joint[self.features.present[:, self.features.joint].any(axis=0)]

    @cached_property
    def joint_values(self) -> Floats:
        """(interacting, 1 + joint, N), starting with the constant."""
        values = self.values[self.interacting][:, self.joint]
        return np.concatenate([np.ones((len(values), 1, len(self.runs.y))), values], axis=1)

    @cached_property
    def blocks(self) -> list[slice]:
        """Sets of interacting inputs whose kernels fit a core's cache together."""
        step = max(1, _CACHED_ENTRIES // len(self.runs.y) ** 2)
        return [slice(start, start + step) for start in range(0, len(self.interacting), step)]

    @cached_property
    def fixed(self) -> Scaled:
        return self.scaled(self.bend or 0.0)

    def scaled(self, bend: float) -> Scaled:
        g, log_slopes = self.warp.forward(self.runs.y, bend)
        centre, scale = float(g.mean()), float(g.std()) or 1.0
        return Scaled((g - centre) / scale, centre, scale, log_slopes - np.log(scale))

    def ridges_at(self, parameters: Floats) -> list[RidgePoint]:
        starts = np.cumsum([self.prior.size, *(ridge.size for ridge in self.ridges)])
        own = np.split(parameters, starts)[1:-1]
        return [RidgePoint(*pair, self.coordinates) for pair in zip(self.ridges, own, strict=True)]

    def at(self, parameters: Floats) -> "Point":
        checkpoint()
        with np.errstate(all="ignore"):
            return Point(self, parameters)


class Point:
    """The posterior at one set of parameters. `energy` is minus its log density, infinite if that cannot be found."""

    def __init__(self, posterior: Posterior, parameters: Floats) -> None:
        self.posterior, self.parameters = posterior, parameters
        self.variances: Variances = posterior.prior.variances(parameters)
        self.bend = BEND_DOUBT * float(parameters[-1]) if posterior.bend is None else posterior.bend
        self.scaled = posterior.scaled(self.bend) if posterior.bend is None else posterior.fixed
        self._joint = self.variances.joint[:, posterior.interacting][:, :, posterior.joint]
        self._factors, self._products, self._interactions = self._interaction_kernels()
        rooted = posterior.main_values * np.sqrt(self.variances.main.ravel()[posterior.used, None])
        self.covariance = rooted.T @ rooted + self._interactions + CONSTANT_VARIANCE
        self.ridges = posterior.ridges_at(parameters)
        for ridge in self.ridges:
            self.covariance += ridge.covariance()
        self.covariance.flat[:: len(self.covariance) + 1] += self.variances.noise + posterior.runs.scatter
        self._root, failed = lapack.dpotrf(self.covariance.T, lower=True)
        self.weights = self.solve(self.scaled.values)
        misfit = self.scaled.values @ self.weights / 2 + np.log(self._root.diagonal()).sum()
        energy = float(misfit - self.scaled.log_slopes.sum() + parameters @ parameters / 2)
        self.energy = energy if np.isfinite(energy) and not failed else np.inf

    def solve(self, right: Floats) -> Floats:
        return lapack.dpotrs(self._root, right, lower=True)[0]

    @cached_property
    def gradient(self) -> Floats:
        """Of the energy: half the trace of (K^-1 - a a') dK, where a = K^-1 y."""
        excess = (self._whitener.T @ self._whitener - np.outer(self.weights, self.weights)) / 2
        values = self.posterior.main_values
        joint = np.empty(self._joint.shape)
        for place, own, others in self._partial_products(excess):
            joint[place] = np.einsum("mkn,mkn->mk", own @ others, own)
        main = np.einsum("fn,fn->f", values @ excess, values)
        interactions = np.array([np.vdot(excess, self._interactions)])
        slopes = self._slopes(main[None], joint[None], interactions, excess.trace()[None])
        gradient = self.posterior.prior.pull_back(self.parameters, slopes)[0]
        gradient = np.concatenate([gradient, *(ridge.gradient(excess) for ridge in self.ridges)])
        if self.posterior.bend is None:
            by_bend, log_slope = self._bend_slopes
            gradient = np.append(gradient, self.weights @ by_bend - log_slope)
        return gradient + self.parameters

    @cached_property
    def information(self) -> Floats:
        """B (N, parameters), with I + B'B near the energy's curvature: the average information, from each dK a."""
        values, weights = self.posterior.main_values, self.weights
        joint = np.empty((*self._joint.shape, len(weights)))
        for place, own, others in self._partial_products(weights[:, None]):
            joint[place] = own @ others * own
        main = values.T * (values @ weights)
        slopes = self._slopes(main, np.moveaxis(joint, -1, 0), self._interactions @ weights, weights)
        columns = self.posterior.prior.pull_back(self.parameters, slopes) / np.sqrt(2)
        columns = np.hstack([columns, *(ridge.columns(weights) for ridge in self.ridges)])
        if self.posterior.bend is None:
            columns = np.column_stack([columns, -self._bend_slopes[0]])
        return self._whitener @ columns

    def main_effects(self) -> Floats:
        """The posterior mean of each feature's coefficient alone, (M, features)."""
        return self.posterior.values @ self.weights * self.variances.main

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each run's prediction from the others at these parameters, and minus the logarithm of its density."""
        variances = 1 / np.square(self._whitener).sum(axis=0)
        residuals, scaled = self.weights * variances, self.scaled
        predictions = self.posterior.warp.inverse(scaled.centre + scaled.scale * (scaled.values - residuals), self.bend)
        return predictions, (residuals**2 / variances + np.log(variances)) / 2 - scaled.log_slopes

    def missed(self) -> float:
        """The share of the variance that those predictions miss."""
        return 1 - q_squared(self.posterior.runs.y, self.leave_one_out()[0])

    @cached_property
    def _whitener(self) -> Floats:
        return lapack.dtrtri(self._root, lower=True)[0]

    def _interaction_kernels(self) -> tuple[Floats, Floats, Floats]:
        """Every 1 + r u_i, each group's product of them, and the covariance of all interactions."""
        values, growth = self.posterior.joint_values, self.variances.growth
        groups, inputs, runs = *self._joint.shape[:2], values.shape[2]
        spectra = np.concatenate([np.ones((groups, inputs, 1)), growth * self._joint], axis=2)[..., None]
        factors, products = np.empty((groups, inputs, runs, runs)), np.ones((groups, runs, runs))
        total = np.zeros((runs, runs))
        for group in range(groups):
            for block in self.posterior.blocks:
                own = np.matmul((values[block] * spectra[group, block]).mT, values[block], out=factors[group, block])
                products[group] *= own[0] if len(own) == 1 else own.prod(axis=0)
                total += own[0] if len(own) == 1 else own.sum(axis=0)
        return factors, products, (products.sum(axis=0) - total + groups * (inputs - 1)) / growth**2

    def _partial_products(self, weights: Floats) -> Iterator[tuple[tuple[int, slice], Floats, Floats]]:
        """By blocks: their place, their joint features, and `weights` times the product of the other factors."""
        for group, product in enumerate(self._products):
            weighted = product * weights
            for block in self.posterior.blocks:
                yield (group, block), self.posterior.joint_values[block, 1:], weighted / self._factors[group, block]

    def _slopes(self, used: Floats, joint: Floats, interactions: Floats, noise: Floats) -> Slopes:
        """From R contractions: with each feature, with it times the other factors, all interactions, the identity."""
        posterior, variances = self.posterior, self.variances
        main = np.zeros((len(used), *variances.main.shape))
        main.reshape(len(used), -1)[:, posterior.used] = used
        inputs = posterior.interacting[:, None]
        joint = (joint - main[:, None, inputs, posterior.joint]) * (self._joint / variances.growth)
        features = np.zeros((*main.shape[:2], 1 + posterior.groups, main.shape[2]))
        features[:, :, 0] = main * variances.main
        for group in range(posterior.groups):
            features[:, :, 1 + group][:, inputs, posterior.joint] = joint[:, group]
        # A term in d inputs is counted d times by the first sum, and holds the growth d - 2 times.
        return Slopes(features, joint.sum(axis=(1, 2, 3)) - 2 * interactions, noise * variances.noise)

    @cached_property
    def _bend_slopes(self) -> tuple[Floats, float]:
        moved, rate = self.posterior.scaled(self.bend + _BEND_STEP), BEND_DOUBT / _BEND_STEP
        return (moved.values - self.scaled.values) * rate, (moved.log_slopes - self.scaled.log_slopes).sum() * rate
