"""An input's values from its column, and its law from them unless it declares one."""

import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from apportion.arrays import Bools, Floats
from apportion.errors import InputError, Notice
from apportion.inputs.marginal import Marginal
from apportion.phrases import count, listing, number
from apportion.study.definition import Input
from apportion.study.laws import input_marginal
from apportion.tables.cells import is_missing, tidy
from apportion.tables.reading import row_listing
from apportion.tables.table import Column, Table, reading_notice

MAX_LABELS = 100

# Values rounded for display may lie this many standard deviations past a bound, or this share off a listed value.
_PAST_BOUND = 1e-3
_OFF_VALUE = 1e-6


class InputColumn(NamedTuple):
    """`values` is NaN where the cell gives none, and a label's position for a label."""

    item: Input
    values: Floats
    notices: tuple[Notice, ...] = ()


def from_data(item: Input, column: Column) -> InputColumn:
    if column.kind == "text":
        return _labels_from_data(item, column)
    values = np.sort(column.numbers[np.isfinite(column.numbers)])
    if column.kind != "number":
        content = "dates" if column.kind == "date" else "no values"
        raise InputError(
            f'The column "{column.name}" holds {content}. Leave it out, or fill it with numbers.', "column"
        )
    if values[0] == values[-1]:
        return InputColumn(
            replace(item, distribution="constant", parameters={"value": float(values[0])}), column.numbers
        )
    return InputColumn(replace(item, parameters={**item.parameters, "values": values.tolist()}), column.numbers)


def from_declared(item: Input, column: Column, table: Table) -> InputColumn:
    law = input_marginal(item)
    if law.labels is not None:
        values = label_positions(column, law.labels)
        outside = np.isnan(values) & ~np.array([is_missing(column.shown(row)) for row in range(len(values))])
    elif column.kind != "number":
        raise InputError(f'Input "{item.name}" takes numbers, but its column holds none. Choose another.', "column")
    else:
        values, outside = _on_support(law, column.numbers)
    if outside.any():
        rows = np.flatnonzero(outside)
        raise InputError(
            f'Input "{item.name}": {len(rows):,} of {count(len(table), "row")} lie outside its distribution '
            f"({_support_text(law)}), such as {column.shown(rows[0])} in {row_listing(table.rows[rows[:1]])}. "
            'Check the unit, widen the distribution, or take it from the table (distribution = "data").',
            "distribution",
        )
    return InputColumn(item, values)


def label_positions(column: Column, labels: tuple[str, ...]) -> Floats:
    """The position of each cell among `labels`, NaN if it is none of them."""
    exact = {tidy(label): position for position, label in enumerate(labels)}
    alike = {_likeness(label): position for position, label in enumerate(labels)}
    cells = [column.shown(row) for row in range(len(column.numbers))]
    positions = {cell: exact.get(cell, alike.get(_likeness(cell), np.nan)) for cell in set(cells)}
    return np.array([positions[cell] for cell in cells], dtype=float)


def _likeness(label: str) -> str:
    """The same for "Steel" and "steel."; but the case of a letter or two may be all that tells labels apart."""
    text = unicodedata.normalize("NFKC", tidy(label))
    return text.casefold().rstrip(".") if len(text) > 2 else text


def _labels_from_data(item: Input, column: Column) -> InputColumn:
    counts = column.words + Counter(map(tidy, column.numbers[np.isfinite(column.numbers)].tolist()))
    spellings: dict[str, list[str]] = {}
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        spellings.setdefault(_likeness(text), []).append(text)
    if len(spellings) > MAX_LABELS:
        raise InputError(
            f'The column "{column.name}" holds {len(spellings):,} different texts, and an input can have '
            f"{MAX_LABELS} labels. Leave it out.",
            "column",
        )
    groups = sorted(spellings.values())
    labels = tuple(group[0] for group in groups)
    parameters = {"values": list(labels), "weights": [sum(counts[text] for text in group) for group in groups]}
    notices = tuple(
        reading_notice(f'In "{column.name}", {listing(group)} were read as one label.') for group in groups if group[1:]
    )
    item = replace(item, distribution="discrete", parameters=parameters)
    return InputColumn(item, label_positions(column, labels), notices)


def _on_support(law: Marginal, values: Floats) -> tuple[Floats, Bools]:
    """The nearest values that the law allows, and which are too far from theirs."""
    if law.discrete:
        nodes = law.quadrature()[0]
        nearest = nodes[np.searchsorted((nodes[1:] + nodes[:-1]) / 2, values)]
        return np.where(np.isnan(values), np.nan, nearest), np.abs(values - nearest) > _OFF_VALUE * np.abs(nearest)
    nearest = np.clip(values, *law.support)
    outside = np.abs(values - nearest) > _PAST_BOUND * law.std
    return nearest, outside | (values <= 0) if law.family == "lognormal" else outside


def _support_text(law: Marginal) -> str:
    if law.discrete:
        return listing(law.labels or map(number, law.quadrature()[0].tolist()), most=6, last="or")
    return f"{number(law.support[0])} to {number(law.support[1])}"
