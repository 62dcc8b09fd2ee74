"""Adding, removing and renaming inputs without breaking what refers to them."""

from collections.abc import Collection, Mapping, Sequence

from msgspec.structs import replace

from apportion.models.formula.functions import CONSTANTS
from apportion.models.formula.reading import read_formulas
from apportion.models.formula.tokens import canonical, rename, tokenize
from apportion.models.program.template import find_markers, marker_text
from apportion.phrases import listing
from apportion.study.definition import Input, Study
from apportion.study.editing import with_input_renamed, with_inputs
from apportion_desktop.translation import tr


def with_rows(study: Study, inputs: Sequence[Input]) -> Study:
    """`inputs` are those of `study` in their order, perhaps renamed, followed by any new ones."""
    names = {old.name: new.name for old, new in zip(study.inputs, inputs, strict=False) if old.name != new.name}
    # Of two inputs with one name, the one that keeps it keeps what refers to it.
    kept = {old.name for old, new in zip(study.inputs, inputs, strict=False) if old.name == new.name}
    names = {old: new for old, new in names.items() if old not in kept}
    inputs = list(inputs)
    if study.model.kind == "table":
        for row, old in enumerate(study.inputs):
            if old.name in names:
                column = old.column or old.name
                inputs[row] = replace(inputs[row], column=None if column == inputs[row].name else column)
    if (basis := study.surrogate.basis) and (added := len(inputs) - len(study.inputs)):
        study = replace(study, surrogate=replace(study.surrogate, basis=tuple(term + (0,) * added for term in basis)))
    return replace(_renamed(study, names) if names else study, inputs=tuple(inputs))


def without_rows(study: Study, rows: Collection[int]) -> Study:
    return with_inputs(study, (item for row, item in enumerate(study.inputs) if row not in rows))


def formula_words(study: Study) -> set[str]:
    """The names that already mean something else in the formulas, so that an input cannot take them over."""
    if study.model.kind != "formula":
        return set()
    text, names = study.model.formulas, set(map(canonical, study.input_names))
    words = {token.value for line in text.splitlines() for token in tokenize(line) if token.kind == "name"}
    return ({word for word in words if word.lower() in CONSTANTS} | set(read_formulas(text).assigned)) - names


def renaming_remark(before: Study, after: Study) -> str:
    """What a new name leaves for the user to do. Their own files are never edited."""
    old = [item.name for item, new in zip(before.inputs, after.inputs, strict=False) if item.name != new.name]
    if old and before.model.kind == "program" and before.model.templates:
        text = tr("The templates are your own files and were not changed. Give {0} the new name there too.")
        return text.format(listing(map(marker_text, old), most=3))
    if old and before.model.kind == "python":
        text = tr("The Python file was not changed. Give the function's argument {0} the new name there too.")
        return text.format(listing(old, most=3))
    return ""


def _renamed(study: Study, names: Mapping[str, str]) -> Study:
    command = tuple(_renamed_in_markers(word, names, study.input_names) for word in study.model.command)
    formulas = study.model.formulas
    # By way of names that nobody has, so that two inputs can swap theirs.
    interim = {old: f"\uf8ff{number}" for number, old in enumerate(names)}
    for old, new in (*interim.items(), *((interim[old], new) for old, new in names.items())):
        study, formulas = with_input_renamed(study, old, new), rename(formulas, old, new)
    return replace(study, model=replace(study.model, formulas=formulas, command=command))


def _renamed_in_markers(text: str, names: Mapping[str, str], known: Collection[str]) -> str:
    for marker in reversed(find_markers(text, known)):
        if marker.name in names:
            text = text[: marker.start] + marker_text(names[marker.name], marker.width) + text[marker.end :]
    return text
