from pathlib import Path

import pytest

from apportion.study.definition import ModelSpec
from apportion_desktop.inputs.columns import Column
from support.sheets import click_cell, copied, enter, paste, press, select

EVERY_KIND = [
    ("=1+1", "normal", {"mean": 1e-12, "std": 0.1 + 0.2, "truncate_min": -0.5}),
    ("<b>x</b>", "lognormal", {"mean": 2.1e11, "cov": 0.07}),
    ("a/b:c[1]", "beta", {"min": 0.0, "max": 1.5, "alpha": 2.0, "beta": 3.25}),
    ("σ 载荷", "gumbel", {"percentiles": {"2.5": -1.234, "99": 1234.0}}),
    ("Material", "discrete", {"values": ["steel", "oak, dry"], "weights": [1, 0.25]}),
    ("offset", "discrete", {"values": [-1.5, 2]}),
    ("k", "constant", {"value": 1.234}),
]


def laws(document):
    return [(item.name, item.distribution, item.parameters) for item in document.study.inputs]


@pytest.mark.parametrize("in_german", [False, True])
def test_the_whole_grid_survives_a_trip_through_the_clipboard(open_page, request, in_german):
    if in_german:
        request.getfixturevalue("german")
    page, _ = open_page(*EVERY_KIND)
    click_cell(page.grid, 0, 0)
    press("Ctrl+A")
    text = copied()
    assert text.startswith("Name\tUnit\tDistribution") and "\n'=1+1\t" in text
    assert ("\t3,25\t" if in_german else "\t3.25\t") in text
    empty, document = open_page()
    paste(empty.grid, text)
    assert laws(document) == EVERY_KIND and not empty.remark.isVisible()
    assert document.undo_stack.count() == 1


def test_rows_go_to_the_input_of_their_name_whatever_their_order(open_page):
    model = ModelSpec(formulas="y = F / A")
    page, document = open_page(("F", "", {}), ("A", "uniform", {"min": 1.0, "max": 2.0}), model=model)
    paste(page.grid, "A\tlognormal\t0.002\t0.0002\r\nF\tGaussian\t50000\t7500\r\nL\tuniform\t1\t3\r\n")
    assert laws(document) == [
        ("F", "normal", {"mean": 5e4, "std": 7500}),
        ("A", "lognormal", {"mean": 0.002, "std": 0.0002}),
        ("L", "uniform", {"min": 1, "max": 3}),
    ]
    assert document.study.model == model


def test_a_table_with_its_own_headings(open_page):
    page, document = open_page()
    table = [
        "Variable\tComment\tUnits\tType\tMean\tCoV (%)\tStd. dev.\tMin\tMax",
        "E\tsteel\tPa\tLognormal\t2.1E+11\t10\t\t\t",
        "h\t\tm\tNormal\t0.3\t\t0.01\t0.28\t",
        "L\t\tm\t\t\t\t\t1\t3",
    ]
    paste(page.grid, "\n".join(table))
    assert laws(document) == [
        ("E", "lognormal", {"mean": 2.1e11, "cov": 0.1}),
        ("h", "normal", {"mean": 0.3, "std": 0.01, "truncate_min": 0.28}),
        ("L", "uniform", {"min": 1, "max": 3}),
    ]
    assert [item.unit for item in document.study.inputs] == ["Pa", "m", "m"]
    assert page.remark.text() == "These columns were left out: Comment."


def test_blocks_and_single_cells(open_page):
    page, document = open_page(*((name, "normal", {}) for name in "abc"))
    paste(page.grid, "1\t0.1\n2\t0.2\n3\t0.3\n4\t0.4", 0, Column.FIRST)
    assert [given for _, _, given in laws(document)] == [{"mean": m, "std": m / 10} for m in (1, 2, 3)]
    assert "no place for “4” and “0.4”" in page.remark.text()
    click_cell(page.grid, 2, Column.SECOND)
    assert copied() == "0.3\n"
    select(page.grid, (0, Column.SECOND), (1, Column.SECOND))
    press("Ctrl+V")
    assert [given["std"] for _, _, given in laws(document)] == [0.3] * 3
    press("Delete")
    assert [given.get("std") for _, _, given in laws(document)] == [None, None, 0.3]


