import math

import pytest

from apportion.errors import InputError
from apportion_desktop.inputs.columns import Column
from apportion_desktop.widgets.arithmetic import typed_number
from support.sheets import enter, paste

NORMAL = ("x", "normal", {"mean": 200.0, "std": 2.0})


def parameters(document):
    return document.study.inputs[0].parameters


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("=2*pi", 6.28318530717959),
        ("=2*PI()", 6.28318530717959),
        ("210e9*0.95", 1.995e11),
        ("210e9/1.25", 1.68e11),
        ("0.1*3", 0.3),
        ("=1-2", -1),
        ("=1/4", 0.25),
        ("=5", 5),
        ("=-5", -5),
        ("=(5)", 5),
        ("(5)", -5),
        ("=200*5%", 10),
        ("= 2,5 * 2", 5),
        ("=1,000*2", 2000),
        ("=max(1,5)", 5),
        ("=MAX(1,5; 1,25)", 1.5),
        ("sqrt(16)", 4),
        ("-2^-2", -0.25),
        ("10²", 100),
    ],
)
def test_a_calculation_gives_its_value(text, value):
    assert typed_number(text) == value


@pytest.mark.parametrize(
    ("text", "value"), [("=1,000*2", 2), ("=sqrt(6,25)", 2.5), ("=max(1,5;1)", 1.5), ("=1.000,5*2", 2001)]
)
def test_commas_in_a_calculation_follow_a_german_locale(german, text, value):
    assert typed_number(text) == value


@pytest.mark.parametrize(
    ("text", "said"),
    [
        *((text, f"type ={text}") for text in ("1-2", "10 – 20", "1e3-2e3", "2024-05-01", "1/2", "12/5/2024", "10/3%")),
        ("100 +0.2/-0.1", "type ="),
        *((text, "not a number") for text in ("1.2.2024", "2-Jan", "12:30", "1..2", "5 m", "2x3", "<5", "1>0", "TRUE")),
        *((text, "not one number") for text in ("=100+-5", "100+-5", '="a"', "=1<2")),
        ("=A1*2", 'no name such as "A1"'),
        ("=1/0", "undefined"),
        ("=sqrt(-1)", "undefined"),
        ("=2^3^2", "brackets"),
        ("=log(100)", "log10"),
        ("=2*", "ends after"),
        ("=5-", "ends after"),
        ("=", "ends after"),
        ("=__import__('os')", "not a function"),
    ],
)
def test_what_has_no_value_or_a_second_reading_is_refused_with_the_remedy(text, said):
    with pytest.raises(InputError) as refusal:
        typed_number(text)
    assert said in str(refusal.value)


def test_cells_take_calculations_and_mark_a_range(open_page):
    page, document = open_page(NORMAL)
    enter(page.grid, 0, Column.FIRST, "210e9*0.95", "=2*pi")
    assert parameters(document) == {"mean": 1.995e11, "std": pytest.approx(math.tau, rel=1e-14)}
    enter(page.grid, 0, Column.FIRST, "=2*50 +- 6 %")
    assert page.rows.rows[0].values == {"nominal": 100, "tolerance": 0.06}

    page, document = open_page(("x", "normal", {}))
    enter(page.grid, 0, Column.FIRST, "1-2")
    assert parameters(document) == {"mean": "1-2"}
    assert "type =1-2" in page.rows.entry(0, Column.FIRST).problem and "type =1-2" in page.banner.text()


def test_only_a_plain_percentage_is_a_share_of_the_mean(open_page):
    page, document = open_page(NORMAL)
    enter(page.grid, 0, Column.SECOND, "=200*5%")
    assert parameters(document) == {"mean": 200, "std": 10} and "not as a share" in page.remark.text()
    enter(page.grid, 0, Column.SECOND, "=5%")
    assert parameters(document) == {"mean": 200, "cov": 0.05}
    paste(page.grid, "Name\tMean\tCoV (%)\nx\t=2*3\t=15/3\n")
    assert parameters(document) == {"mean": 6, "cov": 0.05}


def test_labels_are_never_calculated_but_their_weights_are(open_page):
    page, document = open_page(("x", "discrete", {}))
    enter(page.grid, 0, Column.FIRST, "2*4; =1+1; pi", "=1/4; =1/4; 0.5")
    assert parameters(document) == {"values": ["2*4", "=1+1", "pi"], "weights": [0.25, 0.25, 0.5]}


def test_a_point_that_could_group_thousands_is_remarked_on_inside_a_calculation(open_page, german):
    page, document = open_page(NORMAL)
    enter(page.grid, 0, Column.FIRST, "=210.000*2")
    assert parameters(document)["mean"] == 420 and "“210.000” was read as 210" in page.remark.text()
