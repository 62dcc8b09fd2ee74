import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from apportion.errors import InputError
from apportion.tables.delimited import split_pasted
from apportion.tables.reading import read_pasted, read_table
from apportion.tables.table import Question
from apportion.tables.writing import format_rows

CLEAN = "Länge,F,y\n1.5,1200,0.25\n2.25,3400,-1.75\n0.125,15000,0.003\n"
EXPECTED = {"Länge": [1.5, 2.25, 0.125], "F": [1200, 3400, 15000], "y": [0.25, -1.75, 0.003]}
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def values(table):
    return {column.name: column.numbers.tolist() for column in table.columns}


SAVED_AS = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "stray byte": CLEAN.encode() + b"\xff\n",
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "german": GERMAN,
    "german thousands": GERMAN.replace("1200", "1.200").replace("15000", "15.000"),
    "declared separator": "sep=;\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "padded with tabs": CLEAN.replace(",", "\t").replace("1.5\t", "1.5\t\t").replace("F\t", "F\t\t"),
    "columns": "  " + CLEAN.replace(",", "    "),
    "columns and decimal commas": GERMAN.replace(";", "  "),
    "columns with units": "Länge [m] F (kN) y\n" + BODY.replace(",", " "),
    "numpy": "# " + CLEAN.replace(",", " "),
    "numpy with commas": "# " + CLEAN,
    "markdown": "|Länge|F|y|\n|---|---|---|\n" + "".join(f"|{row.replace(',', '|')}|\n" for row in BODY.split()),
    "spaces after commas": CLEAN.replace(",", ", "),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("1200", '"1,200"').replace("15000", '"15,000"'),
    "fortran": CLEAN.replace("0.003", "3.0D-03"),
    "per cent": CLEAN.replace("0.25", "25 %"),
    "typographic": CLEAN.replace("-", "−").replace("15000", "15\u00a0000"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators under the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "title": "Beam study, March 2024\nAuthor,Kim\nSeed,42\n\n" + CLEAN,
    "title named like a column": "y,,\n" + CLEAN,
    "group headings": "Inputs,,Results\n" + CLEAN,
    "units row": f"{HEADER}\nm,kN,-\n{BODY}",
    "bracketed units row": f"{HEADER}\n[furlong],[kN],[widgets]\n{BODY}",
    "unfamiliar units row": f"{HEADER}\nfurlong,kgf,widgets\n{BODY}",
    "unfamiliar compound units": f"{HEADER}\nfurlong,stone/acre,widgets\n{BODY}",
    "repeated unfamiliar units": f"{HEADER}\nfathom,dyne,fathom\n{BODY}",
    "descriptions above the names": "Span of the beam,Load,Deflection\n" + CLEAN,
    "a group over every name": "Input,Input,Output\n" + CLEAN,
    "unlabelled sums": CLEAN + "3.875,19600,-1.497\n",
    "unlabelled rounded means": CLEAN + "\n1.29,6533,-0.5\n",
    "a sum of one column": CLEAN + ",,-1.497\n",
    "unlabelled statistics": CLEAN + "0.125,1200,-1.75\n2.25,15000,0.25\n1.29,6533,-0.5\n1.08,7414,1.09\n",
    "sums and means": CLEAN + "1.29,19600,-0.5\n",
    "sparse units row": f"{HEADER}\n,kN,\n{BODY}",
    "units in cells": CLEAN.replace("00,", "00 kN,"),
    "totals": CLEAN + "Mean,6533,-0.5\nTotal,19600,-1.5\n\nExported by the solver\n",
    "repeated header": CLEAN.replace("2.25", HEADER + "\n2.25"),
    "repeated header and units": f"{HEADER}\n[m],[kN],[-]\n{BODY}".replace("2.25", f"{HEADER}\n[m],[kN],[-]\n2.25"),
    "comment line": CLEAN.replace(",", " ").replace("2.25", "# restart 2 of the job\n2.25"),
}


