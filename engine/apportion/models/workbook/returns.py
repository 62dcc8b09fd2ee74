"""A cash flow with several rates of return, of which each program's IRR may find another."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from apportion.models.workbook.book import Value

# A search that starts from IRR's usual guess does not stray to a root below this.
_LOWEST_RATE = -0.5


def rival_rates(values: Iterable[Value]) -> list[float]:
    """The rates at which the flow's present value is 0, if there is more than one."""
    flow = [value for value in values if isinstance(value, float)]
    # By Descartes' rule there are no more roots than changes of sign.
    if sum(a != b for a, b in pairwise(value > 0 for value in flow if value)) < 2 or not np.isfinite(flow).all():
        return []
    growths = np.roots(flow)
    rates = sorted(float(g.real) - 1 for g in growths if g.imag == 0 and g.real - 1 > _LOWEST_RATE)
    return rates if len(rates) > 1 else []
