import numpy as np
import pytest

from apportion.study.definition import Correlation
from apportion_desktop.inputs.correlation_model import COEFFICIENT, FIRST, KIND, SECOND
from support.sheets import click_cell, enter, paste, pick
from support.window import click, settle


@pytest.fixture
def tab(open_page):
    page, document = open_page(*((name, "normal", {"mean": 0.0, "std": 1.0}) for name in ("a", "ab", "R&D")))
    page.tabs.setCurrentIndex(1)
    settle()
    return page.correlations, document


def test_a_pair_is_chosen_typed_pictured_and_removed(tab):
    tab, document = tab
    pick(tab.sheet, 0, FIRST, "R&D")
    assert "choose both inputs" in tab.rows.entry(0, SECOND).problem
    pick(tab.sheet, 0, SECOND, "a")
    pick(tab.sheet, 0, KIND, "Kendall")
    enter(tab.sheet, 0, COEFFICIENT, "-0,5")
    assert document.study.correlations == (Correlation(between=("R&D", "a"), kendall=-0.5),)
    (points,) = tab.chart.marks
    assert np.corrcoef(points.x, points.y)[0, 1] == pytest.approx(-(0.5**0.5), abs=0.02)
    enter(tab.sheet, 1, FIRST, "a", "ab", "0.3", "spe")
    assert document.study.correlations[1] == Correlation(between=("a", "ab"), spearman=0.3)
    assert not tab.banner.isVisible()
    click_cell(tab.sheet, 0, COEFFICIENT)
    click(tab.remove_button)
    assert [pair.between for pair in document.study.correlations] == [("a", "ab")]


@pytest.mark.parametrize(("text", "complaint"), [("strong", "not a number"), ("1.2", "between -1 and 1")])
def test_a_wrong_coefficient_is_kept_and_marked(tab, text, complaint):
    tab, document = tab
    enter(tab.sheet, 0, FIRST, "a", "ab", text)
    cell = tab.rows.entry(0, COEFFICIENT)
    assert cell.text == text and complaint in cell.problem and complaint in tab.banner.text()
    assert document.problems_in("correlations"), "the study must not run"


def test_a_pasted_matrix_that_is_impossible_marks_its_pairs(tab):
    tab, document = tab
    paste(tab.sheet, "\ta\tab\tR&D\na\t1\t\t\nab\t0.9\t1\t\nR&D\t0.9\t-0.9\t1\n")
    assert [pair.pearson for pair in document.study.correlations] == [0.9, 0.9, -0.9]
    assert all("cannot all hold" in tab.rows.entry(row, COEFFICIENT).problem for row in range(3))
    paste(tab.sheet, "\ta\tab\tR&D\na\t1\t0.4\t0\nab\t0.4\t1\t0\nR&D\t0\t0\t1\n")
    assert document.study.correlations == (Correlation(between=("a", "ab"), pearson=0.4),)
    paste(tab.sheet, "\ta\tab\na\t1\t0.4\nab\t0.7\t1\n")
    assert "Nothing was pasted" in tab.remark.text() and document.study.correlations[0].pearson == 0.4


def test_a_matrix_needs_its_names_along_the_top_only(tab):
    tab, document = tab
    paste(tab.sheet, "R&D\ta\r\n1\t0,25\r\n0,25\t1\r\n")
    assert document.study.correlations == (Correlation(between=("R&D", "a"), pearson=0.25),)
