import openpyxl
import pytest
from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from apportion.study.definition import Correlation, Input, ModelSpec, Output, Study
from apportion_desktop.panels.formula.panel import FormulaPanel
from support.model_journey import describe_inputs, first_order
from support.window import click, settle, wait_until

LAW = {"distribution": "uniform", "parameters": {"min": 1, "max": 2}}
BEAM = Study(
    inputs=(Input(name="F", **LAW), Input(name="width", **LAW)),
    outputs=(Output(name="y", unit="m", limit=2),),
    correlations=(Correlation(between=("F", "width"), pearson=0.5),),
    model=ModelSpec(formulas="y = F / width"),
)


@pytest.fixture
def open_panel(qtbot, make_document):
    def open_panel(study=None):
        document = make_document(study)
        panel = FormulaPanel(document)
        qtbot.addWidget(panel)
        panel.show()
        panel.editor.moveCursor(panel.editor.textCursor().MoveOperation.End)
        return panel, document

    return open_panel


def type_slowly(panel, document, text):
    """As if pausing after every key. \\b is Backspace."""
    for key in text:
        QTest.keyClick(panel.editor, {"\b": Qt.Key.Key_Backspace, "\n": Qt.Key.Key_Return}.get(key, key))
        document.flush_requested.emit()


def test_unknowns_become_inputs_and_final_results_outputs(open_panel):
    panel, document = open_panel()
    type_slowly(panel, document, "I = pi * pitch^4\nsag = [Load 1] / (E * I)")
    assert document.study.input_names == ("pitch", "Load 1", "E")
    assert document.study.output_names == ("sag",)
    type_slowly(panel, document, "\nE = 2e11")
    assert (document.study.input_names, document.study.output_names) == (("pitch", "Load 1"), ("sag",))
    panel.outputs_menu.aboutToShow.emit()
    panel.outputs_menu.actions()[0].trigger()
    type_slowly(panel, document, " * 1")
    assert document.study.output_names == ("sag", "I")


def test_nothing_entered_is_lost_while_the_text_is_retyped(open_panel):
    panel, document = open_panel(BEAM)
    before = document.study
    type_slowly(panel, document, "\b" * len(BEAM.model.formulas))
    assert document.study.inputs == BEAM.inputs
    type_slowly(panel, document, BEAM.model.formulas)
    assert document.study == before


def test_a_renamed_input_or_output_keeps_its_settings(open_panel):
    panel, document = open_panel(BEAM)
    type_slowly(panel, document, "\b" * 5 + "b")
    assert panel.rename_button.text() == "b is the former width"
    click(panel.rename_button)
    assert document.study.inputs == (BEAM.inputs[0], replace(BEAM.inputs[1], name="b"))
    assert document.study.correlations[0].between == ("F", "b")
    type_slowly(panel, document, "\b2")
    click(panel.remove_button)
    assert (document.study.input_names, document.study.correlations) == (("F",), ())
    QTest.keyClick(panel.editor, Qt.Key.Key_Home)
    type_slowly(panel, document, "my")
    assert document.study.outputs == (replace(BEAM.outputs[0], name="myy"),)


def test_a_mistake_is_marked_after_a_pause_and_can_be_undone(open_panel):
    panel, document = open_panel(BEAM)
    QTest.keyClicks(panel.editor, " + log(F)")
    wait_until(panel.editor.extraSelections)
    [mark] = panel.editor.extraSelections()
    assert mark.cursor.selectedText() == "log"
    assert "ln(x)" in panel.editor.explanation_at(panel.editor.cursorRect(mark.cursor).center())
    document.undo_stack.undo()
    document.flush_requested.emit()
    assert (panel.editor.toPlainText(), panel.editor.extraSelections()) == (BEAM.model.formulas, [])
    assert document.undo_stack.canRedo()


def test_a_function_is_found_by_its_meaning_and_inserted(open_panel):
    panel, document = open_panel()
    type_slowly(panel, document, "y = ")
    QTest.keyClicks(panel.functions.search, "square root")
    QTest.keyClick(panel.functions.search, Qt.Key.Key_Return)
    type_slowly(panel, document, "x")
    assert document.study.model.formulas == "y = sqrt(x)"


def test_from_a_typed_formula_to_a_report(app, tmp_path):
    panel = app.start("formula")
    panel.editor.setFocus()
    QTest.keyClicks(panel.editor, "y = a + 2 * b")
    describe_inputs(app, "a", "b")
    settle()
    assert first_order(app.run(), "y") == pytest.approx({"a": 0.2, "b": 0.8}, abs=1e-6)
    app.export(tmp_path / "report.xlsx")
    assert "Summary" in openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames
