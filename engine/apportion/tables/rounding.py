"""How far a number may have moved by being shown with fewer digits."""

from decimal import Decimal

import numpy as np

from apportion.arrays import Floats


def rounding_margins(shown: Floats, exact: Floats) -> Floats:
    """For each of `shown`, the distance within which a value of `exact` could have been rounded to it.

    One format serves a column, so a number with fewer digits than its neighbours ends in zeros, or was retyped.
    """
    margins = np.zeros(len(shown))
    known = np.isfinite(shown)
    if not known.any():
        return margins
    values = shown[known]
    numbers = [Decimal(repr(value)).normalize() for value in values.tolist()]
    first = np.array([number.adjusted() for number in numbers])
    last = first + 1 - np.array([len(number.as_tuple().digits) for number in numbers])
    fixed_places = np.quantile(last, 0.4, method="lower")
    fixed_digits = np.where(values == 0, -400, first - np.quantile(first - last, 0.6, method="higher"))
    rounded = 0.5 * 10.0 ** np.minimum(last, np.maximum(fixed_places, fixed_digits))
    # A value of a list, such as 1 among 0.5, 1 and 2, is itself and no rounding of its neighbour.
    rounded[np.isin(values, exact)] = 0
    # Excel's General format keeps only six digits of a very large or small number.
    general = np.minimum(5e-6 * np.abs(values), 1e-3 * (exact.std() if np.ptp(exact) else np.inf))
    margins[known] = np.maximum(rounded, general) + 1e-14 * np.abs(values)
    return margins
