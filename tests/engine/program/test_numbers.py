import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apportion.errors import InputError
from apportion.models.program.numbers import fields, read_number, write_number
from apportion.models.program.template import Template

finite = st.floats(-1e300, 1e300).filter(lambda value: value == 0 or abs(value) > 1e-300)


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("1.0D+03", [1000]),
        ("1.234-105", [1.234e-105]),
        ("-1.234+105 2", [-1.234e105, 2]),
        (".5E-02", [0.005]),
        ("1.5E+00-2.5E+00", [1.5, -2.5]),
        ("1.5-2.5", [1.5, -2.5]),
        ("1.5-105.25", [1.5, -105.25]),
        ("12-105", [12, -105]),
        ("S11 = 3., S22=-4e2;", [3, -400]),
        ("DISP-1.5E+00", [-1.5]),
        ("stress.......5.5 MPa", [5.5]),
        ("area 3 m**2", [3, 2]),
        ("−0.25", [-0.25]),
        ("info 7 finance", [7]),
        ("1 ******** 3", [1, None, 3]),
        ("1.500********", [1.5, None]),
        ("NaN -Infinity 1.#QNAN -1.#IND00 -nan(ind) 1e999 2", [None] * 6 + [2]),
        ("1.234512.345", [None]),
    ],
)
def test_reads_numbers_as_solvers_print_them(line, values):
    assert [None if math.isnan(field.value) else field.value for field in fields(line)] == values


@pytest.mark.parametrize(("text", "value"), [(" 2.5D0 ", 2.5), ("0,125", 0.125), ("1,5", 1.5), ("1,500E+03", 1500)])
def test_reads_a_captured_number(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize("text", ["", "1,234", "1.5k", "1 2", "********"])
def test_a_captured_text_that_is_not_plainly_one_number_is_not_guessed(text):
    assert math.isnan(read_number(text))


@pytest.mark.parametrize(
    ("value", "width", "text"),
    [
        (-123456.789, 8, "-123457."),
        (2e11, 8, " 2.0e+11"),
        (1.2345678e11, 8, "1.235e11"),
        (0.123456789, 8, ".1234568"),
        (10000.0, None, "10000.0"),
        (1e-7, None, "1.0e-7"),
        (-0.0, 4, " 0.0"),
        (1e-12, 4, None),
    ],
)
def test_writes_the_most_exact_number_that_fits(value, width, text):
    assert write_number(value, width) == text


@given(finite)
def test_a_plain_number_is_short_exact_and_valid_json(value):
    text = write_number(value)
    assert len(text) <= 16 and "." in text
    assert json.loads(text) == pytest.approx(value, rel=1e-8, abs=0)
    assert float(write_number(float(text))) == float(text)


@given(finite, st.integers(8, 30))
def test_a_field_has_its_width_and_reads_back(value, width):
    text = write_number(value, width)
    assert len(text) == width and "." in text
    assert read_number(text) == float(text) == pytest.approx(value, rel=max(5 * 10.0 ** (7 - width), 1e-15), abs=0)
    assert float(write_number(float(text), width + 3)) == float(text)


@given(st.lists(finite, min_size=1, max_size=6), st.sampled_from(["{:14.6E}", " {!r}", ",{:.9g}", "{:+.6e}"]))
def test_a_printed_row_reads_back(values, form):
    assert [field.value for field in fields("".join(map(form.format, values)))] == pytest.approx(
        values, rel=1e-6, abs=0
    )


@given(st.text(alphabet="0123456789+-.eEdD* ,naif#x−٣\t") | st.text())
def test_any_line_gives_ordered_fields(line):
    edges = [edge for field in fields(line) for edge in (field.start, field.end)]
    assert edges == sorted(edges) and all(0 <= edge <= len(line) for edge in edges)
    assert not math.isinf(read_number(line))


@given(st.binary().filter(lambda data: b"{" not in data), st.binary().filter(lambda data: b"{" not in data))
def test_a_template_keeps_every_other_byte(before, after):
    template = Template.parse(b"#" + before + b"{{x}}" + after, {"x"})
    assert template.fill_bytes({"x": 1.5}) == b"#" + before + b"1.5" + after


@given(st.lists(st.sampled_from(["{{", "}}", "{", "x", ":", "8", "0", " ", "\n", "é"])).map("".join), st.floats())
def test_any_template_fills_or_gives_a_clean_error(text, value):
    template = Template.parse(text, {"x"})
    markers = [marker for marker in template.markers if (marker.width or 0) <= 200]
    try:
        filled = Template(text, tuple(markers)).fill(dict.fromkeys((marker.name for marker in markers), value))
    except InputError as error:
        assert "does not fit" in str(error)
    else:
        assert "{{x}}" not in filled


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_markers_are_found_in_any_encoding(encoding):
    text = ("\ufeff" if encoding == "utf-16-be" else "") + "** Träger 20 °C\r\n{{Höhe}},{{ X1 }},{{X10:6}}\r\n{{1,2}}"
    filled = Template.parse(text.encode(encoding), {"Höhe", "X1", "X10"}).fill_bytes({"Höhe": 0.5, "X1": 1, "X10": 2.0})
    assert filled == text.replace("{{Höhe}},{{ X1 }},{{X10:6}}", "0.5,1,   2.0").encode(encoding)
