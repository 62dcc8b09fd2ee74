import numpy as np
import pytest
from msgspec.structs import replace

from apportion.errors import InputError
from apportion.models.table.editing import adopt_table, column_roles, with_role
from apportion.models.table.loading import load_table_runs, table_problems
from apportion.models.table.roles import suggest_study
from apportion.models.table.source import study_table
from apportion.study.definition import Correlation, Input, ModelSpec, Output, Study

TEXT = """Run,when,E [GPa],material,g,Remarks,T 0,T 0.5,y
1,2024-03-01,210,steel,9.81,,1,2,0.5
2,2024-03-01,11,oak,9.81,redone,3,4,0.75
3,2024-03-02,200,Steel,9.81,,5,,1.5
4,2024-03-02,,oak,9.81,,7,8,2
5,2024-03-03,205,steel,9.81,,9,10,3
6,2024-03-03,12,oak,9.81,,9,10,3
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "runs.csv").write_text(TEXT)
    return tmp_path / "runs.csv"


def pasted(*inputs, outputs=("y",), text=TEXT):
    outputs = tuple(Output(name=item) if isinstance(item, str) else item for item in outputs)
    return Study(inputs=inputs, outputs=outputs, model=ModelSpec(kind="table", data=text))


def law(name, distribution, **parameters):
    return Input(name=name, distribution=distribution, parameters=parameters)


def test_suggested_roles_and_the_laws_that_columns_give(path):
    study, [notice] = suggest_study(path, ["y", "T"])
    assert notice.message == 'Left out of the inputs: "Run" (run numbers), "when" (dates) and "Remarks" (comments).'
    loaded = load_table_runs(study)
    assert loaded.study.inputs == (
        replace(law("E", "data", values=[11, 12, 200, 205, 210]), unit="GPa"),
        law("material", "discrete", values=["oak", "steel"], weights=[3, 3]),
        law("g", "constant", value=9.81),
    )
    assert loaded.study.outputs[1].axis == (0, 0.5)
    assert loaded.runs.x[:, 1].tolist() == [1, 0, 1, 0, 1, 0]
    assert loaded.runs.errors == {2: '"T 0.5" is blank.', 3: '"E" is blank.'}
    assert loaded.runs.numbers[loaded.runs.usable("y")].tolist() == [2, 3, 4, 6, 7]
    assert "steel and Steel" in loaded.notices[0].message


@pytest.mark.parametrize(("name", "kept"), [("x1", True), ("t", True), ("Versuch Nr.", False), ("ordinal", False)])
def test_a_swept_input_is_not_taken_for_a_run_number(tmp_path, name, kept):
    (tmp_path / "a.csv").write_text(f"{name},b,y\n1,0.5,1\n2,0.1,4\n3,0.7,2\n")
    assert (name in suggest_study(tmp_path / "a.csv", ["y"])[0].input_names) == kept


def test_declared_laws_and_renamed_columns():
    stiffness = replace(law("stiffness", "uniform", min=11.001, max=210), column="E")
    material = law("material", "discrete", values=["steel", "pine", "oak"])
    study = pasted(stiffness, material, law("k", "constant", value=3), outputs=[Output(name="sag", column="Y")])
    assert load_table_runs(study).runs.x[:2].tolist() == [[210, 0, 3], [11.001, 2, 3]]


@pytest.mark.parametrize(
    ("study", "section", "message"),
    [
        (pasted(law("E", "uniform", min=100, max=300)), "inputs", '"E": 2 of 6 rows lie outside'),
        (pasted(law("y", "integer", min=0, max=3), outputs=["g"]), "inputs", "3 of 6 rows"),
        (pasted(law("material", "discrete", values=["oak", "ash"])), "inputs", "such as steel in row 2"),
        (pasted(law("material", "normal", mean=0, std=1)), "inputs", "takes numbers"),
        (pasted(law("materail", "data")), "inputs", 'Did you mean "material"'),
        (pasted(law("when", "data")), "inputs", "dates"),
        (pasted(law("y", "data")), "outputs", "both the input"),
        (pasted(law("E", "data"), outputs=["material"]), "outputs", "no numbers"),
        (pasted(law("E", "data"), outputs=[Output(name="y", axis=(1, 2))]), "outputs", "2 points"),
        (pasted(law("g", "data")), "model", "No input varies"),
        (pasted(law("E", "data"), text=""), "model", "no table"),
    ],
)
def test_problems_say_where_and_stop_the_run(study, section, message):
    [problem] = table_problems(study)
    assert problem.section == section
    assert message in problem.message
    with pytest.raises(InputError):
        load_table_runs(study)


def test_an_edited_file_is_read_again(path):
    study, _ = suggest_study(path, ["y"])
    before = load_table_runs(study)
    path.write_text(TEXT.replace("0.75", "0.85"))
    after = load_table_runs(study)
    assert (before.runs.y["y"][1], after.runs.y["y"][1]) == (0.75, 0.85)
    assert before.fingerprint != after.fingerprint


def test_changing_roles():
    table = study_table(pasted(outputs=()))
    study = replace(
        adopt_table(pasted(outputs=()), table), correlations=(Correlation(between=("E", "T 0"), pearson=0.5),)
    )
    assert column_roles(study, table) == ["none", "none", "input", "input", "input", "none", "input", "input", "output"]
    for name in ("T 0.5", "T 0"):
        study = with_role(study, table, [table.find(name)], "curve")
    assert study.outputs[1] == Output(name="T", columns=("T 0", "T 0.5"), axis=(0, 0.5))
    assert (study.input_names, study.correlations) == (("E", "material", "g"), ())
    assert adopt_table(study, table) == study
    np.testing.assert_array_equal(load_table_runs(study).runs.y["T"][0], [1, 2])
    assert with_role(study, table, [table.find("T 0")], "none").outputs[1].axis == (0.5,)
