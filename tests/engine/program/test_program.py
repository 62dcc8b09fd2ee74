import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from msgspec.structs import replace

from apportion.errors import AnalysisError, InputError
from apportion.models.registry import build_model, model_problems
from apportion.project.project import Project
from apportion.runs.collect import collect_runs, try_run
from apportion.runs.rereading import read_outputs_again
from apportion.study.definition import Input, ModelSpec, Output
from support.solvers import PYTHON, calls, make_study, own_children, points, program_model, running, with_time_enough

WINDOWS = sys.platform == "win32"
ECHO = (*PYTHON, "-c", "print(open('in.txt').read())")


def echo_study(folder, template, inputs, outputs=("y",), **keys):
    (folder / "in.txt").write_text(template)
    spec = ModelSpec(**{"kind": "program", "command": ECHO, "templates": ("in.txt",), **keys})
    return make_study(folder, spec, inputs, outputs)


def reading(model, *outputs, **keys):
    return build_model(replace(model.study, outputs=outputs, model=replace(model.study.model, **keys)))


def test_a_run_records_the_value_as_written(tmp_path):
    outputs = [Output(name="narrow"), Output(name="wide", field=2)]
    runs = collect_runs(build_model(echo_study(tmp_path, "{{x:8}} {{x}}", ["x"], outputs)), [[-123456.789], [2e11]])
    assert runs.x[:, 0].tolist() == runs.y["narrow"].tolist() == runs.y["wide"].tolist() == [-123457.0, 2e11]


def test_labels_integers_and_constants_are_written_as_such(tmp_path):
    inputs = [
        Input(name="grade", distribution="discrete", parameters={"values": ["S235", "S355; rm"]}),
        Input(name="n", distribution="integer", parameters={"min": 1, "max": 9}),
        Input(name="c", distribution="constant", parameters={"value": 200}),
    ]
    model = build_model(echo_study(tmp_path, "{{grade}}|{{grade:9}}|{{n}}|{{n:3}}|{{c}}|{{c:6}}", inputs))
    assert try_run(model, [1, 4, 200]).logs[0].strip() == "S355; rm|S355; rm |4|  4|200| 200.0"


def test_a_marker_in_the_command_stays_one_argument(tmp_path):
    label = Input(name="s", distribution="discrete", parameters={"values": ["a b; echo $HOME"]})
    spec = ModelSpec(kind="program", command=(*PYTHON, "-c", "import sys; print(sys.argv[1:])", "{{s}}", "x={{x}}"))
    model = build_model(make_study(tmp_path, spec, [label, "x"], ["y"]))
    assert model.problems() == []
    assert try_run(model, [0, 0.5]).logs[0].strip() == "['a b; echo $HOME', 'x=0.5']"


def test_a_value_that_cannot_fit_stops_everything_before_any_run(tmp_path):
    with pytest.raises(InputError, match=r"does not fit the 4 characters of \{\{x:4\}\}"):
        collect_runs(build_model(echo_study(tmp_path, "{{x:4}}", ["x"])), [[1.0], [-1e-12]])


@pytest.mark.parametrize(
    ("template", "keys", "output", "message"),
    [
        ("{{X1}}\n{{X10}}", {}, {}, r'"in.txt", line 2: the marker {{X10}} names no input'),
        ("1.0", {}, {}, 'The input "X1" has no marker'),
        ("{{X1:0}}", {}, {}, "needs a width from 1"),
        ("{{X1}}", {"templates": ("inn.txt",)}, {}, 'does not exist. Did you mean "in.txt"?'),
        ("{{X1}}", {"command": ()}, {}, "has no command"),
        ("{{X1}}", {"command": (*ECHO, ">", "out")}, {}, "not run by a shell"),
        ("{{X1}}", {"command": ("no-such-solver job",)}, {}, "each argument separately"),
        ("{{X1}}", {}, {"file": "../out.txt"}, "must lie in the run's own folder"),
        ("{{X1}}", {}, {"file": "C:\\out.txt"}, "must lie in the run's own folder"),
        ("{{X1}}", {}, {"pattern": "("}, "not a regular expression"),
        ("{{X1}}", {}, {"pattern": "y"}, "needs one group"),
        ("{{X1}}", {}, {"pattern": "(y)", "after": "y"}, "not both"),
        ("{{X1}}", {}, {"field": 0}, "from 1"),
    ],
)
def test_mistakes_are_named_before_any_run(tmp_path, template, keys, output, message):
    (problem,) = model_problems(echo_study(tmp_path, template, ["X1"], [Output(name="y", **output)], **keys))
    assert message in problem.message


def test_a_missing_program_is_one_error_and_no_failed_run(tmp_path):
    model = build_model(echo_study(tmp_path, "{{x}}", ["x"], command=("no-such-solver",)))
    with Project.open(tmp_path / "p.apportion", create=True) as project:
        with pytest.raises(InputError, match='"no-such-solver" was not found'):
            collect_runs(model, [[1.0]], store=project)
        assert project.count_runs() == 0


