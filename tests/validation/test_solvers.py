"""Real solvers against closed forms."""

import numpy as np
import pytest
from msgspec.structs import replace

import apportion
from apportion.examples import copy_example
from apportion.models.registry import build_model
from apportion.runs.collect import collect_runs, try_run
from apportion.study.definition import ModelSpec, Output
from support.solvers import DIVIDER, make_study, require, uniform

pytestmark = pytest.mark.debian


@pytest.fixture
def truss(tmp_path):
    require("ccx")
    return apportion.load(copy_example("calculix-truss", tmp_path / "pont à treillis"))


def test_the_calculix_truss_matches_its_closed_form_and_the_published_indices(truss):
    result = apportion.run(truss)
    a1, a2, e1, e2, *loads = result.runs.x.T
    chords = np.dot([36, 100, 140, 140, 100, 36], loads) / (e1 * a1)
    diagonals = np.sqrt(2) * np.dot([2, 6, 10, 10, 6, 2], loads) / (e2 * a2)
    # CalculiX prints seven digits.
    assert result.runs.y["deflection"] == pytest.approx(chords + diagonals, rel=1e-6)
    published = [0.365, 0.011, 0.365, 0.011, 0.002, 0.035, 0.075, 0.074, 0.035, 0.003]
    first = result.outputs["deflection"].indices["sobol_first"]
    assert [first[name].value for name in truss.input_names] == pytest.approx(published, abs=0.01)


def test_calculix_gives_a_curve_and_its_silent_failure_is_caught(truss):
    x = [0.002, 0.001, 2.1e11, 2.1e11, *[5e4] * 6]
    shape = Output(name="shape", file="truss.dat", after="set BOTTOM", line=2, field=3, lines=0)
    good = try_run(build_model(replace(truss, outputs=(*truss.outputs, shape))), x)
    (curve,) = good.y["shape"]
    assert len(curve) == 7 and curve[3] == good.y["deflection"][0] and curve == pytest.approx(curve[::-1], abs=1e-8)

    (truss.folder / "truss.dat").write_bytes(good.files[0]["truss.dat"])
    wrong_job = replace(truss.model, command=("ccx", "other"), files=("truss.dat",))
    bad = try_run(build_model(replace(truss, model=wrong_job)), x)
    assert "was not written" in bad.errors[0] and "ERROR" in bad.logs[0] and bad.y == {}


def spice_model(folder, netlist, inputs, output):
    require("ngspice")
    (folder / "circuit.cir").write_text(netlist)
    spec = ModelSpec(kind="program", command=("ngspice", "-b", "circuit.cir"), templates=("circuit.cir",))
    return build_model(make_study(folder, spec, inputs, [output]))


def test_ngspice_divides_a_voltage(tmp_path):
    netlist = DIVIDER.replace("1000.0", "{{R1}}").replace("3000.0", "{{R2}}")
    model = spice_model(tmp_path, netlist, ["R1", "R2"], Output(name="v", pattern=r"^\s*mid\s+(\S+)"))
    runs = collect_runs(model, np.random.default_rng(0).uniform(100, 1e5, (6, 2)))
    assert runs.y["v"] == pytest.approx(12 * runs.x[:, 1] / runs.x.sum(axis=1), rel=1e-6)


def test_an_ngspice_table_is_read_across_its_page_breaks(tmp_path):
    netlist = "Low pass\nV1 a 0 ac 1\nR1 a b {{R}}\nC1 b 0 1e-6\n.ac lin 150 10 1500\n.print ac vm(b)\n.end\n"
    output = Output(name="gain", after="Index", line=2, field=3, lines=0)
    runs = collect_runs(spice_model(tmp_path, netlist, [uniform("R", 100, 1000)], output), [[200.0], [900.0]])
    expected = 1 / np.hypot(1, 2 * np.pi * 1e-6 * runs.x * np.linspace(10, 1500, 150))
    assert runs.y["gain"] == pytest.approx(expected, rel=1e-5)
