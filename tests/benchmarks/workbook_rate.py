"""Runs a second of a workbook of 300 formulas, beside a bare ironcalc loop on the same file: 20,000 runs on one worker,
the median of three turns. Reading the workbook, starting the worker and storing every run count against Apportion.
"""

import statistics
import tempfile
import time
from pathlib import Path

import ironcalc
import numpy as np
import openpyxl

from apportion.models.workbook.model import WorkbookModel
from apportion.project.project import Project
from apportion.runs.collect import collect_runs
from apportion.study.definition import Input, ModelSpec, Output, Study

ROWS, INPUTS, RUNS, REPEATS = 100, 5, 20_000, 3


def write_workbook(path: Path) -> None:
    """A damped oscillator stepped through time: 300 formulas, all of which the output needs."""
    book = openpyxl.Workbook()
    sheet = book.active
    for row in range(1, INPUTS + 1):
        sheet[f"A{row}"] = 1.0
    sheet["C1"], sheet["D1"] = 0.0, 1.0
    for row in range(2, ROWS + 2):
        last = row - 1
        sheet[f"B{row}"] = f"=($A$4*SIN($A$5*{row}/20)-$A$1*D{last}-0.1*$A$2*C{last})/$A$3"
        sheet[f"C{row}"], sheet[f"D{row}"] = f"=C{last}+B{row}/20", f"=D{last}+C{row}/20"
    book.save(path)


def bare(path: Path, x: np.ndarray) -> list[float]:
    model, y = ironcalc.load_from_xlsx(str(path)), []
    for values in x.tolist():
        for row, value in enumerate(values, 1):
            model.update_cell_with_number(0, row, 1, value)
        model.evaluate()
        y.append(model.get_cell_value(0, ROWS + 1, 4))
    return y


def ours(path: Path, x: np.ndarray) -> list[float]:
    inputs = tuple(Input(name=f"x{row}", cell=f"A{row}") for row in range(1, INPUTS + 1))
    outputs = (Output(name="y", cell=f"D{ROWS + 1}"),)
    study = Study(inputs=inputs, outputs=outputs, model=ModelSpec(kind="workbook", file=path.name), folder=path.parent)
    with tempfile.TemporaryDirectory() as folder, Project.open(Path(folder, "runs.apportion"), create=True) as project:
        return collect_runs(WorkbookModel(study), x, store=project, workers=1).y["y"].tolist()


def main() -> str:
    x, rates, values = np.random.default_rng(0).uniform(0.8, 1.2, (RUNS, INPUTS)), {bare: [], ours: []}, {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.xlsx")
        write_workbook(path)
        for way in (bare, ours) * REPEATS:
            start = time.perf_counter()
            values[way] = way(path, x)
            rates[way].append(RUNS / (time.perf_counter() - start))
    assert values[ours] == values[bare]
    peer, rate = (statistics.median(rates[way]) for way in (bare, ours))
    return (
        "| Bare ironcalc | Apportion | Ratio | Mark |\n|---|---|---|---|\n"
        f"| {peer:,.0f} runs/s | {rate:,.0f} runs/s | {rate / peer:.0%} | 80% |"
    )


if __name__ == "__main__":
    print(main())
