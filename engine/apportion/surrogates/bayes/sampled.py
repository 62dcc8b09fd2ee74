"""Members from draws of the coefficients at each of many draws of the prior's parameters."""

import numpy as np
from scipy import special
from scipy.linalg import lapack

from apportion.arrays import Floats
from apportion.surrogates.bayes.dictionary import Dictionary, likely_products
from apportion.surrogates.bayes.members import Members
from apportion.surrogates.bayes.modes import Mode, shares, with_shapes
from apportion.surrogates.bayes.posterior import CONSTANT_VARIANCE, Point, Posterior
from apportion.surrogates.bayes.prior import Variances
from apportion.surrogates.bayes.search import wander

# Products kept by name; the variance of the rest is still allowed for.
_PRODUCTS = 2000
# A chain gets about this many seconds of a typical core, within limits on its moves.
_SECONDS, _FEWEST_MOVES, _MOST_MOVES = 4.0, 40, 140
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
    means, draws, validations, figures = [], [], [], []
    for posterior, parameters in samples:
        point, prior = posterior.at(parameters), _reachable(posterior, parameters)
        sizes = dictionary.variances(prior)
        mean, departures = np.hsplit(dictionary.on_terms(_draw(point, matrix, sizes, _PAIRS, rng)), [1])
        means.append(mean)
        draws += [mean + departures, mean - departures]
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
    members = Members(dictionary.terms, coefficients, np.r_[np.mean(figures[:own], axis=0)[0], bends], held_out)
    return members.with_unresolved(noise, left_out, rng)


def estimate_at(mode: Mode) -> Members:
    """The best estimate alone at the most probable parameters, which its `held_out` therefore flatters."""
    point, prior = mode.point, _reachable(mode.posterior, mode.parameters)
    dictionary = Dictionary(mode.posterior.features, likely_products([prior], _PRODUCTS // 2))
    mean = _draw(
        point, dictionary.matrix(mode.posterior.values), dictionary.variances(prior), 0, np.random.default_rng(0)
    )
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
    moves = np.clip(_SECONDS / seconds, _FEWEST_MOVES, _MOST_MOVES) * np.sqrt(share)
    visited = wander(mode.point, round(moves), rng)
    return [(posterior, visited[i]) for i in np.linspace(len(visited) - 1, 0, round(_SAMPLES * share)).astype(int)]


def _draw(point: Point, matrix: Floats, variances: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """The mean coefficients of the rows of `matrix`, then `draws` departures from them, as columns.

    Matheron's rule: a draw from the prior, less the posterior mean of what that draw would have given at the runs.
    The products that were not kept act as correlated noise.
    """
    roots = np.sqrt(np.r_[CONSTANT_VARIANCE, variances])[:, None]
    design = matrix * roots
    remainder, order, rank, _ = lapack.dpstrf(point.covariance - design.T @ design, lower=True)
    prior = rng.standard_normal((len(design), draws))
    seen = design.T @ prior
    seen[order - 1] += np.tril(remainder)[:, :rank] @ rng.standard_normal((rank, draws))
    drawn = np.column_stack([design @ point.weights, prior - design @ point.solve(seen)]) * roots * point.scaled.scale
    drawn[0, 0] += point.scaled.centre
    return drawn
