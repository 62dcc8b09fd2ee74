import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from apportion.examples import copy_example
from apportion.models.workbook.addresses import parse_area
from apportion.study.definition import Input, ModelSpec, Study
from apportion_desktop.panels.workbook.panel import WorkbookPanel
from apportion_desktop.shell.export import ExportDialog
from support.reports import read, rows_below_header
from support.studies import QUICK, analysed
from support.window import button_named, click, settle, type_into, wait_until
from support.workbooks import make_workbook, write_workbook

LEFT, Role = Qt.MouseButton.LeftButton, Qt.ItemDataRole


def index_of(panel, address):
    _, row, column = parse_area(0, address).first
    return panel.grid.model().index(row - 1, column - 1)


def click_cell(panel, address, modifier=Qt.KeyboardModifier.NoModifier):
    panel.grid.scrollTo(index_of(panel, address))
    QTest.mouseClick(panel.grid.viewport(), LEFT, modifier, panel.grid.visualRect(index_of(panel, address)).center())
    settle()


def drag(panel, first, last):
    start, end = (panel.grid.visualRect(index_of(panel, address)).center() for address in (first, last))
    QTest.mousePress(panel.grid.viewport(), LEFT, pos=start)
    QTest.mouseMove(panel.grid.viewport(), end)
    QTest.mouseRelease(panel.grid.viewport(), LEFT, pos=end)


@pytest.fixture
def open_panel(make_document, qtbot, tmp_path):
    def open_(cells=None, **study):
        if cells:
            write_workbook(tmp_path / "model.xlsx", cells)
        document = make_document(Study(model=ModelSpec(kind="workbook", file="model.xlsx"), **study))
        panel = WorkbookPanel(document)
        qtbot.addWidget(panel)
        panel.resize(900, 600)
        panel.show()
        settle()
        return panel, document

    return open_


def test_from_an_empty_project_to_a_report_by_clicks(app, answers, tmp_path):
    workbook = copy_example("floor-beam", tmp_path).with_suffix(".xlsx")
    before, panel = workbook.read_bytes(), app.start("workbook")
    answers.files.append(workbook)
    click(panel.choose_button)
    settle()
    assert [panel.tabs.tabText(tab) for tab in range(panel.tabs.count())] == ["Beam", "Sections"]
    for address in ("B6", "A12", "B12", "B25"):
        click_cell(panel, address)
    assert [(item.name, item.unit, item.cell, item.parameters) for item in app.study.inputs] == [
        ("Span", "m", "Span", {"min": 5.4, "max": 6.6}),
        ("Young's modulus", "GPa", "Beam!B12", {"min": 189, "max": 231}),
    ]
    assert [(output.name, output.unit) for output in app.study.outputs] == [("Deflection", "mm")]
    assert app.document.problems == []
    assert app.run().outputs["Deflection"].verdict == "reliable"
    app.export(tmp_path / "report.xlsx")
    rows = rows_below_header(read(tmp_path / "report.xlsx")["All indices"])
    first = {row["Input, set or group"]: row["Value"] for row in rows if row["Index"] == "First order"}
    # Deflection is proportional to L^4 / E. These are its indices in closed form.
    assert first == pytest.approx({"Span": 0.93655, "Young's modulus": 0.06030}, abs=0.002)
    assert workbook.read_bytes() == before


def test_marks_are_coloured_kept_on_a_second_click_and_undone(open_panel):
    panel, document = open_panel({"A1": "Load [kN]", "B1": -20, "A2": "Load", "B2": "=B1*2"})
    assert index_of(panel, "B2").data() == "-40"
    for address in ("B1", "B2", "B1"):
        click_cell(panel, address)
    assert document.study.inputs[0].parameters == {"min": -22, "max": -18}
    assert document.study.input_names + document.study.output_names == ("Load", "Load (B2)")
    colours = [index_of(panel, address).data(Role.BackgroundRole) for address in ("A1", "B1", "B2")]
    assert colours[0] is None and colours[1] != colours[2]
    QTest.keyClick(panel.grid, Qt.Key.Key_Delete)
    assert document.study.inputs == ()
    assert index_of(panel, "B1").data(Role.BackgroundRole) is None
    document.undo_stack.undo()
    assert index_of(panel, "B1").data(Role.BackgroundRole) == colours[1]


def test_a_range_gives_several_inputs_or_a_curve_with_its_axis(open_panel):
    cells = {"A1": "Speed", "B1": 3, "A2": "Pull", "B2": 9.81, "A4": "Time [s]", "B4": "Height [m]"}
    for row in (5, 6, 7):
        cells |= {f"A{row}": (row - 5) / 2, f"B{row}": f"=B1*A{row}-B2*A{row}^2/2"}
    panel, document = open_panel(cells)
    drag(panel, "A1", "B2")
    click(panel.curve_button)
    assert "hold no formulas" in panel.banner.text()
    click(panel.input_button)
    drag(panel, "B4", "B9")
    click(panel.curve_button)
    settle()
    (curve,) = document.study.outputs
    assert document.study.input_names == ("Speed", "Pull")
    assert (curve.name, curve.cell, curve.axis, curve.axis_name) == ("Height", "S!B5:B7", (0, 0.5, 1), "Time [s]")
    assert panel.banner.text() == ""


