"""What scheduling and storing add to a run, and what a second worker gains. Every run is stored in a project on disk,
and starting the workers is included. Each figure is the median of three, by the clock."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from apportion.models.registry import build_model
from apportion.project.project import Project
from apportion.runs.collect import collect_runs
from apportion.study.definition import Input, ModelSpec, Output, Study

REPEATS = 3
FUNCTION = "def f(a):\n    return a\n"
# It keeps a core busy, so that two workers gain only if they really get two cores.
SOLVER = "import time\nwhile time.process_time() < 0.2:\n    sum(range(10_000))\nprint(open('in.txt').read())\n"


def model(folder, **keys):
    inputs = (Input(name="a", distribution="uniform", parameters={"min": 0, "max": 1}),)
    return build_model(Study(inputs=inputs, model=ModelSpec(**keys), outputs=(Output(name="y"),), folder=folder))


def timed(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def collecting(subject, rows, workers):
    """Seconds for `rows` runs into a new project, starting and stopping the workers included."""
    x = np.random.default_rng(0).random((rows, 1))
    with tempfile.TemporaryDirectory() as folder, Project.open(Path(folder, "p.apportion"), create=True) as project:
        seconds = timed(lambda: collect_runs(subject, x, store=project, workers=workers))
        assert project.count_runs() == rows
    return seconds


def bare(command, folder, rows):
    return timed(lambda: [subprocess.run(command, cwd=folder, capture_output=True, check=True) for _ in range(rows)])


def measure(folder):
    for name, text in {"f.py": FUNCTION, "solver.py": SOLVER, "in.txt": "{{a}}"}.items():
        (folder / name).write_text(text)
    # The difference between two timings is wanted, so the program itself must take next to nothing.
    quick = ("echo", "1")
    function = model(folder, kind="python", file="f.py")
    program = model(folder, kind="program", command=quick, templates=("in.txt",))
    solver = model(folder, kind="program", command=(sys.executable, "-S", "solver.py"), templates=("in.txt",))
    formula = model(folder, formulas="y = 2 * a")
    return (
        1000 * collecting(function, 500, 1) / 500,
        1000 * (collecting(program, 300, 1) - bare(quick, folder, 300)) / 300,
        collecting(solver, 60, 1) / collecting(solver, 60, 2),
        1e6 * collecting(formula, 100_000, 1) / 100_000,
    )


def main() -> str:
    with tempfile.TemporaryDirectory() as folder:
        figures = map(statistics.median, zip(*(measure(Path(folder)) for _ in range(REPEATS)), strict=True))
    rows = (
        "| Time added to a Python function, 500 runs | {:.1f} ms a run | under 10 ms |",
        "| Time added to a program, against `subprocess.run`, 300 runs | {:.1f} ms a run | under 10 ms |",
        "| Throughput of two workers over one, 60 runs of a 0.2 s solver | {:.2f} times | at least 1.8 |",
        "| A formula, 100,000 runs | {:.0f} µs a run | |",
    )
    table = [row.format(figure) for row, figure in zip(rows, figures, strict=True)]
    return "\n".join(["| Case | Measured | Target |", "|---|---|---|", *table])


if __name__ == "__main__":
    print(main())
