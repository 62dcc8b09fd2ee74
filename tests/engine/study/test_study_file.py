from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import apportion
from apportion.examples import list_examples, load_example
from apportion.study.checks import find_problems
from apportion.study.definition import Input, ModelSpec, Output, Study
from apportion.study.text import format_study, parse_study
from apportion.surrogates.settings import SurrogateSettings
from support.studies import UNIT, write_study

SAMPLE = Path(__file__).parent / "samples" / "format-1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")


def test_format_1_opens_whole_and_runs():
    study = apportion.load(SAMPLE)
    assert study.inputs[1].parameters == {"percentiles": {"2.5": 800, "97.5": 1500}, "truncate_max": 2000}
    assert parse_study(format_study(study), study.folder) == study
    result = apportion.run(study).to_dict()
    assert result["runs"] == {"used": 60, "failed": 0}
    assert result["outputs"]["shape"]["curve"]["axis"] == [0, 0.5, 1]


@pytest.mark.parametrize("example", list_examples(), ids=lambda example: example.name)
def test_examples_are_valid_and_survive_writing(example):
    study = load_example(example.name)
    assert example.title and example.description.endswith(".")
    assert find_problems(study) == []
    assert parse_study(format_study(study), study.folder) == study


@given(st.text(), st.floats(allow_nan=False))
def test_whatever_was_typed_is_written_and_read_back(text, value):
    study = Study(
        title=text,
        inputs=(Input(name=text, distribution="normal", parameters={"mean": value, "std": text}),),
        model=ModelSpec(formulas=text),
        outputs=(Output(name=text, limit=value),),
        surrogate=SurrogateSettings(degree=3),
    )
    assert parse_study(format_study(study)) == study


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_study_saved_by_any_editor_is_the_same(tmp_path, encoding, newline):
    path = tmp_path / "Träger.toml"
    path.write_bytes(TEXT.replace("Cantilever", "Träger µ²").replace("\n", newline).encode(encoding))
    assert apportion.load(path) == replace(apportion.load(SAMPLE), title="Träger µ²", folder=tmp_path)


@pytest.mark.parametrize(
    ("title", "encoding"), [("Прогиб консольной балки", "cp1251"), ("悬臂梁挠度", "gbk"), ("片持ち梁のたわみ", "cp932")]
)
def test_another_alphabet_is_read_or_refused_but_never_garbled(tmp_path, title, encoding):
    path = tmp_path / "study.toml"
    path.write_bytes(TEXT.replace("Cantilever", title).encode(encoding))
    try:
        assert apportion.load(path).title == title
    except apportion.InputError as error:
        assert "Save it as UTF-8" in str(error)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("seed = 3", "sead = 3", 'unknown key "sead" at the top. Did you mean "seed"'),
        ("seed = 3", "random = 3", 'unknown key "random" at the top.* The keys here are .*seed'),
        ("cov = 0.1", "covv = 0.1", 'unknown key "covv" in input "E". Did you mean "cov"'),
        ("limit = ", "limmit = ", 'unknown key "limmit" in output "deflection". Did you mean "limit"'),
        ("q_norm = ", "qnorm = ", r'unknown key "qnorm" in \[surrogate\]. Did you mean "q_norm"'),
        ("cov = 0.1", "shape = 0.1", 'Input "E": the lognormal distribution has no key "shape"'),
        ("cov = 0.1", "cov = 0,1", r"line 12.*\n.*decimal point"),
        ("cov = 0.1", "cov = .1", "both sides"),
        ('"Cantilever"', "“Cantilever”", "straight quotation"),
        ('"lhs"', '"lsh"', 'Did you mean "lhs"'),
        ('"spearman"]', '"speerman"]', 'Did you mean "spearman"'),
        ("runs = 60", "runs = 0", r"runs in \[design\] must be a whole number that is at least 1"),
        ("runs = 60", "runs = 2000000", "at most 1,000,000"),
        ("runs = 60", "precision = 0.01", "needs the intervals"),
        ("format = 1", "format = 2", "newer"),
        ("[[correlations]]", "[correlations]", "double brackets"),
        ('name = "h"', 'name = "b"', 'Two inputs are named "b"'),
        ('name = "h"\n', "", '"name" is missing in input 4'),
        ('unit = "Pa"', 'cell = "A1"', 'The key "cell" in input "E" does not belong to a formula model'),
        ('between = ["b", "h"]', 'between = ["b", "H"]', 'no input "H". Did you mean "h"'),
        ("pearson = 0.5", "pearson = 1.5", "between -1 and 1"),
        ("pearson = 0.5", "pearson = 0.5\nkendall = 0.5", "exactly one"),
        ("degree = 3", "basis = [[0, 0]]", "needs 6 degrees"),
    ],
)
def test_a_mistake_names_the_file_the_place_and_the_remedy(tmp_path, right, wrong, message):
    path = tmp_path / "beam.toml"
    path.write_text(TEXT.replace(right, wrong, 1), encoding="utf-8")
    with pytest.raises(apportion.InputError, match=f"^beam.toml: (?s:.*){message}"):
        apportion.load(path)


def test_impossible_correlations_name_the_inputs_involved(tmp_path):
    pairs = [(["a", "b"], 0.9), (["b", "c"], 0.9), (["a", "c"], -0.9), (["d", "e"], 0.2)]
    path = write_study(tmp_path, "y = a", "abcde", correlations=[{"between": p, "spearman": r} for p, r in pairs])
    with pytest.raises(apportion.InputError, match='among "a", "b" and "c" cannot'):
        apportion.load(path)


def test_too_many_inputs_are_refused(tmp_path):
    with pytest.raises(apportion.InputError, match="501 inputs"):
        apportion.load(write_study(tmp_path, inputs={f"x{i}": UNIT for i in range(501)}))


@pytest.mark.parametrize(
    ("keys", "method"), [("degree = 3", "pce"), ("degree = 3\nrank = 2", "low_rank"), ("", "auto")]
)
def test_a_methods_own_keys_choose_it(keys, method):
    assert parse_study(f"[surrogate]\n{keys}").surrogate.method == method


@given(st.data())
def test_any_edit_gives_a_study_or_a_clean_error(data):
    lines = TEXT.splitlines()
    place = data.draw(st.sampled_from([row for row, line in enumerate(lines) if " = " in line]))
    value = data.draw(
        st.sampled_from(["1", "-1e400", "nan", '"a"', "[]", "[[1]]", "{}", "true", "1979-05-27", "{a=1}"])
    )
    lines[place] = f"{lines[place].partition(' = ')[0]} = {value}"
    try:
        problems = find_problems(parse_study("\n".join(lines)))
    except apportion.InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert all(problem.message.endswith((".", "?")) for problem in problems)
