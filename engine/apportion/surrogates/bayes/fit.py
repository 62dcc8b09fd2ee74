"""Fitting the Bayesian chaos."""

from dataclasses import replace

import numpy as np

from apportion.arrays import Floats, Ints
from apportion.monitor import checkpoint
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.bayes.directions import with_ridges
from apportion.surrogates.bayes.exact import complete_expansion, exact_expansion, linear_terms
from apportion.surrogates.bayes.features import features_of
from apportion.surrogates.bayes.large import regressed_members
from apportion.surrogates.bayes.members import Members
from apportion.surrogates.bayes.modes import Mode, first_mode, likeliest, with_warps
from apportion.surrogates.bayes.runs import Runs, distinct_runs, held_out_rows
from apportion.surrogates.bayes.sampled import estimate_at, sampled_members
from apportion.surrogates.bayes.warp import Warp
from apportion.surrogates.chaos.checks import own_terms, truncation_for
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.products import distinct_rows
from apportion.surrogates.runaway import with_runaways_continued
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.validation import q_squared

_MOST_SAMPLED_RUNS, _PILOT_RUNS = 500, 400
_PERHAPS_EXACT = 1e-5
# No draw allows for the prior's own form being wrong. Without this, a 95 % interval held 88 to 94 % of the time.
_WIDENING = 1.3
_SAFE_Q2 = 0.99
_COMPARED_ROWS = 5000


def fit_bayes(sample: Sample, settings: SurrogateSettings) -> Fit:
    """Unless `settings.log_output` decides it or the settings limit the terms, the evidence chooses a `Warp`.

    Only the automatic surrogate may have ridges, as they are not polynomials.
    """
    rng = np.random.default_rng(sample.seed)
    columns = _column_order(sample)
    ordered = replace(sample, space=sample.space.subspace(columns.tolist()), x=sample.x[:, columns])
    runs = distinct_runs(ordered)
    warp = Warp(float(sample.y.min()), float(sample.y.max()))
    limited = settings.method == "pce" and any(
        (settings.degree, settings.q_norm, settings.max_interaction, settings.basis)
    )
    log_output = bool(settings.log_output) if limited else settings.log_output
    members = _members(ordered, runs, warp, log_output, rng, ridges=settings.method == "auto")
    exact = members.coefficients.shape[1] == 1
    members = members.reordered(np.argsort(columns))
    if limited:
        members = _within_limits(members, sample, runs.x[:, np.argsort(columns)], warp, settings)
    members = _certain(members) if exact else members.pruned()
    surrogate = members.surrogate(sample.space, warp)
    held_out = held_out_rows(sample, runs, members.held_out)
    q2 = q_squared(sample.y, held_out)
    logarithm = bool(warp.logarithm and np.isclose(members.bends[0], warp.logarithm, rtol=1e-9, atol=0))
    title = "Exact polynomial" if exact and not limited else "Bayesian polynomial chaos"
    if members.profiles:
        title += " with ridges"
    if members.bends[0]:
        title += ", fitted to the logarithm" if logarithm else ", fitted to a shifted logarithm"
    details = {"solver": "bayes", "degree": int(members.terms.sum(axis=1).max()), "terms": len(members.terms)}
    details |= {"log_output": True} if logarithm else {}
    surrogate.widening = _WIDENING
    fit = Fit(surrogate, "pce", title, held_out, q2, details)
    fit = fit if limited else with_runaways_continued(fit, sample)
    return fit if settings.intervals else replace(fit, surrogate=fit.surrogate.first(1))


def _column_order(sample: Sample) -> Ints:
    """An order that follows from the runs alone, so that reordering the inputs changes no random draw."""
    output = _ranks(sample.y)
    return np.argsort([output @ _ranks(column) for column in sample.x.T], kind="stable")


def _ranks(values: Floats) -> Ints:
    """How many values are smaller than each."""
    checkpoint()
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts)[place]


