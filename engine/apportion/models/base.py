"""What every model that can be run offers."""

import hashlib
import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from apportion.arrays import Floats
from apportion.errors import Problem
from apportion.study.definition import Study


@dataclass(frozen=True)
class Outcome:
    """What running some rows gave.

    y: by output name, (rows,) or (rows, points); NaN, or no entry at all, where there is no value.
    errors: the reason, by row, for each row that lacks any output.
    logs: what a run printed, by row.
    files: by row and then by name, the result files kept so that outputs can be read again without solving.
    """

    y: dict[str, Floats]
    errors: dict[int, str] = field(default_factory=dict)
    logs: dict[int, str] = field(default_factory=dict)
    files: dict[int, dict[str, bytes]] = field(default_factory=dict)


class Model(ABC):
    """Turns input rows into output rows or named failures.

    The constructor reads the user's files into memory, raising `InputError` if it cannot, and runs nothing. An
    instance is then self-contained and can be pickled to a worker that shares no disk. What is costly to set up is
    made on the first `evaluate`, in the worker.
    """

    # Whether it runs in a child process, so that a crash or a hang costs one run.
    isolated: ClassVar[bool] = True

    def __init__(self, study: Study) -> None:
        self.study = study

    @property
    def batch_size(self) -> int:
        """The most rows worth handing to one `evaluate`: 1 unless a run is far quicker than storing it."""
        return 1

    @abstractmethod
    def fingerprint(self) -> str:
        """A digest of all that decides the outputs for given input values, and of nothing else."""

    @abstractmethod
    def problems(self) -> list[Problem]:
        """What can be seen to be wrong without running or importing any of the user's code."""

    @abstractmethod
    def evaluate(self, x: Floats) -> Outcome:
        """Run the rows of x (rows, inputs), in study order. A label arrives as its position in the input's `values`."""

    def as_written(self, x: Floats) -> Floats:
        """The values the model will really receive, where it cannot take them at full precision."""
        return x


def digest(*parts: object) -> str:
    """A fingerprint of bytes and JSON values."""
    total = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        total.update(hashlib.sha256(data).digest())
    return total.hexdigest()


def input_labels(study: Study) -> dict[int, tuple[str, ...]]:
    """By column, the labels of each input whose values are text."""
    values = {column: item.parameters.get("values") for column, item in enumerate(study.inputs)}
    return {
        column: tuple(str(value) for value in listed)
        for column, listed in values.items()
        if isinstance(listed, list | tuple) and any(isinstance(value, str) for value in listed)
    }
