"""Build this system's installers into dist/. Started by `python installer/bootstrap.py package`."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from layout import BUNDLE, DIST, INSTALLER, WORK
from linux.packages import build_linux
from macos.disk_image import build_macos
from windows.setup_program import build_windows

_BUILDERS: dict[str, Callable[[], list[Path]]] = {"linux": build_linux, "win32": build_windows, "darwin": build_macos}
_MOST_LINUX_MEGABYTES = 150


def main() -> int:
    if sys.platform not in _BUILDERS:
        raise SystemExit(f"There is no installer for {sys.platform}. Install with pip instead.")
    shutil.rmtree(WORK, ignore_errors=True)
    DIST.mkdir(exist_ok=True)
    folders = ["--distpath", str(BUNDLE.parent), "--workpath", str(WORK / "pyinstaller")]
    freeze = [sys.executable, "-m", "PyInstaller", "--log-level", "ERROR", *folders]
    print("Freezing the program", flush=True)
    subprocess.run([*freeze, INSTALLER / "apportion.spec"], check=True)
    print("Checking the frozen program", flush=True)
    subprocess.run([BUNDLE / "apportion", "self-test"], check=True)
    print("Packing it", flush=True)
    for path in _BUILDERS[sys.platform]():
        megabytes = path.stat().st_size / 1e6
        print(f"{path}  {megabytes:.0f} MB")
        if sys.platform == "linux" and megabytes > _MOST_LINUX_MEGABYTES:
            raise SystemExit(f"That is over {_MOST_LINUX_MEGABYTES} MB. Leave more out in apportion.spec.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
