"""Which inputs still have the range that they were given when the user pointed at them."""

import math

from apportion.models.starting import starting_input
from apportion.study.definition import Input, Study

_POINTED_AT = ("workbook", "program", "python")


def _is_starting_range(item: Input) -> bool:
    ends = [item.parameters.get(key) for key in ("min", "max")]
    if item.distribution != "uniform" or not isinstance(ends[0], float) or not isinstance(ends[1], float):
        return False
    start = starting_input(item.name, (ends[0] + ends[1]) / 2)
    return start.distribution == "uniform" and math.isclose(start.parameters["min"], ends[0])


class Guesses:
    """A ranking is only as good as the ranges behind it, and nobody chose these. They are known by their law."""

    def __init__(self) -> None:
        self._inputs: list[Input] = []

    def note_edit(self, before: Study, after: Study) -> None:
        if after.model.kind in _POINTED_AT:
            known = [item.parameters for item in before.inputs]
            names = set(before.input_names)
            added = (item for item in after.inputs if item.name not in names and item.parameters not in known)
            self._inputs += filter(_is_starting_range, added)

    def among(self, study: Study) -> tuple[str, ...]:
        laws = [(item.distribution, item.parameters) for item in self._inputs]
        return tuple(item.name for item in study.inputs if (item.distribution, item.parameters) in laws)

    def accept(self) -> None:
        self._inputs.clear()
