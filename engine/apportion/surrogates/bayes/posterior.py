"""The posterior of the prior's parameters. With the coefficients integrated out, the runs are one normal vector.

Its covariance sums every term of the full tensor basis in M N^2 operations: with u_i the joint kernel of input i and r
the growth, the interactions add up to (prod(1 + r u_i) - 1 - r sum(u_i)) / r^2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.bayes.prior import Prior, Slopes, Variances
from apportion.surrogates.bayes.warp import Warp

CONSTANT_VARIANCE = 4.0
BEND_DOUBT = 1.5
_BEND_STEP = 1e-5


class Scaled(NamedTuple):
    """The warped runs are centre + scale * values; `log_slope` is the logarithm of the whole map's Jacobian."""

    values: Floats
    centre: float
    scale: float
    log_slope: float


@dataclass(frozen=True)
class Posterior:
    """Runs at distinct points, and a prior. A `bend` of None is learnt, as one more parameter after the prior's.

    values: (M, N, features). interacting: the inputs that may interact.
    scatter: (N,) the noise variance that repeats have shown, over the output's variance.
    """

    prior: Prior
    values: Floats
    joint_degree: int
    interacting: Ints
    y: Floats
    scatter: Floats
    warp: Warp
    bend: float | None

    @property
    def size(self) -> int:
        return self.prior.size + (self.bend is None)

    @cached_property
    def main_values(self) -> Floats:
        return self.values.transpose(1, 0, 2).reshape(len(self.y), -1)

    @cached_property
    def joint_values(self) -> Floats:
        """(interacting, N, 1 + joint degree), starting with the constant."""
        values = self.values[self.interacting, :, : self.joint_degree]
        return np.concatenate([np.ones((*values.shape[:2], 1)), values], axis=2)

    @cached_property
    def joint_rows(self) -> Floats:
        return np.ascontiguousarray(self.joint_values.mT)

    def scaled(self, bend: float) -> Scaled:
        g, log_slopes = self.warp.forward(self.y, bend)
        centre, scale = float(g.mean()), float(g.std())
        return Scaled((g - centre) / scale, centre, scale, float(log_slopes.sum() - len(g) * np.log(scale)))

    @cached_property
    def fixed(self) -> Scaled:
        return self.scaled(self.bend or 0.0)

    def at(self, parameters: Floats) -> "Point":
        checkpoint()
        with np.errstate(all="ignore"):
            return Point(self, parameters)


