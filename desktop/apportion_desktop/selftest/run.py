"""Working the real window from the welcome page to the report, and checking the numbers on the way."""

import os
import sys
import tempfile
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from apportion.errors import AnalysisError
from apportion.examples import FIRST_EXAMPLE
from apportion.result.result import Result
from apportion_desktop import preferences
from apportion_desktop.application import desktop_application, show_window
from apportion_desktop.resources import MANUAL
from apportion_desktop.selftest.cases import TRUSS, Case, cases, make_runs_by_hand
from apportion_desktop.selftest.pictures import Camera, settle
from apportion_desktop.session.opening import new_project
from apportion_desktop.shell.crashes import describe_system
from apportion_desktop.shell.export import ExportDialog
from apportion_desktop.shell.manual import INDEX
from apportion_desktop.shell.nodes import step_titles
from apportion_desktop.shell.workspace import Workspace
from apportion_desktop.tasks import run_and_wait

_TOLERANCE = 0.01


def compare_indices(result: Result, expected: dict[str, float]) -> str:
    found = next(iter(result.outputs.values())).indices.get("sobol_first", {})
    errors = []
    for name, wanted in expected.items():
        value = found[name].value if name in found else None
        if value is None or not abs(value - wanted) <= _TOLERANCE:
            raise AnalysisError(f"the first-order index of {name} is {value}, not {wanted}")
        errors.append(abs(value - wanted))
    return f"{len(result.runs)} runs, first-order indices within {max(errors):.4f}"


class _SelfTest:
    def __init__(self, folder: Path, screenshots: Path | None) -> None:
        self._folder = folder
        self._faults: list[str] = []
        sys.excepthook = lambda *error: self._faults.append("".join(traceback.format_exception(*error)))
        self._window = show_window()
        self._window.resize(1366, 720)
        self._camera = Camera(self._window, screenshots)
        self._watch = QTimer(interval=50)
        self._watch.timeout.connect(self._dismiss_message)
        self._watch.start()

    def run(self) -> bool:
        settle(self._window)
        self._camera.take({"welcome": ""})
        checks: dict[str, Callable[[], str]] = {
            "Truss example": self._truss,
            "Pages": self._pages,
            "Excel report": self._report,
            "Save and open": self._reopen,
            **{case.title: partial(self._case, case) for case in cases(self._folder)},
            "Help": self._manual,
        }
        outcomes = [self._check(title, check) for title, check in checks.items()]
        self._window.close_project()
        self._window.close()
        if self._camera.saved:
            print(f"Saved {self._camera.saved} screenshots.")
        return all(outcomes) and not self._faults

    def _check(self, title: str, check: Callable[[], str]) -> bool:
        outcome = ""
        try:
            outcome = check()
        except Exception as error:
            self._faults.append(str(error) if isinstance(error, AnalysisError) else traceback.format_exc())
        faults, self._faults = self._faults, []
        print(f"FAILED  {title}: {'; '.join(faults)}" if faults else f"ok      {title}: {outcome}", flush=True)
        return not faults

    def _dismiss_message(self) -> None:
        """Nothing here should need a question, and nobody is there to answer one."""
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            self._faults.append(box.text())
            box.reject()

    @property
    def _workspace(self) -> Workspace:
        if self._window.workspace is None:
            raise AnalysisError("no project is open")
        return self._window.workspace

    def _result(self) -> Result:
        settle(self._window)
        if self._workspace.results.result is None:
            raise AnalysisError(self._workspace.notice.text() or "the window shows no result")
        return self._workspace.results.result

    def _truss(self) -> str:
        self._window.welcome.examples[FIRST_EXAMPLE].click()
        settle(self._window)
        self._window.commands.run.trigger()
        return compare_indices(self._result(), TRUSS)

    def _pages(self) -> str:
        keys = [*step_titles(), *(info.key for info in self._workspace.results.infos)]
        self._camera.take({key: key for key in keys})
        self._window.commands.fix.trigger()
        self._window.commands.run.trigger()
        settle(self._window)
        self._camera.take({"compare": "compare"})
        if self._workspace.key != "compare":
            raise AnalysisError("fixing inputs and running again gave no second result")
        self._workspace.go("1/summary")
        return f"{len(keys) + 1} shown"

    def _report(self) -> str:
        from openpyxl import load_workbook

        result, path = self._result(), self._folder / "report.xlsx"
        dialog = ExportDialog(self._window, result, result.study, path, "")
        dialog.path = path
        run_and_wait(dialog.job(), light=False)
        book = load_workbook(path)
        numbers = {cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, float)}
        for name, index in result.outputs["deflection"].indices["sobol_first"].items():
            if not any(abs(number - (index.value or 0)) < 1e-12 for number in numbers):
                raise AnalysisError(f"the report lacks the index of {name}")
        return f"{len(book.sheetnames)} sheets, with the window's indices"

    def _reopen(self) -> str:
        before, path = self._result().to_dict(), self._folder / "truss.apportion"
        assert self._window.session is not None
        self._window.session.save(path)
        self._window.files.open(path)
        self._workspace.go("1/summary")
        if self._result().to_dict() != before:
            raise AnalysisError("the result changed in the project file")
        return "the result is unchanged"

    def _case(self, case: Case) -> str:
        opened = replace(new_project("formula"), study=case.study, example=True)
        if case.study.model.kind == "manual":
            run_and_wait(partial(make_runs_by_hand, case.study, opened.project), light=False)
        self._window.show_project(opened)
        self._camera.take({f"model-{case.study.model.kind}": "model"})
        self._window.commands.run.trigger()
        result = self._result()
        if result.runs.errors:
            raise AnalysisError(f"a run failed: {next(iter(result.runs.errors.values()))}")
        return compare_indices(result, case.expected)

    def _manual(self) -> str:
        if not (MANUAL / INDEX).is_file():
            raise AnalysisError(f'"{MANUAL / INDEX}" is missing')
        self._window.commands.manual.trigger()
        assert self._window.help.manual is not None
        return f"{self._window.help.manual.contents.count()} pages"


def self_test(screenshots: Path | None) -> int:
    with tempfile.TemporaryDirectory(prefix="apportion-", ignore_cleanup_errors=True) as folder:
        os.environ[preferences.HOME_VARIABLE] = folder
        with desktop_application():
            print(describe_system(), flush=True)
            passed = _SelfTest(Path(folder), screenshots).run()
    print(
        "The self-test passed."
        if passed
        else "The self-test failed. Install Apportion again, or report the lines above."
    )
    return 0 if passed else 1
