"""The Debian and Ubuntu packages that Apportion, its tests and its installers need. Standard library only."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence

# What Qt loads from the system, and one font so that text shows on a bare machine.
WINDOW = (
    "fonts-dejavu-core",
    "libdbus-1-3",
    "libegl1",
    "libfontconfig1",
    "libgl1",
    "libglib2.0-0",
    "libx11-xcb1",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-randr0",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libxcb-xkb1",
    "libxkbcommon-x11-0",
    "libxkbcommon0",
)
TESTS = (*WINDOW, "calculix-ccx", "git", "libreoffice-calc", "ngspice", "nsis", "poppler-utils", "xauth", "xvfb")
PACKAGING = (*WINDOW, "binutils", "dpkg-dev", "xz-utils")


def missing(packages: Sequence[str]) -> list[str]:
    """Those not installed; none on a system without apt."""
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    query = ["dpkg-query", "--show", "--showformat", "${db:Status-Status} ${Package},${Provides}\n"]
    present: set[str] = set()
    for line in subprocess.run(query, capture_output=True, text=True, errors="replace", check=True).stdout.splitlines():
        status, _, names = line.partition(" ")
        # Newer releases renamed some libraries, and provide the old name.
        if status == "installed":
            present.update(name.split()[0] for name in names.split(",") if name.strip())
    return [package for package in packages if package not in present]


def install(packages: Sequence[str]) -> None:
    """Install what is missing: at once as root, otherwise through sudo if the user agrees."""
    needed = missing(packages)
    if not needed or sys.platform == "win32":
        return
    print(f"These system packages are needed: {' '.join(needed)}", flush=True)
    prefix = [] if os.geteuid() == 0 else ["sudo"]
    if prefix and not _may_use_sudo():
        print(f"Going on without them. To install them: sudo apt-get install {' '.join(needed)}", flush=True)
        return
    apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"]
    # One unreachable source fails the update but need not stop the installation.
    subprocess.run([*apt, "update"], check=False)
    subprocess.run(
        [*apt, "install", "--yes", "--no-install-recommends", *needed], stdout=subprocess.DEVNULL, check=True
    )


def _may_use_sudo() -> bool:
    if not (shutil.which("sudo") and sys.stdin and sys.stdin.isatty()):
        return False
    try:
        return input("Install them with sudo? [Y/n] ").strip().lower() in ("", "y", "yes")
    except EOFError:
        return False