class Point:
    """The posterior at one set of parameters. `energy` is minus its log density: infinite where it cannot be computed."""

    def __init__(self, posterior: Posterior, parameters: Floats) -> None:
        self.posterior, self.parameters = posterior, parameters
        self.variances: Variances = posterior.prior.variances(parameters[: posterior.prior.size])
        self.bend = BEND_DOUBT * float(parameters[-1]) if posterior.bend is None else posterior.bend
        self.scaled = posterior.scaled(self.bend) if posterior.bend is None else posterior.fixed
        self.covariance = self._covariance()
        self.root, failed = lapack.dpotrf(self.covariance.T, lower=True)
        self.weights = self.solve(self.scaled.values)
        misfit = self.scaled.values @ self.weights / 2 + np.log(self.root.diagonal()).sum()
        energy = float(misfit - self.scaled.log_slope + parameters @ parameters / 2)
        self.energy = energy if np.isfinite(energy) and not failed else np.inf

    def solve(self, right: Floats) -> Floats:
        return lapack.dpotrs(self.root, right, lower=True)[0]

    @cached_property
    def whitener(self) -> Floats:
        return lapack.dtrtri(self.root, lower=True)[0]

    @cached_property
    def gradient(self) -> Floats:
        """Of the energy: half the trace of (K^-1 - a a') dK, where a = K^-1 y."""
        posterior, variances = self.posterior, self.variances
        excess = (self.whitener.T @ self.whitener - np.outer(self.weights, self.weights)) / 2
        main = np.einsum("nf,nf->f", excess @ posterior.main_values, posterior.main_values).reshape(
            variances.main.shape
        )
        joint_values = posterior.joint_values[:, :, 1:]
        weighted = excess * self._product
        joint = np.empty((len(joint_values), posterior.joint_degree))
        for block in self._blocks:
            joint[block] = np.einsum(
                "mnk,mnk->mk", (weighted / self._factors[block]) @ joint_values[block], joint_values[block]
            )
        joint -= main[posterior.interacting, : posterior.joint_degree]
        slopes = self._slopes(main[None], joint[None], np.vdot(excess, self._interactions)[None], excess.trace()[None])
        gradient = posterior.prior.pull_back(self.parameters[: posterior.prior.size], slopes)[0]
        if posterior.bend is None:
            by_bend, log_slope = self._bend_slopes
            gradient = np.append(gradient, self.weights @ by_bend - log_slope)
        return gradient + self.parameters

    @cached_property
    def information(self) -> Floats:
        """B (N, parameters) with I + B'B close to the energy's curvature: the average information of Gilmour et al."""
        posterior, weights = self.posterior, self.weights
        main = (posterior.main_values * (weights @ posterior.main_values)).reshape(
            len(weights), *self.variances.main.shape
        )
        joint_values = posterior.joint_values[:, :, 1:]
        weighted = self._product * weights
        joint = np.empty_like(joint_values)
        for block in self._blocks:
            joint[block] = (weighted / self._factors[block]) @ joint_values[block] * joint_values[block]
        joint = joint.transpose(1, 0, 2) - main[:, posterior.interacting, : posterior.joint_degree]
        slopes = self._slopes(main, joint, self._interactions @ weights, weights)
        columns = posterior.prior.pull_back(self.parameters[: posterior.prior.size], slopes) / np.sqrt(2)
        if posterior.bend is None:
            columns = np.column_stack([columns, -self._bend_slopes[0]])
        return self.whitener @ columns

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each scaled run's residual and variance given the others."""
        variances = 1 / np.square(self.whitener).sum(axis=0)
        return self.weights * variances, variances

    def _covariance(self) -> Floats:
        posterior, (main, joint, growth, noise) = self.posterior, self.variances
        joint = joint[posterior.interacting]
        spectra = np.column_stack([np.ones(len(joint)), growth * joint])
        self._factors = np.empty((len(joint), len(posterior.y), len(posterior.y)))
        self._product = np.ones(self._factors.shape[1:])
        scaled = posterior.joint_values * spectra[:, None, :]
        for block in self._blocks:
            factors = np.matmul(scaled[block], posterior.joint_rows[block], out=self._factors[block])
            self._product *= factors[0] if len(factors) == 1 else factors.prod(axis=0)
        self._interactions = (self._product - self._factors.sum(axis=0) + (len(joint) - 1)) / growth**2
        rooted = posterior.main_values * np.sqrt(main).ravel()
        covariance = rooted @ rooted.T + self._interactions + CONSTANT_VARIANCE
        covariance.flat[:: len(covariance) + 1] += noise + posterior.scatter
        return covariance

    @cached_property
    def _blocks(self) -> list[slice]:
        """Sets of interacting inputs whose kernels fit a core's cache together."""
        step = max(1, 2**15 // len(self.posterior.y) ** 2)
        return [slice(start, start + step) for start in range(0, len(self.posterior.interacting), step)]

    def _slopes(self, main: Floats, joint: Floats, interactions: Floats, noise: Floats) -> Slopes:
        """From contractions with each feature's kernel, with the interactions and with the identity."""
        variances, interacting = self.variances, self.posterior.interacting
        features = np.zeros((*main.shape[:2], main.shape[2] + joint.shape[2]))
        features[:, :, : main.shape[2]] = main * variances.main
        joint = joint * (variances.joint[interacting] / variances.growth)
        features[:, interacting, main.shape[2] :] = joint
        # A term in d inputs is counted d times by the first sum, and holds the growth d - 2 times.
        return Slopes(features, joint.sum(axis=(1, 2)) - 2 * interactions, noise * variances.noise)

    @cached_property
    def _bend_slopes(self) -> tuple[Floats, float]:
        moved = self.posterior.scaled(self.bend + _BEND_STEP)
        rate = BEND_DOUBT / _BEND_STEP
        return (moved.values - self.scaled.values) * rate, (moved.log_slope - self.scaled.log_slope) * rate
