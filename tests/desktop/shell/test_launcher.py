import os
import shutil
import subprocess
import sys

import pytest
from msgspec.structs import replace
from PySide6.QtGui import QImage

import apportion
from apportion.errors import AnalysisError
from apportion_desktop import launcher
from apportion_desktop.selftest.run import compare_indices
from support.window import study_file


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=550, **options
    )


def test_the_engines_commands_load_no_qt():
    code = "import sys; from apportion_desktop.launcher import main; print(main(['example']), 'PySide6' in sys.modules)"
    said = python("-c", code).stdout
    assert "truss" in said
    assert said.endswith("0 False\n")


def test_the_window_starts_without_the_heavy_packages():
    code = "import sys, apportion_desktop.application; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = set(python("-c", code).stdout.split())
    assert "PySide6" in loaded
    assert not loaded & {"scipy", "sklearn", "openpyxl", "ironcalc", "distributed"}


def test_the_background_thread_imports_the_engine_and_nothing_of_qt():
    code = "import sys; from apportion_desktop import tasks; before = {*sys.modules}; tasks._load_engine()"
    loaded = {name.split(".")[0] for name in python("-c", f"{code}; print(*{{*sys.modules}} - before)").stdout.split()}
    assert "scipy" in loaded
    assert not loaded & {"PySide6", "pyqtgraph", "apportion_desktop"}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["analyse", "runs.csv"], 'Did you mean "analyze"?'),
        (["selftest"], 'Did you mean "self-test"?'),
        (["nowhere.apportion"], 'no file "nowhere.apportion"'),
        ([__file__, "--json", "-"], "apportion run"),
    ],
)
def test_a_mistyped_command_gets_one_plain_line(capsys, arguments, said):
    assert launcher.main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line


def test_without_a_screen_the_command_line_is_suggested(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert launcher.main([]) == 2
    assert "apportion run" in capsys.readouterr().err


def test_the_self_test_notices_a_wrong_or_missing_index(tmp_path):
    result = apportion.run(apportion.load(study_file(tmp_path)))
    assert "within 0.0000" in compare_indices(result, {"a": 0.2, "b": 0.8})
    with pytest.raises(AnalysisError):
        compare_indices(result, {"a": 0.22})
    with pytest.raises(AnalysisError):
        compare_indices(replace(result, outputs={"y": replace(result.outputs["y"], indices={})}), {"a": 0.2})


def test_the_self_test_passes_saves_every_page_and_leaves_the_users_settings_alone(tmp_path):
    home = tmp_path / "home"
    environment = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}
    if sys.platform == "linux":
        del environment["QT_QPA_PLATFORM"]
    environment |= {"APPORTION_HOME": str(home), "XDG_DATA_HOME": str(home), "XDG_CONFIG_HOME": str(home)}
    done = python("-m", "apportion_desktop", "self-test", "--screenshots", tmp_path / "pages", env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    assert not home.exists()
    for page in ("welcome", "model", "inputs", "method", "runs", "summary", "sobol", "dgsm", "cvm", "fit", "compare"):
        light, dark = (QImage(str(tmp_path / "pages" / f"{page}-{theme}.png")) for theme in ("light", "dark"))
        assert light.pixelColor(1360, 60).lightness() > 200 > 60 > dark.pixelColor(1360, 60).lightness(), page


@pytest.mark.debian
def test_a_journey_on_a_real_x_server(pytestconfig):
    assert shutil.which("xvfb-run"), "Install Debian's xvfb."
    journey = "tests/desktop/shell/test_journeys.py::test_from_a_typed_formula_to_a_report_and_back"
    command = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", sys.executable, "-m", "pytest", "-q", journey]
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb"}
    done = subprocess.run(
        command, cwd=pytestconfig.rootpath, env=environment, capture_output=True, text=True, timeout=550
    )
    assert "1 passed" in done.stdout, done.stdout + done.stderr
