"""Reports recalculated and printed by LibreOffice."""

import subprocess

import numpy as np
import openpyxl
import pytest

from apportion.inputs import families
from apportion.report.contents import MAX_TERMS
from apportion.report.options import ReportOptions
from apportion.report.workbook import write_report
from support.office import convert
from support.reports import FAMILIES, HOSTILE, awkward, correlated, every_family, named, read, texts
from support.studies import analysed

pytestmark = pytest.mark.debian

OUTSIDE = "Outside the sampled range"


def smooth_but_not_polynomial(folder):
    return analysed(folder, "y = exp(x1) / (1 + x2)", design={"runs": 30}, analysis={"measures": ["sobol"]})


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    makers = (every_family, awkward, correlated, smooth_but_not_polynomial)
    return {make.__name__: make(tmp_path_factory.mktemp("study")) for make in makers}


@pytest.fixture(scope="module")
def recalculated(results, tmp_path_factory):
    """By study and case, the input rows typed into What-if and the recalculated workbook."""
    folder, typed = tmp_path_factory.mktemp("reports"), {}
    for name, result in results.items():
        write_report(result, folder / f"{name}-written.xlsx")
        write_report(result, folder / "short.xlsx", ReportOptions(sheets=("what_if",)))
        first, second = result.predictor.space.sample(2, seed=5).tolist()
        sampled = result.runs.x[0].tolist()
        cases = {"first": first, "second": second, "run": sampled}
        if name == "awkward":
            cases |= {"far": [1.5, *sampled[1:]], "text": ["1,5 m", *sampled[1:]]}
            cases |= {"negative": [*sampled[:3], -1e-9, *sampled[4:]], "label": [*sampled[:5], "Wood"]}
        for case, row in cases.items():
            book = openpyxl.load_workbook(folder / "short.xlsx")
            for number, (item, value) in enumerate(zip(result.inputs, row, strict=True), 1):
                (cell,) = named(book, f"input_{number}")
                cell.value = item.labels[int(value)] if item.labels and not isinstance(value, str) else value
                cell.data_type = "s" if isinstance(cell.value, str) else "n"
            book.save(folder / f"{name}-{case}.xlsx")
            typed[name, case] = row
        typed[name, "written"] = None
    paths = convert([folder / f"{name}-{case}.xlsx" for name, case in typed], folder / "office")
    return folder, {key: (row, read(path)) for (key, row), path in zip(typed.items(), paths, strict=True)}


def predictions(book, number):
    return [cell.value for cell in named(book, f"output_{number}")]


def test_no_cell_is_an_error(recalculated):
    for key, (_, book) in recalculated[1].items():
        errors = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "e"]
        assert errors == [], key


def test_saved_values_are_what_recalculation_gives(results, recalculated):
    folder, books = recalculated
    for name in results:
        saved, found = read(folder / f"{name}-written.xlsx"), books[name, "written"][1]
        for sheet in ("What-if", "What-if terms"):
            for cell in (cell for row in saved[sheet].iter_rows() for cell in row if cell.value):
                expected = cell.value if isinstance(cell.value, str) else pytest.approx(cell.value, rel=1e-9, abs=1e-12)
                assert found[sheet][cell.coordinate].value == expected, (name, sheet, cell.coordinate)


def test_the_families_tried_are_all_there_are(results):
    assert FAMILIES.keys() == families.FAMILIES.keys()
    degrees = results["every_family"].predictor.polynomial("y", MAX_TERMS).expansion.terms.max(axis=0)
    assert degrees.min() >= 2


@pytest.mark.parametrize("case", ["first", "second", "run"])
@pytest.mark.parametrize("name", ["every_family", "awkward", "correlated"])
def test_what_if_is_the_surrogate(results, recalculated, name, case):
    row, book = recalculated[1][name, case]
    for number, output in enumerate(results[name].outputs, 1):
        expected = results[name].predict(output, [row]).ravel()
        assert predictions(book, number) == pytest.approx(expected, rel=1e-9), output


def test_what_if_states_how_far_a_compact_polynomial_is_from_the_default_surrogate(results, recalculated):
    result = results["smooth_but_not_polynomial"]
    compact = result.predictor.polynomial("y", MAX_TERMS)
    row, book = recalculated[1]["smooth_but_not_polynomial", "first"]
    assert predictions(book, 1) == pytest.approx(compact.expansion.predict(np.array([row])), rel=1e-9)
    assert predictions(book, 1) == pytest.approx([np.exp(row[0]) / (1 + row[1])], rel=1e-3)
    assert ("Their difference is" in " ".join(texts(book["What-if"]))) == (compact.largest > 0)


def test_what_if_flags_what_it_cannot_vouch_for(recalculated):
    books = {case: book for (name, case), (_, book) in recalculated[1].items() if name == "awkward"}
    assert OUTSIDE not in texts(books["run"]["What-if"])
    flagged = [row[0].value for row in books["far"]["What-if"].iter_rows() if row[-1].value == OUTSIDE]
    assert {HOSTILE[0], "offset"} <= set(flagged)
    assert HOSTILE[1] not in flagged
    for case in ("text", "negative", "label"):
        assert predictions(books[case], 1) == ["Check the inputs"], case


def test_each_summary_is_one_printed_page_and_no_number_is_cut(results, recalculated):
    folder = recalculated[0]
    (pdf,) = convert([folder / "awkward-written.xlsx"], folder, "pdf")
    pages = subprocess.run(["pdftotext", "-layout", pdf, "-"], capture_output=True, check=True).stdout.decode()
    summaries = [page for page in pages.split("\f") if "Summary · page" in page]
    assert len(summaries) == len(results["awkward"].outputs)
    for page, output in zip(summaries, results["awkward"].outputs.values(), strict=True):
        assert output.name in page
        assert output.verdict.capitalize() in page
        assert "Method" in page
    assert "##" not in pages
    assert "What-if terms" not in pages
