"""What was found about one output. These classes are stored in project files: add fields only with defaults."""

from typing import Any, Literal

from msgspec import Struct, field

from apportion.arrays import Floats, Ints

Verdict = Literal["reliable", "indicative", "unreliable", "constant"]
Topic = Literal["drivers", "fixable", "interactions", "spread", "limit", "trust", "next"]

# Below this cross-validated Q2 a surrogate has learnt next to nothing, and its indices mean nothing.
NO_SIGNAL_Q2 = 0.2


class Index(Struct, frozen=True):
    """A value and its 95 % interval. None is undefined."""

    value: float | None
    low: float | None = None
    high: float | None = None


# By index key (see `catalogue`), then by input, group or "a:b".
Indices = dict[str, dict[str, Index]]


class Band(Struct, frozen=True, eq=False, kw_only=True):
    """A line over x with its 95 % band; NaN where undefined."""

    x: Floats
    y: Floats
    low: Floats
    high: Floats


class CandidateFit(Struct, frozen=True, eq=False, kw_only=True):
    title: str
    q2: float | None
    chosen: bool = False


class Term(Struct, frozen=True, eq=False, kw_only=True):
    """One of the largest terms of a polynomial surrogate: each input's degree, and its share of the variance."""

    degrees: dict[str, int]
    coefficient: float
    share: float


class FitSummary(Struct, frozen=True, eq=False, kw_only=True):
    """`rows` index `Result.runs`; `actual` and `held_out` (the cross-validated prediction) line up with them.

    For a curve, each row appears once for each of a few points along it.
    """

    method: str
    title: str
    q2: float | None
    rows: Ints
    actual: Floats
    held_out: Floats
    details: dict[str, Any] = field(default_factory=dict)
    candidates: tuple[CandidateFit, ...] = ()
    terms: tuple[Term, ...] = ()


class OutputDistribution(Struct, frozen=True, eq=False, kw_only=True):
    """`quantiles` is keyed by percentage ("5", "50", "95"...); `shares` is the probability between `edges`."""

    quantiles: dict[str, float]
    edges: Floats
    shares: Floats
    limit: float | None = None
    exceedance: Index | None = None


class ConditionalCurves(Struct, frozen=True, eq=False, kw_only=True):
    """The output's distribution function at `y` (points,): overall, and (levels, points) with one input held."""

    y: Floats
    overall: Floats
    labels: tuple[str, ...]
    conditional: Floats


class CurveFindings(Struct, frozen=True, eq=False, kw_only=True):
    """A curve output point by point. `indices` is by "sobol_first" or "sobol_total", then by input."""

    axis: Floats
    axis_name: str
    mean: Floats
    std: Floats
    indices: dict[str, dict[str, Band]]


class ConvergenceStep(Struct, frozen=True, eq=False, kw_only=True):
    """The total indices that the first `runs` runs gave."""

    runs: int
    q2: float | None
    total: dict[str, Index]


class OutputResult(Struct, frozen=True, eq=False, kw_only=True):
    """For a curve, `indices` holds the generalised indices over its points, and `mean` and `std` are None.

    notes: by index key, how it was computed or why some or all of it is undefined.
    headlines: by measure, and for "fit", "effects", "distribution" and "curve", the sentence that leads that page.
    summary: the conclusion in plain sentences, in reading order.
    ranking: the inputs by falling total index; empty when the verdict allows no ranking.
    fixable: the inputs that can be fixed together with no noticeable loss of variance.
    more_runs: about how many more runs would make it reliable, when that can be estimated.
    surrogate: what `Result.predict` rebuilds its function from.
    """

    name: str
    unit: str = ""
    mean: float | None = None
    std: float | None = None
    verdict: Verdict = "unreliable"
    indices: Indices = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    headlines: dict[str, str] = field(default_factory=dict)
    summary: dict[Topic, str] = field(default_factory=dict)
    ranking: tuple[str, ...] = ()
    fixable: tuple[str, ...] = ()
    more_runs: int | None = None
    fit: FitSummary | None = None
    distribution: OutputDistribution | None = None
    main_effects: dict[str, Band] = field(default_factory=dict)
    conditionals: dict[str, ConditionalCurves] = field(default_factory=dict)
    curve: CurveFindings | None = None
    surrogate: dict[str, Any] | None = None


class InputSummary(Struct, frozen=True, eq=False, kw_only=True):
    """An input's law in words and figures, and the range its runs covered. Figures are None for labels."""

    name: str
    unit: str
    group: str
    family: str
    parameters: str
    mean: float | None
    std: float | None
    p5: float | None
    p95: float | None
    # A value the input can take, near its centre; for labels, a position in `labels`.
    nominal: float
    sampled_min: float
    sampled_max: float
    # The values of a discrete input with few of them, and their names if those are text.
    levels: tuple[float, ...] | None = None
    labels: tuple[str, ...] | None = None
