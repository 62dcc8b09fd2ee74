import pytest
from hypothesis import given
from hypothesis import strategies as st

from apportion.models.program.reading import Unreadable, locate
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
        (REPORT, {"after": "node", "line": 2, "lines": 9}, "only 4 of the 9"),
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


steps = st.none() | st.integers(-3, 3)


@given(
    st.text(alphabet="a 1.,5e-*\n\f"),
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
