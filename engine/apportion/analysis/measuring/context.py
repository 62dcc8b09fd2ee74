"""What the measures of one output share, and where they put what they find."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from apportion.arrays import Bools, Floats, Ints
from apportion.inputs.space import InputSpace
from apportion.result.findings import Index, Indices
from apportion.sensitivity.estimate import Estimate
from apportion.sensitivity.sobol import Columns
from apportion.sensitivity.subject import Subject
from apportion.study.definition import AnalysisSettings, Study
from apportion.surrogates.base import Interval, Surrogate

UNDEFINED = Index(None)
_MOST_LOST = 0.9
# Phrases that several notes share. Notes name things as the window does, never by their keys.
READ_TOTAL = "Read the total Sobol' index instead."
READ_SHAPLEY = "Read the Shapley effects instead."
OTHER_SETS = 'others can be named under "Sets of inputs" in the method'
INCLUDES_CORRELATED = "An input's index includes the effect of the inputs that are correlated with it."


def finite(value: float | Floats) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None


def to_indices(interval: Interval) -> list[Index]:
    rows = zip(*(np.ravel(part).tolist() for part in interval), strict=True)
    return [Index(*map(finite, row)) if math.isfinite(row[0]) else UNDEFINED for row in rows]


def by_input(space: InputSpace, varying: Sequence[str], interval: Interval, constant: float | None) -> dict[str, Index]:
    """An entry for each input of `space`. One that does not vary gets `constant`, for certain."""
    bound = constant if np.isfinite(interval.low).any() else None
    found = dict(zip(varying, to_indices(interval), strict=True))
    return {name: found.get(name, Index(constant, bound, bound)) for name in space.names}


def groups_of(study: Study) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for item in study.inputs:
        if item.group:
            groups.setdefault(item.group, []).append(item.name)
    return groups


class Doubts(NamedTuple):
    """What the runs leave open and a surrogate's draws cannot be trusted to show, as shares of the variance.

    `overall` is an error of every share. `beyond` (M,) is what each input may add outside the range of the runs, or if
    negative take away. `between` (M,) is what it may add or take away between the levels of a grid. Along a curve, all
    have a first axis more.
    """

    overall: Floats | float = 0.0
    beyond: Floats | None = None
    between: Floats | None = None

    def interval(self, estimate: Estimate, surrogate: Surrogate, subsets: Bools | None) -> Interval:
        """Of shares of the variance; `subsets` (S, M) or (M,) names the inputs whose own effects each one holds."""
        estimate, share = estimate.widened(self.overall), estimate.value.clip(0, 1)
        if self.between is not None:
            own = 0.0 if subsets is None else np.inner(self.between, subsets)
            others = self.between.sum(axis=-1) - own
            estimate = estimate.widened(np.hypot((1 - share) * own, share * others) / (1 + own + others))
        value, low, high = estimate.interval(surrogate, 0.0, 1.0)
        if subsets is None or self.beyond is None:
            return Interval(value, low, high)
        gains, losses = np.maximum(self.beyond, 0), np.maximum(-self.beyond, 0)
        own, others = np.inner(gains, subsets), np.inner(gains, ~subsets)
        own_loss, others_loss = (np.minimum(np.inner(losses, each), _MOST_LOST) for each in (subsets, ~subsets))
        low, high = (low - own_loss) / (1 + others - own_loss), (high + own) / (1 + own - others_loss)
        return Interval(value, np.maximum(low, 0), np.minimum(high, 1))


class Context:
    """`space` holds all inputs, the subject the varying ones; columns are the subject's."""

    def __init__(
        self, space: InputSpace, subject: Subject, study: Study | None = None, doubts: Doubts | None = None
    ) -> None:
        self.doubts = doubts or Doubts()
        self.space = space
        self.subject = subject
        self.names = subject.space.names
        self.settings = study.analysis if study else AnalysisSettings()
        self.automatic = study is not None and study.surrogate.method == "auto"
        self.groups = groups_of(study) if study else {}
        self.indices: Indices = {}
        self.notes: dict[str, str] = {}

    @cached_property
    def first_and_total(self) -> tuple[Interval, Interval]:
        variances, singles = self.subject.variances, self.subject.singles
        return self.ordered(variances.closed(singles), variances.total(singles), singles)

    @cached_property
    def leading(self) -> Ints:
        """The columns by falling importance."""
        first, total = self.first_and_total
        return self.by_falling(np.fmax(first.value, total.value))

    def by_falling(self, shares: Floats) -> Ints:
        """Equal shares go by name, so that neither round-off nor the order of the inputs decides."""
        return np.lexsort((self.subject.sampler.law.places, -np.round(np.nan_to_num(shares), 8)))

    def reduce(self, estimate: Estimate, least: float = 0.0, most: float = 1.0) -> Interval:
        return estimate.interval(self.subject.surrogate, least, most)

    def reduce_blurred(self, estimate: Estimate) -> Interval:
        """For a measure of the output's distribution, which a surrogate's error smears."""
        return estimate.interval(self.subject.surrogate, 0.0, 1.0, mirrored=True)

    def reduce_shares(self, estimate: Estimate, subsets: Bools | None) -> Interval:
        """For shares of the variance; `subsets` (S, M) names the inputs whose own effects each one holds."""
        return self.doubts.interval(estimate, self.subject.surrogate, subsets)

    def ordered(
        self, closed: Estimate, total: Estimate, subsets: Bools | None = None, doubts: Doubts | None = None
    ) -> tuple[Interval, Interval]:
        """With independent inputs no closed index exceeds its total, which is the better estimated of the two."""
        doubts = doubts or self.doubts
        lower, upper = (doubts.interval(each, self.subject.surrogate, subsets) for each in (closed, total))
        return lower if self.subject.dependent else Interval(*np.minimum(lower, upper)), upper

    def put(self, key: str, interval: Interval, constant: float | None = 0.0) -> None:
        self.indices[key] = by_input(self.space, self.names, interval, constant)

    def put_sets(self, key: str, sets: Sequence[Columns], interval: Interval) -> None:
        self.indices[key].update(zip(map(self.label, sets), to_indices(interval), strict=True))

    def leave_undefined(self, keys: Iterable[str], reason: str) -> None:
        for key in keys:
            self.indices[key] = dict.fromkeys(self.space.names, UNDEFINED)
            self.notes[key] = reason

    def note(self, keys: Iterable[str], sentence: str) -> None:
        for key in keys:
            self.notes[key] = f"{self.notes[key]} {sentence}" if key in self.notes else sentence

    def label(self, columns: Columns) -> str:
        return ":".join(self.names[column] for column in columns)

    def columns(self, names: Iterable[str]) -> Columns:
        """Those of the named inputs that vary."""
        wanted = set(names)
        return tuple(column for column, name in enumerate(self.names) if name in wanted)

    def sets(self, ranked: Ints, size: int, most: int) -> list[Columns]:
        """Every set of that size among as many of the `ranked` inputs as keeps them to `most`."""
        count = max(n for n in range(len(ranked) + 1) if math.comb(n, size) <= most)
        return list(combinations(sorted(ranked[:count].tolist()), size))

    def with_declared(self, sets: Iterable[Columns]) -> list[Columns]:
        """A declared set is known by its varying inputs, in the study's order."""
        declared = [columns for columns in map(self.columns, self.settings.sets) if len(columns) > 1]
        return [columns for columns in dict.fromkeys([*sets, *declared]) if self.label(columns) not in self.space.names]
