import pytest
from hypothesis import given
from hypothesis import strategies as st

from apportion.models.program.notation import Unreadable
from apportion.models.program.reading import locate
from apportion.models.program.text import plain
from apportion.study.definition import Output

REPORT = """\
 7 header 8
 step 1 residual = 0.5 energy = 10
 step 2 residual = 0.25 energy = 11
 step 3 residual = 0.125 energy = 12

 node  u  v

   1  0.1  1.0D+01
   2  0.2  2.0D+01
   3  0.3  3.0D+01
 total 0.6 60
"""


def read(text=REPORT, **keys):
    return [found.value for found in locate(Output(name="y", **keys), text)]


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({}, [7]),
        ({"field": 2}, [8]),
        ({"line": 2, "field": 2}, [0.25]),
        ({"line": -1, "field": 2}, [60]),
        ({"after": "residual ="}, [0.5]),
        ({"after": "residual =", "field": 2}, [10]),
        ({"after": "residual =", "occurrence": 2}, [0.25]),
        ({"after": "residual =", "occurrence": -1}, [0.125]),
        ({"after": "residual =", "lines": 0}, [0.5, 0.25, 0.125]),
        ({"after": "node", "line": 3, "field": 3}, [20]),
        ({"after": "total", "line": -1, "field": 2}, [0.3]),
        ({"after": "node", "line": 2, "field": 2, "lines": 0}, [0.1, 0.2, 0.3]),
        ({"after": "node", "line": 2, "field": 3, "lines": 2}, [10, 20]),
        ({"pattern": r"energy = (\S+)$"}, [10]),
        ({"pattern": r"energy = (\S+)", "occurrence": -1}, [12]),
        ({"pattern": r"energy = (\S+)", "lines": 0}, [10, 11, 12]),
        ({"pattern": r"0\.2  (\S+)"}, [20]),
    ],
)
def test_finds_the_number(keys, values):
    assert read(**keys) == values


@pytest.mark.parametrize(
    ("text", "keys", "reason"),
    [
        (REPORT, {"after": "stress"}, 'does not contain the text "stress"'),
        (REPORT, {"after": "step", "occurrence": 4}, "only 3 times"),
        (REPORT, {"after": "total", "field": 3}, "2 numbers on line 11 where 3 are needed"),
        (REPORT, {"after": "total", "line": 1}, "no line 1 further down"),
        (REPORT, {"after": "node", "line": 2, "lines": 9}, "only 3 of the 9"),
        (REPORT, {"pattern": r"7 (\S+)"}, 'has "header" where the pattern expects a number'),
        ("y = ******** 5", {"after": "y ="}, r'has "\*+" on line 1'),
        ("y = **************** 5 6", {"after": "y =", "field": 2}, r'has "\*+"'),
        ("y = NaN 5", {"after": "y ="}, 'has "NaN"'),
        ("y =\n5", {"after": "y ="}, "0 numbers"),
        ("1 2.0 3.0\n2 ********\n3 2.0 3.0\n", {"field": 3, "lines": 0}, "on line 2"),
    ],
)
def test_never_reads_another_number_instead(text, keys, reason):
    with pytest.raises(Unreadable, match=reason):
        read(text, **keys)


@pytest.mark.parametrize(
    ("text", "keys", "values"),
    [
        ("y = 12,5 MPa", {"decimal": ","}, [12.5]),
        ("at 1,5: 3;-2,5E-03", {"after": "1,5:", "field": 2, "decimal": ","}, [-0.0025]),
        ("0,5;1\n1;2,25\n1,5;3,125", {"field": 2, "lines": 0, "decimal": ","}, [1, 2.25, 3.125]),
        ("y = 1,234", {"pattern": r"= (\S+)", "decimal": ","}, [1.234]),
        ("y = 1,234", {"pattern": r"= (\S+)", "decimal": "."}, [1234]),
        ("y = 1,234.5", {"pattern": r"= (\S+)"}, [1234.5]),
        ("y = 12,5", {"field": 2, "decimal": "."}, [5]),
        ("0,0\n0.5,2\n1,234.5", {"field": 2, "lines": 0}, [0, 2, 234.5]),
        ("step,count\n1,5\n2,700", {"line": 1, "field": 2, "lines": 0}, [5, 700]),
        ("S(1,2) = 7, 8", {"field": 3}, [7]),
        ("node 1,2,3", {"field": 2}, [2]),
        (plain(b"1 2\r\r\n3 4\r\r\n"), {"field": 2, "lines": 0}, [2, 4]),
    ],
)
def test_commas_and_line_ends(text, keys, values):
    assert read(text, **keys) == values