def _members(
    sample: Sample, runs: Runs, warp: Warp, log_output: bool | None, rng: np.random.Generator, *, ridges: bool
) -> Members:
    """Only the best estimate, if that is exact."""
    space = sample.space
    if not log_output and (
        exact := exact_expansion(space, runs, linear_terms(len(space))) or complete_expansion(space, runs)
    ):
        return _exact_members(exact, runs, warp)
    long = len(runs.y) > _MOST_SAMPLED_RUNS
    pilot = runs.some(np.sort(rng.permutation(len(runs.y))[:_PILOT_RUNS])) if long else runs
    first = first_mode(features_of(space, len(runs.y)), pilot, warp, (log_output and warp.logarithm) or 0.0)
    if not log_output and first.point.missed() < _PERHAPS_EXACT:
        rough = estimate_at(first)
        ranked = np.r_[0, 1 + np.argsort(-np.abs(rough.coefficients[1:, 0]), kind="stable")]
        if exact := exact_expansion(space, runs, rough.terms[ranked]):
            return _exact_members(exact, runs, warp)
    modes = with_warps(first) if log_output is None else [first]
    if long:
        return regressed_members(space, _best_on_all(sample, modes, runs, warp, rng), runs, rng)
    best = with_ridges(likeliest(modes), may_unwarp=log_output is None) if ridges else likeliest(modes)
    members = sampled_members([best] if best.posterior.ridges else modes, rng)
    # A warp can win the evidence on the many small values, and miss the few large ones that make the variance.
    q2 = q_squared(runs.y, members.held_out)
    doubtful = log_output is None and members.bends.any() and q2 < _SAFE_Q2
    if doubtful and modes[0].point.missed() < 1 - q2:
        plain = sampled_members(modes[:1], rng)
        return plain if q_squared(runs.y, plain.held_out) > q2 else members
    return members


def _best_on_all(sample: Sample, modes: list[Mode], runs: Runs, warp: Warp, rng: np.random.Generator) -> Mode:
    """The likeliest warp, if it also predicts the whole table better than the first does."""
    rows = rng.permutation(len(runs.y))[:_COMPARED_ROWS]

    def score(mode: Mode) -> float:
        return q_squared(runs.y[rows], estimate_at(mode).surrogate(sample.space, warp).predict(runs.x[rows]))

    best = likeliest(modes)
    return best if best is modes[0] else max(best, modes[0], key=score)


def _exact_members(exact: Expansion, runs: Runs, warp: Warp) -> Members:
    """With runs to spare or nothing unseen, leaving one out changes nothing."""
    coefficients = exact.coefficients.copy()
    coefficients[0] -= warp.low
    return Members(exact.terms, coefficients / (warp.high - warp.low), np.zeros(1), runs.y)


def _certain(members: Members) -> Members:
    """With two draws that are the best estimate itself: the fewest that give an interval."""
    return members._replace(coefficients=np.repeat(members.coefficients, 3, axis=1), bends=np.repeat(members.bends, 3))


def _within_limits(members: Members, sample: Sample, x: Floats, warp: Warp, settings: SurrogateSettings) -> Members:
    """Drop the terms that the settings rule out. The others keep their values, as the terms are orthogonal."""
    if settings.basis is None:
        kept = truncation_for(sample.space, settings).holds(members.terms)
    else:
        _, group = distinct_rows(np.vstack([members.terms, own_terms(sample.space, settings.basis)]))
        kept = np.isin(group[: len(members.terms)], group[len(members.terms) :])
    bend = float(members.bends[0])
    lost = members.only(~kept).expansion(sample.space).predict(x) if not kept.all() else 0.0
    with np.errstate(invalid="ignore", divide="ignore"):
        held_out = warp.inverse(warp.forward(members.held_out, bend)[0] - lost, bend)
    return members.only(kept)._replace(held_out=held_out)
