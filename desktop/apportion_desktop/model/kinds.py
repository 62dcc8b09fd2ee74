"""The kinds of model as the window presents them, and which of them a file suggests."""

import re
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from apportion.errors import Problem
from apportion.study.definition import ModelKind, Study
from apportion_desktop.document import Document
from apportion_desktop.translation import tr

WORKBOOKS = (".xlsx", ".xlsm")
TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsb", ".ods")


class KindInfo(NamedTuple):
    title: str
    description: str


def kind_infos() -> dict[ModelKind, KindInfo]:
    return {
        "formula": KindInfo(tr("A formula"), tr("Type the equations. Their unknowns become the inputs.")),
        "workbook": KindInfo(tr("A workbook"), tr("Point at the input and result cells of an Excel file.")),
        "program": KindInfo(tr("A program"), tr("Point at the numbers in a solver's input and output files.")),
        "table": KindInfo(tr("A table of runs"), tr("Use runs you already have, from CSV or Excel.")),
        "python": KindInfo(tr("A Python function"), tr("Call a function in a Python file.")),
        "manual": KindInfo(tr("Something I run myself"), tr("Get a list of runs to make, and bring the results back.")),
    }


def make_panel(kind: ModelKind, document: Document) -> QWidget:
    """Each panel is imported when first shown."""
    match kind:
        case "formula":
            from apportion_desktop.panels.formula.panel import FormulaPanel

            return FormulaPanel(document)
        case "workbook":
            from apportion_desktop.panels.workbook.panel import WorkbookPanel

            return WorkbookPanel(document)
        case "program":
            from apportion_desktop.panels.program.panel import ProgramPanel

            return ProgramPanel(document)
        case "table":
            from apportion_desktop.panels.table.panel import TablePanel

            return TablePanel(document)
        case "python":
            from apportion_desktop.panels.python import PythonPanel

            return PythonPanel(document)
        case "manual":
            from apportion_desktop.panels.manual import ManualPanel

            return ManualPanel(document)


def accepts(kind: ModelKind, path: Path) -> bool:
    """Whether a file dropped on a model of this kind is meant for it."""
    suffix = path.suffix.lower()
    return {
        "formula": False,
        "workbook": suffix in WORKBOOKS,
        "table": suffix in (*WORKBOOKS, *TABLES, ".dat"),
        "manual": suffix in (*WORKBOOKS, *TABLES, ".dat"),
        "python": suffix == ".py",
        "program": suffix not in WORKBOOKS,
    }[kind]


def kind_for(path: Path) -> ModelKind:
    suffix = path.suffix.lower()
    if suffix in WORKBOOKS:
        return "workbook" if _has_formulas(path) else "table"
    return "table" if suffix in TABLES else "python" if suffix == ".py" else "program"


def _has_formulas(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if "worksheets/" in name and name.endswith(".xml"):
                    with archive.open(name) as sheet:
                        if re.search(rb"<(\w+:)?f[ >]", sheet.read(20_000_000)):
                            return True
    except (OSError, RuntimeError, zipfile.BadZipFile, zlib.error):
        # The workbook's panel says what is wrong with the file.
        return True
    return False


def is_blank(study: Study) -> bool:
    """Whether the user has yet to say anything about the model, so that what is missing is no mistake."""
    model = study.model
    given = {"formula": model.formulas.strip(), "program": model.command or model.templates, "manual": study.outputs}
    return not given.get(model.kind, model.file or (model.kind == "table" and model.data))


def model_mistakes(document: Document) -> list[Problem]:
    """What is wrong with the model, as opposed to not done yet. That there is no output so far is no mistake."""
    study = document.study
    if is_blank(study):
        return []
    problems = document.problems_in("model", "outputs", "study")
    return [problem for problem in problems if study.outputs or problem.section != "outputs"]
