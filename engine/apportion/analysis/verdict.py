"""How far the indices can be trusted, and what it would take to trust them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np

from apportion.analysis.blind_spots import HIDDEN
from apportion.analysis.failures import CLUSTERED
from apportion.analysis.measuring.spread import EXTRAPOLATED
from apportion.analysis.observed import UNCOVERED, UNMODELLED
from apportion.inputs.space import InputSpace
from apportion.result.findings import NO_SIGNAL_Q2, Index, Indices, Verdict

Obstacle = Literal[
    "intervals",
    "fit",
    "few-runs",
    "heavy-tail",
    "clustered-failures",
    "uncovered-inputs",
    "unmodelled-dependence",
    "hidden-interactions",
    "extrapolated-variance",
]

RELIABLE_WIDTH, INDICATIVE_WIDTH = 0.03, 0.10
# Variance that the surrogate cannot predict could belong to any input, whatever the intervals say.
RELIABLE_Q2, _INDICATIVE_Q2 = 0.95, 0.75
# With no intervals the fit alone decides, and must be better.
_RELIABLE_Q2_ALONE, _INDICATIVE_Q2_ALONE = 0.99, 0.9
# Half-widths fall about as runs^-2 without noise, and as runs^-1 with it.
_CONVERGENCE_RATE = 1.5
# Inputs can be fixed while their total indices, at the top of their intervals, add up to no more than this.
_FIXABLE_EACH, _FIXABLE_TOGETHER = 0.01, 0.02
_WARNINGS: tuple[Obstacle, ...] = (CLUSTERED, UNCOVERED, UNMODELLED, HIDDEN, EXTRAPOLATED)


@dataclass(frozen=True)
class Judgement:
    """`obstacle` is what keeps it from being reliable; `noise` is the share of the variance proven to be that."""

    verdict: Verdict
    half_width: float | None = None
    obstacle: Obstacle | None = None
    more_runs: int | None = None
    noise: float = 0.0

    @property
    def partly_blind(self) -> bool:
        """Whether the runs leave out something that the intervals do not allow for."""
        return self.obstacle in _WARNINGS


def half_width(indices: Collection[Index]) -> float | None:
    """That of the widest interval; None if there are no intervals."""
    widths = [(index.high - index.low) / 2 for index in indices if index.low is not None and index.high is not None]
    return max(widths, default=None)


def sobol_half_width(sobol: Indices) -> float | None:
    return half_width([*sobol["sobol_first"].values(), *sobol["sobol_total"].values()])


def judge(
    sobol: Indices,
    q2: float | None,
    runs: int,
    inputs: int,
    warnings: Collection[str] = (),
    *,
    complete: bool = False,
    noise: float = 0.0,
) -> Judgement:
    """`runs` counts different points, `complete` if they are all there are; `warnings` are this output's codes.

    The share `noise` of the variance belongs to no input, so the fit is judged on the rest.
    """
    width = sobol_half_width(sobol)
    if runs < inputs + 3 and not complete:
        return Judgement("unreliable", width, "few-runs", 2 * inputs + 10 - runs)
    undefined = any(index.value is None for index in sobol["sobol_total"].values())
    warned = next((code for code in _WARNINGS if code in warnings), None)
    if "heavy-tail" in warnings and (undefined or width is None or width > INDICATIVE_WIDTH):
        return Judgement("unreliable", width, warned or "heavy-tail")
    if undefined or q2 is None or q2 < NO_SIGNAL_Q2:
        return Judgement("unreliable", width, "fit")
    q2 /= max(1 - noise, q2)
    good, fair = (_RELIABLE_Q2_ALONE, _INDICATIVE_Q2_ALONE) if width is None else (RELIABLE_Q2, _INDICATIVE_Q2)
    too_wide, too_poor = (width or 0.0) / RELIABLE_WIDTH, (1 - q2) / (1 - good)
    if max(too_wide, too_poor) <= 1:
        return Judgement("indicative" if warned else "reliable", width, warned, noise=noise)
    verdict: Verdict = "indicative" if (width or 0.0) <= INDICATIVE_WIDTH and q2 >= fair else "unreliable"
    needed = runs * (1.1 * max(too_wide, too_poor)) ** (1 / _CONVERGENCE_RATE)
    obstacle = warned or ("intervals" if too_wide > 1 else "fit")
    return Judgement(verdict, width, obstacle, None if warned else _round_up(needed - runs), noise)


def _round_up(runs: float) -> int:
    """To a figure that claims no more than the estimate knows."""
    step = max(5, 10 ** int(math.log10(max(runs, 1))) // 2)
    return step * math.ceil(runs / step)


def fixable_inputs(sobol: Indices, space: InputSpace) -> tuple[str, ...]:
    """The total index of a set is at most the sum of its members', if they are independent of the rest."""
    worst = {}
    for column in space.varying:
        if space.correlation is None or np.count_nonzero(space.correlation[column]) == 1:
            total = sobol["sobol_total"][space.names[column]]
            worst[space.names[column]] = max(total.value or 0.0, total.high or 0.0)
    order = sorted((name for name in worst if worst[name] < _FIXABLE_EACH), key=worst.__getitem__)
    lost = np.cumsum([worst[name] for name in order])
    chosen = set(order[: np.searchsorted(lost, _FIXABLE_TOGETHER, side="right")])
    return tuple(name for name in space.names if name in chosen)
