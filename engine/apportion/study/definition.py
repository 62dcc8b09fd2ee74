"""The study: everything a user decides, as immutable values.

A `Study` may be unfinished or wrong, so that the window can hold and save whatever was typed; `checks` finds what
stands between it and a run. Edit one with `msgspec.structs.replace`.
"""

from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Struct

from apportion.limits import MAX_RUNS
from apportion.options import option
from apportion.surrogates.settings import SurrogateSettings

FORMAT = 1

ModelKind = Literal["formula", "table", "workbook", "program", "python", "manual"]
DesignMethod = Literal["auto", "adaptive", "lhs", "sobol", "halton", "random", "quadrature", "sparse_grid"]
Measure = Literal[
    "sobol", "dgsm", "cvm", "delta", "shapley", "morris", "src", "spearman", "perturbation", "sobol_sampling"
]
SamplingEstimator = Literal["jansen", "janon", "homma_saltelli"]

_SEQUENCES: dict[str, tuple[str, ...]] = {"method": ("auto", "adaptive", "lhs", "sobol", "halton", "random")}
_SAMPLING: dict[str, tuple[str, ...]] = {"measures": ("sobol_sampling",)}


class Input(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """`parameters` holds every key of the law, percentiles and truncation included, as the user gave it."""

    name: str
    distribution: str = ""
    parameters: dict[str, Any] = {}
    unit: str = ""
    group: str = ""
    column: str | None = None
    cell: str | None = None


class Output(Struct, frozen=True, omit_defaults=True, kw_only=True):
    name: str
    unit: str = ""
    limit: float | None = None
    # A curve: the position of each point, and what that position is called. A formula reads it by that name.
    axis: tuple[float, ...] | None = None
    axis_name: str = ""
    column: str | None = None
    columns: tuple[str, ...] | None = None
    cell: str | None = None
    file: str | None = None
    after: str | None = None
    occurrence: int | None = None
    line: int | None = None
    field: int | None = None
    lines: int | None = None
    pattern: str | None = None
    decimal: Literal[".", ","] | None = None
    # Whether a dash beside a number, or brackets round it, make it negative; and what the k of 2.2k is.
    sign: Literal["minus", "ignore"] | None = None
    suffix: Literal["scale", "unit"] | None = None


class ModelSpec(Struct, frozen=True, omit_defaults=True, kw_only=True):
    kind: ModelKind = "formula"
    formulas: str = ""
    file: str = ""
    # A table pasted as text, in place of `file`.
    data: str = ""
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    command: tuple[str, ...] = ()
    templates: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    timeout: float | None = None
    function: str = ""
    vectorized: bool = False


class Design(Struct, frozen=True, omit_defaults=True, kw_only=True):
    method: Annotated[DesignMethod, option("Design", "How the points to run are spread.")] = "auto"
    runs: Annotated[int, option("Runs", "The most model runs to spend.", ge=1, le=MAX_RUNS)] | None = None
    precision: (
        Annotated[
            float,
            option(
                "Stop at", "Stop early once every Sobol' index is known to ± this, such as 0.01.", when=_SEQUENCES, gt=0
            ),
        ]
        | None
    ) = None
    stages: Annotated[
        tuple[int, ...],
        option("Grown from", "Smaller hypercubes whose runs this one keeps.", when={"method": ("lhs",)}),
    ] = ()
    picks: Annotated[
        tuple[int, ...],
        option("Picked points", "Those of an earlier analysis, to repeat it.", when={"method": ("adaptive",)}),
    ] = ()


class AnalysisSettings(Struct, frozen=True, omit_defaults=True, kw_only=True):
    measures: Annotated[tuple[Measure, ...], option("Measures", "What to compute.")] = ("sobol", "dgsm", "cvm")
    order: Annotated[int, option("Interaction order", "The most inputs in a reported interaction.", ge=1)] = 2
    sets: Annotated[tuple[tuple[str, ...], ...], option("Sets of inputs", "Further sets to report together.")] = ()
    estimator: Annotated[SamplingEstimator, option("Estimator", "For sampled indices.", when=_SAMPLING)] = "jansen"
    samples: Annotated[int, option("Base points", "For sampled indices.", when=_SAMPLING, ge=16, le=2**20)] = 4096
    direct: Annotated[
        bool, option("Sample the model itself", "Costs base points x (inputs + 2) runs.", when=_SAMPLING)
    ] = False


class Execution(Struct, frozen=True, omit_defaults=True, kw_only=True):
    workers: Annotated[int, option("Runs at once", "Lower it when licences are few.", ge=1, le=10_000)] | None = None
    scheduler: Annotated[str, option("Dask scheduler", "Its address, to run on a cluster.")] | None = None


class Correlation(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """Exactly one of the three coefficients is given."""

    between: tuple[str, str]
    pearson: float | None = None
    spearman: float | None = None
    kendall: float | None = None


class Study(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """Made by `apportion.load`. Its attributes are private."""

    title: str = ""
    seed: Annotated[int, option("Seed", "The same study and seed give the same result.", ge=0)] = 0
    inputs: tuple[Input, ...] = ()
    model: ModelSpec = ModelSpec()
    outputs: tuple[Output, ...] = ()
    design: Design = Design()
    surrogate: SurrogateSettings = SurrogateSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    correlations: tuple[Correlation, ...] = ()
    execution: Execution = Execution()
    # Where relative paths start. It is where the study was read from, and is never written.
    folder: Path = Path()

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(item.name for item in self.inputs)

    @property
    def output_names(self) -> tuple[str, ...]:
        return tuple(item.name for item in self.outputs)

    def locate(self, path: str) -> Path:
        # A study written on Windows may use backslashes.
        return self.folder / path.replace("\\", "/")


# The keys that only some kinds of model take: of [model], of an input, of an output.
MODEL_KEYS: dict[ModelKind, tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]] = {
    "formula": (("formulas",), (), ()),
    "table": (("file", "data", "sheet", "decimal", "encoding"), ("column",), ("column", "columns")),
    "workbook": (("file", "timeout"), ("cell",), ("cell",)),
    "program": (
        ("command", "templates", "files", "timeout"),
        (),
        ("file", "after", "occurrence", "line", "field", "lines", "pattern", "decimal", "sign", "suffix"),
    ),
    "python": (("file", "function", "vectorized", "files", "timeout"), (), ()),
    "manual": ((), (), ()),
}