def test_files_over_the_limit_are_refused_unread(tmp_path):
    with (tmp_path / "mesh.bin").open("wb") as mesh:
        mesh.truncate(500_000_001)
    (problem,) = model_problems(echo_study(tmp_path, "{{x}}", ["x"], files=("mesh.bin",)))
    assert "more than 500 MB" in problem.message


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        ("open('out.txt', 'w').write('1'); sys.exit(1)", "ended with exit status 1"),
        ("pass", 'the file "out.txt" was not written'),
        ("open('out.txt', 'w').write('********')", "where a number is expected"),
    ],
)
def test_a_failed_run_keeps_its_log_and_reads_no_old_result(tmp_path, ending, reason):
    (tmp_path / "out.txt").write_text("99")
    script = f"print('singular matrix'); print('at node 7', file=sys.stderr); {ending}"
    outcome = try_run(program_model(tmp_path, script, [Output(name="y", file="out.txt")], files=("out.txt",)), [1, 2])
    assert reason in outcome.errors[0] and "y" not in outcome.y
    assert outcome.logs[0].split() == ["singular", "matrix", "at", "node", "7"]


def test_the_time_limit_ends_the_whole_tree_while_other_runs_go_on(tmp_path):
    """One child stays, one leaves the session, and one loses its parent. The next run counts those that live."""
    script = f"""
        import subprocess
        pids = {str(tmp_path / "pids")!r}
        if a == 0:
            nap = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
            children = [subprocess.Popen(nap), subprocess.Popen(nap, start_new_session=True)]
            open(pids, "w").write("".join(f"{{child.pid}} " for child in children))
            orphan = f"import subprocess; print(subprocess.Popen({{nap}}).pid)"
            subprocess.run([sys.executable, "-S", "-c", orphan], stdout=open(pids, "a"))
            print("iterating", flush=True)
            time.sleep(600)
        sys.path.append({str(Path(psutil.__file__).parents[1])!r})
        import psutil
        print("y =", sum(psutil.pid_exists(int(pid)) for pid in open(pids).read().split()))
    """

    def attempt(limit):
        with Project.open(tmp_path / f"{limit}.apportion", create=True) as project, suppress(AnalysisError):
            runs = collect_runs(program_model(tmp_path, script, timeout=limit), points(2), store=project, workers=1)
            first = next(project.model_runs(project.list_models()[0].info.key))
            return project.run_log(first.key) == "iterating\n" and (runs, limit)

    runs, limit = with_time_enough(attempt)
    assert runs.errors == {0: f"The program was stopped at the time limit of {limit} s."}
    assert runs.y["y"][1] == 0
    assert [running(int(pid)) for pid in (tmp_path / "pids").read_text().split()] == [False] * 3
    assert own_children() == []


def test_it_runs_from_a_folder_with_spaces_and_accents_and_keeps_every_byte(tmp_path):
    folder = tmp_path / "Brücke été 2"
    (folder / "deck" / "mesh").mkdir(parents=True)
    (folder / "deck" / "mesh" / "n.txt").write_text("5")
    (folder / "deck" / "in.marked.txt").write_bytes(b"** 20 \xb0C \x81\r\n{{x}}\r\n")
    command = (*PYTHON, "-c", "print(open('mesh/n.txt').read(), open('in.txt', 'rb').read())")
    spec = ModelSpec(kind="program", command=command, templates=("deck\\in.marked.txt",), files=("deck/mesh",))
    outcome = try_run(build_model(make_study(folder, spec, ["x"], ["y"])), [0.5])
    assert outcome.logs[0].strip() == r"5 b'** 20 \xb0C \x81\r\n0.5\r\n'"


def test_reading_outputs_differently_repeats_no_run(tmp_path):
    script = """
        print("y =", a + b, "z =", a * b)
        open("table.txt", "w").write("".join(f"{t} {a * t}\\n" for t in range(3)))
    """
    model, x = program_model(tmp_path, script, [Output(name="y", after="wrong")]), points(4)
    with Project.open(tmp_path / "p.apportion", create=True) as project:
        with pytest.raises(AnalysisError, match='does not contain the text "wrong"'):
            collect_runs(model, x, store=project)
        with pytest.raises(AnalysisError, match=r'"typo\.txt" was not written\. The program wrote table\.txt'):
            collect_runs(reading(model, Output(name="y", file="typo.txt")), x, store=project)
        runs = collect_runs(reading(model, Output(name="y", after="y =")), x, store=project)
        assert runs.y["y"].tolist() == x.sum(axis=1).tolist()
        curve = Output(name="c", file="table.txt", field=2, lines=0)
        changed = reading(model, Output(name="y", pattern=r"z = (\S+)"), curve, timeout=500)
        runs = collect_runs(changed, x, store=project)
        assert runs.y["y"].tolist() == x.prod(axis=1).tolist()
        assert runs.y["c"].tolist() == np.outer(x[:, 0], range(3)).tolist()
        assert read_outputs_again(changed, project) == (4, 0)
    assert len(calls(tmp_path)) == 4


