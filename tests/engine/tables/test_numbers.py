import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apportion.errors import InputError
from apportion.tables.numbers import parse_typed_number

TYPED = {
    **{"0,5": 0.5, "0.5": 0.5, ",5": 0.5, "1e-12": 1e-12, "2e11": 2e11, "2,1E+11": 2.1e11, "1.0D+03": 1000},
    **{"10 %": 0.1, "1,1%": 0.011, "−3": -3, " +4 ": 4, "1.234": 1.234, "0,125": 0.125, "1234,567": 1234.567},
    **{"1,234.5": 1234.5, "1.234,5": 1234.5, "1\u202f234,5": 1234.5, "1'234.5": 1234.5, "1.234.567": 1234567},
    **{"12,34,567": 1234567, "$1,200.50": 1200.5, "-3,5 €": -3.5, "(12.5)": -12.5, "１２": 12, "2.1×10^11": 2.1e11},
}


@pytest.mark.parametrize(("text", "expected"), TYPED.items())
def test_typed_numbers_are_kept_exactly(text, expected):
    assert parse_typed_number(text) == expected


@pytest.mark.parametrize("text", ["", "-", ".", "nan", "inf", "1e999", "1_0", "1,2,3", "1 2", "5 mm", "10²", "1e", "½"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="Type one"):
        parse_typed_number(text)


def test_a_comma_that_could_be_either_needs_the_locale():
    assert (parse_typed_number("1,234", ","), parse_typed_number("1,234", ".")) == (1.234, 1234)
    with pytest.raises(InputError, match=r"1\.234 or 1234"):
        parse_typed_number("1,234")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_survives_either_mark(value):
    assert parse_typed_number(repr(value)) == value
    assert parse_typed_number(repr(value).replace(".", ","), ",") == value


@given(st.one_of(st.text(), st.text("0123456789.,eE+-% '()$")))
def test_any_text_gives_a_finite_number_or_a_clean_error(text):
    try:
        assert math.isfinite(parse_typed_number(text))
    except InputError as error:
        assert "Type" in str(error)
