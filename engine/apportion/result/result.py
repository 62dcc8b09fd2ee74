"""The result of an analysis. The window, the command line and the report all read this and add no statistics."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from msgspec import Struct, field
from msgspec.structs import replace
from numpy.typing import ArrayLike

from apportion.arrays import Floats
from apportion.errors import Notice
from apportion.records import Runs
from apportion.result.export import to_json_values
from apportion.result.findings import Indices, InputSummary, OutputResult
from apportion.study.definition import Correlation, Execution, Input, Study
from apportion.study.text import format_study, parse_study

if TYPE_CHECKING:
    from apportion.result.prediction import Predictor


class Result(Struct, frozen=True, eq=False, kw_only=True, dict=True):
    """`to_dict` and `predict` are public; the attributes are private.

    study_text: the study as TOML, enough to repeat the analysis with the model's files.
    created: ISO 8601, with the time zone.
    design: the design in words.
    correlations: the dependence that was used, declared or found in a table. With any, the Sobol' indices are
        Kucherenko's.
    table_laws: the laws that columns of a table gave to `data` inputs.
    """

    title: str
    study_text: str
    created: str
    version: str
    fingerprint: str
    design: str
    inputs: tuple[InputSummary, ...]
    runs: Runs
    outputs: dict[str, OutputResult]
    correlations: tuple[Correlation, ...] = ()
    table_laws: tuple[Input, ...] = ()
    generalized: Indices = field(default_factory=dict)
    generalized_note: str = ""
    warnings: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values. What is undefined is None."""
        return to_json_values(self)

    def predict(self, output: str, x: ArrayLike) -> Floats:
        """The surrogate's value of `output` at x (rows, inputs), in study order and physical units.

        Returns (rows,), or (rows, points) for a curve. An input with labels takes the label or its position.
        """
        return self.predictor.predict(output, x)

    def answers(self, study: Study) -> bool:
        """Whether `study` asks what this result was made for. Edits to the model's own files do not show here."""
        return question(study) == question(self.study)

    @property
    def dependent(self) -> bool:
        return bool(self.correlations)

    @cached_property
    def study(self) -> Study:
        return parse_study(self.study_text)

    @cached_property
    def predictor(self) -> "Predictor":
        # Importing the surrogates loads SciPy, which showing a stored result does not need.
        from apportion.result.prediction import Predictor

        return Predictor(self)


def question(study: Study) -> str:
    """The study's text without what cannot change its result."""
    return format_study(
        replace(study, title="", execution=Execution(), design=replace(study.design, stages=(), picks=()))
    )
