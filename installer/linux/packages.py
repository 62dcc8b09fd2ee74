"""The .deb and the portable archive."""

import os
import platform
import shutil
import subprocess
from pathlib import Path

import system_packages
from layout import BUNDLE, DIST, ICON, INSTALLER, NOTICES, SUMMARY, VERSION, WORK

_HOME = "opt/apportion"
_RUNTIME = ("libgcc-s1", "libstdc++6", "libzstd1", "zlib1g")


def build_linux() -> list[Path]:
    return [_archive(), *([_deb()] if shutil.which("dpkg-deb") else [])]


def _archive() -> Path:
    target = DIST / f"apportion-{VERSION}-linux-{platform.machine()}.tar.xz"
    owner = ["--owner=0", "--group=0", "--numeric-owner"]
    command = ["tar", "--create", "--xz", *owner, "--file", str(target), "--directory", str(BUNDLE.parent), BUNDLE.name]
    subprocess.run(command, env={**os.environ, "XZ_OPT": "--threads=0"}, check=True)
    return target


def _deb() -> Path:
    root = WORK / "deb"
    shutil.copytree(BUNDLE, root / _HOME, symlinks=True)
    for source, place in (
        (INSTALLER / "linux" / "apportion.desktop", "applications/apportion.desktop"),
        (INSTALLER / "linux" / "apportion.xml", "mime/packages/apportion.xml"),
        (ICON.with_suffix(".svg"), "icons/hicolor/scalable/apps/apportion.svg"),
        (ICON, "pixmaps/apportion.png"),
        (NOTICES, "doc/apportion/copyright"),
    ):
        (root / "usr/share" / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, root / "usr/share" / place)
    (root / "usr/bin").mkdir()
    for program in ("apportion", "apportion-desktop"):
        (root / "usr/bin" / program).symlink_to(f"/{_HOME}/{program}")
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    size = sum(path.lstat().st_size for path in root.rglob("*"))
    (root / "DEBIAN").mkdir()
    (root / "DEBIAN" / "control").write_text(_control(architecture, size), encoding="utf-8")
    # Whatever the builder's umask, every user must be able to run it.
    subprocess.run(["chmod", "--recursive", "u+rwX,go+rX,go-w", root], check=True)
    target = DIST / f"apportion_{VERSION}_{architecture}.deb"
    subprocess.run(["dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, target], check=True)
    return target


def _control(architecture: str, size: int) -> str:
    # A frozen program needs a C library at least as new as the one it was built on.
    depends = (f"libc6 (>= {platform.libc_ver()[1]})", *_RUNTIME, *system_packages.WINDOW)
    return f"""\
Package: apportion
Version: {VERSION}
Architecture: {architecture}
Maintainer: The Apportion developers
Installed-Size: {size // 1024}
Depends: {", ".join(depends)}
Recommends: desktop-file-utils, hicolor-icon-theme, shared-mime-info, xdg-utils
Suggests: fonts-noto-cjk
Section: science
Priority: optional
Description: {SUMMARY}
 Apportion runs a formula, workbook, solver or Python function as few times as
 possible, ranks its inputs by Sobol' and other sensitivity indices, and writes
 an Excel report. It works offline.
"""
