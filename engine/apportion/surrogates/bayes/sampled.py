"""Members from draws of the coefficients at each of many draws of the prior's parameters."""

import numpy as np
from scipy import special
from scipy.linalg import lapack

from apportion.arrays import Floats, Ints
from apportion.surrogates.bayes.dictionary import Dictionary, likely_products
from apportion.surrogates.bayes.members import Members
from apportion.surrogates.bayes.modes import Mode, shares, with_shapes
from apportion.surrogates.bayes.posterior import CONSTANT_VARIANCE, Point, Posterior
from apportion.surrogates.bayes.prior import Variances
from apportion.surrogates.bayes.profiles import NODES, Profiles
from apportion.surrogates.bayes.ridge import profile_features
from apportion.surrogates.bayes.search import wander

# Products kept by name; the variance of the rest is still allowed for.
_PRODUCTS = 2000
# A chain gets about this many seconds of a typical core, within limits on its moves.
_SECONDS, _FEWEST_MOVES, _MOST_MOVES = 3.0, 32, 120
# Once a fit misses less of the variance than this, every interval is far narrower than anyone needs, and a short
# chain will do.
_SETTLED, _SECONDS_ONCE_SETTLED = 1e-5, 0.6
# The prior has no place for a step, and bends a ridge's direction until the runs leave a gap to climb it in. So draws
# are widened by this much for each standard deviation that a ridge climbs between neighbouring runs.
_DOUBT_PER_JUMP = 2.0
_SAMPLES, _PAIRS = 45, 2
_SAMPLES_THAT_CHOOSE_TERMS = 4


