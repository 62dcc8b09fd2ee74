"""Fit the surrogate that the settings name."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.phrases import count
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.chaos.checks import check_chaos
from apportion.surrogates.chaos.fit import fit_chaos
from apportion.surrogates.kriging.fit import check_kriging, fit_kriging
from apportion.surrogates.logarithm import exponentiate, log_sample
from apportion.surrogates.low_rank.fit import check_low_rank, fit_low_rank
from apportion.surrogates.points import Points
from apportion.surrogates.settings import SurrogateSettings
from apportion.surrogates.svr import check_svr, fit_svr

# Two runs fix a slope, a third chooses it, and a fourth validates the choice.
FEWEST_RUNS = 4


class _Method(NamedTuple):
    fit: Callable[[Sample, SurrogateSettings], Fit]
    check: Callable[[InputSpace, int, SurrogateSettings], None] | None = None


def _automatic(sample: Sample, settings: SurrogateSettings) -> Fit:
    try:
        from apportion.surrogates.automatic import fit_automatic
    except ModuleNotFoundError:
        return fit_chaos(sample, SurrogateSettings(intervals=settings.intervals))
    return fit_automatic(sample, settings)


def _polynomial(sample: Sample, settings: SurrogateSettings) -> Fit:
    if settings.solver != "bayes":
        return fit_chaos(sample, settings)
    try:
        from apportion.surrogates.bayes.fit import fit_bayes
    except ModuleNotFoundError:
        return fit_chaos(sample, SurrogateSettings(intervals=settings.intervals))
    return fit_bayes(sample, settings)


_METHODS = {
    "auto": _Method(_automatic),
    "pce": _Method(_polynomial, check_chaos),
    "low_rank": _Method(fit_low_rank, check_low_rank),
    "kriging": _Method(fit_kriging, check_kriging),
    "svr": _Method(fit_svr, check_svr),
}


def check_settings(space: InputSpace, runs: int, settings: SurrogateSettings, *, grid: bool = False) -> None:
    """Raise InputError if `runs` distinct runs of the varying inputs `space` cannot serve the settings.

    `grid` says that the design is a Gauss or Smolyak grid.
    """
    if runs < FEWEST_RUNS:
        raise InputError(
            f"A surrogate cannot be fitted and checked on {count(runs, 'distinct run')}. "
            f"Use at least {FEWEST_RUNS}, and about {10 * len(space):,} for {count(len(space), 'input')}."
        )
    if settings.method == "pce" and settings.solver == "projection" and not grid:
        raise InputError(
            'Projection needs every run of a "quadrature" or "sparse_grid" design, with none failed. '
            'Choose one of those designs, or the solver "lar".',
            "solver",
        )
    if check := _METHODS[settings.method].check:
        check(space, runs, settings)


def fit_surrogate(sample: Sample, settings: SurrogateSettings) -> Fit:
    check_settings(sample.space, len(Points.of(sample).y), settings, grid=sample.weights is not None)
    fit = _METHODS[settings.method].fit
    if settings.log_output:
        return exponentiate(fit(log_sample(sample), replace(settings, log_output=False)), sample)
    return fit(sample, settings)
