"""Start-up is the time from a new process to its first paint, in turn with a bare PySide6 window that holds one
pyqtgraph plot. A stall is the longest gap between the ticks of a 2 ms timer while the real window, offscreen, works on
examples with their own budgets and then on the truss with 100,000 runs. The last column is the processor time that the
window's own thread used in one such gap; the rest of a stall is spent waiting for a background thread or a processor.

Run `python -m benchmarks.window` in tests/, on a machine that is otherwise idle.
"""

import compileall
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

STARTS = 9
PASSES = 5
MANY_RUNS = 100_000
# How often the user does something while the window works.
FIDGET_MS = 200
OTHER_KINDS = ("floor-beam", "calculix-truss", "heat-plate", "table-of-runs", "curve")

_UNTIL_PAINTED = """
from PySide6.QtCore import QEvent, QObject, QTimer
import os
class Watch(QObject):
    def eventFilter(self, widget, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False
def wait(application, window):
    application.installEventFilter(watch := Watch())
    application.exec()
"""
_BARE = """
from PySide6.QtWidgets import QApplication, QMainWindow
import pyqtgraph
application = QApplication([])
window = QMainWindow()
window.setCentralWidget(pyqtgraph.PlotWidget())
window.show()
wait(application, window)
"""
_APPORTION = """
import apportion_desktop.launcher
from apportion_desktop.application import desktop_application, show_window
with desktop_application() as application:
    wait(application, show_window())
"""


def _python(*arguments):
    with tempfile.TemporaryDirectory() as home:
        environment = {"QT_QPA_PLATFORM": "offscreen"} | os.environ | {"APPORTION_HOME": home}
        start = time.perf_counter()
        command = [sys.executable, *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=1200)
        assert done.returncode == 0, done.stderr
        return time.perf_counter() - start, done.stdout


def _compile():
    """An installed program has its bytecode, as the peer does, even where Python is told to write none."""
    for package in ("apportion", "apportion_desktop"):
        compileall.compile_dir(Path(find_spec(package).origin).parent, quiet=2)


