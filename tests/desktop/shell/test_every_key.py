"""Whatever a study file can say of a model can be said in the window. The method's keys are in test_method_page."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from apportion.study.definition import MODEL_KEYS, Input, ModelSpec, Output
from apportion_desktop.inputs.columns import FIELDS
from apportion_desktop.model.outputs import COLUMNS
from apportion_desktop.widgets.fold import Fold
from support.window import choose, settle, type_into
from support.workbooks import write_workbook

LIMIT = {"model.timeout": ("Time limit in seconds", "90", 90)}
FILES = {"model.files": ("Other files", '"a b.txt" c', ("a b.txt", "c"))}
# The key; then the control's name, what is entered, and the value in the study.
ENTERED = {
    "workbook": {"model.file": ("Workbook", "model.xlsx", "model.xlsx"), **LIMIT},
    "python": {
        "model.file": ("Python file", "model.py", "model.py"),
        "model.function": ("Function", "g", "g"),
        "model.vectorized": ("It takes arrays", None, True),
        **FILES,
        **LIMIT,
    },
    "table": {
        "model.file": ("Table of runs", "runs.csv", "runs.csv"),
        "model.decimal": ("Decimal mark", "Point", "."),
        "model.encoding": ("Encoding", "Unicode (UTF-8)", "utf-8"),
    },
    "program": {
        "model.command": ("Command", "solver -b deck", ("solver", "-b", "deck")),
        **FILES,
        **LIMIT,
        "output.file": ("File", "out.txt", "out.txt"),
        "output.after": ("After the text", "peak", "peak"),
        "output.occurrence": ("Which (-1: last)", "-1", -1),
        "output.line": ("Lines down", "2", 2),
        "output.field": ("Number on line", "3", 3),
        "output.lines": ("Points (0: all)", "4", 4),
        "output.pattern": ("Or a pattern", "y=(.*)", "y=(.*)"),
        "output.decimal": ("Decimal mark", "Comma", ","),
        "output.sign": ("Dash or brackets", "A minus", "minus"),
        "output.suffix": ("Suffix", "A unit", "unit"),
    },
}
# These are set by pointing, pasting or answering, which each panel's own tests do.
POINTED_AT = {
    "formula": {"model.formulas"},
    "workbook": {"input.cell", "output.cell"},
    "table": {"model.data", "model.sheet", "input.column", "output.column", "output.columns"},
    "program": {"model.templates"},
}


def test_no_key_is_without_an_editor():
    for kind, parts in MODEL_KEYS.items():
        keys = {f"{part}.{key}" for part, keys in zip(("model", "input", "output"), parts, strict=True) for key in keys}
        assert keys == {*ENTERED.get(kind, ()), *POINTED_AT.get(kind, ())}, kind
    of_model, of_input, of_output = (set().union(*keys) for keys in zip(*MODEL_KEYS.values(), strict=True))
    assert set(ModelSpec.__struct_fields__) - of_model == {"kind"}
    assert set(Input.__struct_fields__) - of_input == {"distribution", "parameters", *FIELDS.values()}
    assert set(Output.__struct_fields__) - of_output == set(COLUMNS) - {"test"}


def control_named(panel, name):
    for fold in panel.findChildren(Fold):
        fold.set_expanded(True)
    settle()
    shown = (each for each in panel.findChildren(QWidget) if each.isVisible())
    (found,) = (
        each for each in shown if name == (each.text() if isinstance(each, QCheckBox) else each.accessibleName())
    )
    return found


@pytest.mark.parametrize("kind", ENTERED)
def test_what_is_entered_reaches_the_study(app, tmp_path, kind):
    write_workbook(tmp_path / "model.xlsx", {"A1": 1, "A2": "=2*A1"})
    (tmp_path / "model.py").write_text("def f(a):\n    return a\ndef g(a):\n    return -a\n")
    (tmp_path / "runs.csv").write_text("a,y\n1,2\n2,4\n4,8\n")
    (tmp_path / "study.toml").write_text(f'inputs = []\n[model]\nkind = "{kind}"\n[[outputs]]\nname = "y"\n')
    app.open(tmp_path / "study.toml")
    for key, (name, entry, value) in ENTERED[kind].items():
        control = control_named(app.page.panel, name)
        if isinstance(control, QCheckBox):
            QTest.keyClick(control, Qt.Key.Key_Space)
        else:
            (choose if isinstance(control, QComboBox) else type_into)(control, entry)
        settle()
        part, _, field = key.partition(".")
        assert getattr(app.study.model if part == "model" else app.study.outputs[0], field) == value, key
