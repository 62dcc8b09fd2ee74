"""The output itself: its moments, its distribution, and how both move with each input."""

from typing import Final

import numpy as np

from apportion.analysis.measuring.context import Context, finite, to_indices
from apportion.arrays import Floats
from apportion.errors import Notice
from apportion.phrases import count, number, percent
from apportion.result.findings import Band, ConditionalCurves, OutputDistribution
from apportion.sensitivity import distribution, effects
from apportion.sensitivity.estimate import tail_share
from apportion.sensitivity.sobol import SampledVariances
from apportion.study.definition import Output

EXTRAPOLATED: Final = "extrapolated-variance"
_PERCENTAGES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_SAMPLED_EFFECTS, _CONDITIONALS = 12, 8
# The mean is established while a handful of points carries less than this share of the distance from the median.
_SETTLED_MEAN = 0.1
_MOSTLY_OUTSIDE = 0.5


def moments(context: Context) -> tuple[float | None, float | None]:
    """The mean and the standard deviation, or None for one that a heavy tail hides."""
    mean, variance = context.subject.variances.moments()
    if not context.subject.heavy_tailed:
        return finite(mean.value), finite(np.sqrt(variance.value))
    y = distribution.output_sample(context.subject)
    return finite(mean.value) if tail_share(np.abs(y - np.median(y))) < _SETTLED_MEAN else None, None


def _heavy_tail_notice(output: Output) -> Notice:
    return Notice(
        "heavy-tail",
        f'Rare extreme values dominate the variance of "{output.name}", so its standard deviation and Sobol\' indices '
        "are not established. Read its quantiles and the CVM or delta index, or analyse its logarithm as an output.",
        output.name,
    )


def tail_notices(context: Context, output: Output, outside: float) -> list[Notice]:
    """`outside` is the share of the surrogate's variance that lies beyond the range of the runs."""
    if context.subject.heavy_tailed:
        return [_heavy_tail_notice(output)]
    if outside < _MOSTLY_OUTSIDE:
        return []
    message = (
        f'The surrogate puts {percent(outside)} of the variance of "{output.name}" beyond the range of the runs, where '
        "nothing tests it. Its standard deviation and Sobol' indices may be far off. Add runs"
    )
    remedy = "." if context.automatic else ", or let the surrogate be chosen automatically."
    return [Notice(EXTRAPOLATED, message + remedy, output.name)]


def output_distribution(context: Context, output: Output) -> OutputDistribution:
    subject = context.subject
    y = distribution.output_sample(subject)
    quantiles = np.quantile(y, np.array(_PERCENTAGES) / 100, method="inverted_cdf")
    edges, shares = distribution.histogram(y, subject.ties.levels)
    exceedance = None
    if output.limit is not None:
        exceedance = to_indices(context.reduce(distribution.exceedance(subject, output.limit)))[0]
    return OutputDistribution(
        quantiles=dict(zip(map(str, _PERCENTAGES), quantiles.tolist(), strict=True)),
        edges=edges,
        shares=shares,
        limit=output.limit,
        exceedance=exceedance,
    )


def limit_notices(output: Output, spread: OutputDistribution, y: Floats) -> list[Notice]:
    """The surrogate is tested only where runs are: beyond them, or below one run's worth, it extrapolates."""
    if output.limit is None or spread.exceedance is None or spread.exceedance.value is None:
        return []
    rarer = min(spread.exceedance.value, 1 - spread.exceedance.value)
    if y.min() <= output.limit < y.max() and rarer * len(y) >= 1:
        return []
    message = (
        f'The limit {number(output.limit)} of "{output.name}" lies further in the tail than {count(len(y), "run")} '
        f"support (they gave {number(y.min())} to {number(y.max())}), so its probability is an extrapolation. "
        "Add runs, or check it with a reliability method."
    )
    return [Notice("limit-in-tail", message, output.name)]


def main_effects(context: Context) -> dict[str, Band]:
    if context.subject.heavy_tailed:
        return {}
    sampled = isinstance(context.subject.variances, SampledVariances)
    bands = {}
    for column in sorted(context.leading[: _SAMPLED_EFFECTS if sampled else None]):
        x, estimate = effects.main_effect(context.subject, column)
        y, low, high = context.reduce(estimate, -np.inf, np.inf)
        bands[context.names[column]] = Band(x=x, y=y, low=low, high=high)
    return bands


def conditionals(context: Context) -> dict[str, ConditionalCurves]:
    """For the inputs that move the distribution most, if a measure of that was chosen."""
    entries = context.indices.get("cvm") or context.indices.get("delta")
    if not entries:
        return {}
    curves = {}
    for column in context.by_falling(np.array([entries[name].value or 0.0 for name in context.names]))[:_CONDITIONALS]:
        y, overall, values, conditional = effects.conditional_distributions(context.subject, column)
        name, names = context.names[column], context.subject.space.marginals[column].labels
        labels = tuple(f"{name} = {names[int(value)] if names else number(value)}" for value in values)
        curves[name] = ConditionalCurves(y=y, overall=overall, labels=labels, conditional=conditional)
    return curves