@pytest.mark.parametrize("wanted", [(), ("y",)])
@pytest.mark.parametrize("habit", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_values(read, habit, wanted):
    assert values(read(SAVED_AS[habit], wanted=wanted)) == EXPECTED


def test_what_is_not_a_run_is_said(read):
    assert read(CLEAN).notices == ()
    table = read(f"Beam study\n\n{HEADER}\nm,kN,-\n{BODY}Total,1,2\n")
    assert [column.unit for column in table.columns] == ["m", "kN", ""]
    assert table.rows.tolist() == [5, 6, 7]
    assert [notice.message for notice in table.notices] == [
        "Left out above the table: row 1.",
        "Row 4 was read as units.",
        "Left out as notes, totals or repeated headers: row 8.",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "a,b,y\n-1,-1,-3\n1,-1,-1\n-1,1,1\n1,1,3\n0,0,0\n",
        "a,b,y\n1,10,21\n3,10,23\n1,20,41\n3,20,43\n2,15,32\n",
        "a,b,y\n1,10,21\n3,20,43\n1,20,41\n3,10,23\n3,20,43\n",
        "a,y\n1,2\n2,4\n3,6\n4,8\n5,10\n",
    ],
)
def test_a_centre_or_a_corner_of_a_design_is_no_total(read, text):
    assert len(read(text)) == 5


def test_random_runs_are_not_taken_for_totals():
    designs = np.random.default_rng(0).random((300, 8, 2)).round(2)
    texts = (format_rows([["a", "b", "y"], *([a, b, a + b * b] for a, b in x.tolist())]) for x in designs)
    assert {len(read_pasted(text)) for text in texts} == {8}


def test_an_alphabet_that_cannot_be_told_is_asked_about(read):
    data = "x,Сила\n1,2\n".encode("cp1251")
    with pytest.raises(Question, match="which alphabet") as asked:
        read(data)
    assert asked.value.key == "encoding" and asked.value.choices["cp1251"].startswith("Сила – Cyrillic")
    assert read(data, encoding="cp1251").columns[1].name == "Сила"


def test_decimal_commas(read):
    assert values(read("p;y\n1,5;2,25\n2,5e-3;4")) == {"p": [1.5, 0.0025], "y": [2.25, 4]}
    assert values(read("y\n1,5\n2,25\n")) == {"y": [1.5, 2.25]}
    assert values(read("a,b\n1,5\n2,25\n")) == {"a": [1, 2], "b": [5, 25]}
    assert values(read_pasted("1,5\n2,25\n")) == {"Column A": [1.5, 2.25]}
    assert read("p;y\n" + "1,234;1\n" * 30_000 + "0,5;1\n").columns[0].numbers[0] == 1.234


@pytest.mark.parametrize("text", ["p;y\n1,234;2\n5,678;3", 'p,y\n"1,234",2\n7,3', "p\ty\n1,234\t2\n1,5\t3\n2.5\t4"])
def test_a_comma_that_could_be_either_is_asked_about(read, text):
    with pytest.raises(Question, match=r'row 2.*"1,234"') as asked:
        read(text)
    assert asked.value.key == "decimal"
    assert [read(text, decimal=mark).columns[0].numbers[0] for mark in asked.value.choices] == [1234, 1.234]


def test_three_decimals_after_a_point_ask_nothing(read):
    assert values(read("p\ty\n1.234\t2.500\n")) == {"p": [1.234], "y": [2.5]}


@pytest.mark.parametrize(("name", "encoding"), [("Нагрузка", "cp1251"), ("载荷", "gb18030"), ("Länge", "mac_roman")])
def test_a_wanted_or_stated_name_settles_the_code_page(read, name, encoding):
    data = f"x,{name}\n1,2\n".encode(encoding)
    assert read(data, wanted=[name]).columns[1].name == name
    assert read(data, encoding=encoding).columns[1].name == name


def test_a_stray_legacy_byte_does_not_split_a_label(read):
    assert read("wood,y\nFöhre,1\n".encode() + "Föhre,2\n".encode("cp1252")).find("wood").words == {"Föhre": 2}


def test_bad_cells_are_named_and_never_numbers(read):
    table = read("x,y\n1,\n2,NaN\n3,#DIV/0!\n4,inf\n5,1_0\n6,diverged\n7,1,5\n" + "8,1\n" * 9)
    y = table.find("y")
    assert table.rows[np.isnan(y.numbers)].tolist() == [2, 3, 4, 5, 6, 7, 8]
    assert [y.fault(row) for row in (0, 2, 6)] == [
        '"y" is blank.',
        '"y" holds "#DIV/0!" instead of a value.',
        "The row does not have as many cells as the header.",
    ]


