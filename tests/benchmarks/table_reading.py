"""Reading a CSV file of a million rows and six columns, beside `numpy.loadtxt` on the same file. Each reader has a
process of its own, whose CPU time and peak memory are given with its start included."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS, COLUMNS = 1_000_000, 6
READERS = {
    "`numpy.loadtxt`": "import numpy; numpy.loadtxt(path, delimiter=',', skiprows=1)",
    "Apportion": "from apportion.tables.reading import read_table; read_table(path)",
}
MEASURE = """
import pathlib, resource, sys, time
path = pathlib.Path(sys.argv[1])
{}
print(time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def main() -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "runs.csv")
        header = ",".join(f"x{column}" for column in range(COLUMNS))
        np.savetxt(path, np.random.default_rng(0).random((ROWS, COLUMNS)), "%.15g", ",", header=header, comments="")
        commands = ([sys.executable, "-c", MEASURE.format(code), path] for code in READERS.values())
        figures = [list(map(float, subprocess.check_output(command, text=True).split())) for command in commands]
    rows = (
        f"| {name} | {seconds:.1f} s | {seconds / figures[0][0]:.1f} | {megabytes:.0f} MB |"
        for name, (seconds, megabytes) in zip(READERS, figures, strict=True)
    )
    return "\n".join(["| Reader | CPU time | Ratio | Peak memory |", "|---|---|---|---|", *rows])


if __name__ == "__main__":
    print(main())
