import numpy as np
import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from apportion.errors import InputError
from apportion.study.definition import ModelSpec, Study
from apportion_desktop.panels.program.command import join_command, split_command
from apportion_desktop.panels.program.panel import ProgramPanel
from support.solvers import DIVIDER, PYTHON, calls, program_model, require, running
from support.window import click, first_order, settle, type_into, wait_until

LEFT = Qt.MouseButton.LeftButton


def place_of(viewer, position):
    cursor = viewer.textCursor()
    cursor.setPosition(position)
    viewer.reveal(position)
    QApplication.processEvents()
    return viewer.cursorRect(cursor).center()


def point_at(pane, text, after=""):
    viewer = pane.viewer
    position = viewer.text.index(text, viewer.text.index(after)) + 1
    QTest.mouseClick(viewer.viewport(), LEFT, pos=place_of(viewer, position))


def name_it(pane, name):
    assert pane.name.isVisible()
    type_into(pane.name, name)
    settle()


@pytest.fixture
def make_panel(make_document, qtbot, tmp_path):
    def make(data=None, study=None, **options):
        document = make_document(study or Study(model=ModelSpec(kind="program"), folder=tmp_path), **options)
        panel = ProgramPanel(document)
        qtbot.addWidget(panel)
        panel.resize(1050, 420)
        panel.show()
        if data is not None:
            (tmp_path / "deck.txt").write_bytes(data)
            panel.use_file(tmp_path / "deck.txt")
        settle()
        return panel, document

    return make


@pytest.mark.debian
def test_from_an_empty_project_to_a_report_with_ngspice(app, tmp_path):
    require("ngspice")
    netlist = tmp_path / "Schaltung ä" / "divider.cir"
    netlist.parent.mkdir()
    netlist.write_text(DIVIDER)
    panel = app.start("program")
    app.answers.files.append([netlist])
    click(panel.inputs.add_button)
    assert panel.command.text() == "ngspice -b divider.cir"
    for value, suggested in (("12.0", "V1"), ("1000.0", "R1"), ("3000.0", "R2")):
        point_at(panel.inputs, value)
        assert QApplication.focusWidget() is panel.inputs.name and panel.inputs.name.text() == suggested
        QTest.keyClick(panel.inputs.name, Qt.Key.Key_Return)
    click(panel.outputs.run_button)
    settle()
    point_at(panel.outputs, "9.0000")
    name_it(panel.outputs, "voltage")
    assert panel.outputs.banner.text() == "In this run, voltage gives 9."

    result = app.run()
    v, r1, r2 = result.runs.x.T
    assert result.runs.y["voltage"] == pytest.approx(v * r2 / (r1 + r2), rel=1e-6)
    # Linearised, the relative slopes are 1, 1/4 and 1/4.
    assert first_order(result, "voltage") == pytest.approx([16 / 18, 1 / 18, 1 / 18], abs=0.01)
    assert netlist.read_text() == DIVIDER

    app.save(tmp_path / "divider.apportion")
    app.export(tmp_path / "report.xlsx")
    cells = {cell for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in sheet.values for cell in row}
    assert {"V1", "R1", "R2"} <= cells
    app.run()
    assert app.document.project.count_runs() == len(result.runs)


def test_marking_is_undone_in_the_copy_and_never_touches_the_original(make_panel, tmp_path):
    original = "** 20 °C\r\nE = 2.1D+11, nu = 0.3\r\n".encode("cp1252")
    panel, document = make_panel(original)
    copy = tmp_path / "deck.marked.txt"
    point_at(panel.inputs, "2.1D")
    name_it(panel.inputs, "Höhe")
    assert panel.inputs.hint.text() == "The input Höhe goes here." and not panel.inputs.name.isVisible()
    point_at(panel.inputs, "0.3")
    click(panel.inputs.make_button)
    assert copy.read_bytes() == "** 20 °C\r\nE = {{Höhe}}, nu = {{nu}}\r\n".encode("cp1252")
    assert [item.parameters for item in document.study.inputs] == [
        {"min": 1.89e11, "max": 2.31e11},
        {"min": 0.27, "max": 0.33},
    ]
    document.undo_stack.undo()
    assert document.study.input_names == ("Höhe",) and "nu = 0.3" in panel.inputs.viewer.text
    document.undo_stack.undo()
    assert document.study.model.templates == ("deck.txt",) and "2.1D+11" in panel.inputs.viewer.text
    document.undo_stack.redo()
    document.undo_stack.redo()
    point_at(panel.inputs, "{{nu}}")
    click(panel.inputs.drop_button)
    assert document.study.input_names == ("Höhe",) and copy.read_bytes().endswith(b"nu = 0.3\r\n")
    assert (tmp_path / "deck.txt").read_bytes() == original


def test_a_field_read_by_column_keeps_its_width(make_panel):
    panel, _ = make_panel("\U0001f527 wrench\nMAT1    1       2.100E+5     0.3\n".encode())
    viewer = panel.inputs.viewer
    point_at(panel.inputs, "2.100")
    name_it(panel.inputs, "E")
    end = viewer.text.index("0.3") + 3
    QTest.mousePress(viewer.viewport(), LEFT, pos=place_of(viewer, end - 8))
    QTest.mouseMove(viewer.viewport(), place_of(viewer, end))
    QTest.mouseRelease(viewer.viewport(), LEFT, pos=place_of(viewer, end))
    name_it(panel.inputs, "nu")
    assert viewer.text.endswith("MAT1    1       {{E:8}}{{nu:8}}\n")


