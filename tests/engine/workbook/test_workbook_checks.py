"""What cannot be recalculated faithfully is named before any run."""

import gc
import weakref

import numpy as np
import pytest
from msgspec.structs import replace

from apportion.models.workbook.model import WorkbookModel
from apportion.models.workbook.reader import read_book
from support.workbooks import edit_parts, make_workbook, save_values, workbook_model, workbook_study, write_workbook


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.xlsx"


def said(model, *, blocking):
    return "\n".join(problem.message for problem in model.problems() if problem.blocking == blocking)


OBSTACLES = [
    ("=MYFUNC(A1)", "uses MYFUNC"),
    ("=IFERROR(_xll.Steam(A1),0)", "uses STEAM"),
    ("=IF(A1>100,Größe(A1),1)", "uses GRÖSSE"),
    ("=Hidden*2", "uses MYFUNC"),
    ("=[1]Prices!A1", "another workbook"),
    ("='[1]Price list'!$A$1:$A$3", "another workbook"),
    ("=IFERROR([1]!Rate,1)", "another workbook"),
    ("=Linked", "another workbook"),
    ("=RAND()", "random numbers with RAND"),
    ("=NORMINV(RANDBETWEEN(1,9)/10,0,1)", "RANDBETWEEN"),
    ("=TODAY()-A1", "uses TODAY"),
    ("=IFERROR(Missing,0)", 'name "Missing"'),
    ("=Again", "defined by itself"),
    ("=IFERROR(SUM(A1:INDEX(A1:A3,2)),0)", "colon"),
    ("=A1:A3 A2:B2", "intersects"),
    ("=SUM((A1,A2))", "comma"),
    ("=A1)+1", "never opened"),
    ("=SUM(Nowhere[x])", "no table"),
    ('=SUMIF(A1:A3,">0",E1)', "two sizes"),
    ("=" + "(" * 500 + "1" + ")" * 500, "too deeply nested"),
]
NAMES = {"Hidden": "MYFUNC(S!$A$1)", "Linked": "[1]Prices!$A$1", "Again": "Again+1"}


@pytest.mark.parametrize(("formula", "words"), OBSTACLES, ids=[formula[:30] for formula, _ in OBSTACLES])
def test_an_obstacle_behind_an_output_blocks(path, formula, words):
    write_workbook(path, {"A1": 2, "B1": "=A1+SUM(C1:C9)", "C5": "=D7", "D7": formula}, NAMES)
    (problem,) = (problem for problem in workbook_model(path).problems() if problem.blocking)
    assert words in problem.message
    assert 'Output "y1": it depends on S!D7' in problem.message
    assert (problem.section, problem.row, problem.key) == ("outputs", 0, "cell")


def test_obstacles_that_no_output_needs_are_no_problem(path):
    cells = {f"D{row}": formula for row, (formula, _) in enumerate(OBSTACLES, 1)}
    write_workbook(path, cells | {"A1": 2, "B1": '=A1*8+N("MYFUNC(D1)")', "F1": "=F2", "F2": "=F1"}, NAMES)
    assert workbook_model(save_values(path, {"B1": 16})).problems() == []


@pytest.mark.parametrize(
    ("formula", "reaches"),
    [
        ('=INDIRECT("D"&A1)', True),
        ('=INDIRECT("D7")', True),
        ('=INDIRECT("A1")', False),
        ("=OFFSET(D1,A1,0)", True),
        ("=OFFSET(A7,0,A1)", True),
        ("=SUM(OFFSET(C6,0,0,2,2))", True),
        ("=OFFSET(C1,A1,0)", False),
        ("=ROW(D7)+COLUMNS(A1:D7)+A1", False),
    ],
)
def test_computed_references_count_wherever_they_could_point(path, formula, reaches):
    write_workbook(path, {"A1": 2, "B1": formula, "D7": "=MYFUNC(1)"})
    assert ("through OFFSET or INDIRECT, on S!D7" in said(workbook_model(path), blocking=True)) == reaches


