"""A measure of every member of a surrogate, and the error made in integrating it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from apportion.arrays import Floats
from apportion.surrogates.base import Interval, Surrogate

_TAIL_POINTS = 8


class Estimate(NamedTuple):
    """`members` is (..., K). `error` (...) is the 95 % half-width of the integration error they share."""

    members: Floats
    error: Floats | float = 0.0

    @property
    def value(self) -> Floats:
        return self.members[..., 0]

    def split(self) -> list["Estimate"]:
        """One estimate for each entry of the first axis."""
        errors = np.broadcast_to(self.error, self.value.shape)
        return [Estimate(members, error) for members, error in zip(self.members, errors, strict=True)]

    def widened(self, error: Floats | float) -> "Estimate":
        return Estimate(self.members, np.hypot(self.error, error))

    def around(self, coarse: Floats) -> "Estimate":
        """Add draws from a smaller sample (..., K), whose own error cancels in their distance from its member 0."""
        return Estimate(self.members[..., :1] + (coarse - coarse[..., :1]), self.error)

    def interval(
        self, surrogate: Surrogate, least: float = -np.inf, most: float = np.inf, *, mirrored: bool = False
    ) -> Interval:
        """The value and an interval that covers both the surrogate and the integration, within a valid range.

        `mirrored` is for a measure that any error blurs one way. The truth then lies as far to one side of the best
        estimate as its draws do to the other, so the interval is extended there.
        """
        members = np.where(np.isfinite(self.members), self.members, np.nan)
        value, low, high = surrogate.interval(members)
        if members.shape[-1] >= 3:
            if mirrored:
                drift = 2 * (members[..., 1:].mean(axis=-1) - value)
                low, high = low - np.maximum(drift, 0), high - np.minimum(drift, 0)
            low, high = value - np.hypot(value - low, self.error), value + np.hypot(high - value, self.error)
            # A draw that overflowed, or does not vary, leaves the whole range open.
            lost = np.isfinite(value) & np.isnan(high - low)
            low, high = np.where(lost, least, low), np.where(lost, most, high)
        return Interval(*(np.clip(part, least, most) for part in (value, low, high)))


class Ratio(NamedTuple):
    """The averages, over each of R independent replicates, whose ratio is a measure: (R, ..., K), broadcastable."""

    numerator: Floats
    denominator: Floats | float = 1.0

    def pooled(self) -> Estimate:
        """The ratio of the overall averages, with its error by the delta method."""
        numerator, denominator = np.broadcast_arrays(self.numerator, self.denominator)
        scale = denominator.mean(axis=0)
        members = numerator.mean(axis=0) / scale
        return Estimate(members, half_width((numerator - members * denominator)[..., 0] / scale[..., 0]))


def half_width(replicates: Floats) -> Floats:
    """Student's 95 % half-width of the mean of independent replicates along the first axis; 0 for a single one."""
    count = len(replicates)
    if count == 1:
        return np.zeros(replicates.shape[1:])
    return special.stdtrit(count - 1, 0.975) * replicates.std(axis=0, ddof=1) / np.sqrt(count)


def tail_share(squares: Floats) -> float:
    """The share of the squared deviations in their few largest. Near 1, the sample has not seen the variance."""
    if not squares.any():
        return 0.0
    ascending = np.sort(squares)
    # The two very largest are mostly luck, so they count as the third unless they are all there is.
    ascending = np.minimum(ascending, ascending[-3:][0] or np.inf)
    return float(np.nan_to_num(ascending[-_TAIL_POINTS:].sum() / ascending.sum(), nan=1.0))


def tail_error(share: float) -> float:
    """An allowance, as a share of the variance, for a far tail that all replicates miss and so cannot show."""
    return 1.5 * share**2
