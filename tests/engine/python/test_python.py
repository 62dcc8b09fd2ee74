import os
from contextlib import suppress

import numpy as np
import pytest
from msgspec.structs import replace

from apportion.errors import AnalysisError, InputError
from apportion.models.registry import build_model
from apportion.project.project import Project
from apportion.runs.collect import collect_runs, try_run
from apportion.study.definition import Input, Output
from support.solvers import own_children, points, python_model, with_time_enough


def test_inputs_arrive_by_name_and_type_in_another_process(tmp_path):
    inputs = [
        Input(name="n", distribution="binomial", parameters={"trials": 2, "probability": 0.5}),
        Input(name="Load case", distribution="discrete", parameters={"values": ["wind", "snow"]}),
        "a",
    ]
    source = """
        import os
        def f(a, n, **rest):
            print(repr(a), repr(n), rest, "µ")
            os.write(1, b"from C")
            return os.getpid()
    """
    outcome = try_run(python_model(tmp_path, source, inputs), [2, 1, 3])
    assert outcome.logs[0] == "3.0 2 {'Load case': 'snow'} µ\nfrom C"
    assert outcome.y["y"][0] != os.getpid() and own_children() == []


def test_a_vectorised_function_gets_arrays_and_may_return_curves(tmp_path):
    source = """
        import numpy as np
        def f(a, b):
            return {"y": np.where(a == 3, np.inf, a + b), "c": np.outer(a, [1, 2, 3]), "rows": np.full(len(a), len(a))}
    """
    x = points(50)
    runs = collect_runs(python_model(tmp_path, source, outputs=("y", "c", "rows"), vectorized=True), x, workers=1)
    assert set(runs.y["rows"]) == {50} and runs.y["c"].tolist() == np.outer(x[:, 0], [1, 2, 3]).tolist()
    assert list(runs.errors) == [3] and np.isnan(runs.y["y"][3]) and runs.y["y"][4] == 4.5


def test_a_run_that_hangs_ends_at_the_time_limit_and_the_next_goes_on(tmp_path):
    def attempt(limit):
        model = python_model(tmp_path, "import time\ndef f(a, b): time.sleep(600 * (a == 0)); return a", timeout=limit)
        with suppress(AnalysisError):
            return collect_runs(model, points(2), workers=1), limit

    runs, limit = with_time_enough(attempt)
    assert runs.errors == {0: f"The run took longer than the time limit of {limit} s."} and runs.y["y"][1] == 1


def test_each_kind_of_bad_run_costs_only_itself(tmp_path):
    source = """
        import os, sys
        def f(a, b):
            if a == 1: return 1 / 0
            if a == 2: sys.exit("no licence")
            if a == 3: os._exit(7)
            if a == 4: os.abort()
            if a == 5: raise MemoryError
            if a == 6: input()
            return {7: None, 8: 1j, 9: "1.5", 10: float("nan"), 11: {"z": 1}, 12: [[1, 2], [3, 4]]}.get(a, a)
    """
    with Project.open(tmp_path / "p.apportion", create=True) as project:
        runs = collect_runs(python_model(tmp_path, source), points(14), store=project, workers=1)
        logs = [project.run_log(run.key) for run in project.model_runs(project.list_models()[0].info.key)]
    reasons = [
        'ZeroDivisionError in "model.py", line 4: division by zero.',
        "no licence",
        "exit status 7",
        "crashed",
        "MemoryError",
        "EOFError",
        "returned None",
        "returned 1j",
        "returned '1.5'",
        "not a finite number",
        'a dict without "y": it has "z"',
        "shape (2, 2)",
    ]
    assert list(runs.errors) == list(range(1, 13))
    for row, reason in enumerate(reasons, 1):
        assert reason in runs.errors[row]
    assert runs.y["y"][[0, 13]].tolist() == [0, 13]
    assert logs[1].startswith('Traceback (most recent call last):\n  File "model.py", line 4, in f\n    if a == 1')
    assert "line 7 in f" in logs[4]


