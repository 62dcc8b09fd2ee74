"""Suggesting what each column of a table is: an input, an output, or something to leave out."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from apportion.errors import InputError, Notice
from apportion.models.table.inputs import MAX_LABELS
from apportion.models.table.source import output_columns, study_table
from apportion.phrases import listing
from apportion.study.definition import Input, ModelSpec, Output, Study
from apportion.tables.numbers import Mark, read_number
from apportion.tables.table import Column, Table, reading_notice

_COUNTER = re.compile(
    r"((run|sample|case|sim(ulation)?|trial|test|exp(eriment)?|design|point|job|row|iter(ation)?|eval|obs(ervation)?"
    r"|reali[sz]ation|lauf|versuch|essai|serial|std|lfd)[ _.-]*)?(#|№|n[or°º]?\.?|num(ber|mer)?|id|index|idx|order)?"
    r"|seed|unnamed: 0",
    re.IGNORECASE,
)
_DATE = re.compile(r"(.*[ _])?(date|datum|fecha|time ?stamp|datetime)", re.IGNORECASE)
_COMMENT = re.compile(
    r"(.*[ _])?(comments?|notes?|remarks?|description|status|message|kommentar|bemerkung(en)?|commentaires?)",
    re.IGNORECASE,
)
_VARIABLE = re.compile(r"[^\W\d]_?\d+|[a-hk-z]", re.IGNORECASE)
_POINT = re.compile(r"(.*?)[ _@(\[]*(?:\b([^\W\d_]\w*) ?= ?)?(-?\d[\d.,]*(?:e[-+]?\d+)?)[)\]]?", re.IGNORECASE)


def suggest_study(
    path: Path,
    outputs: Sequence[str],
    *,
    sheet: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
) -> tuple[Study, list[Notice]]:
    """A study of the file with these outputs, and which columns it leaves out. The other columns are its inputs."""
    spec = ModelSpec(kind="table", file=path.name, sheet=sheet, decimal=decimal, encoding=encoding)
    study = Study(title=path.stem, model=spec, folder=path.parent)
    table = study_table(study, outputs)
    study, notices = with_roles(study, table, [_named_output(table, name) for name in dict.fromkeys(outputs)])
    if not study.inputs:
        said = "".join(f" {notice.message}" for notice in notices)
        raise InputError(f"{table.name} has no column left to be an input. Add the inputs' columns.{said}")
    return study, notices


def with_roles(study: Study, table: Table, outputs: Sequence[Output]) -> tuple[Study, list[Notice]]:
    """`study` with these outputs, and as inputs all other columns that could be one."""
    taken = {table.find(name).name for output in outputs for name in output_columns(output)}
    reasons = {column: reason_to_leave_out(column, table) for column in table.columns if column.name not in taken}
    inputs = tuple(column_input(column) for column, reason in reasons.items() if not reason)
    left_out = [f'"{column.name}" ({reason})' for column, reason in reasons.items() if reason]
    notices = [reading_notice(f"Left out of the inputs: {listing(left_out, most=30)}.")] if left_out else []
    return replace(study, inputs=inputs, outputs=tuple(outputs)), notices


def column_input(column: Column) -> Input:
    return Input(name=column.name, unit=column.unit, distribution="data")


def column_output(column: Column) -> Output:
    return Output(name=column.name, unit=column.unit)


def likely_outputs(table: Table) -> list[Output]:
    """The last column of numbers, where people put the result."""
    numeric = [column for column in table.columns if column.kind == "number" and not _bookkeeping(column, table)]
    return [column_output(column) for column in numeric[-1:]]


def curve_output(columns: Sequence[Column], name: str = "") -> Output:
    """One curve from several columns. Its axis is the numbers that end their names, as in "T 0.5", or else 1, 2, 3."""
    points = [_point(column.name) for column in columns]
    axis = tuple(point[2] for point in points if point)
    if len(set(axis)) < len(columns):
        axis = tuple(float(place + 1) for place in range(len(columns)))
    stem, axis_name, _ = points[0] or ("", "", 0)
    names = tuple(column.name for column in columns)
    return Output(name=name or stem or "curve", unit=columns[0].unit, columns=names, axis=axis, axis_name=axis_name)


def reason_to_leave_out(column: Column, table: Table) -> str:
    """Why a column is no input, or "" if it could be one."""
    if reason := _bookkeeping(column, table):
        return reason
    numbers = int(np.isfinite(column.numbers).sum())
    if column.kind == "number":
        return "mostly blank" if 2 * numbers < len(table) else ""
    if column.kind == "empty":
        return "no values"
    labels, filled = len(column.words), column.words.total() + numbers
    repeated = 1 < labels <= min(MAX_LABELS, filled / 2) and filled >= 0.8 * len(table)
    return "" if repeated else "comments or names"


def _bookkeeping(column: Column, table: Table) -> str:
    if column.kind == "date" or _DATE.fullmatch(column.name):
        return "dates"
    if _COMMENT.fullmatch(column.name):
        return "comments"
    if column.kind == "number" and _counts_runs(column, table):
        return "run numbers"
    return "no name" if not column.heading and any(other.heading for other in table.columns) else ""


def _counts_runs(column: Column, table: Table) -> bool:
    values = column.numbers[np.isfinite(column.numbers)]
    if len(values) < 2 or (values != np.round(values)).any():
        return False
    if column.heading and column.name.lower() != "n" and _COUNTER.fullmatch(column.name):
        return len(np.unique(values)) >= 0.9 * len(values)
    # An input that was swept as 1, 2, 3... looks just the same, so its name and place must allow it too.
    counting = values[0] in (0, 1) and bool((np.diff(values) == 1).all())
    named_as_variable = _VARIABLE.fullmatch(column.name) and column.name.lower() != "n"
    return counting and column is table.columns[0] and len(table.columns) > 2 and not (column.unit or named_as_variable)


def _point(name: str) -> tuple[str, str, float] | None:
    """("T", "t", 0.5) for "T (t = 0.5)"."""
    match = _POINT.fullmatch(name) if len(name) < 200 else None
    position = read_number(match[3].replace(",", "."), ".") if match else None
    return None if match is None or position is None else (match[1], match[2] or "", position)


def _named_output(table: Table, name: str) -> Output:
    points = [column for column in table.columns if (_point(column.name) or ("",))[0] == name]
    if len(points) > 1 and not table.matches(name):
        return curve_output(points, name)
    return Output(name=name, unit=table.find(name).unit)
