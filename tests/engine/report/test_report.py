import errno
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.cell import range_to_tuple
from openpyxl.utils.formulas import FORMULAE
from PIL import Image

import apportion
from apportion.monitor import CancelToken, monitored
from apportion.report import saving
from apportion.report.cells import cell_xml
from apportion.report.options import ReportOptions, available_sheets
from apportion.report.sheets import runs
from apportion.report.styles import TEXT, figures
from apportion.report.text import sheet_name
from apportion.report.workbook import write_report
from apportion.result.catalogue import MEASURES, index_title
from support.reports import HOSTILE, awkward, correlated, named, read, rows_below_header, texts
from support.studies import QUICK, UNIT, analysed


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return awkward(tmp_path_factory.mktemp("study"), analysis={"measures": list(MEASURES), "samples": 256})


@pytest.fixture(scope="module")
def path(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "rapport détaillé.xlsx"
    write_report(result, path)
    return path


@pytest.fixture(scope="module")
def book(path):
    return read(path)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return correlated(tmp_path_factory.mktemp("study"), analysis={"measures": ["sobol"]})


def exported(result, folder, **options):
    write_report(result, folder / "report.xlsx", ReportOptions(**options))
    return read(folder / "report.xlsx")


def charts(path):
    with zipfile.ZipFile(path) as archive:
        return [ElementTree.fromstring(archive.read(name)) for name in archive.namelist() if "charts/chart" in name]


def tables(sheet):
    """Each table as dicts, by the heading above it."""
    found = {}
    for table in sheet.tables.values():
        header, *rows = sheet[table.ref]
        above = (sheet.cell(row, 1) for row in range(header[0].row - 1, 0, -1))
        heading = next(cell.value for cell in above if cell.font.sz > 10)
        found[heading] = [{title.value: cell.value for title, cell in zip(header, row, strict=True)} for row in rows]
    return found


def test_every_index_equals_the_json(result, book):
    document = result.to_dict()
    sources = {name: output["indices"] for name, output in document["outputs"].items()}
    expected = {
        (output, index_title(key), name): [
            "–" if index[end] is None else index[end] for end in ("value", "low", "high")
        ]
        for output, indices in (sources | {"All outputs together": document["generalized"]}).items()
        for key, entries in indices.items()
        for name, index in entries.items()
    }
    rows = (list(row.values()) for row in rows_below_header(book["All indices"]))
    assert {tuple(row[:3]): row[3:] for row in rows} == expected


@pytest.mark.parametrize(
    ("sheet", "key"),
    [
        ("Sobol", "sobol_total"),
        ("Interactions", "sobol_interactions"),
        ("Groups", "group_total"),
        ("DGSM", "dgsm_bound"),
        ("CVM", "cvm"),
        ("Relative CVM", "cvm_pce"),
        ("Delta", "delta"),
        ("Shapley", "shapley"),
        ("Morris", "morris_mu_star"),
        ("Spearman", "spearman"),
    ],
)
def test_a_measures_sheet_is_sorted_and_its_bars_span_the_intervals(result, book, sheet, key):
    rows, title = tables(book[sheet])["a/b:c[1]"], index_title(key)
    indices = result.outputs["a/b:c[1]"].indices[key]
    found = [(row, indices[next(iter(row.values()))]) for row in rows if row[title] != "–"]
    assert len(found) >= 2
    assert [abs(row[title]) for row, _ in found] == sorted((abs(index.value) for _, index in found), reverse=True)
    for row, index in found:
        assert row[title] - row[f"{title} below"] == pytest.approx(index.low, abs=1e-14)
        assert row[title] + row[f"{title} above"] == pytest.approx(index.high, abs=1e-14)


def test_the_summary_claims_no_more_than_the_verdict(result, book):
    assert [output.verdict for output in result.outputs.values()][2:4] == ["constant", "unreliable"]
    assert {name.split(" [kN]")[0] for name in tables(book["Summary"])} == result.outputs.keys() - {"flat", "noise"}
    said = texts(book["Summary"])
    assert all(sentence in said for output in result.outputs.values() for sentence in output.summary.values())
    assert sum("2 of 80 runs" in text for text in said) == len(result.outputs)
    assert len(book["Summary"].row_breaks.brk) == len(result.outputs) - 1


def test_links_lead_to_every_sheet(book):
    links = [cell.hyperlink for row in book["Summary"].iter_rows() for cell in row if cell.hyperlink]
    shown = {sheet.title for sheet in book.worksheets[1:] if sheet.sheet_state == "visible"}
    assert {range_to_tuple(link.location)[0] for link in links} == shown


def test_charts_are_bound_to_cells_and_have_titled_axes(path, book):
    found = charts(path)
    assert len(found) > 50
    assert any(chart.find(".//{*}errBars") is not None for chart in found)
    for chart in found:
        axes = [*chart.iterfind(".//{*}catAx"), *chart.iterfind(".//{*}valAx")]
        assert [axis.find("{*}delete").get("val") for axis in axes] == ["0", "0"]
        assert all(axis.findtext("{*}title//{*}t") for axis in axes)
        for reference in (*chart.iterfind(".//{*}numRef"), *chart.iterfind(".//{*}strRef")):
            sheet, (column, top, _, _) = range_to_tuple(reference.findtext("{*}f"))
            for point in reference.iterfind(".//{*}pt"):
                value = book[sheet].cell(top + int(point.get("idx")), column).value
                saved = point.findtext("{*}v")
                assert value == (saved if isinstance(value, str) else pytest.approx(float(saved), rel=1e-15, abs=0))


def test_error_bars_keep_the_order_of_the_schema(path):
    # CT_ErrBars of ECMA-376.
    order = ["errDir", "errBarType", "errValType", "noEndCap", "plus", "minus", "spPr"]
    for bars in (bars for chart in charts(path) for bars in chart.iterfind(".//{*}errBars")):
        assert [child.tag.rpartition("}")[2] for child in bars] in (order, order[1:])


def test_the_relative_index_is_drawn_as_shares_and_shows_its_digits(book):
    rows = [row for row in tables(book["Relative CVM"])["a/b:c[1]"] if row["Share"] != "–"]
    whole = sum(row["Relative CVM"] for row in rows)
    assert [row["Share"] for row in rows] == pytest.approx([row["Relative CVM"] / whole for row in rows])
    cells = (cell for cell in book["Relative CVM"]["E"] if cell.value == rows[-1]["Relative CVM"])
    assert next(cells).number_format == "0.00E+00"


def test_coefficients_of_every_output_are_printed_and_a_curve_has_them_too(result, book):
    sheet, rows = book["Coefficients"], rows_below_header(book["Coefficients"])
    last = int(sheet.print_area.rpartition("$")[2]) - sheet[sheet.auto_filter.ref][0][0].row
    assert {row["Output"] for row in rows[:last]} == {row["Output"] for row in rows}
    assert f"{list(result.outputs)[-1]}, component 1" in {row["Output"] for row in rows}
    # 1e8 + a + 2 b, where a uniform input has the deviation 1 / sqrt 12.
    found = [row["Coefficient"] for row in rows if row["Output"] == "offset"][:3]
    assert found == pytest.approx([1e8 + 1.5, 2 / 12**0.5, 1 / 12**0.5], abs=1e-6)


def test_what_if_gives_no_mean_for_an_unreliable_output(book):
    (row,) = (row for row in book["What-if"].iter_rows(values_only=True) if row[0] == "noise")
    assert row[3:] == ("–", "–", "Unreliable surrogate")


def test_users_text_is_never_a_formula(path, book):
    with_formulas = openpyxl.load_workbook(path)
    cells = [cell for sheet in with_formulas for row in sheet.iter_rows() for cell in row if cell.value is not None]
    formulas = [cell for cell in cells if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"What-if", "What-if terms"}
    assert not any(word in cell.value for cell in formulas for word in (*HOSTILE, "steel"))
    assert all(cell.quotePrefix for cell in cells if cell.data_type == "s" and cell.value[0] in "=+-@")
    assert [row["Input"] for row in rows_below_header(book["Inputs"])] == HOSTILE
    # openpyxl's list is that of Excel 2007.
    assert {name for cell in formulas for name in re.findall(r"([A-Za-z_.]+)\(", cell.value)} <= FORMULAE
    assert max(len(cell.value) for cell in formulas) < 8192


def test_the_file_keeps_excels_own_rules(book):
    names = [table.name for sheet in book for table in sheet.tables.values()]
    assert len(set(names)) == len(names)
    for sheet in book:
        assert re.fullmatch(r"[^][:*?/\\']{1,31}", sheet.title)
        assert sheet.sheet_state == "hidden" or (sheet.print_area and sheet.sheet_properties.pageSetUpPr.fitToPage)
        for table in sheet.tables.values():
            headers = [cell.value for cell in sheet[table.ref][0]]
            assert headers == table.column_names
            assert len({header.casefold() for header in headers}) == len(headers)
            assert all(
                merged.isdisjoint(openpyxl.worksheet.cell_range.CellRange(table.ref)) for merged in sheet.merged_cells
            )
        if sheet.auto_filter.ref:
            assert sheet[sheet.freeze_panes].row == sheet[sheet.auto_filter.ref][0][0].row + 1


def test_runs_are_exact_and_failures_have_their_reasons(result, book):
    rows = rows_below_header(book["Runs"])
    assert [row["=1+1"] for row in rows] == result.runs.x[:, 0].tolist()
    assert {row["-2+3"] for row in rows} == {"=steel", "Wood*", "wood*"}
    failed = [row for row in rows if row["State"] == "Failed"]
    assert [row["Run"] - 1 for row in failed] == sorted(result.runs.errors)
    assert all("no convergence" in row["Reason for failure"] and row["offset"] == "–" for row in failed)
    (curve,) = (sheet for sheet in book if sheet.title.startswith("Runs of"))
    assert list(rows_below_header(curve)[0].values())[1:] == list(result.runs.y.values())[-1][0].tolist()


def test_runs_beyond_a_sheets_rows_continue_on_the_next(small, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "RUNS_PER_SHEET", 16)
    book = exported(small, tmp_path, sheets=("runs",))
    assert book.sheetnames == ["Summary", "Runs", "Runs (2)", "Runs (3)"]
    assert [row["y"] for sheet in book.worksheets[1:] for row in rows_below_header(sheet)] == small.runs.y["y"].tolist()


def test_the_analysis_can_be_repeated_from_the_report(tmp_path):
    inputs = {"x1": UNIT, "x2": {"distribution": "data", "values": np.random.default_rng(1).normal(size=2500).tolist()}}
    settings = {"seed": 7, "design": {"runs": 20}, "surrogate": QUICK, "analysis": {"measures": ["sobol"]}}
    result = analysed(tmp_path, "a = x1^2\n\ny = a + x2", inputs, **settings)
    sheet = exported(result, tmp_path, sheets=("method",))["Method"]
    assert {result.fingerprint, result.design, f"Apportion {result.version}"} <= set(texts(sheet))
    lines = [cell.value or "" for cell in sheet["B"] if cell.font.name == "Courier New"]
    (tmp_path / "again.toml").write_text("\n".join(lines), encoding="utf-8")
    assert apportion.run(apportion.load(tmp_path / "again.toml")).to_dict() == result.to_dict()


def test_correlated_inputs_are_listed_and_their_indices_named(small, tmp_path):
    book = exported(small, tmp_path)
    assert rows_below_header(book["Correlations"]) == [
        {"Input": "x2", "With": "x3", "Kind": "Pearson", "Coefficient": 0.5}
    ]
    assert tables(book["Sobol"])["y"][0]["Independent total (Kucherenko)"] == pytest.approx(0.375, abs=0.01)
    assert [row["Input"] for row in tables(book["Summary"])["y"]] == ["x3", "x2", "x1"]
    assert book["Sobol"].freeze_panes


def test_chosen_outputs_keep_their_numbers_and_others_stay_out(result, tmp_path):
    Image.new("CMYK", (900, 200)).save(tmp_path / "logo.jpg")
    options = {"author": "=Checker", "company": "R&D\x02", "logo": tmp_path / "logo.jpg"}
    book = exported(result, tmp_path, outputs=("offset",), sheets=("what_if", "sobol", "runs", "curves"), **options)
    assert book.sheetnames == ["Summary", "Sobol", "Interactions", "Groups", "What-if", "What-if terms", "Runs"]
    assert [name for name in book.defined_names if "output" in name] == ["output_2"]
    assert named(book, "output_2")[0].value == pytest.approx(1e8 + 1.5, abs=1e-6)
    assert not any("a/b:c" in text or "generalised" in text for sheet in book for text in texts(sheet))
    assert "R&D  ·  =Checker" in texts(book["Summary"])[1]
    assert len(book["Summary"]._images) == 1


def test_only_sheets_with_content_are_offered(small):
    assert {"sobol", "shapley", "what_if"} <= available_sheets(small).keys()
    assert not {"dgsm", "curves"} & available_sheets(small).keys()


@pytest.mark.parametrize(
    ("options", "words"),
    [({"outputs": ("Y",)}, 'Did you mean "y"'), ({"outputs": ()}, "at least one"), ({"sheets": ("run",)}, '"runs"')],
)
def test_wrong_choices_are_refused(small, tmp_path, options, words):
    with pytest.raises(apportion.InputError, match=words):
        exported(small, tmp_path, **options)


def test_a_failed_or_stopped_export_leaves_the_earlier_file(small, tmp_path, monkeypatch):
    target = tmp_path / "report.xlsx"
    target.write_bytes(b"earlier")
    with pytest.raises(apportion.InputError, match="Could not read the logo"):
        write_report(small, target, ReportOptions(logo=target))
    with pytest.raises(apportion.InputError, match="does not exist"):
        write_report(small, tmp_path / "missing" / "report.xlsx")
    token = CancelToken()
    with monitored(lambda progress: progress.done and token.cancel(), token), pytest.raises(apportion.Cancelled):
        write_report(small, target)

    def held_by_excel(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(apportion.InputError, match="open in another program"):
        patch.setattr(type(target), "replace", held_by_excel)
        write_report(small, target, ReportOptions(sheets=()))

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(saving, "cell_xml", full)
    with pytest.raises(apportion.InputError, match="the disk is full"):
        write_report(small, target)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("report.xlsx", b"earlier")]


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ([0.0794123, 0.11], "#,##0.00000"),
        ([0, 0.025, 0.05], "#,##0.000"),
        ([41234.5, 60000.1], "#,##0"),
        ([1e-10, 2e-9], "0.000E+00"),
        ([1.9e11, 2.3e11], "0.000E+00"),
        ([1e8 + 0.5, 1e8 + 2.5], "#,##0.00"),
        ([1, 2, 3], "#,##0"),
        ([np.nan], "0"),
    ],
)
def test_number_formats_tell_the_values_apart(values, code):
    assert figures(values).number == code