def test_a_crash_in_a_batch_is_traced_to_its_row(tmp_path):
    source = "import os\ndef f(a, b): return os._exit(1) if 2 in a else a"
    runs = collect_runs(python_model(tmp_path, source, vectorized=True), points(4), workers=1)
    assert list(runs.errors) == [2] and runs.y["y"][[0, 1, 3]].tolist() == [0, 1, 3]


def test_modules_and_files_beside_it_are_used_and_fingerprinted(tmp_path):
    (tmp_path / "lib").mkdir()
    texts = {"lib/__init__.py": "from .inner import K", "lib/inner.py": "K = 10", "k.txt": "100", "other.py": ""}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    source = """
        from dataclasses import dataclass
        import lib
        @dataclass
        class Part: size: float
        def f(a, b): return Part(a).size * lib.K + float(open("k.txt").read())
        if __name__ == "__main__": raise SystemExit
    """

    def build():
        return python_model(tmp_path, source, files=("k.txt",))

    first = build()
    (tmp_path / "other.py").write_text("unused = 1")
    assert build().fingerprint() == first.fingerprint()
    (tmp_path / "lib" / "inner.py").write_text("K = 20")
    second = build()
    (tmp_path / "k.txt").write_text("200")
    assert len({first.fingerprint(), second.fingerprint(), build().fingerprint()}) == 3
    # A model runs what it read, whatever is edited meanwhile.
    assert try_run(first, [2, 0]).y["y"].tolist() == [120]
    assert not list(tmp_path.rglob("__pycache__"))


def test_a_data_file_that_is_not_listed_works_but_is_pointed_out(tmp_path):
    (tmp_path / "k.txt").write_text("100")
    model = python_model(tmp_path, "def f(a, b): return float(open('k.txt').read())")
    (problem,) = model.problems()
    assert "k.txt" in problem.message and not problem.blocking
    assert try_run(model, [0, 0]).y["y"].tolist() == [100]


@pytest.mark.parametrize(
    ("source", "outputs", "expected"),
    [
        ("a + b", ["renamed"], {"renamed": [0, 1.125]}),
        ("{'y': a, 'c': (b, 2 * b)}", ["c"], {"c": [[0, 0], [0.125, 0.25]]}),
    ],
)
def test_another_output_repeats_no_run(tmp_path, source, outputs, expected):
    log = tmp_path / "calls"
    model = python_model(tmp_path, f"def f(a, b):\n    open({str(log)!r}, 'a').write('.')\n    return {source}")
    with Project.open(tmp_path / "p.apportion", create=True) as project:
        collect_runs(model, points(2), store=project, workers=1)
        changed = build_model(replace(model.study, outputs=tuple(Output(name=name) for name in outputs)))
        runs = collect_runs(changed, points(2), store=project)
    assert {name: y.tolist() for name, y in runs.y.items()} == expected and log.read_text() == ".."


@pytest.mark.parametrize(
    ("source", "function", "message"),
    [
        ("def f(a, b): pass", "g", 'has no function "g". Choose f.'),
        ("def f(a, b): pass\ndef g(): pass", "", "Choose f or g."),
        ("def f(a, b, c): pass", "f", 'needs "c", which is no input'),
        ("def f(a, B=1): pass", "f", 'has no parameter "b". Rename or remove that input. Did you mean "B"?'),
        ("def f(a, /, b): pass", "f", 'remove the "/"'),
    ],
)
def test_mistakes_are_found_without_running_the_file(tmp_path, source, function, message):
    (problem,) = python_model(tmp_path, f"raise SystemError\n{source}", function=function).problems()
    assert message in problem.message


def test_a_syntax_error_names_its_line(tmp_path):
    with pytest.raises(InputError, match=r'"model\.py", line 2'):
        python_model(tmp_path, "x = 1\ndef f(:")
