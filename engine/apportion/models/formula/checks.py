"""Whether formulas fit their study: every name has a value, and text is never used as a number."""

from collections.abc import Iterator

from apportion.models.base import input_labels
from apportion.models.formula.functions import FUNCTIONS
from apportion.models.formula.parser import Assignment, Mistake, Step
from apportion.models.formula.reading import Formulas
from apportion.models.formula.tokens import Token, canonical, spell
from apportion.phrases import did_you_mean, listing
from apportion.study.definition import Study

# The texts that a value can take; none for a number.
Texts = tuple[str, ...]

# Suggesting a name costs a comparison with every other, so only the first few get one.
_MOST_UNKNOWN = 20


def axis_names(study: Study) -> set[str]:
    return {canonical(output.axis_name) for output in study.outputs if output.axis is not None and output.axis_name}


def find_mistakes(formulas: Formulas, study: Study) -> list[Mistake]:
    """Those of the text itself, then those that only show beside the study's inputs and outputs."""
    if not formulas.sound:
        return list(formulas.mistakes)
    found = [*_name_mistakes(formulas, study), *_axis_mistakes(formulas, study)]
    return sorted([*formulas.mistakes, *(found or _text_mistakes(formulas, study))])


def _first_uses(formulas: Formulas) -> dict[str, tuple[Assignment, Token]]:
    uses: dict[str, tuple[Assignment, Token]] = {}
    for name in formulas.assigned:
        for step in formulas.assignments[name].steps:
            if step.kind == "name":
                uses.setdefault(step.word, (formulas.assignments[name], step.token))
    return uses


def _name_mistakes(formulas: Formulas, study: Study) -> Iterator[Mistake]:
    given = dict.fromkeys(axis_names(study), "the axis of a curve")
    given |= dict.fromkeys(map(canonical, study.input_names), "an input")
    for name, assignment in formulas.assignments.items():
        if name in given:
            explanation = f'"{name}" is already {given[name]}. Give this result another name.'
            yield assignment.mistake(assignment.target, explanation)
    uses = _first_uses(formulas)
    for name in [name for name in formulas.free if name not in given][:_MOST_UNKNOWN]:
        assignment, token = uses[name]
        if name == "e":
            hint = " For Euler's number, write exp(1)."
        elif name.lower() in FUNCTIONS:
            hint = f" For the function, write {FUNCTIONS[name.lower()].usage}."
        else:
            hint = did_you_mean(
                name, [other for other in (*given, *formulas.assigned) if other != assignment.target.value]
            )
        yield assignment.mistake(token, f'"{name}" has no value. Add it as an input, or give it a line.{hint}')


def _axis_mistakes(formulas: Formulas, study: Study) -> Iterator[Mistake]:
    axes, inputs = axis_names(study), set(map(canonical, study.input_names))
    for output in study.outputs if axes else ():
        name = canonical(output.name)
        own = {canonical(output.axis_name)} if output.axis is not None else set()
        for axis in sorted(formulas.needed_for([name]) & axes - own - inputs - {name}):
            assignment = formulas.assignments[name]
            explanation = f'"{name}" depends on "{axis}", the axis of a curve. Make it a curve along "{axis}" too.'
            yield assignment.mistake(assignment.target, explanation)


def _text_mistakes(formulas: Formulas, study: Study) -> Iterator[Mistake]:
    texts = {
        canonical(study.inputs[column].name): tuple(map(canonical, labels))
        for column, labels in input_labels(study).items()
    }
    outputs = set(map(canonical, study.output_names))
    for name, assignment in formulas.assignments.items():
        stack: list[tuple[Texts, Step]] = []
        for step in assignment.steps:
            if step.kind != "operation":
                stack.append(((step.word,) if step.kind == "text" else texts.get(step.word, ()), step))
                continue
            arguments = stack[-step.arity :]
            del stack[-step.arity :]
            result = _result_texts(assignment, step, arguments)
            if isinstance(result, Mistake):
                yield result
                return
            stack.append((result, step))
        texts[name] = stack[0][0]
        if texts[name] and name in outputs:
            yield assignment.mistake(assignment.target, f'The output "{name}" is text. Make it a number.')


def _result_texts(assignment: Assignment, step: Step, arguments: list[tuple[Texts, Step]]) -> Texts | Mistake:
    kinds = [texts for texts, _ in arguments]
    if not any(kinds):
        return ()
    if step.word in ("=", "<>") and all(kinds):
        if set(kinds[0]) & set(kinds[1]):
            return ()
        (stray, place), (labels, _) = sorted(arguments, key=lambda argument: argument[1].kind != "text")
        choices = listing((f'"{label}"' for label in labels), last="or")
        return assignment.mistake(place.token, f'"{stray[0]}" can never match. Write {choices}.')
    if step.word in ("if", "choose") and not kinds[0] and all(kinds[1:]):
        return tuple(dict.fromkeys(text for texts in kinds for text in texts))
    texts, place = min((argument for argument in arguments if argument[0]), key=lambda found: found[1].kind != "name")
    name = spell(place.word) if place.kind == "name" else "material"
    return assignment.mistake(
        place.token,
        f'This is text, and is used as a number. Compare text with text, as in if({name} = "{texts[0]}", 1, 2).',
    )
