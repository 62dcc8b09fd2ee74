"""An output that is a curve: fitted by principal components, and measured as a whole and point by point."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from apportion.analysis.magnitude import working_units
from apportion.analysis.measures import add_measure, chosen_measures, quietly
from apportion.analysis.measuring import spread
from apportion.analysis.measuring.context import Context, Doubts, finite
from apportion.analysis.roundoff import is_constant
from apportion.arrays import Bools, Floats
from apportion.errors import Notice
from apportion.inputs.space import InputSpace
from apportion.monitor import Progress, checkpoint, report, stoppable
from apportion.phrases import count, number
from apportion.result.catalogue import INDICES
from apportion.result.findings import Band, CurveFindings, FitSummary, Index, OutputResult
from apportion.sensitivity.aliasing import variance_between
from apportion.sensitivity.curves import Merged, Pointwise, Principal, Stack, pooling, principal_components
from apportion.sensitivity.extrapolation import share_outside, variance_beyond
from apportion.sensitivity.sampling import Sampler
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import find_ties
from apportion.study.definition import Output, Study
from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.expansion import Expansion
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.products import row_blocks
from apportion.surrogates.settings import SurrogateSettings

# The measures that are sums of squares, and so add up along a curve.
_POOLED = ("sobol", "dgsm", "shapley", "sobol_sampling")
# The automatic surrogate is spent on this many components, and only on those that make up this much of some point.
_CAREFUL_COMPONENTS, _CAREFUL_SHARE = 6, 0.01
_NOISE_Q2, _NOISE_COMPONENTS = 0.05, 3
_MISSED_BY_PROJECTION = 1e-2
_SHOWN_POINTS = 5
_POOR_Q2 = 0.75


@dataclass(frozen=True)
class _CurveFit:
    """`q2` and `missed`, the share of the variance that no component holds, are by point, as are the `doubts`.

    `principal` is in each point's working `units`, since a decaying curve can span any number of decades.
    """

    fits: list[Fit]
    principal: Principal
    varies: Bools
    variance: Floats
    q2: Floats
    missed: Floats
    doubts: Doubts
    units: Floats

    def overall(self, by_point: Floats) -> Floats:
        return np.average(by_point[self.varies], axis=0, weights=self.variance[self.varies])


@quietly
def analyse_curve(
    study: Study, output: Output, space: InputSpace, x: Floats, y: Floats, weights: Floats | None = None
) -> tuple[OutputResult, list[Notice]]:
    """x (N, M) holds the varying inputs, y (N, T) the curves; at least one point varies."""
    fitted = _fit(study, output, Sample(space.subspace(space.varying), x, y, study.seed, weights))
    parts, loadings = [fit.surrogate for fit in fitted.fits], fitted.principal.loadings
    stack = Stack(parts, pooling(loadings * fitted.units))
    merged, unprojected = _merge(stack, fitted.principal.shares, study.seed)
    doubts = Doubts(*(fitted.overall(np.asarray(own)) for own in fitted.doubts))
    context = Context(space, Subject(Stack(parts, stack.mixing, merged), study.seed, scalar=False), study, doubts)
    missed = fitted.missed + unprojected
    _add_measures(context, study, float(fitted.overall(missed)))
    curve = _findings(context, output, fitted, Pointwise(parts, loadings, merged, study.seed), missed)
    found = OutputResult(
        name=output.name,
        unit=output.unit,
        indices=context.indices,
        notes=context.notes,
        fit=_summary(fitted, y),
        curve=curve,
        surrogate=stack.state()
        | {"loadings": loadings * fitted.units, "offset": fitted.principal.offset * fitted.units},
    )
    notices = [*fitted.fits[0].notices, *_notices(study, output, fitted, curve.axis)]
    return found, [*notices, *spread.tail_notices(context, output, _share_outside(fitted, x, study.seed))]


def _share_outside(fitted: _CurveFit, x: Floats, seed: int) -> float:
    """Of the surrogates' variance, in which a component that runs away counts for more than it does in the runs."""
    within = total = 0.0
    for fit, own in zip(fitted.fits, fitted.principal.shares, strict=True):
        if (share := float(fitted.overall(own))) >= _CAREFUL_SHARE:
            outside = share_outside(Subject(fit.surrogate.first(1), seed), fit, x)
            within, total = within + share, total + share / max(1 - outside, 1e-6)
    return 1 - within / total if total else 0.0