def start_up():
    pairs = [[_python("-c", _UNTIL_PAINTED + code)[0] for code in (_APPORTION, _BARE)] for _ in range(STARTS)]
    return [sorted(times)[STARTS // 2] for times in zip(*pairs, strict=True)]


class Pulse:
    """The longest gap between the ticks of a 2 ms timer, and the most that the GUI thread computed in one gap."""

    def __init__(self):
        from PySide6.QtCore import Qt, QTimer

        self.timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.tick)
        self.timer.start()
        self.restart()

    def restart(self):
        self.longest, self.last = [0.0, 0.0], (time.perf_counter(), time.thread_time())

    def tick(self):
        from PySide6.QtWidgets import QApplication

        assert not (box := QApplication.activeModalWidget()), box.text()
        now = (time.perf_counter(), time.thread_time())
        self.longest = [max(most, b - a) for most, a, b in zip(self.longest, self.last, now, strict=True)]
        self.last = now


def stalls():
    from msgspec.structs import replace
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtWidgets import QTableView

    from apportion.report.options import ReportOptions
    from apportion_desktop.application import desktop_application, show_window
    from apportion_desktop.preloading import Preloader
    from apportion_desktop.selftest.pictures import settle
    from apportion_desktop.tasks import run_and_wait, wait_while

    def give_up(*error):
        # The window would go on, and wait for ever on a message that nobody is there to read.
        sys.__excepthook__(*error)
        os._exit(1)

    sys.excepthook = give_up
    found, folder = {}, Path(os.environ["APPORTION_HOME"])
    with desktop_application():
        window = show_window()
        window.resize(1366, 720)
        window.repaint()
        pulse = Pulse()

        def measure(name, *actions, meanwhile=()):
            fidget, moves = QTimer(interval=FIDGET_MS), itertools.cycle(meanwhile)
            fidget.timeout.connect(lambda: next(moves)())
            if meanwhile:
                fidget.start()
            pulse.restart()
            for action in actions:
                action()
                settle(window)
            fidget.stop()
            found[name] = pulse.longest

        def export():
            from apportion.report.workbook import write_report

            write_report(window.workspace.results.result, folder / "report.xlsx", ReportOptions())

        def budget(runs):
            study = window.document.study
            window.document.edit(replace(study, design=replace(study.design, runs=runs)), "")

        def visit(*keys):
            return [lambda key=key: window.workspace.go(key) for key in keys]

        def browsing():
            table = max(window.workspace.page.findChildren(QTableView), key=lambda view: view.model().rowCount())
            assert table.model().rowCount() == MANY_RUNS
            bar, columns = table.verticalScrollBar(), range(table.model().columnCount())
            return (
                [lambda n=n: bar.setValue(bar.maximum() * n // 100) for n in range(101)],
                [lambda n=n: table.sortByColumn(n, Qt.SortOrder.DescendingOrder) for n in columns],
            )

        def reseed():
            window.document.edit(replace(window.document.study, seed=window.document.study.seed + 1), "")

        preloader = window.findChild(Preloader)
        measure("Loading the engine and the charts after the start", lambda: wait_while(lambda: preloader.running))
        for name in OTHER_KINDS:
            window.files.open_example(name)
            settle(window)
            measure(f"Running and fitting the example `{name}`", window.commands.run.trigger)
            assert window.workspace.results.result
            window.close_project()
        measure("Opening the truss example", lambda: window.files.open_example("truss"))
        measure("Its run and fit, and the first result page", window.commands.run.trigger)
        measure("Exporting its report", lambda: run_and_wait(export, light=False))
        keys = ["inputs", "method", "runs", *(info.key for info in window.workspace.results.infos)]
        measure("Opening every page for the first time", *visit(*keys))
        measure(
            f"Running and fitting {MANY_RUNS:,} runs",
            *visit("runs"),
            lambda: budget(MANY_RUNS),
            window.commands.run.trigger,
        )
        measure("Opening every page with them", *visit(*keys, "runs"))
        scrolls, sorts = browsing()
        measure("Scrolling and sorting them on the Runs page", *scrolls, *sorts)
        window.workspace.go("record")
        settle(window)
        record = window.workspace.page
        measure("Listing them in the result", lambda: record.tabs.setCurrentWidget(record.runs))
        measure("Scrolling and sorting them there", *itertools.chain(*browsing()))
        window.workspace.go("runs")
        settle(window)
        measure("Exporting their report, and scrolling", lambda: run_and_wait(export, light=False), meanwhile=scrolls)
        measure("Saving them, and scrolling", lambda: window.session.save(folder / "big.apportion"), meanwhile=scrolls)
        measure("Running as many again, and turning pages", reseed, window.commands.run.trigger, meanwhile=visit(*keys))
        assert window.document.project.count_runs() == 2 * MANY_RUNS
        window.close_project()
    return found


def main() -> str:
    _compile()
    ours, bare = start_up()
    one_pass = f"import runpy; runpy.run_path({__file__!r}, run_name='stalls')"
    passes = [json.loads(_python("-c", one_pass)[1]) for _ in range(PASSES)]
    rows = []
    for name in passes[0]:
        gaps, own = (sorted(1000 * found[name][column] for found in passes) for column in (0, 1))
        rows.append(f"| {name} | {gaps[PASSES // 2]:.0f} ms | {gaps[-1]:.0f} ms | {own[-1]:.0f} ms |")
    return "\n".join(
        [
            f"The window is first painted after {ours:.2f} s, {ours / bare:.2f} times the {bare:.2f} s of a bare "
            f"PySide6 window with one pyqtgraph plot (medians of {STARTS} starts in turn).",
            "",
            f"| While | Longest stall, median of {PASSES} passes | Worst pass | Most work by the window in one step |",
            "|---|---|---|---|",
            *rows,
        ]
    )


if __name__ == "stalls":
    print(json.dumps(stalls()))
elif __name__ == "__main__":
    print(main())
