"""The whole default analysis of a table of runs, as it grows in rows, inputs and curve points. Each case is a process
of its own on one thread: CPU time, peak resident memory, and the longest CPU time between two points at which Stop is
heard. The model is a sum of sines with falling weights and two interactions, plus noise of 5 %, as a fit without
doubt would be quicker. The error is the worst of the total indices.

Run `python -m benchmarks.scale [CASE...]` in tests/, on Linux; a case is rows,inputs,points.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import apportion
from apportion.monitor import CancelToken
from support.measuring import values
from support.studies import write_study

# Rows, inputs and points of the curve.
CASES = (
    (120, 10, 1),
    (1200, 10, 1),
    (10_000, 10, 1),
    (100_000, 10, 1),
    (220, 20, 1),
    (2020, 200, 1),
    (100_000, 200, 1),
    (120, 10, 100),
    (120, 10, 1000),
)


class Stopwatch(CancelToken):
    """Never stops the analysis, but notes the longest it went without asking, and where that ended."""

    def __init__(self):
        super().__init__()
        self.last, self.longest, self.place = time.process_time(), 0.0, ""

    @property
    def cancelled(self):
        now = time.process_time()
        if now - self.last > self.longest:
            self.longest = now - self.last
            self.place = " > ".join(frame.name for frame in traceback.extract_stack(limit=7)[:-2])
        self.last = now
        return False


def _parts(inputs, points):
    """The weights of the sines, (inputs, points), and of the two interactions, (points,)."""
    along = np.linspace(0, 1, points)
    number = np.arange(1, inputs + 1)[:, None]
    return np.exp(-along * (number % 4)) / number, 0.5 + along


def write_table(folder, rows, inputs, points):
    rng = np.random.default_rng(0)
    x = rng.random((rows, inputs))
    weights, joint = _parts(inputs, points)
    waves = np.sin(np.pi * (x - 0.5))
    y = waves @ weights + np.outer(waves[:, 0] * waves[:, 1] + waves[:, 2] * waves[:, 3] / 2, joint)
    y += 0.05 * y.std(axis=0) * rng.standard_normal((rows, 1))
    names = [f"x{i + 1}" for i in range(inputs)]
    columns = ["y"] if points == 1 else [f"y {i + 1}" for i in range(points)]
    np.savetxt(folder / "runs.csv", np.c_[x, y], "%.9g", ",", header=",".join(names + columns), comments="")
    output = {"name": "y"} | ({"columns": columns} if points > 1 else {})
    return write_study(folder, None, names, [output], model={"kind": "table", "file": "runs.csv"})


def true_totals(inputs, points):
    weights, joint = _parts(inputs, points)
    alone, pair = np.square(weights).sum(axis=1) / 2, np.square(joint).sum() / 4
    return (alone + pair * np.r_[1, 1, 0.25, 0.25, np.zeros(inputs - 4)]) / (alone.sum() + 1.25 * pair)


def measure(path, inputs, points):
    with threadpool_limits(1):
        study = apportion.load(path)
        started, watch = time.process_time(), Stopwatch()
        result = apportion.run(study, cancel=watch)
    seconds, _ = time.process_time() - started, watch.cancelled
    output = result.outputs["y"]
    error = np.abs(values(output.indices, "sobol_total") - true_totals(inputs, points)).max()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"The longest wait ended at {watch.place}", file=sys.stderr)
    return f"{seconds:.1f} | {megabytes:,.0f} | {watch.longest:.2f} | {error:.0e} | {output.verdict}"


def main(cases=CASES) -> str:
    lines = ["| Rows | Inputs | Curve points | Time, s | Peak memory, MB | Stop within, s | Worst error | Verdict |"]
    lines.append("|---" * 8 + "|")
    spawn = multiprocessing.get_context("spawn")
    for rows, inputs, points in cases:
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
            path = pool.submit(write_table, Path(folder), rows, inputs, points).result()
            figures = pool.submit(measure, path, inputs, points).result()
        lines.append(f"| {rows:,} | {inputs} | {points:,} | {figures} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(main([tuple(map(int, case.split(","))) for case in sys.argv[1:]] or CASES))