def _fit(study: Study, output: Output, sample: Sample) -> _CurveFit:
    y, reach = sample.y, np.abs(sample.x).max(keepdims=True)
    varies = np.array([not is_constant(point, reach) for point in y.T])
    units = working_units(y)
    y = y if (units == 1).all() else y / units
    offset, scores, loadings, shares = principal_components(y, varies)
    fits: list[Fit] = []
    for component, own in enumerate(shares):
        report(Progress("fit", f"Fitting the components of {output.name}", component, len(shares)))
        settings = replace(study.surrogate, log_output=False)
        if settings.method == "auto" and (component >= _CAREFUL_COMPONENTS or own.max() < _CAREFUL_SHARE):
            settings = SurrogateSettings(method="pce", intervals=settings.intervals)
        part = Sample(sample.space, sample.x, scores[:, component], study.seed + component, sample.weights)
        fits.append(fit_surrogate(part, settings))
        if len(fits) >= _NOISE_COMPONENTS and not any(fit.q2 > _NOISE_Q2 for fit in fits[-_NOISE_COMPONENTS:]):
            break
    used = len(fits)
    principal = Principal(offset, scores[:, :used], loadings[:used], shares[:used])
    variance = _mean_square(y, principal, np.zeros_like(principal.scores))
    errors = _mean_square(y, principal, np.column_stack([fit.held_out for fit in fits]))
    missed = _mean_square(y, principal, principal.scores) / variance
    q2 = 1 - errors / variance
    doubts = _doubts(sample, fits, principal.shares, q2)
    return _CurveFit(fits, principal, varies, variance * np.square(units), q2, missed, doubts, units)


def _doubts(sample: Sample, fits: list[Fit], shares: Floats, q2: Floats) -> Doubts:
    sampler = Sampler(fits[0].surrogate, sample.seed)
    beyond, between = np.zeros((2, sample.y.shape[1], sample.x.shape[1]))
    for fit, own in zip(fits, shares, strict=True):
        if own.max() >= _CAREFUL_SHARE:
            beyond += np.outer(own, variance_beyond(sampler.on(fit.surrogate), fit, sample.x))
            between += np.outer(own, variance_between(sampler.on(fit.surrogate), fit, sample.x))
    overall = np.zeros(len(q2))
    for point in stoppable(np.flatnonzero(np.isfinite(q2))):
        y = sample.y[:, point]
        overall[point] = find_ties(Sample(sample.space, sample.x, y), y).share_error(q2[point])
    return Doubts(overall, beyond, between)


def _mean_square(y: Floats, principal: Principal, scores: Floats) -> Floats:
    """Each point's distance from the curves that `scores` give, over the rows that have them."""
    known = np.flatnonzero(np.isfinite(scores).all(axis=1))
    blocks = (known[rows] for rows in row_blocks(len(known), y.shape[1]))
    sums = (np.square(y[rows] - principal.offset - scores[rows] @ principal.loadings).sum(axis=0) for rows in blocks)
    return sum(sums, np.zeros(y.shape[1])) / len(known)


def _merge(stack: Stack, shares: Floats, seed: int) -> tuple[Merged | None, Floats | float]:
    """The components as one expansion, if that is accurate, and the share of each point's variance it loses."""
    if stack.space.correlation is not None:
        return None, 0.0
    expansions, missed = [], np.zeros(shares.shape[1])
    for part, own in zip(stack.parts, shares, strict=True):
        if isinstance(part, Expansion):
            expansions.append(part)
            continue
        if (projection := Subject(part, seed).projection) is None:
            return None, 0.0
        expansions.append(projection.expansion)
        missed += own * projection.error
        if not missed.max() < _MISSED_BY_PROJECTION:
            return None, 0.0
    return Merged.of(expansions, stack.members), missed


