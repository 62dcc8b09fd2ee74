"""Input values in the form that a program or a function expects."""

from apportion.arrays import Floats
from apportion.models.base import input_labels
from apportion.study.definition import Input, Study

Argument = float | int | str


def is_whole(item: Input) -> bool:
    """Whether the input counts things: by its distribution, or because all its values were typed without a point."""
    if item.distribution in ("discrete", "constant"):
        values = item.parameters.get("values", [item.parameters.get("value")])
        return isinstance(values, list | tuple) and all(isinstance(v, int) and abs(v) < 2**53 for v in values)
    return item.distribution in ("integer", "binomial", "poisson")


def arguments(study: Study, x: Floats) -> dict[str, list[Argument]]:
    """By input name, the column of x as labels, integers or floats."""
    labels = input_labels(study)
    columns: dict[str, list[Argument]] = {}
    for column, item in enumerate(study.inputs):
        values = x[:, column].tolist()
        if column in labels:
            values = [labels[column][int(value)] for value in values]
        elif is_whole(item):
            values = [int(value) if value.is_integer() else value for value in values]
        columns[item.name] = values
    return columns
