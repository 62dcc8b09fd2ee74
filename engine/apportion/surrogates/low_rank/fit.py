"""Choose the rank and degree by cross-validation, and draw the bootstrap members."""

from itertools import islice

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.phrases import count
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.chaos.draws import missed_shares
from apportion.surrogates.low_rank.alternating import RankedFits, rising_ranks
from apportion.surrogates.low_rank.surrogate import LowRank
from apportion.surrogates.points import Points
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.products import row_blocks
from apportion.surrogates.settings import AUTOMATIC, SurrogateSettings
from apportion.surrogates.univariate import UnivariateBasis
from apportion.surrogates.unseen import levels_of, unseen_variances
from apportion.surrogates.validation import choose_by_folds, q_squared

_HIGHEST_DEGREE = 20
# Low degrees can miss an oscillation altogether.
_ALWAYS_TRIED = 6
_HIGHEST_RANK = 10
_DRAWS = 50
_MOST_ENTRIES = 500_000
# The share of the runs that the smallest validation fold still sees.
_SEEN = 0.75


def check_low_rank(space: InputSpace, runs: int, settings: SurrogateSettings) -> None:
    if runs * len(space) > _MOST_ENTRIES:
        raise InputError(
            f"Low rank takes at most {_MOST_ENTRIES // len(space):,} runs of {count(len(space), 'input')}, and there "
            f"are {runs:,}. Choose {AUTOMATIC}.",
            "method",
        )
    degree = settings.degree or 1
    if (unknowns := _unknowns(space, degree)) > _SEEN * runs:
        lower = ", lower the degree," if degree > 1 else ""
        raise InputError(
            f"One product of degree {degree} in {count(len(space), 'input')} has {unknowns:,} unknowns, too many to "
            f"fit and check on {count(runs, 'run')}. Use {2 * unknowns:,} runs{lower} or choose {AUTOMATIC}.",
            "degree" if degree > 1 else "method",
        )


def fit_low_rank(sample: Sample, settings: SurrogateSettings) -> Fit:
    points = Points.of(sample)
    bases: list[UnivariateBasis] = [basis_for(marginal) for marginal in sample.space.marginals]
    degree, rank, held_out = _choose(sample.space, bases, points, settings)
    tables = _tables(bases, points.x, degree)
    rng = np.random.default_rng(sample.seed)
    # The Bayesian bootstrap weighs the runs at random, and so never leaves a fit short of points.
    draws = rng.exponential(size=(_DRAWS if settings.intervals else 0, len(points.y)))
    batches = [np.ones((1, len(points.y))), *(draws[rows] for rows in row_blocks(len(draws), points.x.size))]
    fits = [next(islice(rising_ranks(tables, points.y, shares), rank - 1, None)) for shares in batches]
    surrogate = _assemble(sample.space, bases, fits)
    if settings.intervals:
        unseen = unseen_variances(bases, points.x, surrogate.first(1).variance_at)
        _add_missed_products(
            surrogate, float(np.mean(np.square(points.residuals(held_out)))) + sum(unseen.values()), rng
        )
    surrogate.offsets, surrogate.weights = (
        points.centre + points.scale * surrogate.offsets,
        points.scale * surrogate.weights,
    )
    predictions = points.for_runs(held_out)
    title = f"Low rank, {count(rank, 'product')} of degree {degree}"
    details = {"rank": rank, "degree": degree}
    return Fit(surrogate, "low_rank", title, predictions, q_squared(sample.y, predictions), details)


def _unknowns(space: InputSpace, degree: int) -> int:
    return 1 + sum(min(degree, basis_for(marginal).max_degree) for marginal in space.marginals)


def _tables(bases: list[UnivariateBasis], x: Floats, degree: int) -> list[Floats]:
    return [
        basis.values(column, min(degree, basis.max_degree, levels - 1)).T
        for basis, column, levels in zip(bases, x.T, levels_of(x), strict=True)
    ]


