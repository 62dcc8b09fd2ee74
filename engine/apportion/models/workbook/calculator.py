"""ironcalc itself. It is native code that can abort or hang, so a user's formulas reach it only in a child process."""

import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import ironcalc

from apportion.models.workbook.addresses import Place
from apportion.models.workbook.book import ErrorValue, Value

# How a file spells the operators # and @.
_SYNTAX = {"ANCHORARRAY", "SINGLE"}


@cache
def is_known(function: str) -> bool:
    """Whether ironcalc has a function. It calculates nothing: ironcalc writes a name it does not know in lower case."""
    if function in _SYNTAX:
        return True
    model = ironcalc.create("probe")
    model.update_cell_with_formula(0, 1, 1, f"={function}()")
    return function.isascii() and f"{function}(" in (model.get_cell_formula(0, 1, 1) or "")


def load(package: bytes) -> Any:
    with tempfile.TemporaryDirectory(prefix="apportion-") as folder:
        path = Path(folder, "model.xlsx")
        path.write_bytes(package)
        return ironcalc.load_from_xlsx(str(path))


def read(model: Any, place: Place) -> Value:
    value = model.get_cell_value(*place)
    failed = isinstance(value, str) and model.get_cell_type(*place) == ironcalc.CellType.ErrorValue
    return ErrorValue(value) if failed else value


def calculate(package: bytes, places: tuple[Place, ...]) -> list[Value]:
    model = load(package)
    model.evaluate()
    return [read(model, place) for place in places]
