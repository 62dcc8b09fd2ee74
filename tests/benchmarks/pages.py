"""How long the inputs editor and the result pages hold up the window. Each page after the summary is opened for the
first time in the real main window, and the figure is the most processor time that the window's thread spent between
two ticks of a 1 ms timer, the least of three tries. The peer is an empty pyqtgraph plot, shown at the same size in
the same run.
"""

import gc
import os
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer

import apportion
from apportion.study.definition import Design, Input, ModelSpec, Output, Study
from apportion.surrogates.settings import SurrogateSettings

TRIES = 3
# Inputs, runs and points on a curve.
STUDIES = {
    "10 inputs, 100 runs": (10, 100, 0),
    "100 inputs, 300 runs": (100, 300, 0),
    "10 inputs, 100,000 runs": (10, 100_000, 0),
    "20 inputs, a curve of 1,000 points": (20, 60, 1000),
}


def study_of(inputs, runs, points):
    names = [f"Young's modulus of the upper flange of girder, segment no {k:03d}" for k in range(inputs)]
    terms = " + ".join(f"{0.9**k:.6f} * [{name}]" + f" * t^{k % 3}" * bool(points) for k, name in enumerate(names))
    axis = tuple(np.linspace(0, 2, points).tolist()) or None
    return Study(
        inputs=tuple(Input(name=name, distribution="normal", parameters={"mean": 9, "std": 1}) for name in names),
        model=ModelSpec(formulas=f"y = {terms}"),
        outputs=(Output(name="y", axis=axis, axis_name="t" * bool(points)),),
        design=Design(runs=runs),
        surrogate=SurrogateSettings(method="pce", solver="ols", degree=1),
    )


def stall(action):
    """In milliseconds, from the action until the window is quiet again."""
    from support.window import settle, wait_until

    ticks, timer = [time.thread_time()], QTimer(interval=1)
    timer.timeout.connect(lambda: ticks.append(time.thread_time()))
    timer.start()
    action()
    wait_until(lambda: len(ticks) > 10)
    settle()
    timer.stop()
    return 1000 * np.diff(ticks).max()


def empty_plot():
    plots = []

    def show():
        plots.append(pg.PlotWidget())
        plots[0].resize(1134, 640)
        plots[0].show()

    taken = stall(show)
    plots[0].close()
    plots[0].deleteLater()
    return taken


def visit(window, project):
    """By what was done, its stall."""
    from apportion_desktop.inputs.columns import Column
    from apportion_desktop.inputs.sheet_model import Typed
    from support.window import settle

    window.files.open(project)
    settle()
    workspace = window.workspace
    results = workspace.results
    stalls = {info.title: stall(partial(workspace.go, f"{results.result_id}/{info.key}")) for info in results.infos[1:]}
    stalls["editor"] = stall(partial(workspace.go, "inputs"))
    rows = workspace.page.rows
    stalls["edit"] = stall(partial(rows.enter, [Typed(3, Column.FIRST, "10")]))
    stalls["switch"] = stall(partial(rows.enter, [Typed(row, Column.FAMILY, "uniform") for row in range(rows.count)]))
    window.close_project()
    settle()
    gc.collect()
    return stalls


def measure(folder):
    from apportion_desktop.application import show_window

    window = show_window()
    window.resize(1366, 720)
    peer = min(empty_plot() for _ in range(TRIES))
    lines = [
        "| Study | Median result page | Slowest result page | Open the editor | Edit a cell | Switch every family |",
        "|---|---|---|---|---|---|",
    ]
    for number, (title, size) in enumerate(STUDIES.items()):
        apportion.run(study_of(*size), project=(project := folder / f"{number}.apportion"))
        tries = [visit(window, shutil.copy(project, folder / f"{number}-{k}.apportion")) for k in range(TRIES)]
        least = {key: min(each[key] for each in tries) for key in tries[0]}
        editing = [least.pop(key) for key in ("editor", "edit", "switch")]
        slowest = max(least, key=least.get)
        cells = [f"{ms:.0f} ms ({ms / peer:.1f}×)" for ms in (np.median([*least.values()]), least[slowest], *editing)]
        cells[1] += f", {slowest}"
        lines.append(f"| {title} | {' | '.join(cells)} |")
    window.close()
    return "\n".join([*lines, "", f"× is the ratio to an empty pyqtgraph plot, which took {peer:.0f} ms."])


def main() -> str:
    from apportion_desktop.application import desktop_application

    with tempfile.TemporaryDirectory() as scratch:
        os.environ["APPORTION_HOME"] = scratch
        with desktop_application():
            return measure(Path(scratch))


if __name__ == "__main__":
    print(main())
