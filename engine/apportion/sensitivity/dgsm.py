"""Derivative-based measures (Sudret and Mai, 2015) and the bound they put on the total Sobol' index.

The bound is a Poincaré inequality. A uniform input has the constant (max - min)^2 / pi^2. Any other input is
differentiated along its standard normal image, whose constant is its variance given the other inputs.
"""

from typing import NamedTuple

import numpy as np

from apportion.arrays import Bools, Floats
from apportion.inputs.marginal import Marginal
from apportion.monitor import checkpoint
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.points import Law
from apportion.sensitivity.sampling import Probe
from apportion.sensitivity.subject import Subject
from apportion.surrogates.base import ClosedForms

# In standard normal units: small beside any curvature, and large beside the round-off of an offset output.
_STEP = 2.0**-9


class Derivatives(NamedTuple):
    """Each (M, K); NaN for a discrete input, and the bound also where `gapped`."""

    mean_square: Estimate
    bound: Estimate
    gapped: Bools


def dgsm(subject: Subject) -> Derivatives:
    law = subject.sampler.law
    if subject.forms is not None:
        squares, error = _exact(subject.forms, law, subject.surrogate.members), np.zeros((2, len(law.space)))
    else:
        sampled = subject.sampler.estimate(_differences, len(law.space) + 1, effort=1.5, fewest=64)
        squares, error = sampled.members, np.asarray(sampled.error)
        error = error + subject.sampled.tail_error * sampled.value
    gapped = np.array([not marginal.discrete and _has_gap(marginal) for marginal in law.space.marginals])
    squares[:, law.discrete] = np.nan
    squares[1, gapped] = np.nan
    variance = subject.variances.moments()[1]
    members = min(squares.shape[-1], variance.members.shape[-1])
    bound = squares[1, :, :members] / variance.members[:members]
    bound_error = np.hypot(error[1], bound[:, 0] * variance.error) / variance.value
    return Derivatives(Estimate(squares[0], error[0]), Estimate(bound, bound_error), gapped)


def _exact(forms: ClosedForms, law: Law, members: int) -> Floats:
    """E[(dy/dx)^2] and the bound's numerator, as (2, M, K)."""
    squares = np.zeros((2, len(law.space), members))
    for column, marginal in enumerate(law.space.marginals):
        checkpoint()
        if marginal.discrete:
            continue
        nodes, weights = marginal.quadrature()
        squares[0, column] = forms.mean_square_derivative(column, nodes, weights)
        if constant := _constant(marginal):
            squares[1, column] = constant * squares[0, column]
        else:
            squares[1, column] = forms.mean_square_derivative(column, nodes, weights * _stretch(marginal, nodes) ** 2)
    return squares


def _differences(probe: Probe) -> Ratio:
    """The same by forward differences, as (R, 2, M, K)."""
    law, base = probe.b.law, probe.b
    stepped = law.values(base.z + _STEP)
    singles = np.eye(len(law.space), dtype=bool)
    conditional_variance = 1 / np.diag(np.linalg.inv(law.correlation))
    squares = np.zeros((probe.replicates, 2, len(singles), probe.surrogate.members))
    for column, y in enumerate(probe.each(np.where(single, stepped, base.x) for single in singles)):
        change, step = y - probe.y_b, stepped[:, column] - base.x[:, column]
        squares[:, 0, column] = probe.average(np.square(change.T / np.where(step > 0, step, np.inf)).T)
        if not law.tied[column] and (constant := _constant(law.space.marginals[column])):
            squares[:, 1, column] = constant * squares[:, 0, column]
        else:
            squares[:, 1, column] = conditional_variance[column] * probe.average(np.square(change / _STEP))
    return Ratio(squares)


def _constant(marginal: Marginal) -> float | None:
    """The sharp Poincaré constant of a uniform or normal law."""
    if marginal.family == "uniform":
        return float((marginal.support[1] - marginal.support[0]) / np.pi) ** 2
    return marginal.std**2 if marginal.family == "normal" and not marginal.truncated else None


def _stretch(marginal: Marginal, x: Floats) -> Floats:
    """dx/dz = phi(z) / f(x); 0 where the density underflows, which the weights do first."""
    density = marginal.pdf(x)
    normal = np.exp(-np.square(marginal.to_normal(x)) / 2) / np.sqrt(2 * np.pi)
    return normal / np.where(density > 0, density, np.inf)


def _has_gap(marginal: Marginal) -> bool:
    """Whether the law skips a range. The output can then change between its parts with no slope in either."""
    if marginal.family != "histogram":
        return False
    nodes, weights = marginal.quadrature()
    nodes = nodes[weights > 0]
    return bool((marginal.pdf(nodes[:-1] / 2 + nodes[1:] / 2) == 0).any())
