import pytest
from hypothesis import given
from hypothesis import strategies as st

from apportion.errors import InputError
from apportion.models.program.layout import name_in_run
from apportion.models.program.marking import new_copy_path, splice
from apportion.models.program.pointing import number_at, output_at, suggest_name
from apportion.models.program.reading import locate
from apportion.models.program.text import plain
from apportion.models.registry import model_problems
from apportion.study.definition import ModelSpec, Output
from support.solvers import make_study


def report(steps, peak):
    """Another run takes more steps, and prints other numbers in other widths."""
    lines = [f" Solver 2.20.1, {steps * 37} unknowns"]
    lines += [f" iteration {n} residual = {peak / n:.3e}" for n in range(1, steps + 1)]
    lines += [f" peak stress at node {steps}: {peak + 0.5} MPa", "", " time   height   speed"]
    lines += [f"{0.25 * n:6.2f} {peak + n:9.3f} {-n * peak:.4E}" for n in range(1, steps + 1)]
    return "\n".join([*lines, " finished", ""])


def point(text, at, **keys):
    return output_at(text, number_at(text, text.index(at) + 1).start, Output(name="y"), **keys)


@pytest.mark.parametrize(
    ("at", "elsewhere"),
    [("12.5", 1000.5), ("1.200e+01", 1000), ("3.000e+00", 100), ("13.000", 1001), ("16.000", 1010), ("148", 370)],
)
def test_a_rule_made_on_one_run_reads_the_same_quantity_in_another(at, elsewhere):
    (found,) = locate(point(report(4, 12), at), report(10, 1000))
    assert found.value == elsewhere


def test_any_row_of_a_column_gives_the_whole_curve_and_its_axis():
    curve = point(report(4, 12), "15.000", curve=True)
    assert (curve.axis, curve.axis_name) == ((0.25, 0.5, 0.75, 1.0), "time")
    assert [found.value for found in locate(curve, report(4, 100))] == [101, 102, 103, 104]


@pytest.mark.parametrize("gap", ["\n", "\f\nt u\n"])
def test_a_click_on_a_later_page_gives_the_curve_from_its_start(gap):
    text = f"t u\n1 5\n2 6\n\nt u\n1 10\n2 20\n{gap}3 30\n4 40\n"
    assert [found.value for found in locate(point(text, "40", curve=True), text)] == [10, 20, 30, 40]


@pytest.mark.parametrize(
    ("trial", "other", "values"),
    [
        ("a = 2.0- y = - 1.5", "a = 2.0  y =   2.5", [-1.5, 2.5]),
        ("ratio  -  1.5", "ratio  -  -2.5", [1.5, -2.5]),
        ("a = 2u y = 1.5m", "a = 2n y = 2.5", [0.0015, 2.5]),
        ("span 1.5m", "span 2.5m", [1.5, 2.5]),
    ],
)
def test_a_rule_does_not_lean_on_signs_or_scales(trial, other, values):
    rule = point(trial, "1.5")
    assert [locate(rule, text)[0].value for text in (trial, other)] == values


@pytest.mark.parametrize(
    ("text", "name"),
    [("R1 top mid 77", "R1"), ("a=1, depth = 77", "depth"), ("t  u\n1  2\n2  77", "u"), ("E = 77", "E_2"), ("77", "x")],
)
def test_names_come_from_what_stands_nearby(text, name):
    assert suggest_name(text, text.index("77"), ["E"], "x") == name


@given(
    st.lists(st.sampled_from(["a", "b =", " ", " ", "\n", "\n", "1", "2.5", "-", "***", "\f"])).map("".join), st.data()
)
def test_pointing_anywhere_gives_that_number_or_a_clean_error(text, data):
    if found := number_at(text, data.draw(st.integers(0, len(text)))):
        assert suggest_name(text, found.start, [], "x")
        try:
            output = output_at(text, found.start, Output(name="y"), curve=data.draw(st.booleans()))
        except InputError:
            assert "***" in text or "." in text or "-" in text
        else:
            # A dash beside it may be its sign.
            assert (found.start, found.end, abs(found.value)) in [
                (*place, abs(v)) for *place, v in locate(output, text)
            ]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("number", ["20", "7.5"])
def test_marking_keeps_every_other_byte(encoding, number):
    text = "20 °C\r\n\r\nmixed\nE = 7.5 é\r"
    start = plain(text.encode(encoding)).index(number)
    marked = splice(text.encode(encoding), start, start + len(number), "{{x}}")
    assert marked == text.replace(number, "{{x}}").encode(encoding)


@pytest.mark.parametrize("name", ["job.inp", "INPUT", "a.b.dat"])
def test_a_copy_never_overwrites_and_runs_under_the_original_name(tmp_path, name):
    first = new_copy_path(tmp_path / name)
    first.touch()
    second = new_copy_path(tmp_path / name)
    assert first != second and name_in_run(first.name) == name_in_run(second.name) == name


def test_an_edit_of_the_original_is_pointed_out(tmp_path):
    (tmp_path / "job.marked.inp").write_text("E = {{E}}\nload 5\n")
    spec = ModelSpec(kind="program", command=("./job.inp",), templates=("job.marked.inp",))

    def problems(original):
        (tmp_path / "job.inp").write_text(original)
        return [p.message for p in model_problems(make_study(tmp_path, spec, ["E"], ["y"])) if p.key == "templates"]

    assert problems("E = 1\nload 5\n") == []
    assert 'differs from "job.inp" at line 2' in problems("E = 1\nload 6\n")[0]
