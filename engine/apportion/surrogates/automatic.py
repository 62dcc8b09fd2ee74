"""The automatic surrogate: the Bayesian chaos, unless another method clearly predicts unseen runs better."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from msgspec.structs import replace as changed

from apportion.errors import InputError
from apportion.surrogates.base import Candidate, Fit, Sample
from apportion.surrogates.bayes.fit import fit_bayes
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.runaway import with_runaways_continued
from apportion.surrogates.settings import Method, SurrogateSettings
from apportion.surrogates.validation import centre_and_scale

# Sizes beyond which a method would take longer than the Bayesian chaos: runs^2 * inputs, and runs * inputs.
_KRIGING_SIZE = 1_000_000
_LOW_RANK_SIZE = 10_000
_SPARSE_SIZE = 1_000_000
# Below this held-out error, as a share of the variance, no index could move.
_GOOD_ENOUGH = 1e-9
# Below this one, none could move by much, and only the quickest rival is worth the wait.
_NEARLY_GOOD_ENOUGH = 1e-3
# The best of several noisy scores flatters itself, so a rival must win by this ratio and this many standard errors.
_CLEAR_RATIO, _CLEAR_ERRORS = 0.5, 2.5


def fit_automatic(sample: Sample, settings: SurrogateSettings) -> Fit:
    bayes = fit_bayes(sample, SurrogateSettings(log_output=settings.log_output, intervals=settings.intervals))
    logarithm = settings.log_output or bayes.details.get("log_output")
    rivals = {} if 1 - bayes.q2 < _GOOD_ENOUGH else dict(_rivals(sample, logarithm, 1 - bayes.q2))
    winners = [rival for rival, fit in rivals.items() if _clearly_better(sample, fit, bayes)]
    chosen = bayes
    if winners:
        best = max(winners, key=lambda rival: rivals[rival].q2)
        chosen = with_runaways_continued(fit_surrogate(sample, changed(best, intervals=True)), sample)
        chosen = rivals[best] = chosen if settings.intervals else replace(chosen, surrogate=chosen.surrogate.first(1))
    candidates = tuple(Candidate(fit.title, fit.q2, fit is chosen) for fit in (bayes, *rivals.values()))
    return replace(chosen, candidates=candidates)


def _rivals(sample: Sample, log_output: bool | None, missed: float) -> Iterator[tuple[SurrogateSettings, Fit]]:
    runs, inputs = sample.x.shape
    affordable: dict[Method, bool] = {
        "pce": runs * inputs <= _SPARSE_SIZE,
        "low_rank": missed > _NEARLY_GOOD_ENOUGH and runs * inputs <= _LOW_RANK_SIZE,
        "kriging": missed > _NEARLY_GOOD_ENOUGH and runs**2 * inputs <= _KRIGING_SIZE,
    }
    for method in filter(affordable.get, affordable):
        settings = SurrogateSettings(method=method, log_output=log_output, intervals=False)
        # A method that the runs are too few for does not take part.
        with suppress(InputError):
            yield settings, fit_surrogate(sample, settings)


def _clearly_better(sample: Sample, rival: Fit, holder: Fit) -> bool:
    """A paired test on the absolute errors, which a single run cannot decide as it could their squares."""
    errors = np.abs([rival.held_out - sample.y, holder.held_out - sample.y]) / centre_and_scale(sample.y)[1]
    errors = errors[:, np.isfinite(errors).all(axis=0)]
    if not errors.size or not 1 - rival.q2 < _CLEAR_RATIO * min(1 - holder.q2, 1.0):
        return False
    gains = errors[1] - errors[0]
    return bool(gains.mean() * np.sqrt(len(gains)) > _CLEAR_ERRORS * gains.std())
