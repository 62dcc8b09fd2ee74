"""Small studies with known answers. Each needs a part of the program that packaging could leave out."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from apportion.project.project import Project
from apportion.study.definition import AnalysisSettings, Design, Execution, Input, ModelSpec, Output, Study
from apportion.surrogates.settings import SurrogateSettings

# The published first-order indices of the example's truss.
TRUSS = {"A1": 0.365, "E1": 0.365, "A2": 0.011, "E2": 0.011}
TRUSS |= {"P1": 0.002, "P2": 0.035, "P3": 0.075, "P4": 0.074, "P5": 0.035, "P6": 0.003}

# For y = a + 2 b with a and b alike, the variances stand as 1 to 4.
_SUM = {"a": 0.2, "b": 0.8}

_FUNCTION = """\
import numpy
from scipy import linalg

def total(a, b):
    return linalg.det(numpy.array([[a, -2], [b, 1]]))
"""
# A solver that loaded the bundle's libraries in place of the system's could crash or compute otherwise.
_PRINT_DECK = """\
case ":$LD_LIBRARY_PATH:$DYLD_LIBRARY_PATH:" in *":$0:"*) echo "Inherited the library path $0"; exit 1;; esac
cat deck.txt"""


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
    base = replace(base, analysis=AnalysisSettings(measures=("sobol",)))

    formula, svr = ModelSpec(formulas="y = a + 2 * b"), SurrogateSettings(method="svr", intervals=False)
    study = replace(base, model=formula, design=Design(method="sobol", runs=32), surrogate=svr)
    yield Case("Sobol' design and support vector regression", study, _SUM)

    _table(folder / "runs.xlsx")
    yield Case("Table of runs", replace(base, model=ModelSpec(kind="table", file="runs.xlsx"), design=Design()), _SUM)

    _workbook(folder / "sum.xlsx")
    cells = tuple(replace(item, cell=f"Sum!{column}1") for item, column in zip(inputs, "AB", strict=True))
    workbook, outputs = ModelSpec(kind="workbook", file="sum.xlsx"), (Output(name="y", cell="Sum!C1"),)
    yield Case("Workbook model", replace(base, model=workbook, inputs=cells, outputs=outputs), _SUM)

    (folder / "total.py").write_text(_FUNCTION, encoding="utf-8")
    yield Case("Python model", replace(base, model=ModelSpec(kind="python", file="total.py", function="total")), _SUM)

    # Every system has a program that prints a file, and that will do for a solver.
    (folder / "deck.txt").write_text("first {{a}}\nsecond {{b}}\n", encoding="utf-8")
    bundle = getattr(sys, "_MEIPASS", "unbundled")
    command = ("cmd", "/c", "type", "deck.txt") if sys.platform == "win32" else ("sh", "-c", _PRINT_DECK, bundle)
    program = ModelSpec(kind="program", command=command, templates=("deck.txt",))
    study = replace(base, model=program, outputs=(Output(name="y", after="second"),), execution=Execution(workers=2))
    yield Case("Program model on two workers", study, {"a": 0.0, "b": 1.0})

    yield Case("Runs made by hand", replace(base, model=ModelSpec(kind="manual")), _SUM)


def make_runs_by_hand(study: Study, project: Project) -> None:
    """Export the design, fill in its last column as a user would, and import it."""
    from openpyxl import load_workbook

    from apportion.analysis.manual import export_planned_runs, import_made_runs

    path = study.folder / "design.xlsx"
    export_planned_runs(study, project, path)
    book = load_workbook(path)
    for number, a, b, _ in list(book.worksheets[0].values)[1:]:
        book.worksheets[0].cell(int(str(number)) + 1, 4, float(str(a)) + 2 * float(str(b)))
    book.save(path)
    import_made_runs(study, project, path)
