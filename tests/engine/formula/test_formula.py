import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from apportion.errors import InputError
from apportion.models.formula.model import FormulaModel
from apportion.models.formula.reading import MAX_CHARACTERS, read_formulas
from apportion.models.formula.tokens import spell
from apportion.study.definition import Input, ModelSpec, Output, Study

MATERIAL = Input(name="material", distribution="discrete", parameters={"values": ["steel", "oak"]})


def model(text, inputs=("x",), outputs=("y",)):
    return FormulaModel(
        Study(
            inputs=tuple(Input(name=item) if isinstance(item, str) else item for item in inputs),
            outputs=tuple(Output(name=item) if isinstance(item, str) else item for item in outputs),
            model=ModelSpec(formulas=text),
        )
    )


def value(text, **inputs):
    return model(text, inputs).evaluate(np.array([list(inputs.values())], dtype=float)).y["y"][0]


def refusal(*arguments):
    return "\n".join(problem.message for problem in model(*arguments).problems() if problem.blocking)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("-2**2", -4),
        ("2^-1", 0.5),
        ("2^-1*4", 2),
        ("2^3^2", 512),
        ("1 - 2 - 3", -4),
        ("8 / 4 / 2", 1),
        ("2 * -x", -6),
        ("1 + 2 * x^2 # a remark", 19),
        ("=+x", 3),
        ("x² × 2 − 1", 17),
        ("10% * x", 0.3),
        ("SQRT(x^2) + Abs(-1)", 4),
        ("PI() + pi + π", 3 * math.pi),
        ("(x <> 3) + (x != 2) + (x == 3) + (x = 3) + (x ≥ 4)", 3),
        ("(x > 1) - (x > 2) + -(x > 0)", -1),
        ("log(8, 2) + ln(exp(1)) + log10(1e3)", 7),
        ("1.5e−3 + .5", 0.5015),
        ("hypot(x, 4) + cbrt(-8)", 3),
    ],
)
def test_values(text, expected):
    assert value(f"y = {text}", x=3) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "place", "remedy"),
    [
        ("y = log(x)", "Line 1, position 5", "ln(x) or log10(x)"),
        ("# note\n\ny = (x + 1", "Line 3, position 5", "never closed"),
        ("y = x + 1)", "position 10", "closes nothing"),
        ("y = 0,5 * x", "position 6", "decimals with a point"),
        ("y = sqrt(0,5)", "position 5", "decimals with a point"),
        ("y = max(x; 1)", "position 10", "commas between arguments"),
        ("y = 2x", "position 6", "write *"),
        ("y = x *", "position 7", "Add a number"),
        ("y = sqr(x)", "position 5", "Did you mean sqrt?"),
        ("y = X", "position 5", 'Did you mean "x"?'),
        ("y = e^x", "position 5", "exp(1)"),
        ("y = Load case", "position 10", "[Load case]"),
        ("tip load = x", "position 1", "[tip load]"),
        ("x + 1", "position 1", "name of its result"),
        ("y = 0 < x < 1", "position 11", "and(0 < x, x < 1)"),
        ("y = x % 2", "position 9", "mod("),
        ("y = 1e999", "position 5", "too large"),
        ("y = x\ny = 2", "Line 2", "Line 1 already"),
        ("x = 1\ny = x", "Line 1", "already an input"),
        ("a = y\ny = a", "Line", "depends on itself"),
        ("y = __import__('os').system('ls')", "position 5", "not a function"),
        ("y = " + "(" * 5000 + "x" + ")" * 5000, "position 105", "line of its own"),
        ("y = " + "-" * 5000 + "x", "position 105", "line of its own"),
        ("y = x" + "+x" * MAX_CHARACTERS, "Line 1", "Shorten"),
        ("z = x", '"y"', "Add a line"),
        ("", "no formula", "Write one"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_name_the_place_and_the_remedy(text, place, remedy):
    assert place in refusal(text)
    assert remedy in refusal(text)
    with pytest.raises(InputError):
        model(text).evaluate(np.ones((1, 1)))


@pytest.mark.parametrize("text", ["y = x^2^3", "y = atan2(x, 1)", "y = max(x, 0,5)"])
def test_what_other_programs_read_differently_gets_a_caution(text):
    assert [problem.blocking for problem in model(text).problems()] == [False]


@pytest.mark.parametrize(
    "name", ["E", "e", "pi", "gamma", "σ_y", "载荷", "x₁", "Load case 1", "a/b:c[1]", "=1+1", "n#"]
)
def test_any_input_name_can_be_read(name):
    assert value(f"y = 2 * {spell(name)} + gamma(1)", **{name: 5}) == 11


def test_lines_work_in_any_order_and_list_their_names():
    text = "y = F / area + pi\r\narea = b * [h 1]"
    formulas = read_formulas(text)
    assert (formulas.free, formulas.assigned, formulas.final) == (("F", "b", "h 1"), ("y", "area"), ("y",))
    assert value(text, F=12, b=2, **{"h 1": 3}) == 2 + math.pi


def test_a_line_pasted_from_excel_gives_the_output():
    assert value("=POWER(x,2)", x=3) == 9


def test_long_and_deep_formulas_need_no_recursion():
    assert value("y = " + " + ".join(["x"] * 20_000), x=1) == 20_000
    assert value("y = " + "abs(1 < 1 + 1 * " * 100 + "x" + ")" * 100, x=1) == 1
    chain = "\n".join(f"a{i + 1} = a{i} + 1" for i in range(3000))
    assert value(f"y = a3000\n{chain}", a0=0) == 3000


def test_labels_are_compared_as_text():
    labelled = model('y = if(material = "oak", 11, 210) * x', (MATERIAL, "x"))
    assert labelled.evaluate(np.array([[0, 1.0], [1, 2.0]])).y["y"].tolist() == [210, 22]
    assert '"steel" or "oak"' in refusal('y = material = "Oak"', (MATERIAL,))
    assert 'if(material = "steel"' in refusal("y = 2 * material", (MATERIAL,))
    assert "is text" in refusal("y = material", (MATERIAL,))


def test_a_lost_value_fails_its_run_and_names_the_step():
    text = "root = sqrt(x)\nsafe = if(x >= 0, root, 0)\ny = safe + 1 / (x + 2)\nz = if(root > 1, 1, 0) + root^0"
    outcome = model(text, outputs=("y", "z")).evaluate(np.array([[4.0], [-1.0], [-2.0]]))
    np.testing.assert_allclose(outcome.y["y"], [2 + 1 / 6, 1, np.nan])
    np.testing.assert_allclose(outcome.y["z"], [2, np.nan, np.nan])
    assert outcome.errors == {
        1: 'Line 1, position 8: "root" has no value: the square root of a negative number.',
        2: 'Line 3, position 14: "y" has no value: division by zero.',
    }


def test_a_curve_reads_its_axis():
    curve = Output(name="y", axis=(0, 0.5, 2), axis_name="t")
    outcome = model("y = t * x + t^2\nz = 7", outputs=(curve, "z")).evaluate(np.array([[1.0], [2.0]]))
    assert outcome.y["y"].tolist() == [[0, 0.75, 6], [0, 1.25, 8]]
    assert outcome.y["z"].tolist() == [7, 7]
    assert "t = 0" in model("y = x / t", outputs=(curve,)).evaluate(np.ones((1, 1))).errors[0]
    assert "Make it a curve" in refusal("y = t * x\nz = t", ("x",), (curve, "z"))


def test_the_fingerprint_follows_the_meaning_alone():
    plain = model("a = x^2\ny = sin(a)")
    assert model("# note\ny=SIN( [a] )\n\na = (x ** 2.0) # square").fingerprint() == plain.fingerprint()
    assert pickle.loads(pickle.dumps(plain)).fingerprint() == plain.fingerprint()
    assert model("a = x^3\ny = sin(a)").fingerprint() != plain.fingerprint()
    assert model("y = a - b", "ab").fingerprint() == model("y = a - b", "ba").fingerprint()


PIECES = [
    *"xy()[],;+-*/^%=<>#\"' \n.²",
    "if(",
    "max(",
    "choose(",
    "ifs(",
    "round(",
    "1",
    "0",
    "1e308",
    "material",
    '"oak"',
]


@given(st.one_of(st.text(), st.lists(st.sampled_from(PIECES), max_size=12).map("".join)))
def test_any_text_gives_values_or_a_clean_error(text):
    try:
        outcome = model(f"y = {text}", ("x", MATERIAL)).evaluate(np.array([[0.0, 0], [-1.5, 1]]))
    except InputError as error:
        assert "Line" in str(error)
    else:
        assert set(np.flatnonzero(~np.isfinite(outcome.y["y"]))) == set(outcome.errors)


EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "2.0", "0.5", "3.0"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner).map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
    ),
    max_leaves=8,
)


@given(EXPRESSIONS)
def test_precedence_agrees_with_python(text):
    try:
        expected = eval(text, {"x": 1.25})
    except (ZeroDivisionError, OverflowError):
        return
    if not isinstance(expected, complex):
        assert value(f"y = {text}", x=1.25) == pytest.approx(expected, rel=1e-9)