@given(st.lists(st.text(st.characters() | st.sampled_from("'[]:\x00\ud800😀"), max_size=60), max_size=4))
def test_any_text_gives_valid_cells_and_distinct_sheet_names(words):
    names = []
    for word in words * 2:
        assert ElementTree.fromstring(cell_xml("A1", word, TEXT, lambda _: 0)).find("f") is None
        names.append(sheet_name(f"Runs of {word}", names))
        assert len(names[-1].encode("utf-16-le")) <= 62
        assert not re.search(r"[][:*?/\\'\x00-\x1f]", names[-1])
    assert len({name.casefold() for name in names}) == len(names)


def test_the_fit_names_its_solver_in_words_alone(tmp_path):
    write_report(analysed(tmp_path, surrogate=QUICK), tmp_path / "report.xlsx")
    cells = [str(value) for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["Fit"].values for value in row]
    assert any("least angle regression" in cell for cell in cells) and "lar" not in cells


def test_a_fit_short_of_perfect_is_not_printed_as_one(tmp_path):
    result = analysed(tmp_path, "y = x1 + 0.004 * x2^2", surrogate={"method": "pce", "solver": "ols", "degree": 1})
    write_report(result, tmp_path / "report.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "report.xlsx")["Fit"].iter_rows(max_col=2)
    q2 = next(value for label, value in rows if label.value == "Q²")
    assert round(q2.value, 5) == 1 > round(q2.value, len(q2.number_format.partition(".")[2]))


def test_a_whole_number_input_shows_whole_numbers(tmp_path):
    laws = {"x1": {"distribution": "integer", "min": 2, "max": 5}, "x2": UNIT}
    book = exported(analysed(tmp_path, None, laws, surrogate=QUICK), tmp_path)
    for sheet in ("Inputs", "What-if"):
        row = next(row for row in book[sheet] if row[0].value == "x1")
        assert {cell.number_format for cell in row if cell.value in (2, 5)} == {"#,##0"}
