"""A whole text of formulas: what each line assigns, the order to work them out in, and which names are left free."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from apportion.models.formula.functions import CONSTANTS
from apportion.models.formula.parser import Assignment, Mistake, Step, parse_line
from apportion.models.formula.tokens import canonical
from apportion.phrases import listing

MAX_CHARACTERS = 200_000
UNNAMED = "result"


@dataclass(frozen=True)
class Formulas:
    """`assignments` is by name, each after those it reads. The lists of names are in the order of the text.

    free: read but never assigned, so inputs. final: assigned but never read, so outputs.
    """

    assignments: dict[str, Assignment]
    free: tuple[str, ...]
    assigned: tuple[str, ...]
    final: tuple[str, ...]
    mistakes: tuple[Mistake, ...]

    @property
    def sound(self) -> bool:
        return not any(mistake.blocking for mistake in self.mistakes)

    def needed_for(self, names: Iterable[str]) -> set[str]:
        """`names` and all that they read, directly or not."""
        needed = set(names)
        for name, assignment in reversed(self.assignments.items()):
            if name in needed:
                needed.update(_reads(assignment))
        return needed


def read_formulas(text: str, inputs: Collection[str] = (), outputs: Collection[str] = ()) -> Formulas:
    """Never raises. An input named like a constant wins over it; a line that starts with "=" gives the spare output."""
    if len(text) > MAX_CHARACTERS:
        explanation = f"The formulas have {len(text):,} characters, and {MAX_CHARACTERS:,} is the most. Shorten them."
        return Formulas({}, (), (), (), (Mistake(1, 0, 1, explanation),))
    parsed = [parse_line(line, number) for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)]
    mistakes = [mistake for _, found in parsed for mistake in found]
    written = _by_name([assignment for assignment, _ in parsed if assignment], outputs, mistakes)
    taken = {*written, *map(canonical, inputs)}
    written = {
        name: assignment._replace(steps=tuple(_resolved(step, taken) for step in assignment.steps))
        for name, assignment in written.items()
    }
    read = dict.fromkeys(name for assignment in written.values() for name in _reads(assignment))
    return Formulas(
        assignments=_ordered(written, mistakes),
        free=tuple(name for name in read if name not in written),
        assigned=tuple(written),
        final=tuple(name for name in written if name not in read),
        mistakes=tuple(sorted(mistakes)),
    )


def _reads(assignment: Assignment) -> list[str]:
    return [step.word for step in assignment.steps if step.kind == "name"]


def _by_name(assignments: list[Assignment], outputs: Collection[str], mistakes: list[Mistake]) -> dict[str, Assignment]:
    targets = {assignment.target.value for assignment in assignments}
    spare = [name for name in map(canonical, outputs) if name not in targets]
    written: dict[str, Assignment] = {}
    for assignment in assignments:
        name = assignment.target.value
        if assignment.target.is_symbol("="):
            name = spare[0] if len(spare) == 1 else UNNAMED
        if name in written:
            explanation = f'Line {written[name].line} already gives "{name}". Give this result a name of its own.'
            mistakes.append(assignment.mistake(assignment.target, explanation))
        else:
            written[name] = assignment
    return written


def _resolved(step: Step, taken: set[str]) -> Step:
    if step.token.kind == "name" and step.kind == "name" and step.word not in taken and step.word.lower() in CONSTANTS:
        return Step("number", step.token, number=CONSTANTS[step.word.lower()])
    return step


def _ordered(written: dict[str, Assignment], mistakes: list[Mistake]) -> dict[str, Assignment]:
    graph = {name: [read for read in _reads(assignment) if read in written] for name, assignment in written.items()}
    try:
        return {name: written[name] for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        first, *others = error.args[1][:-1]
        route = f", through {listing(others)}" if others else ""
        explanation = f'"{first}" depends on itself{route}. Give the new value a name of its own.'
        mistakes.append(written[first].mistake(written[first].target, explanation))
        return written
