"""Holding the inputs that do not matter at their nominal values."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from msgspec.structs import replace

from apportion.result.findings import InputSummary
from apportion.study.definition import Input, Study
from apportion_desktop.session.paths import question_of

if TYPE_CHECKING:
    from apportion.result.result import Result


def fixable_inputs(study: Study, result: "Result") -> tuple[str, ...]:
    """The varying inputs of `study` that no output of `result` needs; none once the study has been edited."""
    varying = [output for output in result.outputs.values() if output.verdict != "constant"]
    # The runs of a table are already made, with every column varying.
    if study.model.kind == "table" or not varying:
        return ()
    if question_of(study) != question_of(result.study):
        return ()
    idle = set.intersection(*(set(output.fixable) for output in varying))
    return tuple(item.name for item in study.inputs if item.name in idle and item.distribution != "constant")


def with_fixed_inputs(study: Study, result: "Result", names: Collection[str]) -> Study:
    summaries = {summary.name: summary for summary in result.inputs}
    return replace(
        study,
        inputs=tuple(_fixed(item, summaries[item.name]) if item.name in names else item for item in study.inputs),
        correlations=tuple(pair for pair in study.correlations if not set(pair.between) & set(names)),
    )


def _fixed(item: Input, summary: InputSummary) -> Input:
    if summary.labels:
        return replace(item, distribution="discrete", parameters={"values": [summary.labels[int(summary.nominal)]]})
    return replace(item, distribution="constant", parameters={"value": summary.nominal})
