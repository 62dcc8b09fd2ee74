"""Fit the surrogate that the settings name."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from apportion.errors import InputError
from apportion.inputs.space import InputSpace
from apportion.phrases import count
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.bayes.fit import fit_bayes
from apportion.surrogates.chaos.checks import check_chaos
from apportion.surrogates.chaos.fit import fit_chaos
from apportion.surrogates.kriging.fit import check_kriging, fit_kriging
from apportion.surrogates.logarithm import check_logarithm, exponentiate, log_sample
from apportion.surrogates.low_rank.fit import check_low_rank, fit_low_rank
from apportion.surrogates.points import Points
from apportion.surrogates.settings import LEAST_ANGLE, SurrogateSettings
from apportion.surrogates.svr import check_svr, fit_svr

# Two runs fix a slope, a third chooses it, and a fourth validates the choice.
FEWEST_RUNS = 4


class _Method(NamedTuple):
    """`takes_logarithm` says that the method deals with `log_output` itself."""

    fit: Callable[[Sample, SurrogateSettings], Fit]
    check: Callable[[InputSpace, int, SurrogateSettings], None] | None = None
    takes_logarithm: bool = False


def _automatic(sample: Sample, settings: SurrogateSettings) -> Fit:
    # It chooses among the other methods, so it may import this module.
    from apportion.surrogates.automatic import fit_automatic

    return fit_automatic(sample, settings)


_METHODS = {
    "auto": _Method(_automatic, takes_logarithm=True),
    "pce": _Method(fit_chaos, check_chaos),
    "bayes": _Method(fit_bayes, check_chaos, takes_logarithm=True),
    "low_rank": _Method(fit_low_rank, check_low_rank),
    "kriging": _Method(fit_kriging, check_kriging),
    "svr": _Method(fit_svr, check_svr),
}


def _method(settings: SurrogateSettings) -> _Method:
    return _METHODS["bayes" if (settings.method, settings.solver) == ("pce", "bayes") else settings.method]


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
            'Projection needs every run of a Gauss or sparse grid (design "quadrature" or "sparse_grid"), and none '
            "may have failed. "
            f"Choose one of those designs, or {LEAST_ANGLE}.",
            "solver",
        )
    if check := _method(settings).check:
        check(space, runs, settings)


def fit_surrogate(sample: Sample, settings: SurrogateSettings) -> Fit:
    check_settings(sample.space, len(Points.of(sample).y), settings, grid=sample.weights is not None)
    method = _method(settings)
    if settings.log_output:
        check_logarithm(sample.y)
    if settings.log_output and not method.takes_logarithm:
        return exponentiate(method.fit(log_sample(sample), replace(settings, log_output=False)), sample)
    return method.fit(sample, settings)
