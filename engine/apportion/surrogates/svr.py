"""Support vector regression with a Gaussian kernel, by scikit-learn, tuned by cross-validation."""

import warnings
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.monitor import checkpoint
from apportion.phrases import count
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.chaos.draws import DRAWS, missed_terms, unseen_terms
from apportion.surrogates.chaos.least_squares import LeastSquares
from apportion.surrogates.chaos.search import Choice
from apportion.surrogates.chaos.truncation import Truncation, union
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.kernel_sum import KernelSum, standardised
from apportion.surrogates.kernels import Correlation
from apportion.surrogates.points import Points
from apportion.surrogates.polynomials import basis_for
from apportion.surrogates.products import Products, Terms
from apportion.surrogates.settings import AUTOMATIC, SurrogateSettings
from apportion.surrogates.univariate import UnivariateBasis
from apportion.surrogates.unseen import MOST_LEVELS, levels_of
from apportion.surrogates.validation import choose_by_folds, q_squared

_MOST_RUNS = 3_000
_REFITS = 25
# Lengths in units of the root of the number of inputs; margins in standard deviations of the output.
_LENGTHS = (0.25, 0.5, 1.0, 2.0, 4.0)
_PENALTIES = (1.0, 30.0, 1000.0)
_MARGINS = (0.1, 0.005)
# The solver cannot be interrupted, so its iterations times its runs are held to a fraction of a second.
_WORK = 20_000_000
# Iterations for each run. A stiff fit needs about 1,000; cut short, it depends on rounding and the inputs' order.
_SWEEPS = 2_000


class _Tuning(NamedTuple):
    length: float
    penalty: float
    margin: float


def check_svr(space: InputSpace, runs: int, settings: SurrogateSettings) -> None:
    if runs > _MOST_RUNS:
        raise InputError(
            f"Support vector regression takes at most {_MOST_RUNS:,} runs, and there are {runs:,}. Choose {AUTOMATIC}.",
            "method",
        )


def fit_svr(sample: Sample, settings: SurrogateSettings) -> Fit:
    points = Points.of(sample)
    bases = [basis_for(marginal) for marginal in sample.space.marginals]
    t = standardised(bases, points.x)
    tuning, held_out = _tune(points, t)
    correlation = _correlation(tuning.length, len(bases))
    matrix = correlation.between(t, t)
    members = [_solve(matrix, points.y, tuning)]
    terms, trend = np.zeros((1, len(bases)), np.int64), np.zeros((1, 1))
    if settings.intervals:
        rng, residuals = np.random.default_rng(sample.seed), points.residuals(held_out)
        # A wild bootstrap: the same runs, off by their held-out residuals with random signs.
        signs = rng.choice([-1.0, 1.0], (_REFITS, len(t)))
        members += [_solve(matrix, points.y + shift, tuning) for shift in signs * residuals] * (DRAWS // _REFITS)
        # What the kernel cannot follow may lie along any input.
        error = float(np.mean(np.square(residuals)))
        linear = np.vstack([terms, np.eye(len(bases), dtype=np.int64)])
        missed, amounts = missed_terms(bases, Choice(linear, np.ones(len(linear)), 0.0), error, rng)
        unseen, sizes = _between_levels(bases, points)
        widened, (_, missed_at, unseen_at) = union(terms, missed, unseen)
        terms = widened.astype(np.int64)
        trend = np.zeros((len(terms), 1 + DRAWS))
        trend[missed_at, 1:] = points.scale * amounts
        trend[unseen_at, 1:] += points.scale * sizes[:, None] * rng.standard_normal((len(sizes), DRAWS))
    weights, intercepts = (points.scale * np.array(part) for part in zip(*members, strict=True))
    trend[0] = points.centre + intercepts
    vectors = int(np.count_nonzero(weights[0]))
    title = f"Support vector regression, {count(vectors, 'vector')}"
    predictions = points.for_runs(held_out)
    surrogate = KernelSum(Expansion(sample.space, bases, terms, trend), correlation, t, weights.T)
    return Fit(surrogate, "svr", title, predictions, q_squared(sample.y, predictions), {"terms": vectors})


def _between_levels(bases: Sequence[UnivariateBasis], points: Points) -> tuple[Terms, Floats]:
    """What a grid may hide, judged from each input's own effect on the runs."""
    highest = tuple(min(basis.max_degree, k - 1) for basis, k in zip(bases, levels_of(points.x), strict=True))
    highest = tuple(degree if degree < min(MOST_LEVELS, len(points.y) // 2) else 0 for degree in highest)
    terms = Truncation(highest, MOST_LEVELS, interaction=1).terms()
    effects = LeastSquares(Products(bases, terms), points.x, points.y[:, None]).coefficients()[:, 0]
    return unseen_terms(bases, points.x, Choice(terms, effects, 0.0))


def _correlation(length: float, inputs: int) -> Correlation:
    return Correlation("gaussian", np.full(inputs, length * inputs**0.5))


def _tune(points: Points, t: Floats) -> tuple[_Tuning, Floats]:
    tests = points.folds(5)
    tunings, predictions = [], []
    for length in _LENGTHS:
        matrix = _correlation(length, t.shape[1]).between(t, t)
        for penalty, margin in product(_PENALTIES, _MARGINS):
            tunings.append(_Tuning(length, penalty, margin))
            predictions.append(np.full(len(t), np.nan))
            for test in tests:
                seen = np.delete(np.arange(len(t)), test)
                weights, intercept = _solve(matrix[np.ix_(seen, seen)], points.y[seen], tunings[-1])
                predictions[-1][test] = matrix[np.ix_(test, seen)] @ weights + intercept
    best, held_out = choose_by_folds(points.y, np.array(predictions), tests)
    return tunings[best], held_out


def _solve(matrix: Floats, y: Floats, tuning: _Tuning) -> tuple[Floats, float]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVR

    checkpoint()
    iterations = min(_SWEEPS * len(y), _WORK // len(y)) + 2 * len(y)
    model = SVR(kernel="precomputed", C=tuning.penalty, epsilon=tuning.margin, max_iter=iterations)
    with warnings.catch_warnings():
        # A fit that was cut short is validated like any other.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(matrix, y)
    weights = np.zeros(len(y))
    weights[model.support_] = model.dual_coef_[0]
    return weights, float(model.intercept_[0])
