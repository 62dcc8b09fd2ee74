"""Set Apportion up from a checkout, with nothing but Python, and then run, test or package it.

python installer/bootstrap.py run [ARGUMENTS]     the window on the truss, or `apportion ARGUMENTS`
python installer/bootstrap.py test [ARGUMENTS]    the tests; arguments go to pytest
python installer/bootstrap.py package             this system's installers, in dist/
"""

# Older Pythons must get as far as the message that they are too old.
from __future__ import annotations

import hashlib
import importlib.util
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import system_packages

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def prepare(extra: str = "") -> None:
    """Make the virtual environment and install the checkout into it, unless that is done already."""
    # The environment holds absolute paths, so a moved checkout needs a new one.
    made_for = ENVIRONMENT / "checkout.txt"
    if not (PYTHON.exists() and made_for.exists() and made_for.read_text(encoding="utf-8") == str(ROOT)):
        if importlib.util.find_spec("ensurepip") is None:
            system_packages.install([f"python{sys.version_info.major}.{sys.version_info.minor}-venv"])
        print(f"Making a virtual environment in {ENVIRONMENT}", flush=True)
        subprocess.run([sys.executable, "-m", "venv", "--clear", ENVIRONMENT], check=True)
        made_for.write_text(str(ROOT), encoding="utf-8")
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}.txt"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing the Python packages. This takes a few minutes, once.", flush=True)
        target = f".[{extra}]" if extra else "."
        subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT, check=True)
        stamp.write_text(wanted)


def run(arguments: list[str]) -> int:
    prepare()
    apportion: list[str | Path] = [PYTHON, "-m", "apportion_desktop"]
    ask = "from apportion_desktop.launcher import has_screen; raise SystemExit(has_screen())"
    has_screen = subprocess.call([PYTHON, "-c", ask]) == 1
    if has_screen or arguments[:1] == ["self-test"]:
        system_packages.install(system_packages.WINDOW)
    if arguments:
        return subprocess.call([*apportion, *arguments])
    if has_screen:
        start = "from apportion_desktop.launcher import open_window; raise SystemExit(open_window(example='truss'))"
        return subprocess.call([PYTHON, "-c", start])
    print("There is no screen, so the truss example is analysed here instead.\n", flush=True)
    report = Path("truss-report.xlsx").resolve()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*apportion, "example", "truss", folder], stdout=subprocess.DEVNULL, check=True)
        subprocess.run([*apportion, "run", Path(folder, "truss.toml"), "--xlsx", report], check=True)
    print(f"\nThe report is in {report}")
    return 0


def test(arguments: list[str]) -> int:
    system_packages.install(system_packages.TESTS)
    prepare("test")
    # Tests start the environment's commands, such as `dask`, by name.
    environment = {**os.environ, "PATH": f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"}
    options = ["--numprocesses", str(min(os.cpu_count() or 1, 4)), "--dist", "loadfile", "--quiet"]
    return subprocess.call([PYTHON, "-m", "pytest", *options, *arguments], cwd=ROOT, env=environment)


def package(arguments: list[str]) -> int:
    system_packages.install(system_packages.PACKAGING)
    prepare("cluster,package")
    return subprocess.call([PYTHON, ROOT / "installer" / "build.py", *arguments])


COMMANDS = {"run": run, "test": test, "package": package}


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        print(f"Apportion needs Python 3.11 or later; this is {sys.version.split()[0]}.", file=sys.stderr)
        return 2
    if not arguments or arguments[0] not in COMMANDS:
        print(__doc__, file=sys.stderr)
        return 2
    try:
        return COMMANDS[arguments[0]](arguments[1:])
    except subprocess.CalledProcessError as error:
        step = shlex.join(map(str, error.cmd))
        print(f"This step failed: {step}\nMend what it reports above, then give the command again.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
