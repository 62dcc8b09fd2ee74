"""Time and peak memory of reading a million rows, beside numpy.loadtxt on the same file."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS, COLUMNS = 1_000_000, 6
READERS = {
    "numpy.loadtxt": "import numpy; numpy.loadtxt(path, delimiter=',', skiprows=1)",
    "read_table": "from apportion.tables.reading import read_table; read_table(path)",
}
MEASURE = """
import pathlib, resource, sys, time
path = pathlib.Path(sys.argv[1])
{}
print(time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "runs.csv")
        header = ",".join(f"x{column}" for column in range(COLUMNS))
        np.savetxt(path, np.random.default_rng(0).random((ROWS, COLUMNS)), "%.15g", ",", header=header, comments="")
        print(f"{ROWS:,} rows, {COLUMNS} columns, {path.stat().st_size / 1e6:.0f} MB")
        peer = None
        for name, code in READERS.items():
            printed = subprocess.check_output([sys.executable, "-c", MEASURE.format(code), path], text=True)
            seconds, megabytes = map(float, printed.split())
            peer = peer or seconds
            print(f"{name:14} {seconds:5.1f} CPU s ({seconds / peer:.1f} x)  {megabytes:5.0f} MB")


if __name__ == "__main__":
    main()
