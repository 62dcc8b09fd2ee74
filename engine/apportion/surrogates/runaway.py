"""Finding the tails in which a fit runs away, and continuing its trend there instead.

Under a law with a long tail, a polynomial of high degree lies mostly where no run does. A fit that follows a levelling
curve closely can then hold many times the output's variance beyond the outermost run, which no held-out run shows.
"""

from dataclasses import dataclass, replace

import numpy as np

from apportion.arrays import Floats
from apportion.monitor import checkpoint
from apportion.phrases import listing
from apportion.surrogates.base import Fit, Sample, Surrogate
from apportion.surrogates.continued import SPAN, Continued, Tail, trend, trend_places

# The grid beyond the runs, in standard normal units.
_STEP, _FURTHEST = 0.2, 7.0
# A law that ends within this share of the outermost run's distance from the median leaves no room to run away.
_LEAST_ROOM = 0.25
_LINES, _MEMBERS = 6, 33
# A fit may depart from its trend by as much as a power this much higher would. Draws differ in power by the doubt.
_LEEWAY, _POWER_DOUBT = 1.2, 1.0
# The share of the runs' variance that further departures may hold: in the best estimate, and in the average draw.
_OF_BEST, _OF_DRAWS = 0.003, 0.01
# The fit is followed beyond the runs while its draws agree within this many standard deviations of the output.
_AGREED = 0.01
_EXACT = 1e-12
_MOST_NAMED = 3


def with_runaways_continued(fit: Fit, sample: Sample) -> Fit:
    """`fit` has its draws."""
    if 1 - fit.q2 < _EXACT:
        return fit
    middles = ((np.arange(_LINES) + 0.5) / _LINES * len(sample.y)).astype(int)
    through = sample.x[np.argsort(sample.y, kind="stable")[middles]]
    surrogate, tails = fit.surrogate.first(_MEMBERS), []
    for column, marginal in enumerate(sample.space.marginals):
        if not marginal.discrete:
            ends = marginal.to_normal(np.array([sample.x[:, column].min(), sample.x[:, column].max()]))
            for side, end in zip((-1, 1), ends, strict=True):
                tails.append(_runaway(_Lines(surrogate, through, column, side, float(sample.y.std())), side * end))
    found = [tail for tail in tails if tail]
    if not found:
        return fit
    doubts = np.r_[0, np.random.default_rng(sample.seed).normal(0, _POWER_DOUBT, fit.surrogate.members - 1)]
    continued = Continued(fit.surrogate, [tail._replace(powers=tail.powers + doubts) for tail in found])
    named = listing(dict.fromkeys(sample.space.names[tail.column] for tail in found), _MOST_NAMED)
    return replace(fit, surrogate=continued, title=f"{fit.title}, continued beyond the runs in {named}")


@dataclass(frozen=True)
class _Lines:
    """A surrogate along one input, `through` a few runs. A place is a standard normal distance towards one `side`."""

    surrogate: Surrogate
    through: Floats
    column: int
    side: int
    unit: float

    def values(self, places: Floats) -> Floats:
        return self.surrogate.space.marginals[self.column].from_normal(self.side * places)

    def outputs(self, places: Floats) -> Floats:
        """As (lines, places, members)."""
        checkpoint()
        x = np.repeat(self.through, len(places), axis=0)
        x[:, self.column] = np.tile(self.values(places), len(self.through))
        return self.surrogate.evaluate(x).reshape(len(self.through), len(places), -1) / self.unit

    def trend(self, edge: float) -> tuple[Tail, Floats]:
        """That of the best estimate, and the outputs it was read from."""
        places = trend_places(edge)
        outputs = self.outputs(places)
        return trend(self.column, self.values(places), outputs[..., 0]), outputs


def _runaway(lines: _Lines, reach: float) -> Tail | None:
    """`reach` is the place of the outermost run."""
    if not 2 * SPAN < reach < _FURTHEST - _STEP:
        return None
    places = np.arange(reach + _STEP / 2, _FURTHEST, _STEP)
    (median, edge), values = lines.values(np.array([0, reach])), lines.values(places)
    if abs(values[-1] - edge) <= _LEAST_ROOM * abs(edge - median):
        return None
    (tail, within), beyond = lines.trend(reach), lines.outputs(places)
    before, last = np.diff(within[:, 1:], axis=1).swapaxes(0, 1)[:, :, None]
    growth = tail.growth(values)
    leeway = tail._replace(powers=np.maximum(tail.powers, 0) + _LEEWAY).growth(values) - growth
    departures = np.abs(beyond - within[:, -1:] - last * growth)
    excess = np.maximum(departures - np.maximum(np.abs(last), np.abs(before) / 2) * leeway, 0)
    variances = _STEP * np.exp(-np.square(places) / 2) / np.sqrt(2 * np.pi) @ np.square(excess).mean(axis=0)
    if variances[0] <= _OF_BEST and variances.mean() <= _OF_DRAWS:
        return None
    agreed = np.cumprod(beyond.var(axis=2).mean(axis=0) < _AGREED**2).sum()
    return lines.trend(places[agreed - 1])[0] if agreed else tail