@pytest.mark.parametrize("first", ["failed,failed", ",diverged"])
def test_a_failed_first_run_is_neither_header_nor_units(read, first):
    table = read(f"x,y\n{first}\n1,2\n3,4\n")
    assert (table.rows.tolist(), table.find("y").unit) == ([2, 3, 4], "")


def test_numbers_in_a_note_do_not_choose_the_separator(read):
    assert values(read("x,y,note\n1,2,5 6 7 8\n3,4,9 9 9 9\n"))["y"] == [2, 4]


def test_a_short_row_of_spaced_columns_is_not_shifted(read):
    assert np.isnan(read("a b y\n1 2 3\n4   6\n7 8 9\n1 1 1\n").find("b").numbers[1])


def test_headers(read):
    assert values(read('"a" "y"\n"1" 0.5 7\n"2" 0.25 8\n'))["y"] == [7, 8]
    assert values(read(",a,y\n0,0.5,7\n1,0.25,8\n"))["y"] == [7, 8]
    assert list(values(read("Load case   y\n1   2\n3   4\n"))) == ["Load case", "y"]
    assert list(values(read("a,0,0.5,1\n9,1,2,3\n8,4,5,6\n"))) == ["a", "0", "0.5", "1"]
    assert list(values(read("m,g,N\n1,2,3\n4,5,6\n"))) == ["m", "g", "N"]
    names = ["=1+1", "<b>x</b>", "a/b:c[1]", "f(x)", "σ"]
    assert list(values(read(",".join(names) + "\n1,2,3,4,5\n"))) == names
    with pytest.raises(InputError, match=r"column A.*column B"):
        read("x,x,y\n1,2,3\n").find("x")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        (HEADER, "no rows"),
        ('x,y\n1,2\n3,"4\n5,6\n7,8\n', "Row 3.*quotation"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "decimal commas"),
        (bytes(range(256)) * 9, "neither text nor"),
        (b"PK\x03\x04 broken", "damaged"),
        ("a,b,y\n1,2,3\n4,5,6\ny,a,b\n7,8,9\n", "Row 4.*second table"),
        ("<html><table>", "web page"),
        ("x\n" + "1\n" * 3_000_000, "1,000,000 rows"),
        ("1," * 20_000, "16,384"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_what_is_no_table_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_pasting_into_a_grid_keeps_every_cell():
    assert split_pasted('E\t0,5\r\n"two\nlines"\t\t3\r\n\r\n') == [["E", "0,5", ""], ["two\nlines", "", "3"]]
    assert split_pasted('"open\t1\n2') == [['"open', "1"], ["2", ""]]


def test_written_text_is_never_a_formula():
    rows = [["=1+1", "+a", "-b", " @c", "a\tb"], [-0.1, 2.0, None, float("nan"), 1 / 3]]
    assert format_rows(rows, decimal=",") == "'=1+1\t'+a\t'-b\t' @c\t\"a\tb\"\n-0,1\t2\t\t\t0,3333333333333333\n"


@given(st.one_of(st.binary(), st.text('01.,;\t "\nx#-|e').map(str.encode)), st.sampled_from([(), ("x",)]))
def test_any_bytes_give_a_table_or_a_clean_error(tmp_path_factory, data, wanted):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(data)
    try:
        table = read_table(path, wanted=wanted)
    except InputError as error:
        assert "any.csv" in str(error)
    else:
        assert {len(column.numbers) for column in table.columns} == {len(table)}


FINITE = st.floats(allow_nan=False, allow_infinity=False)


@given(
    st.lists(st.tuples(FINITE, FINITE, FINITE), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", "."), ("|", ".")]),
)
def test_written_numbers_read_back_exactly(rows, style):
    text = format_rows([["a", "b", "y"], *rows], delimiter=style[0], decimal=style[1])
    assert values(read_pasted(text, decimal=style[1])) == dict(
        zip("aby", map(list, zip(*rows, strict=True)), strict=True)
    )