def test_existing_markers_become_inputs_and_a_stray_one_can_be_renamed(make_panel, tmp_path):
    panel, document = make_panel(b"{{a}} {{b:8}}")
    assert document.study.input_names == ("a", "b")
    (tmp_path / "deck.txt").write_bytes(b"{{a}} {{typo:8}}")
    document.check_again()
    settle()
    assert "typo" in panel.inputs.banner.text()
    point_at(panel.inputs, "typo")
    name_it(panel.inputs, "b")
    assert panel.inputs.viewer.text == "{{a}} {{b:8}}" and document.study.input_names == ("a", "b")


def test_a_file_that_is_not_text_is_refused(make_panel):
    panel, document = make_panel(b"\0\1\2")
    assert "is not text" in panel.inputs.banner.text() and document.study.model.templates == ()


def test_a_column_becomes_a_curve_and_its_rule_can_be_typed(make_panel, tmp_path):
    script = "open('out.dat', 'w').write('time lift\\n' + ''.join(f'{t}.5 {a * t + 7}\\n' for t in range(4)))"
    panel, document = make_panel(study=program_model(tmp_path, script).study)
    click(panel.outputs.run_button)
    settle()
    assert panel.outputs.chooser.currentText() == "out.dat"
    point_at(panel.outputs, "8.0")
    click(panel.outputs.option)
    click(panel.outputs.make_button)
    curve = document.study.outputs[-1]
    assert (curve.name, curve.lines, curve.axis_name) == ("lift", 0, "time")
    assert curve.axis == pytest.approx(np.arange(4) + 0.5)

    click(panel.fold.header)
    click(panel.rules.remove_button)
    type_into(panel.rules.fields["pattern"], "(")
    settle()
    assert document.study.output_names == ("lift",) and panel.rules.fields["pattern"].property("invalid")
    type_into(panel.rules.fields["pattern"], "")
    type_into(panel.settings.timeout, "1,5")
    assert document.study.outputs == (curve,) and document.study.model.timeout == 1.5
    point_at(panel.outputs, "7.5")
    click(panel.outputs.drop_button)
    assert document.study.outputs == ()


def test_a_number_with_a_decimal_comma_is_taken_whole(make_panel, tmp_path):
    panel, document = make_panel(study=program_model(tmp_path, "print('Last = 12,5 kN; Zahl = 3')").study)
    click(panel.outputs.run_button)
    settle()
    for text, name, said in (("5 kN", "Last", "gives 12.5."), ("3", "Zahl", "gives 3.")):
        point_at(panel.outputs, text)
        name_it(panel.outputs, name)
        assert panel.outputs.banner.text().endswith(said) and document.study.outputs[-1].decimal == ","


def test_a_failed_trial_shows_why_and_a_hanging_one_can_be_stopped(make_panel, tmp_path):
    panel, _ = make_panel(study=program_model(tmp_path, "time.sleep(600)").study)
    click(panel.outputs.run_button)
    wait_until(lambda: calls(tmp_path))
    click(panel.outputs.run_button)
    settle()
    assert not running(calls(tmp_path)[0][1]) and panel.outputs.banner.text() == ""
    type_into(panel.command, join_command([*PYTHON, "-c", "raise SystemExit('no licence')"]))
    click(panel.outputs.run_button)
    settle()
    assert panel.outputs.banner.text() == "The program ended with exit status 1."
    assert panel.outputs.banner.button.text() == "Show log"


def test_someone_elses_command_does_not_run_without_consent(make_panel, answers, tmp_path):
    panel, _ = make_panel(study=program_model(tmp_path, "print('y = 1')").study, trusted=False)
    answers.buttons.append("Cancel")
    click(panel.outputs.run_button)
    settle()
    assert "solver.py" in answers.messages[0] and calls(tmp_path) == []


def test_a_windows_path_is_split_as_it_was_pasted():
    line = r'"C:\Program Files\ccx.exe" -i dir\job x={{Load case}}'
    assert split_command(line) == (r"C:\Program Files\ccx.exe", "-i", r"dir\job", "x={{Load case}}")
    with pytest.raises(InputError, match="not closed"):
        split_command('ccx "job')


@given(st.lists(st.text(alphabet="a \"'\\{}é", max_size=8), max_size=4))
@example(["{{", "}}"])
def test_any_command_survives_being_shown(words):
    assert split_command(join_command(words)) == tuple(words)


def test_pointing_says_what_it_took_brackets_for_and_offers_the_other_reading(make_panel, tmp_path):
    panel, document = make_panel(study=program_model(tmp_path, "print('profit (12.5)')").study, trusted=True)
    click(panel.outputs.run_button)
    settle()
    point_at(panel.outputs, "12.5")
    name_it(panel.outputs, "y")
    assert panel.outputs.banner.text() == "In this run, y gives 12.5. A dash or bracket beside it is no minus."
    click(panel.outputs.banner.button)
    assert "gives -12.5" in panel.outputs.banner.text().replace("−", "-")
    assert [output.sign for output in document.study.outputs] == ["minus"]