def _add_measures(context: Context, study: Study, missed: float) -> None:
    for name in chosen_measures(study, context.space):
        keys = [key for key, info in INDICES.items() if info.measure == name]
        if name not in _POOLED:
            context.leave_undefined(keys, "This measure does not apply to a curve. Make one point its own output.")
            continue
        add_measure(context, name)
        for key in keys:
            if INDICES[key].share:
                context.indices[key] = {entry: _widened(index, missed) for entry, index in context.indices[key].items()}
            shares = "Shares are of the whole curve, whose points count by their variance."
            context.note([key], shares if INDICES[key].share else "Squared slopes are averaged along the curve.")


def _widened(index: Index, missed: float) -> Index:
    """The variance that no component holds could belong to any input."""
    if index.low is None or index.high is None or index.high == 0:
        return index
    return Index(index.value, index.low * (1 - missed), index.high + missed * max(1 - index.high, 0.0))


def _findings(context: Context, output: Output, fitted: _CurveFit, points: Pointwise, missed: Floats) -> CurveFindings:
    axis = np.arange(1.0, len(missed) + 1) if output.axis is None else np.array(output.axis, float)
    zero = np.where(fitted.varies, 0.0, np.nan)
    bound = zero if context.subject.surrogate.members >= 3 else np.full(len(axis), np.nan)
    idle = Band(x=axis, y=zero, low=bound, high=bound)
    bands = {key: dict.fromkeys(context.space.names, idle) for key in ("sobol_first", "sobol_total")}
    error = context.subject.variances.tail_error
    for column, name in enumerate(context.names):
        checkpoint()
        first, total = points.first_and_total(column)
        own = context.subject.singles[column]
        intervals = context.ordered(first.widened(error), total.widened(error), own, fitted.doubts)
        for key, (value, low, high) in zip(bands, intervals, strict=True):
            bands[key][name] = Band(x=axis, y=value + zero, low=low * (1 - missed), high=high + missed * (1 - high))
    mean, variance = points.moments()
    mean, std = (fitted.principal.offset + mean) * fitted.units, np.sqrt(np.maximum(variance, 0)) * fitted.units
    return CurveFindings(axis=axis, axis_name=output.axis_name, mean=mean, std=std, indices=bands)


def _summary(fitted: _CurveFit, y: Floats) -> FitSummary:
    varying = np.flatnonzero(fitted.varies)
    shown = np.unique(varying[np.linspace(0, len(varying) - 1, _SHOWN_POINTS).round().astype(int)])
    offset, _, loadings, _ = fitted.principal
    held_out = offset[shown] + np.column_stack([fit.held_out for fit in fitted.fits]) @ loadings[:, shown]
    leading, components = fitted.fits[0], len(fitted.fits)
    return FitSummary(
        method=leading.method,
        title=f"{count(components, 'principal component')}; the first: {leading.title}",
        q2=finite(fitted.overall(fitted.q2)),
        rows=np.tile(np.arange(len(y)), len(shown)),
        actual=y[:, shown].T.ravel(),
        held_out=(held_out * fitted.units[shown]).T.ravel(),
        details={"components": components},
    )


def _notices(study: Study, output: Output, fitted: _CurveFit, axis: Floats) -> list[Notice]:
    notices = []
    poor = axis[fitted.varies & ~(fitted.q2 >= _POOR_Q2)]
    if len(poor):
        where = number(poor[0]) if len(poor) == 1 else f"{number(poor[0])} to {number(poor[-1])}"
        message = (
            f'"{output.name}" is predicted poorly at {count(len(poor), "point")} ({where}), so its indices there are '
            "rough. Add runs, or make such a point its own output."
        )
        notices.append(Notice("poor-curve-points", message, output.name))
    given = {'"Fit the logarithm"': study.surrogate.log_output, "its limit": output.limit is not None}
    for key in (key for key, value in given.items() if value):
        message = f'"{output.name}" is a curve, so {key} was not used. Make a point of it its own output for that.'
        notices.append(Notice("unused-setting", message, output.name))
    return notices