@pytest.mark.parametrize(
    ("formula", "blocked"),
    [
        ("=MATCH(A1,D1:D9)", True),
        ("=VLOOKUP(A1,D:E,2,FALSE)", True),
        ("=MATCH(A1,D3:D9)", False),
        ("=MATCH(A1,E:E,0)", False),
    ],
)
def test_gaps_among_lookup_keys_block_where_they_would_mislead(path, formula, blocked):
    write_workbook(path, {"A1": 2, "B1": formula, "D1": -5, "D4": 0, "D5": 3, "E1": 2, "E4": 7})
    assert ("has empty cells or text" in said(workbook_model(path), blocking=True)) == blocked


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("=VLOOKUP(A1,D1:E3,2)", ""),
        ("=MATCH(A1,E1:E3)", "S!E1:E3 for the nearest key, but the keys repeat or are out of order"),
        ("=MATCH(A1,E1:E3,0)", ""),
        ("=MATCH(A1,D1:D3,-1)", "out of order"),
        ("=MATCH(A1,E1:E2,-1)", ""),
        ("=LOOKUP(A1,D1:D4)", "repeat"),
        ("=MATCH(A1,OFFSET(D1,0,0,3))", "computed range"),
        ("=MATCH(5,E1:E3)+A1*GCD(G1)", "GCD"),
        ('=GCD(TEXT(A1,"0"))', "Formulas with GCD or TEXT are checked only at the saved values"),
        ("=A1*IRR(F1:F3)", "several rates of return"),
        ("=A1*IRR(F1:F2)", ""),
        ("=A1*G1", ""),
    ],
)
def test_what_may_part_from_excel_at_other_inputs_is_said(path, formula, words):
    table = {"D1": 1, "D2": 2, "D3": 3, "D4": 3, "E1": 5, "E2": 1, "E3": 2, "G1": "=GCD(D1)+MATCH(5,E1:E3)"}
    table |= {"F1": -100, "F2": 230, "F3": -132}
    model = workbook_model(write_workbook(path, {"A1": 2, "B1": formula} | table))
    found = [problem for problem in model.problems() if "Excel may" in problem.message or "compare" in problem.message]
    assert not any(problem.blocking for problem in found)
    assert words in "".join(problem.message for problem in found)
    assert bool(found) == bool(words)


def test_a_title_date_does_not_block_indirect(path):
    write_workbook(path, {"A1": 2, "A2": 5, "B1": '=INDIRECT("A"&A1)', "D1": "=TODAY()"})
    assert workbook_model(save_values(path, {"B1": 5, "D1": 40000})).problems() == []


def test_iterative_calculation_is_named_unless_an_input_cuts_the_loop(path):
    book = make_workbook({"S": {"A1": 2, "B1": "=IFERROR(C1,0)", "C1": "=A1+D1/2", "D1": "=C1"}})
    book.calculation.iterate = True
    book.save(path)
    assert "circular reference (S!C1 and S!D1). Iterative" in said(workbook_model(path), blocking=True)
    assert said(workbook_model(path, ["S!A1", "S!D1"]), blocking=True) == ""


def test_a_loop_through_offset_is_found_by_calculating(path):
    write_workbook(path, {"A1": 1, "B1": "=IFERROR(C1,0)", "C1": "=OFFSET(D1,A1,0)", "D2": "=C1+1"})
    assert "circular reference" in said(workbook_model(path), blocking=True)


def test_a_data_table_blocks(path):
    write_workbook(path, {"A1": 2, "B1": "=A1*D3", "D2": "=0", "D3": 4})
    table = '<f t="dataTable" ref="D2:D3" dt2D="0" dtr="0" r1="A1"/>'
    edit_parts(path, lambda _, text: text.replace("<f>0</f>", table))
    assert "part of a data table" in said(workbook_model(path), blocking=True)


