"""The choices a user can make about the surrogate. None means: let the data decide."""

from typing import Annotated, Literal

from msgspec import Struct

from apportion.options import option

Method = Literal["auto", "pce", "low_rank", "kriging", "svr"]
Solver = Literal["lar", "ols", "omp", "lasso", "bcs", "bayes", "projection"]
Trend = Literal["simple", "ordinary", "linear", "quadratic"]
Kernel = Literal["gaussian", "exponential", "matern32", "matern52"]
Estimator = Literal["likelihood", "cross_validation"]

# Choices as a remedy names them: in the window's words, then the study file's.
AUTOMATIC = 'the automatic surrogate (method "auto")'
LEAST_ANGLE = 'least-angle regression (solver "lar")'

_PCE: dict[str, tuple[str, ...]] = {"method": ("pce",)}
_POLYNOMIAL: dict[str, tuple[str, ...]] = {"method": ("pce", "low_rank")}
_LOW_RANK: dict[str, tuple[str, ...]] = {"method": ("low_rank",)}
_KRIGING: dict[str, tuple[str, ...]] = {"method": ("kriging",)}


class SurrogateSettings(Struct, frozen=True, omit_defaults=True, kw_only=True):
    method: Annotated[Method, option("Surrogate", "The kind of function fitted to the runs.")] = "auto"
    solver: Annotated[Solver, option("Solver", "How the polynomial's terms are chosen.", when=_PCE)] = "lar"
    degree: Annotated[int, option("Degree", "The highest degree.", when=_POLYNOMIAL, ge=1, le=50)] | None = None
    q_norm: (
        Annotated[float, option("q-norm", "Below 1, leaves out high interactions.", when=_PCE, gt=0, le=1)] | None
    ) = None
    max_interaction: (
        Annotated[int, option("Inputs in a term", "The most inputs one term may hold.", when=_PCE, ge=1)] | None
    ) = None
    basis: (
        Annotated[tuple[tuple[int, ...], ...], option("Own basis", "A row of degrees for each term.", when=_PCE)] | None
    ) = None
    rank: Annotated[int, option("Rank", "The number of products.", when=_LOW_RANK, ge=1, le=50)] | None = None
    trend: Annotated[Trend, option("Trend", "What the fit returns to far from runs.", when=_KRIGING)] = "ordinary"
    kernel: Annotated[Kernel, option("Correlation", "How smooth the output is.", when=_KRIGING)] = "matern52"
    estimator: Annotated[Estimator, option("Estimator", "How lengths are chosen.", when=_KRIGING)] = "likelihood"
    noise: Annotated[bool, option("Noise", "Whether equal inputs can give other outputs.", when=_KRIGING)] | None = None
    log_output: (
        Annotated[bool, option("Fit the logarithm", "Results stay in the output's own terms either way.")] | None
    ) = None
    intervals: Annotated[bool, option("Intervals", "Give every index a 95 % interval.")] = True
