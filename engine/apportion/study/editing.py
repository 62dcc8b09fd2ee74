"""Changing a study's inputs together with the settings that name them."""

from collections.abc import Iterable

from msgspec.structs import replace

from apportion.study.definition import Input, Study


def with_inputs(study: Study, inputs: Iterable[Input]) -> Study:
    """The correlations and sets of an input that leaves go with it."""
    changed = replace(study, inputs=tuple(inputs))
    gone = set(study.input_names) - set(changed.input_names)
    return replace(
        changed,
        correlations=tuple(item for item in study.correlations if gone.isdisjoint(item.between)),
        analysis=replace(study.analysis, sets=tuple(filter(gone.isdisjoint, study.analysis.sets))),
    )


def with_input_renamed(study: Study, old: str, new: str) -> Study:
    """The model is left as it is."""

    def renamed(name: str) -> str:
        return new if name == old else name

    return replace(
        study,
        inputs=tuple(replace(item, name=renamed(item.name)) for item in study.inputs),
        correlations=tuple(
            replace(item, between=(renamed(item.between[0]), renamed(item.between[1]))) for item in study.correlations
        ),
        analysis=replace(study.analysis, sets=tuple(tuple(map(renamed, names)) for names in study.analysis.sets)),
    )
