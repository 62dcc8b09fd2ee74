"""Small models on disk, and ways to watch the processes they start."""

import shutil
import sys
import textwrap
import time

import numpy as np
import psutil

from apportion.models.registry import build_model
from apportion.study.definition import Input, ModelSpec, Output, Study

# Python without its site packages starts in a few milliseconds.
PYTHON = (sys.executable, "-S")

# Windows makes the host of a console a child of its program.
_GIVEN = psutil.Process().children(recursive=True)

DIVIDER = """\
A voltage divider
V1 top 0 12.0
R1 top mid 1000.0
R2 mid 0 3000.0
.op
.end
"""


def require(program):
    assert shutil.which(program), f"This test needs {program}; installer/bootstrap.py installs it."


def uniform(name, low=0.0, high=1.0):
    return Input(name=name, distribution="uniform", parameters={"min": low, "max": high})


def make_study(folder, spec, inputs, outputs):
    return Study(
        inputs=tuple(uniform(item) if isinstance(item, str) else item for item in inputs),
        model=spec,
        outputs=tuple(Output(name=item) if isinstance(item, str) else item for item in outputs),
        folder=folder,
    )


def python_model(folder, source, inputs=("a", "b"), outputs=("y",), **keys):
    (folder / "model.py").write_text(textwrap.dedent(source), encoding="utf-8")
    return build_model(make_study(folder, ModelSpec(kind="python", file="model.py", **keys), inputs, outputs))


def program_model(folder, script, outputs=None, **keys):
    """A solver that reads a and b from its input file, counts the call, and then runs `script`."""
    start = f"""\
        import os, sys, time
        a, b = map(float, open("in.txt").read().split())
        {note_call(folder, "a")}
    """
    (folder / "solver.py").write_text(textwrap.dedent(start) + textwrap.dedent(script), encoding="utf-8")
    (folder / "in.txt").write_text("{{a}} {{b}}\n")
    spec = ModelSpec(kind="program", command=(*PYTHON, "solver.py"), templates=("in.txt",), **keys)
    return build_model(make_study(folder, spec, ("a", "b"), outputs or [Output(name="y", after="y =")]))


def note_call(folder, value):
    """A statement for `calls` to count. It makes its own file: on Windows, two processes' appends may collide."""
    (folder / "called").mkdir(exist_ok=True)
    name = f"'%d %r %d' % (time.monotonic_ns(), {value}, os.getpid())"
    return f"open(os.path.join({str(folder / 'called')!r}, {name}), 'w').close()"


def calls(folder):
    """The input `a` and the process id of each call so far, in order."""
    noted = (path.name.split() for path in (folder / "called").iterdir())
    return [(float(a), int(pid)) for _, a, pid in sorted(noted, key=lambda words: int(words[0]))]


def with_time_enough(attempt):
    """What `attempt(limit)` gives with the first time limit that cuts no quick run short. It is false if one is.

    How long a quick run takes depends on the machine's load, and no fixed limit is both safe and short.
    """
    outcome = next(filter(None, map(attempt, (1, 4, 16, 64))), None)
    assert outcome, "A run that should be quick passed every time limit."
    return outcome


def points(rows):
    """Rows whose first value counts from 0."""
    return np.column_stack([np.arange(rows, dtype=float), np.arange(rows) / 8])


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "What the test waits for never happened."
        time.sleep(0.01)


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def own_children():
    return [child for child in psutil.Process().children(recursive=True) if running(child.pid) and child not in _GIVEN]
