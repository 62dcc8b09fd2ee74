"""Changing a study's inputs together with the settings that name them."""

from collections.abc import Iterable

from msgspec.structs import replace

from apportion.study.definition import Input, Study


def with_inputs(study: Study, inputs: Iterable[Input]) -> Study:
    """The correlations and sets of an input that leaves go with it, and a custom basis follows the names."""
    changed = replace(study, inputs=tuple(inputs))
    gone = set(study.input_names) - set(changed.input_names)
    return replace(
        changed,
        correlations=tuple(item for item in study.correlations if gone.isdisjoint(item.between)),
        analysis=replace(study.analysis, sets=tuple(filter(gone.isdisjoint, study.analysis.sets))),
        surrogate=replace(study.surrogate, basis=_basis_for(study, changed.input_names)),
    )


def _basis_for(study: Study, names: tuple[str, ...]) -> tuple[tuple[int, ...], ...] | None:
    degrees = (dict(zip(study.input_names, term, strict=False)) for term in study.surrogate.basis or ())
    return tuple(dict.fromkeys(tuple(term.get(name, 0) for name in names) for term in degrees)) or None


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


def with_budget(study: Study, runs: int) -> Study:
    return replace(study, design=replace(study.design, runs=runs))
