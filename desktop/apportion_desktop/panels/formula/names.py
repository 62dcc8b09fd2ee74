"""Keeping a study's inputs and outputs in step with its formulas, without losing what the user entered."""

from msgspec.structs import replace

from apportion.models.formula.checks import axis_names
from apportion.models.formula.reading import Formulas, read_formulas
from apportion.models.formula.tokens import canonical
from apportion.study.definition import Input, Output, Study
from apportion.study.editing import with_inputs


def formulas_of(study: Study) -> Formulas:
    return read_formulas(study.model.formulas, [*study.input_names, *axis_names(study)], study.output_names)


def idle_inputs(study: Study, formulas: Formulas) -> list[Input]:
    """The inputs that the formulas do not read as such."""
    read = set(formulas.free) - axis_names(study)
    return [item for item in study.inputs if canonical(item.name) not in read] if formulas.sound else []


class NameFollower:
    """Unknowns become inputs and final results outputs, as the text changes.

    An input that the user has filled in stays in the study when its name leaves the text. An output cannot, as it
    would block the run, so its unit and limit wait here for the name to return.
    """

    def __init__(self, study: Study) -> None:
        self._parked: dict[str, Output] = {}
        self._chosen: set[str] = set()
        self._before = read_formulas("")
        self.start_from(study)

    def start_from(self, study: Study) -> None:
        if (formulas := formulas_of(study)).sound:
            self._before = formulas

    def with_text(self, study: Study, text: str) -> Study:
        study = replace(study, model=replace(study.model, formulas=text))
        formulas = formulas_of(study)
        if not formulas.sound:
            return study
        study = replace(study, outputs=self._outputs(study, formulas))
        self._before = formulas
        return with_inputs(study, _inputs(study, formulas))

    def with_output(self, study: Study, name: str, wanted: bool) -> Study:
        """The user's own choice of whether a result is an output."""
        (self._chosen.add if wanted else self._chosen.discard)(name)
        self._parked |= {canonical(output.name): output for output in study.outputs}
        others = tuple(output for output in study.outputs if canonical(output.name) != name)
        return replace(study, outputs=(*others, self._parked.get(name, Output(name=name))) if wanted else others)

    def _outputs(self, study: Study, formulas: Formulas) -> tuple[Output, ...]:
        before = self._before
        present = {canonical(output.name): output for output in study.outputs}
        self._parked |= present
        fresh = {line.line: name for name, line in formulas.assignments.items() if name not in before.assignments}
        kept: dict[str, Output] = {}
        for name, output in present.items():
            renamed = fresh.get(before.assignments[name].line) if name in before.assignments else None
            if name in formulas.assignments:
                became_a_step = name in before.final and name not in formulas.final
                if not became_a_step or name in self._chosen or output != Output(name=output.name):
                    kept[name] = output
            elif renamed and _meaning(before, name) == _meaning(formulas, renamed):
                kept[renamed] = replace(output, name=renamed)
        for name in formulas.final:
            if name not in kept and (name not in before.final or not present):
                kept[name] = self._parked.get(name, Output(name=name))
        return tuple(kept.values())


def _meaning(formulas: Formulas, name: str) -> list[tuple[str, float]]:
    return [(step.word, step.number) for step in formulas.assignments[name].steps]


def _inputs(study: Study, formulas: Formulas) -> list[Input]:
    untouched = {item.name for item in idle_inputs(study, formulas) if item == Input(name=item.name)}
    kept = [item for item in study.inputs if item.name not in untouched]
    known = {canonical(item.name) for item in kept} | axis_names(study)
    return kept + [Input(name=name) for name in formulas.free if name not in known]