def test_figures_are_not_pasted_under_a_way_that_is_not_understood(open_page):
    page, document = open_page(("x", "normal", {"mean": 1.0, "std": 2.0}))
    paste(page.grid, "x\tm\tNormal\tlow, high\t5\t6")
    assert laws(document) == [("x", "normal", {"mean": 1, "std": 2})]
    assert "can be given by" in page.rows.entry(0, Column.WAY).problem


def test_names_can_be_swapped_in_one_paste(open_page):
    page, document = open_page(("a", "normal", {}), ("b", "uniform", {}), model=ModelSpec(formulas="y = a - b"))
    paste(page.grid, "b\na")
    assert document.study.input_names == ("b", "a") and document.study.model.formulas == "y = b - a"


def test_columns_pasted_onto_a_list_become_that_list(open_page):
    page, document = open_page(("m", "discrete", {}), ("x", "normal", {}))
    paste(page.grid, "steel\t3\noak\t1\n1,000 ply\t2\n", 0, Column.FIRST)
    assert laws(document) == [
        ("m", "discrete", {"values": ["steel", "oak", "1,000 ply"], "weights": [3, 1, 2]}),
        ("x", "normal", {}),
    ]


@pytest.mark.parametrize(
    ("in_german", "mean", "std", "expected", "said"),
    [
        (True, "210.000", "10.500", (210000, 10500), True),
        (True, "210,000", "10,500", (210, 10.5), False),
        (True, "210.000", "0.5", (210, 0.5), False),
        (True, "1.234.567,5", "2,1E+03", (1234567.5, 2100), False),
        (False, "210.000", "10.500", (210, 10.5), False),
        (False, "210,000", "10,500", (210000, 10500), False),
        (False, "210,000", "0,5", (210, 0.5), False),
        (False, "210.000", "0,5", (210000, 0.5), True),
    ],
)
def test_pasted_thousands_are_read_as_the_spreadsheet_meant_them(
    open_page, request, in_german, mean, std, expected, said
):
    if in_german:
        request.getfixturevalue("german")
    page, document = open_page()
    paste(page.grid, f"1.100\tMPa\tNormal\t{mean}\t{std}\r\n")
    assert laws(document) == [("1.100", "normal", dict(zip(("mean", "std"), expected, strict=True)))]
    assert ("“210.000” was read as 210000" in page.remark.text()) == said


def test_a_typed_point_is_a_decimal_point_and_a_percentage_copies_with_a_comma(open_page, german):
    page, document = open_page(("E", "normal", {"mean": 1.0, "cov": 0.07125}))
    enter(page.grid, 0, Column.FIRST, "210.000")
    assert laws(document)[0][2]["mean"] == 210 and "“210.000” was read as 210." in page.remark.text()
    click_cell(page.grid, 0, Column.SECOND)
    assert copied() == "7,125 %\n"


def test_headings_in_another_language_do_not_become_an_input(open_page):
    page, document = open_page()
    paste(page.grid, "Größe\tEinheit\tVerteilung\tMittelwert\tStreuung\r\nE\tMPa\tNormal\t200\t10\r\n")
    assert laws(document) == [("E", "normal", {"mean": 200, "std": 10})] and "Größe" in page.remark.text()


def test_the_manuals_table_pastes_as_it_says(open_page):
    manual = (Path(__file__).parents[3] / "docs" / "distributions.md").read_text(encoding="utf-8")
    table = manual[manual.index("| Name | Unit |") :].partition("\n\n")[0].splitlines()
    page, document = open_page()
    paste(page.grid, "\n".join(line[1:-1].replace("|", "\t") for line in table if "---" not in line))
    assert laws(document) == [
        ("E", "lognormal", {"mean": 210000, "cov": 0.05}),
        ("h", "normal", {"mean": 300, "cov": 0.02, "truncate_min": 285}),
        ("L", "uniform", {"min": 5.9, "max": 6.1}),
    ]