def test_an_output_in_a_file_too_large_to_have_been_kept_runs_again(tmp_path):
    model = program_model(tmp_path, "print('y =', a); open('big.txt', 'w').write(f'{b}' + ' ' * 6_000_000)")
    with Project.open(tmp_path / "p.apportion", create=True) as project:
        collect_runs(model, points(2), store=project, workers=1)
        runs = collect_runs(reading(model, Output(name="b", file="big.txt")), points(2), store=project, workers=1)
    assert runs.y["b"].tolist() == [0, 0.125] and len(calls(tmp_path)) == 4


def test_a_crashed_run_stays_failed_under_another_reading(tmp_path):
    model = program_model(tmp_path, "print('y =', a, b); sys.exit(int(a == 1))")
    with Project.open(tmp_path / "p.apportion", create=True) as project:
        collect_runs(model, points(3), store=project, workers=1)
        runs = collect_runs(reading(model, Output(name="y", field=2)), points(3), store=project)
    assert runs.errors == {1: "The program ended with exit status 1."} and len(calls(tmp_path)) == 3


def test_the_fingerprint_follows_the_content_and_not_the_place(tmp_path):
    def fingerprint(folder, script="1", mesh="1", template="{{a}}"):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "run.py").write_text(script)
        (tmp_path / folder / "mesh").write_text(mesh)
        study = echo_study(tmp_path / folder, template, ["a"], command=("python3", "run.py"), files=("mesh",))
        return build_model(study).fingerprint()

    assert fingerprint("here") == fingerprint("there")
    edits = [{}, {"script": "2"}, {"mesh": "2"}, {"template": "{{a}} "}]
    assert len({fingerprint("here", **edit) for edit in edits}) == 4


def test_a_script_beside_the_study_is_the_program_and_gets_each_argument_whole(tmp_path):
    """Windows takes solve.bat, and other systems solve."""
    folder = tmp_path / "R&D (été)"
    folder.mkdir()
    (folder / "show.py").write_text("import sys; print(open('in.txt').read(), ascii(sys.argv[1:]))")
    (folder / "solve").write_text(f'#!/bin/sh\n"{sys.executable}" -S show.py "$@"\n', newline="")
    (folder / "solve.bat").write_text(f'@"{sys.executable}" -S show.py %*\n')
    words = ["job=a", "two words", "R&D", "a|b>c", "x^2", "", "é", "C:\\my runs\\", 'a "b" c', "$HOME"]
    model = build_model(echo_study(folder, "{{x}}", ["x"], command=("./solve", *words), files=("show.py",)))
    assert model.problems() == []
    assert try_run(model, [2.5]).logs[0].strip() == f"2.5 {words!a}"


def test_a_script_run_where_it_lies_passes_its_failure_on(tmp_path):
    script = tmp_path / "R&D 100% (été)" / ("solve.cmd" if WINDOWS else "solve.sh")
    script.parent.mkdir()
    script.write_text("@echo no licence\n@exit /b 3\n" if WINDOWS else "#!/bin/sh\necho no licence\nexit 3\n")
    script.chmod(0o700)
    outcome = try_run(build_model(echo_study(tmp_path, "{{x}}", ["x"], command=(str(script), "a b"))), [1.0])
    assert (outcome.errors, outcome.logs) == ({0: "The program ended with exit status 3."}, {0: "no licence\n"})


def test_what_other_programs_leave_in_a_listed_folder_makes_no_new_model(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "loads.xlsx").write_text("1")
    study = echo_study(tmp_path, "{{x}}", ["x"], files=("data",))
    before = build_model(study).fingerprint()
    for name in ("~$loads.xlsx", ".~lock.loads.xlsx#", "desktop.ini", "._loads.xlsx"):
        (tmp_path / "data" / name).write_text("1")
    assert build_model(study).fingerprint() == before


def test_a_result_that_the_solver_moved_into_place_is_read(tmp_path):
    model = program_model(tmp_path, "os.rename('in.txt', 'out.txt')", [Output(name="y", file="out.txt")])
    assert try_run(model, [2.5, 0]).y["y"].tolist() == [2.5]


def test_a_curve_of_another_length_is_a_failed_run(tmp_path):
    model = program_model(tmp_path, "print('1.0\\n' * (2 if a == 0 else 3))", [Output(name="c", lines=0)])
    runs = collect_runs(model, points(3), workers=1)
    assert runs.y["c"].shape == (3, 3) and list(runs.errors) == [0] and "2 values where 3" in runs.errors[0]
