"""The role that each column has in a study, and changing it."""

from collections.abc import Sequence
from typing import Literal

from msgspec.structs import replace

from apportion.models.table.roles import column_input, column_output, curve_output, likely_outputs, with_roles
from apportion.models.table.source import output_columns
from apportion.study.definition import Input, Output, Study
from apportion.study.editing import with_inputs
from apportion.tables.table import Column, Table

Role = Literal["input", "output", "curve", "none"]


def _columns(item: Input | Output, table: Table) -> list[Column]:
    names = output_columns(item) if isinstance(item, Output) else [item.column or item.name]
    return [column for name in names for column in table.matches(name)[:1]]


def column_roles(study: Study, table: Table) -> list[Role]:
    roles: dict[Column, Role] = {column: "input" for item in study.inputs for column in _columns(item, table)}
    for output in study.outputs:
        roles |= dict.fromkeys(_columns(output, table), "curve" if output.columns else "output")
    return [roles.get(column, "none") for column in table.columns]


def adopt_table(study: Study, table: Table) -> Study:
    """Keep the inputs and outputs that a new table has columns for, and suggest them where none is left."""
    outputs = [output for output in study.outputs if len(_columns(output, table)) == len(output_columns(output))]
    taken = {column for output in outputs for column in _columns(output, table)}
    kept = [item for item in study.inputs if set(_columns(item, table)) - taken]
    claimed = {column.name for item in kept for column in _columns(item, table)}
    outputs = outputs or [output for output in likely_outputs(table) if output.name not in claimed]
    suggested = with_roles(study, table, outputs)[0].inputs
    if len(kept) < len(study.inputs) or not kept:
        kept += [item for item in suggested if item.name not in claimed]
    inputs = [item if item.distribution else replace(item, distribution="data") for item in kept]
    return replace(with_inputs(study, inputs), outputs=tuple(outputs))


def with_role(study: Study, table: Table, columns: Sequence[Column], role: Role) -> Study:
    """Points join the curve whose columns are named like theirs, or else start a new one."""
    present = dict(zip(table.columns, column_roles(study, table), strict=True))
    moved = [column for column in columns if present[column] != role]
    inputs = [item for item in study.inputs if set(moved).isdisjoint(_columns(item, table))]
    outputs = [rest for output in study.outputs if (rest := _without(output, table, moved))]
    if role == "input":
        inputs += map(column_input, moved)
    elif role == "output":
        outputs += map(column_output, moved)
    elif role == "curve" and moved:
        outputs = _with_points(outputs, table, moved)
    return replace(with_inputs(study, inputs), outputs=tuple(outputs))


def _without(output: Output, table: Table, moved: list[Column]) -> Output | None:
    own = _columns(output, table)
    if set(moved).isdisjoint(own):
        return output
    rest = [column for column in own if column not in moved]
    return _with_columns(output, rest) if rest else None


def _with_columns(curve: Output, columns: list[Column]) -> Output:
    fresh = curve_output(columns)
    return replace(curve, columns=fresh.columns, axis=fresh.axis)


def _with_points(outputs: list[Output], table: Table, points: list[Column]) -> list[Output]:
    new = curve_output(points)
    for place, output in enumerate(outputs):
        own = _columns(output, table)
        if output.columns and own and curve_output(own).name == new.name:
            joined = [column for column in table.columns if column in {*own, *points}]
            return [*outputs[:place], _with_columns(output, joined), *outputs[place + 1 :]]
    return [*outputs, new]