def test_precision_as_displayed_blocks(path):
    book = make_workbook({"S": {"A1": 2, "B1": "=A1/3"}})
    book.calculation.fullPrecision = False
    book.save(path)
    assert "precision as displayed" in said(workbook_model(path), blocking=True)


def test_macros_are_said_and_their_functions_block(tmp_path):
    path = write_workbook(tmp_path / "model.xlsm", {"A1": 2, "B1": "=A1*2", "C1": "=Friction(A1)"})
    edit_parts(save_values(path, {"B1": 4}), lambda _, text: text, {"xl/vbaProject.bin": b"code"})
    assert [(p.blocking, "macros" in p.message) for p in workbook_model(path).problems()] == [(False, True)]
    assert "may come from a macro" in said(workbook_model(path, outputs=["S!C1"]), blocking=True)


def test_a_stale_value_blocks_at_its_origin(path):
    write_workbook(path, {"A1": 2, "C1": "=A1*10", "B1": "=C1+1"})
    message = said(workbook_model(save_values(path, {"C1": 30, "B1": 31})), blocking=True)
    assert "S!C1, which is saved as 30 but recalculates to 20." in message
    assert "B1" not in message


def test_a_stale_value_blocks_even_when_it_does_not_show_yet(path):
    write_workbook(path, {"A1": 2, "C1": "=A1*1E-20", "B1": "=MAX(C1,1)"})
    assert "S!C1" in said(workbook_model(save_values(path, {"C1": 3e-20, "B1": 1})), blocking=True)


def test_a_stale_value_elsewhere_is_only_said(path):
    write_workbook(path, {"A1": 2, "C1": "=A1*10", "B1": "=A1+1"})
    (problem,) = workbook_model(save_values(path, {"C1": 30, "B1": 3})).problems()
    assert not problem.blocking
    assert "(S!C1). No output is affected" in problem.message


def test_a_large_operand_does_not_excuse_a_stale_small_result(path):
    write_workbook(path, {"A1": 2e11, "A2": 3, "C1": "=A2/A1+0", "B1": "=MAX(C1,1)"})
    assert "S!C1" in said(workbook_model(save_values(path, {"C1": 2e-11, "B1": 1})), blocking=True)


def test_round_off_is_no_difference(path):
    write_workbook(path, {"A1": 0.1, "A2": 0.2, "A3": 0.3, "C1": "=A1+A2-A3", "C2": "=C1*1000", "B1": "=C2+A1"})
    assert workbook_model(save_values(path, {"C1": 0, "C2": 0, "B1": 0.1})).problems() == []


@pytest.mark.parametrize("placeholder", ["<v />", "<v>0</v>"])
def test_a_file_never_calculated_is_said(path, placeholder):
    write_workbook(path, {"A1": 2, "B1": "=A1+1"})
    edit_parts(path, lambda _, text: text.replace("<v />", placeholder))
    (problem,) = workbook_model(path).problems()
    assert not problem.blocking
    assert "no saved results" in problem.message


@pytest.mark.parametrize(
    ("rate", "limit", "doubtful"),
    [(1.6e-19, 0, True), ("=A1*1E-20", 0, True), ("=EXP(-40*A1)", "1E-30", True), ("=EXP(-40*A1)", 0.05, False)],
)
def test_comparing_tiny_numbers_is_said(path, rate, limit, doubtful):
    write_workbook(path, {"A1": 2, "C1": rate, "B1": f"=IF(C1>{limit},1,2)*A1"})
    assert ("compares very small numbers" in said(workbook_model(path), blocking=False)) == doubtful


def test_a_run_with_several_rates_of_return_fails_even_inside_iferror(path):
    write_workbook(path, {"C1": -100, "C2": 230, "C3": 0, "B1": "=IFERROR(IRR(C1:C3),0)"})
    outcome = workbook_model(path, ["S!C3"]).evaluate(np.array([[0.0], [-132.0], [-1.0]]))
    assert outcome.errors == {1: "IRR could give any of 10.0 % and 20.0 % for the cash flow S!C1:C3. Use NPV."}
    assert outcome.y["y1"] == pytest.approx([1.3, np.nan, (230 + 52500**0.5) / 200 - 1], nan_ok=True)


