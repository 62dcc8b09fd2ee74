"""The whole truss report with its runs multiplied, beside openpyxl's write-only mode writing the runs alone. Times are
processor time; memory is the peak that the export allocates on top of the result.
"""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
from msgspec.structs import replace

import apportion
from apportion.examples import load_example
from apportion.records import Runs
from apportion.report.workbook import write_report

SIZES = (10_000, 100_000)


def with_runs(result: apportion.Result, size: int) -> apportion.Result:
    """The same findings over more runs, which are all that grows in a report."""
    rows = np.arange(size) % len(result.runs)
    runs, jitter = result.runs.take(rows), np.random.default_rng(0).uniform(0.99, 1.01, size)
    y = {name: values * jitter for name, values in runs.y.items()}
    return replace(result, runs=Runs(runs.x * jitter[:, None], y, {}, runs.seconds, np.arange(1, size + 1)))


def peer(result: apportion.Result, path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in np.column_stack([result.runs.numbers, result.runs.x, *result.runs.y.values()]):
        sheet.append(row.tolist())
    book.save(path)


def seconds(work) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes(work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> str:
    truss = apportion.run(load_example("truss"))
    lines = [
        "| Runs | Report | openpyxl, the runs alone | Ratio | Memory | File |\n|---|---|---|---|---|---|",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.xlsx")
        for size in SIZES:
            result = with_runs(truss, size)
            export = partial(write_report, result, path)
            other, own = seconds(partial(peer, result, path)), seconds(export)
            memory, file = peak_megabytes(export), path.stat().st_size / 1e6
            lines.append(
                f"| {size:,} | {own:.1f} s | {other:.1f} s | {own / other:.2f} | {memory:.0f} MB | {file:.1f} MB |"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    print(main())
