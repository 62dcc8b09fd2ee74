"""The model whose outputs are formulas of its inputs."""

from typing import ClassVar

import numpy as np

from apportion.arrays import Floats
from apportion.errors import Problem, raise_if_blocked
from apportion.models.base import Model, Outcome, digest, input_labels
from apportion.models.formula.checks import axis_names, find_mistakes
from apportion.models.formula.evaluation import TextCodes, evaluate, trace
from apportion.models.formula.parser import Assignment
from apportion.models.formula.reading import read_formulas
from apportion.models.formula.tokens import canonical, spell
from apportion.phrases import did_you_mean, listing, number
from apportion.study.definition import Output, Study

# How many intermediate values are held at once: 160 MB.
_WORKSPACE = 20_000_000


class FormulaModel(Model):
    isolated: ClassVar[bool] = False

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.formulas = read_formulas(
            study.model.formulas, [*study.input_names, *axis_names(study)], study.output_names
        )
        self.mistakes = find_mistakes(self.formulas, study)

    @property
    def batch_size(self) -> int:
        points = sum(len(output.axis) if output.axis else 1 for output in self.study.outputs)
        return max(1, min(65_536, _WORKSPACE // (len(self.study.inputs) + points + 1)))

    def fingerprint(self) -> str:
        lines = {
            name: [(step.kind, step.word, step.number, step.arity) for step in assignment.steps]
            for name, assignment in self._assignments_for(list(self.study.outputs)).items()
        }
        outputs = {output.name: output.axis and (output.axis_name, output.axis) for output in self.study.outputs}
        return digest("formula", lines, outputs)

    def problems(self) -> list[Problem]:
        if not self.formulas.assigned and not self.mistakes:
            return [Problem("model", "There is no formula yet. Write one, such as area = b * h.", key="formulas")]
        found = [
            Problem("model", mistake.message, key="formulas", blocking=mistake.blocking) for mistake in self.mistakes
        ]
        return [*found, *self._output_problems(), *self._unused_inputs()] if self.formulas.sound else found

    def evaluate(self, x: Floats) -> Outcome:
        raise_if_blocked(self.problems())
        codes = TextCodes()
        given = {canonical(name): x[:, [column]].astype(float) for column, name in enumerate(self.study.input_names)}
        for column, labels in input_labels(self.study).items():
            name = canonical(self.study.inputs[column].name)
            given[name] = codes.of(map(canonical, labels))[given[name].astype(int)]
        along: dict[tuple[str, tuple[float, ...] | None], list[Output]] = {}
        for output in self.study.outputs:
            along.setdefault((output.axis_name, output.axis), []).append(output)
        outcome = Outcome({output.name: np.empty((len(x), len(output.axis or [0]))) for output in self.study.outputs})
        for outputs in along.values():
            self._fill(outcome, outputs, given, codes)
        y = {
            item.name: outcome.y[item.name] if item.axis else outcome.y[item.name][:, 0] for item in self.study.outputs
        }
        return Outcome(y, outcome.errors)

    def _assignments_for(self, outputs: list[Output]) -> dict[str, Assignment]:
        needed = self.formulas.needed_for(canonical(output.name) for output in outputs)
        return {name: assignment for name, assignment in self.formulas.assignments.items() if name in needed}

    def _fill(self, outcome: Outcome, outputs: list[Output], inputs: dict[str, Floats], codes: TextCodes) -> None:
        """Work out `outputs`, which share an axis or have none, a few rows at a time."""
        assignments = self._assignments_for(outputs)
        rows, points = outcome.y[outputs[0].name].shape
        axis = {canonical(outputs[0].axis_name): np.array([outputs[0].axis], dtype=float)} if outputs[0].axis else {}
        widest = max((step.arity for line in assignments.values() for step in line.steps), default=0)
        size = max(1, _WORKSPACE // (points * (len(assignments) + widest + 1)))
        for start in range(0, rows, size):
            part = slice(start, start + size)
            given = axis | {name: column[part] for name, column in inputs.items()}
            values = evaluate(assignments, given, codes)
            traced = None
            for output in outputs:
                y = outcome.y[output.name][part]
                y[:] = values[canonical(output.name)]
                lost = ~np.isfinite(y)
                if not lost.any():
                    continue
                y[lost] = np.nan
                causes, reasons = traced = traced or trace(assignments, given, codes)
                cause = np.broadcast_to(causes[canonical(output.name)], y.shape)
                for row in np.flatnonzero(lost.any(axis=1)).tolist():
                    point = int(lost[row].argmax())
                    place = f" It happens at {output.axis_name} = {number(output.axis[point])}." if output.axis else ""
                    outcome.errors.setdefault(start + row, reasons[cause[row, point]] + place)

    def _output_problems(self) -> list[Problem]:
        found = []
        for row, output in enumerate(self.study.outputs):
            if canonical(output.name) not in self.formulas.assignments:
                message = f'No formula gives the output "{output.name}". Add a line {spell(output.name)} = ...'
                found.append(
                    Problem("outputs", message + did_you_mean(output.name, self.formulas.assigned), row, "name")
                )
            elif output.axis is not None and not output.axis_name:
                message = f'The curve "{output.name}" needs an axis_name, such as "t", for its formula to read.'
                found.append(Problem("outputs", message, row, "axis_name"))
            elif output.axis is not None and output.axis_name in self.study.input_names:
                message = f'"{output.axis_name}" is both an input and the axis of "{output.name}". Rename one of them.'
                found.append(Problem("outputs", message, row, "axis_name"))
        return found

    def _unused_inputs(self) -> list[Problem]:
        unused = [name for name in self.study.input_names if canonical(name) not in self.formulas.free]
        if not unused:
            return []
        message = f"No formula reads {listing(unused, last='or')}. An input that is not read has no effect."
        return [Problem("model", message, key="formulas", blocking=False)]