@pytest.mark.parametrize(("divisor", "values", "doubtful"), [(0.1, [2.3], True), (2, [2.3], False), (0.1, None, False)])
def test_a_remainder_is_doubted_where_an_input_can_land_on_a_multiple(path, divisor, values, doubtful):
    write_workbook(path, {"A1": 2, "A2": divisor, "B1": "=MOD(A1,A2)"})
    model = workbook_model(path, labels=values and {"S!A1": values})
    assert ("exact multiple" in said(model, blocking=False)) == doubtful


def test_earlier_versions_of_a_workbook_are_let_go(path):
    books = []
    for key in range(3):
        write_workbook(path, {"A1": 2, "D1": key, "B1": "=MATCH(A1,D1:D2)"})
        workbook_model(path)
        books.append(weakref.ref(read_book(path)))
    gc.collect()
    assert books[0]() is None


def test_a_number_put_where_text_stands_is_said(path):
    write_workbook(path, {"A1": "Span", "B1": "=LEN(A1)"})
    assert 'S!A1 holds "Span", not a number' in said(workbook_model(path), blocking=False)


def test_odd_inputs_and_outputs_are_said(path):
    write_workbook(path, {"A1": "=D1*2", "D1": 1, "A2": 5, "B1": "=A1+1", "B2": "=7", "B3": '=IF(A1>0,"OK",0)'})
    problems = workbook_model(path, ["S!A1", "S!A2", "S!D1"], ["S!B1", "S!B2", "S!B3"]).problems()
    found = {(problem.section, problem.row): problem.message for problem in problems}
    assert not any(problem.blocking for problem in problems)
    assert "S!A1 holds a formula" in found["inputs", 0]
    assert "no output depends on S!A2" in found["inputs", 1]
    assert "no output depends on S!D1" in found["inputs", 2]
    assert "depends on no input" in found["outputs", 1]
    assert ("outputs", 0) not in found


@pytest.mark.parametrize(
    ("inputs", "outputs", "words"),
    [
        (["Lods!A1"], ["S!B1"], 'no sheet "Lods". Did you mean "Loads"?'),
        (["A1"], ["S!B1"], 'Write it as "S!A1"'),
        (["Spam"], ["S!B1"], 'Did you mean "Span"?'),
        (["Rate"], ["S!B1"], "not for fixed cells"),
        ([None], ["S!B1"], "has no cell"),
        (["S!A1:A2"], ["S!B1"], "Give an input one cell"),
        (["S!A1", "Span"], ["S!B1"], 'already the cell of "x1"'),
        (["S!A1"], ["S!B9"], "S!B9 is empty"),
        (["S!A1"], ["S!A1:B2"], "several rows and columns"),
        (["S!A1"], ["S!B:B"], "at most 10,000"),
        (["S!A0"], ["S!B1"], "neither a cell"),
    ],
)
def test_a_wrong_cell_is_refused_with_the_remedy(path, inputs, outputs, words):
    make_workbook({"S": {"A1": 1, "B1": "=A1"}, "Loads": {}}, {"Span": "S!$A$1", "Rate": "0.05"}).save(path)
    assert words in said(workbook_model(path, inputs, outputs), blocking=True)


def test_a_recalculation_that_hangs_is_only_a_message(path):
    write_workbook(
        path, {"A1": 1, "B1": "=A1+SUM(C1:C300)"} | {f"C{r}": "=SUMPRODUCT(D1:D1000000*1)" for r in range(1, 300)}
    )
    study = workbook_study(path, ["S!A1"], ["S!B1"])
    model = WorkbookModel(replace(study, model=replace(study.model, timeout=0.5)))
    assert "took more than" in said(model, blocking=True)