def sampled_members(modes: list[Mode], rng: np.random.Generator) -> Members:
    """The likeliest mode gives the best estimate, as coefficients under different warps cannot be averaged."""
    pooled = shares(modes)
    leader = pooled[0][0]
    features = leader.posterior.features.with_shapes(leader.point.main_effects())
    chains = [_chain(with_shapes(mode, features), share, rng) for mode, share in pooled]
    samples = [sample for chain in chains for sample in chain]
    choosing = samples[:: len(samples) // _SAMPLES_THAT_CHOOSE_TERMS]
    variances = [_reachable(posterior, parameters) for posterior, parameters in choosing]
    dictionary = Dictionary(features, likely_products(variances, _PRODUCTS))
    matrix = dictionary.matrix(samples[0][0].values)
    means, draws, validations, figures, ridges = [], [], [], [], []
    for posterior, parameters in samples:
        point, prior = posterior.at(parameters), _reachable(posterior, parameters)
        sizes = dictionary.variances(prior)
        products, *on_ridges = _draw(point, matrix, sizes, _PAIRS, rng)
        mean, drawn = np.hsplit(dictionary.on_terms(products), [1])
        means.append(mean)
        draws.append(drawn)
        ridges.append([(ridge.weights, own) for ridge, own in zip(point.ridges, on_ridges, strict=True)])
        validations.append(point.leave_one_out())
        unit = point.scaled.scale**2
        figures.append((point.bend, unit * prior.noise, unit * min(max(prior.total - sizes.sum(), 0.0), 1.0)))
    predictions, surprises = np.swapaxes(validations, 0, 1)
    # Weighting each draw by how little it expected a run takes that run out of the parameters too.
    held_out = np.sum(special.softmax(surprises, axis=0) * predictions, axis=0)
    # Any first few draws should be a fair sample of all.
    order = rng.permutation(2 * _PAIRS * len(samples))
    bends, noise, left_out = np.repeat(figures, 2 * _PAIRS, axis=0)[order].T
    own = len(chains[0])
    coefficients = np.hstack([np.mean(means[:own], axis=0), np.hstack(draws)[:, order]])
    bends = np.r_[np.mean(figures[:own], axis=0)[0], bends]
    members = Members(dictionary.terms, coefficients, bends, held_out, _profiles(leader.point, ridges, order))
    return members.with_unresolved(noise, left_out, rng)


def _profiles(mode: Point, ridges: list[list[tuple[Floats, Floats]]], order: Ints) -> Profiles | None:
    """From the weights and coefficients of each sample's ridges, and the `order` of the draws."""
    if not mode.ridges:
        return None
    members = 1 + np.argsort(order).reshape(len(ridges), -1)
    rows = []
    for sample, found in enumerate(ridges):
        for weights, coefficients in found:
            rows.append((weights, coefficients[:, 0] / len(ridges), 0))
            rows += [(weights, *pair) for pair in zip(coefficients.T[1:], members[sample], strict=True)]
    weights, coefficients, member = map(np.array, zip(*rows, strict=True))
    jump = max(ridge.largest_jump(mode.weights) for ridge in mode.ridges)
    return Profiles(weights, coefficients @ profile_features(NODES), member, 1 + _DOUBT_PER_JUMP * jump)


def estimate_at(mode: Mode) -> Members:
    """The best estimate less any ridges, at the most probable parameters, which its `held_out` therefore flatters."""
    point, prior = mode.point, _reachable(mode.posterior, mode.parameters)
    dictionary = Dictionary(mode.posterior.features, likely_products([prior], _PRODUCTS // 2))
    matrix = dictionary.matrix(mode.posterior.values)
    mean = _draw(point, matrix, dictionary.variances(prior), 0, np.random.default_rng(0))[0]
    return Members(dictionary.terms, dictionary.on_terms(mean), np.array([point.bend]), point.leave_one_out()[0])


def _reachable(posterior: Posterior, parameters: Floats) -> Variances:
    """The variances, with none for the interactions of inputs that may not interact."""
    variances = posterior.prior.variances(parameters)
    allowed = np.isin(np.arange(len(variances.main)), posterior.interacting)
    return variances._replace(joint=variances.joint * allowed[:, None])


def _chain(mode: Mode, share: float, rng: np.random.Generator) -> list[tuple[Posterior, Floats]]:
    """Its length follows from the problem's size and not from a clock, so that the result repeats."""
    posterior = mode.posterior
    runs, kernels = len(posterior.runs.y), posterior.groups * len(posterior.interacting)
    seconds = 1.5e-3 + runs**2 * (2e-8 * kernels + 4e-10 * len(posterior.used) + 3e-10 * runs)
    point = mode.point
    allowed = _SECONDS_ONCE_SETTLED if point.missed() < _SETTLED else _SECONDS
    moves = np.clip(allowed / seconds, _FEWEST_MOVES, _MOST_MOVES) * np.sqrt(share)
    visited = wander(point, round(moves), rng)
    return [(posterior, visited[i]) for i in np.linspace(len(visited) - 1, 0, round(_SAMPLES * share)).astype(int)]


def _draw(point: Point, matrix: Floats, variances: Floats, pairs: int, rng: np.random.Generator) -> list[Floats]:
    """The coefficients of the rows of `matrix`, then of each ridge. Columns are their mean, then opposite draws.

    Matheron's rule: a draw from the prior, less the posterior mean of what that draw would have given at the runs.
    The products that were not kept act as correlated noise.
    """
    parts = [np.r_[CONSTANT_VARIANCE, variances], *(ridge.variances for ridge in point.ridges)]
    roots = np.sqrt(np.concatenate(parts))[:, None]
    design = np.vstack([matrix, *(ridge.features for ridge in point.ridges)]) * roots
    remainder, order, rank, _ = lapack.dpstrf(point.covariance - design.T @ design, lower=True)
    prior = rng.standard_normal((len(design), pairs))
    seen = design.T @ prior
    seen[order - 1] += np.tril(remainder)[:, :rank] @ rng.standard_normal((rank, pairs))
    mean, departures = design @ point.weights[:, None], prior - design @ point.solve(seen)
    drawn = np.hstack([mean, mean + departures, mean - departures]) * roots * point.scaled.scale
    drawn[0] += point.scaled.centre
    return np.split(drawn, np.cumsum([len(part) for part in parts])[:-1])