@pytest.mark.parametrize(
    ("text", "keys", "remedy"),
    [
        ("Version 2.1\ny = 12,5", {"after": "y ="}, "decimal comma"),
        ("12,5", {}, "decimal comma"),
        ("t;y\n0,5;-1,5E-03", {"line": 1, "field": 3}, "decimal comma"),
        ("cost = 1,234.5", {}, "thousands"),
        ("cost = 1,234,567", {"decimal": "."}, "thousands"),
        ("cost = 1,234", {}, "decimal comma.*thousands"),
    ],
)
def test_half_a_number_is_never_read(text, keys, remedy):
    with pytest.raises(Unreadable, match=remedy):
        read(text, **keys)


PLAIN = {
    -1.5: [
        "1.5-",
        "1.5- MPa",
        "1.5-;2",
        "- 1.5",
        "−  1.5",
        "–1.5",
        "‑1.5",
        "－1.5",
        "-$1.5",
        "(-1.5)",
        "-1.5 -",
        "-(1.5)",
    ],
    1.5: ["1.5+", "+ 1.5", "1.5 - converged", "1.5 - 2.5", "1.5-2.5", "1.5->2", "---- 1.5", "[-] 1.5", "(1.5 mm)"],
    0.0015: ["1.5e–3", "1.5E- 3", "1.5E -03", "1.5 E-03", "1.5×10^-3", "1.5 x 10^(-3)", "1.5*10**-3", "1.5·10⁻³"],
    1500: ["0.15E 04", "1'500", "1\u202f500.0", "1.5*^3", "1.5x10+3", "1500mm", "1500 m", "1500-node", "+/-1500"],
    0: ["(0.0)", "0.0m"],
}


@pytest.mark.parametrize(("text", "value"), [(text, value) for value, texts in PLAIN.items() for text in texts])
def test_signs_and_exponents_with_one_meaning(text, value):
    assert read(f"y = {text}\n") == [value]


@pytest.mark.parametrize(
    "line", ["y = (1.5)", "y = ( $1.5 )", "y - 1.5", "- 1.5", "y = -   1.5", "y 1.5 -", "1.5-  2", "y---1.5", "y—1.5"]
)
@pytest.mark.parametrize("keys", [{}, {"pattern": r"([0-9.]+)"}])
def test_what_may_be_a_minus_fails_the_run_until_the_output_says(line, keys):
    with pytest.raises(Unreadable, match="set sign"):
        read(line, **keys)
    assert read(line, sign="minus", **keys) + read(line, sign="ignore", **keys) == [-1.5, 1.5]


@pytest.mark.parametrize(
    ("text", "keys", "values"),
    [
        ("1 1.5- 2.5 \n2 3.5  4.5-\n", {"field": 2, "lines": 0, "sign": "minus"}, [-1.5, 3.5]),
        ("1 1.5- 2.5 \n2 3.5  4.5-\n", {"field": 3, "lines": 0}, [2.5, -4.5]),
        ("1.5-2.5-", {"sign": "minus"}, [-1.5]),
        ("k = 1.02 +/- 0.003", {"field": 2}, [0.003]),
        ("S(3) = 7", {}, [3]),
        ("y = 12,5-", {"decimal": ","}, [-12.5]),
        ("y = 1.5-", {"pattern": r"= (\S+)"}, [-1.5]),
        ("y = -1.5", {"pattern": r"y\D*([0-9.]+)"}, [-1.5]),
        ("y = (1,234.5)", {"pattern": r"= (\S+)", "sign": "minus"}, [-1234.5]),
        ("y = 2.2k", {"pattern": r"= (\S+)", "suffix": "scale"}, [2200]),
        ("0. 950.1m\n1.0u 1.05\n2.0u 3meg\n", {"field": 2, "lines": 0, "suffix": "scale"}, [0.9501, 1.05, 3e6]),
        ("y = 1.5m", {"suffix": "unit"}, [1.5]),
    ],
)
def test_notation_beside_the_number(text, keys, values):
    assert read(text, **keys) == values


