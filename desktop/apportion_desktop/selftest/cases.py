"""Small studies with known answers. Each needs a part of the program that packaging could leave out."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from apportion.study.definition import Design, Execution, Input, ModelSpec, Output, Study
from apportion.surrogates.settings import SurrogateSettings

# The published first-order indices of the example's truss.
TRUSS = {"A1": 0.365, "E1": 0.365, "A2": 0.011, "E2": 0.011}
TRUSS |= {"P1": 0.002, "P2": 0.035, "P3": 0.075, "P4": 0.074, "P5": 0.035, "P6": 0.003}

# For y = a + 2 b with a and b alike, the variances stand as 1 to 4.
_SUM = {"a": 0.2, "b": 0.8}


class Case(NamedTuple):
    """`expected` holds the first-order indices of the study's first output."""

    title: str
    study: Study
    expected: dict[str, float]


def _workbook(path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.worksheets[0].append([0.5, 0.5, "=A1+2*B1"])
    book.worksheets[0].title = "Sum"
    book.save(path)


def _table(path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.worksheets[0].append(["a", "b", "y"])
    for step in range(1, 30):
        a, b = step / 30, step * 0.618034 % 1
        book.worksheets[0].append([a, b, a + 2 * b])
    book.save(path)


def cases(folder: Path) -> Iterator[Case]:
    inputs = tuple(Input(name=name, distribution="uniform", parameters={"min": 0, "max": 1}) for name in _SUM)
    base = Study(inputs=inputs, outputs=(Output(name="y"),), design=Design(runs=16), folder=folder)

    formula, svr = ModelSpec(formulas="y = a + 2 * b"), SurrogateSettings(method="svr", intervals=False)
    study = replace(base, model=formula, design=Design(method="sobol", runs=32), surrogate=svr)
    yield Case("Sobol' design and support vector regression", study, _SUM)

    _table(folder / "runs.xlsx")
    yield Case("Table of runs", replace(base, model=ModelSpec(kind="table", file="runs.xlsx"), design=Design()), _SUM)

    _workbook(folder / "sum.xlsx")
    cells = tuple(replace(item, cell=f"Sum!{column}1") for item, column in zip(inputs, "AB", strict=True))
    workbook, outputs = ModelSpec(kind="workbook", file="sum.xlsx"), (Output(name="y", cell="Sum!C1"),)
    yield Case("Workbook model", replace(base, model=workbook, inputs=cells, outputs=outputs), _SUM)

    (folder / "total.py").write_text("def total(a, b):\n    return a + 2 * b\n", encoding="utf-8")
    yield Case("Python model", replace(base, model=ModelSpec(kind="python", file="total.py", function="total")), _SUM)

    # Every system has a program that prints a file, and that will do for a solver.
    (folder / "deck.txt").write_text("first {{a}}\nsecond {{b}}\n", encoding="utf-8")
    command = ("cmd", "/c", "type", "deck.txt") if sys.platform == "win32" else ("cat", "deck.txt")
    program, outputs = (
        ModelSpec(kind="program", command=command, templates=("deck.txt",)),
        (Output(name="y", after="second"),),
    )
    study = replace(base, model=program, outputs=outputs, execution=Execution(workers=2))
    yield Case("Program model on two workers", study, {"a": 0.0, "b": 1.0})
