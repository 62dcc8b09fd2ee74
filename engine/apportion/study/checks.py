"""What stands between a study and a run, apart from what only its model can tell."""

import math
from collections.abc import Iterator, Sequence

from msgspec import Struct

from apportion.errors import InputError, Problem, Section
from apportion.inputs.marginal import Marginal
from apportion.limits import MAX_CURVE_POINTS, MAX_INPUTS, MAX_OUTPUTS
from apportion.monitor import stoppable
from apportion.phrases import did_you_mean
from apportion.study.definition import Input, Study
from apportion.study.laws import copula, input_marginal
from apportion.study.text import without_foreign_keys


def find_problems(study: Study) -> list[Problem]:
    if len(study.inputs) > MAX_INPUTS:
        return [Problem("inputs", f"The study has {len(study.inputs):,} inputs; keep to {MAX_INPUTS}.")]
    if len(study.outputs) > MAX_OUTPUTS:
        return [Problem("outputs", f"The study has {len(study.outputs):,} outputs; keep to {MAX_OUTPUTS:,}.")]
    problems = [*_name_problems("inputs", study.input_names), *_name_problems("outputs", study.output_names)]
    marginals: list[Marginal | None] = []
    for row, item in stoppable(enumerate(study.inputs)):
        try:
            marginals.append(None if from_table(study, item) else input_marginal(item))
        except InputError as error:
            marginals.append(None)
            problems.append(Problem("inputs", str(error), row, error.key))
    if marginals and all(marginal is not None and marginal.constant for marginal in marginals):
        problems.append(Problem("inputs", "Every input is a constant. Give at least one a distribution."))
    return [*problems, *copula(study, marginals)[1], *_output_problems(study), *_setting_problems(study)]


def foreign_key_problems(study: Study) -> list[Problem]:
    """Keys of another kind of model. The window keeps them out of sight; in a file they are a mistake."""
    clean = without_foreign_keys(study)
    places: list[tuple[Section, str, Struct, Struct]] = [("model", "[model]", study.model, clean.model)]
    places += [("inputs", f'input "{a.name}"', a, b) for a, b in zip(study.inputs, clean.inputs, strict=True)]
    places += [("outputs", f'output "{a.name}"', a, b) for a, b in zip(study.outputs, clean.outputs, strict=True)]
    remedy = "Remove it, or set kind in [model]."
    return [
        Problem(section, f'The key "{key}" in {place} does not belong to a {study.model.kind} model. {remedy}', key=key)
        for section, place, given, kept in places
        for key in given.__struct_fields__
        if getattr(given, key) is not getattr(kept, key) and getattr(given, key) != getattr(kept, key)
    ]


def from_table(study: Study, item: Input) -> bool:
    """Whether the input's law is that of its column in the table of runs."""
    return study.model.kind == "table" and item.distribution == "data" and "values" not in item.parameters


def _name_problems(section: Section, names: Sequence[str]) -> Iterator[Problem]:
    noun = section[:-1]
    if not names:
        yield Problem(section, f"The study has no {section}. Add at least one {noun}.")
    seen = set()
    for row, name in enumerate(names):
        if not name.strip():
            yield Problem(section, f"{noun.capitalize()} {row + 1} has no name. Give it one.", row, "name")
        elif name.strip() in seen:
            yield Problem(section, f'Two {section} are named "{name}". Rename or remove one.', row, "name")
        seen.add(name.strip())


def _output_problems(study: Study) -> Iterator[Problem]:
    for row, output in enumerate(study.outputs):
        place = f'Output "{output.name}"'
        if output.limit is not None and not math.isfinite(output.limit):
            yield Problem("outputs", f"{place}: the limit must be a finite number, or left out.", row, "limit")
        if output.axis is not None and not (
            0 < len(output.axis) <= MAX_CURVE_POINTS and all(map(math.isfinite, output.axis))
        ):
            yield Problem("outputs", f"{place}: the axis must list 1 to {MAX_CURVE_POINTS:,} numbers.", row, "axis")


def _setting_problems(study: Study) -> Iterator[Problem]:
    names = study.input_names
    if study.model.timeout is not None and not study.model.timeout > 0:
        yield Problem("model", "The time limit (timeout) must be above 0 seconds, or left out.", key="timeout")
    if study.design.precision is not None and not study.surrogate.intervals:
        message = "Stopping at a precision needs the intervals. Turn them on, or remove the precision."
        yield Problem("design", message, key="precision")
    for members in study.analysis.sets:
        for name in members:
            if name not in names:
                message = f'A set of inputs names "{name}", which is no input.{did_you_mean(name, names)}'
                yield Problem("analysis", message, key="sets")
    for term in study.surrogate.basis or ():
        if len(term) != len(names) or min(term, default=0) < 0:
            message = (
                f"Each term of the basis needs {len(names)} degrees of 0 or more, one an input, unlike {list(term)}."
            )
            yield Problem("surrogate", message, key="basis")
            break
    if (
        study.analysis.direct
        and "sobol_sampling" in study.analysis.measures
        and study.model.kind in ("table", "manual")
    ):
        message = "Sampling the model itself needs a model that Apportion can run. Turn it off (direct = false)."
        yield Problem("analysis", message, key="direct")