@pytest.mark.parametrize(
    ("text", "keys", "reason"),
    [
        ("y = 950.1m", {}, "set suffix"),
        ("y = 1.5E-", {}, "only 1.5 would be read"),
        ("y = 10^-3", {}, "only 10 would be read"),
        ("y = 1.5E-03", {"pattern": r"= ([-0-9.]+)"}, "only 1.5 would be read"),
        ("y = 12.5", {"pattern": r"= (\d+)"}, "of a longer number"),
        ("y = 12.5", {"pattern": r"y.*(\d+)"}, "of a longer number"),
        ("1.5-2.5-", {}, "set sign"),
        ("1.5-2.5", {"sign": "minus"}, "either number"),
        ("1.5-2.5", {"sign": "minus", "field": 2}, "either number"),
        ("1.5–2.5", {"field": 2}, "set sign"),
    ],
)
def test_a_part_of_a_number_fails_the_run(text, keys, reason):
    with pytest.raises(Unreadable, match=reason):
        read(text, **keys)


TOP = "Beam   12:00:59   PAGE 1\nLoad case 1\n t u\n-----\n1 10\n2 20\n3 30\n"


@pytest.mark.parametrize(
    "gap",
    [
        "\n",
        "\n\n-----\n",
        "\f\n t u\n-----\n",
        "\n t u\n-----\n",
        "\fBeam   12:01:00   PAGE 2\nLoad case 1\n t u\n-----\n",
        "1Beam   12:01:00   PAGE 2\n\n t u\n",
        "\n - Page 1 of 2 -\n\n",
    ],
)
@pytest.mark.parametrize("lines", [0, 5])
def test_a_curve_goes_on_across_empty_lines_and_page_breaks(gap, lines):
    assert read(f"{TOP}{gap}4 40\n5 50 yield\n\ndone in 3 s\n", line=4, field=2, lines=lines) == [10, 20, 30, 40, 50]


@pytest.mark.parametrize(
    "rest", ["\n1 11\n2 21\n", "\f\n t u\n-----\n1 11\n", "\nReactions\n2 7\n3 8\n", "total 6 60\n", "\n4 40 400\n"]
)
def test_a_curve_ends_before_the_next_table(rest):
    assert read(TOP + rest, line=4, field=2, lines=0) == [10, 20, 30]


@pytest.mark.parametrize("gap", ["Warning: step halved\n", "\nLoad case 2\n t u\n", "-----\n"])
def test_where_a_table_may_go_on_the_run_fails_until_the_points_are_counted(gap):
    text = f"{TOP}{gap}6 60\n"
    with pytest.raises(Unreadable, match=r"stops at line 7 and may go on.*set lines to 3"):
        read(text, line=4, field=2, lines=0)
    assert read(text, line=4, field=2, lines=3) == [10, 20, 30]
    assert read(text, line=4, field=2, lines=4) == [10, 20, 30, 60]


def test_a_single_column_is_not_cut_silently():
    with pytest.raises(Unreadable, match="may go on"):
        read("5\n7\n\n6\n", lines=0)
    assert read("u\n5\n7\n\f\nu\n6\n", line=1, lines=0) == [5, 7, 6]
    assert read("u\n5\n7\n\fv\n6\n", line=1, lines=0) == [5, 7]


steps = st.none() | st.integers(-3, 3)


@given(
    st.text(alphabet="a 1.,5e-*()k–^\n\f"),
    st.sampled_from([None, "a", "1", "\n"]),
    steps,
    st.integers(1, 3),
    st.none() | st.integers(0, 3),
    steps,
)
def test_any_text_gives_values_or_a_reason(text, after, line, field, lines, occurrence):
    try:
        found = locate(Output(name="y", after=after, line=line, field=field, lines=lines, occurrence=occurrence), text)
    except Unreadable as error:
        assert str(error).startswith(("has", "does not", "contains"))
    else:
        assert found and all(any(map(str.isdigit, text[start:end])) for start, end, _ in found)
