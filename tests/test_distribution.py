"""The package as it reaches users: a wheel, installed away from the checkout, and the Windows installer's script."""

import json
import os
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

import system_packages
from windows.setup_program import compile_installer

ROOT = Path(__file__).parent.parent


def test_a_wheel_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    environment = tmp_path / "environment"
    venv.create(environment)
    scripts = environment / ("Scripts" if os.name == "nt" else "bin")
    python = scripts / ("python.exe" if os.name == "nt" else "python")
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index"]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True, capture_output=True)
    # Listed plainly, these folders lend their packages but not their link to the checkout.
    (next(environment.rglob("site-packages")) / "dependencies.pth").write_text("\n".join(site.getsitepackages()))

    def call(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    resources = Path(call(python, "-c", "import apportion_resources as r; print(r.__path__[0])").strip())
    assert resources.is_relative_to(environment)
    for source, installed in [
        ("docs", "manual"),
        *((f"resources/apportion_resources/{n}", n) for n in ("icons", "examples")),
    ]:
        files = [path for path in (ROOT / source).rglob("*.*") if "__pycache__" not in path.parts]
        assert files and all((resources / installed / path.relative_to(ROOT / source)).exists() for path in files)
    call(scripts / "apportion", "example", "truss")
    result = json.loads(call(scripts / "apportion", "run", "truss.toml", "--json", "-", "--xlsx", "truss.xlsx"))
    assert result["outputs"]["deflection"]["indices"]["sobol_first"]["A1"]["value"] == pytest.approx(0.365, abs=0.01)


@pytest.mark.debian
def test_the_windows_installer_compiles_without_a_warning(tmp_path):
    (tmp_path / "bundle").mkdir()
    (tmp_path / "bundle" / "apportion.exe").write_text("a stand-in")
    compile_installer(tmp_path / "bundle", tmp_path / "installer.exe")
    assert b'level="asInvoker"' in (tmp_path / "installer.exe").read_bytes()


@pytest.mark.debian
def test_missing_system_packages_are_told_from_installed_and_provided_ones():
    assert system_packages.missing(["dpkg", "awk", "apportion-no-such-package"]) == ["apportion-no-such-package"]