def _choose(
    space: InputSpace, bases: list[UnivariateBasis], points: Points, settings: SurrogateSettings
) -> tuple[int, int, Floats]:
    """The degree, the rank, and the held-out predictions."""
    tests = points.folds(5)
    tried: list[tuple[int, int]] = []
    predictions: list[Floats] = []
    lowest, stalled = np.inf, 0
    for degree in [settings.degree] if settings.degree else range(1, _HIGHEST_DEGREE + 1):
        if tried and not _unknowns(space, degree - 1) < _unknowns(space, degree) <= _SEEN * len(points.y):
            break
        by_rank = _validate_ranks(_tables(bases, points.x, degree), points, tests, settings.rank)
        tried += [(degree, rank) for rank in by_rank]
        predictions += by_rank.values()
        error = min(_error(points, values) for values in by_rank.values())
        lowest, stalled = min(lowest, error), 0 if error < 0.98 * lowest else stalled + 1
        if (stalled >= 3 and degree >= _ALWAYS_TRIED) or lowest <= points.floor:
            break
    best, held_out = choose_by_folds(points.y, np.array(predictions), tests)
    return *tried[best], held_out


def _validate_ranks(tables: list[Floats], points: Points, tests: list[Ints], wanted: int | None) -> dict[int, Floats]:
    shares = np.ones((len(tests), len(points.y)))
    for fold, test in enumerate(tests):
        shares[fold, test] = 0.0
    by_rank = {}
    lowest, stalled = np.inf, 0
    for rank, fits in enumerate(islice(rising_ranks(tables, points.y, shares), wanted or _HIGHEST_RANK), 1):
        by_rank[rank] = np.where(shares.all(axis=0), np.nan, np.where(shares, 0.0, fits.fitted).sum(axis=0))
        error = _error(points, by_rank[rank])
        lowest, stalled = min(lowest, error), 0 if error < 0.98 * lowest else stalled + 1
        if wanted is None and (stalled == 2 or error > 1.5 * lowest or lowest <= points.floor):
            break
    return {wanted: by_rank[wanted]} if wanted else by_rank


def _error(points: Points, held_out: Floats) -> float:
    return float(np.nanmean(np.square(points.y - held_out)))


def _assemble(space: InputSpace, bases: list[UnivariateBasis], fits: list[RankedFits]) -> LowRank:
    offsets, weights = np.concatenate([fit.offsets for fit in fits]), np.concatenate([fit.weights for fit in fits])
    factors = [np.concatenate(parts) for parts in zip(*(fit.factors for fit in fits), strict=True)]
    return LowRank(space, bases, offsets, weights, factors)


def _add_missed_products(surrogate: LowRank, error: float, rng: np.random.Generator) -> None:
    """Give each draw two more products of the variance `error`: a higher degree of one input, and a pair of inputs."""
    inputs, best = len(surrogate.bases), surrogate.first(1)
    totals = best.moments()[1] - best.closed_variance(~np.eye(inputs, dtype=bool))[:, 0]
    shares = missed_shares(np.maximum(totals, 0.0))
    factors = [
        np.pad(factor, ((0, 0), (0, 2), (0, int(factor.shape[2] <= basis.max_degree))))
        for factor, basis in zip(surrogate.factors, surrogate.bases, strict=True)
    ]
    for factor in factors:
        factor[:, -2:, 0] = 1.0
    for member in range(1, surrogate.members):
        alone = factors[rng.choice(inputs, p=shares)][member, -2]
        alone[0], alone[-1] = 0.0, 1.0
        for column in rng.choice(inputs, min(inputs, 2), replace=False, p=shares):
            paired = factors[column][member, -1]
            paired[0], paired[rng.integers(1, len(paired))] = 0.0, 1.0
    amounts = rng.normal(0, np.sqrt(error), (surrogate.members - 1, 2))
    surrogate.factors, surrogate.weights = factors, np.c_[surrogate.weights, np.pad(amounts, ((1, 0), (0, 0)))]
