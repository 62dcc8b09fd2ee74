"""Runs a second of a workbook of 300 formulas, beside a bare ironcalc loop on the same file: 20,000 runs on one worker,
the median of three turns. Apportion also schedules and stores every run. Its first run, which reads the workbook and
starts the worker, is counted in one row and left out of the other.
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
from apportion.runs.collect import Collector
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


def bare(path: Path, x: np.ndarray) -> tuple[list[float], float]:
    model, y = ironcalc.load_from_xlsx(str(path)), []
    start = time.perf_counter()
    for values in x.tolist():
        for row, value in enumerate(values, 1):
            model.update_cell_with_number(0, row, 1, value)
        model.evaluate()
        y.append(model.get_cell_value(0, ROWS + 1, 4))
    return y, time.perf_counter() - start


def ours(path: Path, x: np.ndarray) -> tuple[list[float], float, float]:
    """The values, and the seconds without and with the first run."""
    inputs = tuple(Input(name=f"x{row}", cell=f"A{row}") for row in range(1, INPUTS + 1))
    outputs = (Output(name="y", cell=f"D{ROWS + 1}"),)
    study = Study(inputs=inputs, outputs=outputs, model=ModelSpec(kind="workbook", file=path.name), folder=path.parent)
    with tempfile.TemporaryDirectory() as folder, Project.open(Path(folder, "runs.apportion"), create=True) as project:
        start = time.perf_counter()
        with Collector(WorkbookModel(study), store=project, workers=1) as collector:
            collector.collect(x[:1], 1)
            started = time.perf_counter()
            y = collector.collect(x, 1).y["y"].tolist()
            end = time.perf_counter()
    return y, end - started, end - start


def main() -> str:
    x, turns = np.random.default_rng(0).uniform(0.8, 1.2, (RUNS, INPUTS)), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.xlsx")
        write_workbook(path)
        for _ in range(REPEATS):
            (expected, peer), (found, *seconds) = bare(path, x), ours(path, x)
            assert found == expected
            turns.append((peer, *seconds))
    peer, running, whole = (RUNS / statistics.median(seconds) for seconds in zip(*turns, strict=True))
    rows = {"Bare ironcalc": peer, "Apportion, once started": running, "Apportion, with its start": whole}
    lines = (f"| {name} | {rate:,.0f} | {rate / peer:.0%} |" for name, rate in rows.items())
    return "\n".join(["| | Runs a second | Of bare ironcalc (mark: 80%) |", "|---|---|---|", *lines])


if __name__ == "__main__":
    print(main())
