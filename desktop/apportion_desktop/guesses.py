"""Which inputs still have the range that they were given when the user pointed at them."""

import json
import math
from typing import TYPE_CHECKING

from apportion.models.starting import starting_input
from apportion.study.definition import Input, Study

if TYPE_CHECKING:
    from apportion.project.project import Project

_NOTE = "starting ranges"
_POINTED_AT = ("workbook", "program", "python")


def _is_starting_range(item: Input) -> bool:
    ends = [item.parameters.get(key) for key in ("min", "max")]
    if item.distribution != "uniform" or not isinstance(ends[0], float) or not isinstance(ends[1], float):
        return False
    start = starting_input(item.name, (ends[0] + ends[1]) / 2)
    return start.distribution == "uniform" and math.isclose(start.parameters["min"], ends[0])


class Guesses:
    """A ranking is only as good as the ranges behind it, and nobody chose these. They are known by their law."""

    def __init__(self, project: "Project") -> None:
        self._ranges: list[dict[str, float]] = json.loads(project.note(_NOTE) or "[]")

    def note_edit(self, before: Study, after: Study) -> None:
        if after.model.kind in _POINTED_AT:
            known = [item.parameters for item in before.inputs]
            names = set(before.input_names)
            added = (item for item in after.inputs if item.name not in names and item.parameters not in known)
            self._ranges += (item.parameters for item in added if _is_starting_range(item))

    def among(self, study: Study) -> tuple[str, ...]:
        return tuple(i.name for i in study.inputs if i.distribution == "uniform" and i.parameters in self._ranges)

    def accept(self) -> None:
        self._ranges = []

    def store(self, project: "Project") -> None:
        """Whenever the project receives a study or a result, which must not come back without this warning."""
        if (text := json.dumps(self._ranges) if self._ranges else None) != project.note(_NOTE):
            project.set_note(_NOTE, text)