def test_problems_show_on_their_cells_and_go_when_the_file_is_mended(open_panel, tmp_path):
    panel, _ = open_panel({"A1": 2, "A2": 5, "B1": "=IFERROR(Steam(A1),0)"})
    for address in ("A1", "A2", "B1"):
        click_cell(panel, address)
    assert "no output depends on S!A2" in panel.banner.text()
    assert "uses STEAM" in index_of(panel, "B1").data(Role.ToolTipRole)
    assert [bool(index_of(panel, address).data(Role.DecorationRole)) for address in ("A1", "A2")] == [False, True]
    write_workbook(tmp_path / "model.xlsx", {"A1": 2, "A2": 5, "B1": "=A1*A2"})
    wait_until(lambda: index_of(panel, "B1").data() == "10")
    settle()
    assert panel.banner.text() == ""
    assert index_of(panel, "B1").data(Role.DecorationRole) is None


def test_an_input_without_a_cell_keeps_its_law_when_its_cell_is_clicked(open_panel, tmp_path):
    make_workbook({"Notes": {"A1": "x"}, "R&D": {"A1": "Span", "B1": 6, "A2": "Grade", "B2": "S355"}}).save(
        tmp_path / "model.xlsx"
    )
    law = {"mean": 6, "std": 0.1}
    panel, document = open_panel(inputs=(Input(name="Span", distribution="normal", parameters=law),))
    QTest.mouseClick(panel.tabs, LEFT, pos=panel.tabs.tabRect(1).center())
    click_cell(panel, "B1")
    click_cell(panel, "B2")
    click(panel.input_button)
    found = [(item.name, item.cell, item.parameters) for item in document.study.inputs]
    assert found == [("Span", "'R&D'!B1", law), ("Grade", "'R&D'!B2", {"values": ["S355"]})]


def test_a_file_that_cannot_be_read_leaves_the_panel_usable(open_panel, tmp_path):
    (tmp_path / "model.xlsx").write_bytes(b"\xd0\xcf\x11\xe0 old")
    panel, document = open_panel()
    assert not panel.grid.isVisible()
    assert "save it as an Excel workbook" in document.problems_in("model")[0].message
    panel.use_file(write_workbook(tmp_path / "new.xlsx", {"A1": 2}))
    settle()
    assert index_of(panel, "A1").data() == "2"


def test_marks_follow_their_labels_after_a_row_is_inserted(open_panel, tmp_path):
    panel, document = open_panel({"A1": "Span", "B1": 6, "A2": "Load", "B2": 3, "A3": "Moment", "B3": "=B2*B1^2/8"})
    for address in ("B1", "B2", "B3"):
        click_cell(panel, address)
    laws = [item.parameters for item in document.study.inputs]
    cells = {"A1": "Span", "B1": 6, "A2": "Factor", "B2": 1.5, "A3": "Load", "B3": 3, "A4": "Moment"}
    write_workbook(tmp_path / "model.xlsx", cells | {"B4": "=B2*B3*B1^2/8"})
    wait_until(lambda: "no longer beside" in panel.banner.text())
    assert sum("that label is now beside" in problem.message for problem in document.problems) == 2
    click(button_named(panel, "Follow the labels"))
    settle()
    assert [item.cell for item in (*document.study.inputs, *document.study.outputs)] == ["S!B1", "S!B3", "S!B4"]
    assert [item.parameters for item in document.study.inputs] == laws
    assert panel.banner.text() == ""


def test_numbers_stored_as_text_are_numbers_unless_ambiguous(open_panel):
    panel, document = open_panel({"B1": "12,5", "B2": "1 234.5", "B3": "1,234", "B4": "007", "B5": "=B1*2"})
    assert [bool(index_of(panel, f"B{row}").data(Role.ForegroundRole)) for row in range(1, 6)] == [1, 1, 0, 0, 0]
    for row in range(1, 5):
        click_cell(panel, f"B{row}")
    assert [item.parameters["max"] for item in document.study.inputs] == [13.75, 1357.95]


def test_the_export_dialog_ticks_all_outputs_or_none(qtbot, tmp_path):
    result = analysed(tmp_path, "a = x1\nb = x2", outputs="ab", surrogate=QUICK, analysis={"measures": ["sobol"]})
    dialog = ExportDialog(None, result, result.study, tmp_path / "report.xlsx", "")
    qtbot.addWidget(dialog)
    dialog.show()
    for caption in ("None", "Export…"):
        click(button_named(dialog, caption))
    assert dialog.banner.text() == "Tick at least one output."
    click(button_named(dialog, "All"))
    assert [dialog.outputs.item(row).checkState() for row in (0, 1)] == [Qt.CheckState.Checked] * 2


def test_the_time_limit_is_edited(open_panel):
    panel, document = open_panel({"A1": 2})
    type_into(panel.timeout, "30")
    assert document.study.model.timeout == 30
