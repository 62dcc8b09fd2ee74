"""The licence notices of everything that went into the bundle."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from layout import INSTALLER, ROOT

_LICENCE_FILE = re.compile(r"(LICEN[CS]E|COPYING|NOTICE)", re.IGNORECASE)
_QT = """\
Apportion uses Qt, PySide6 and Shiboken6 under the GNU Lesser General Public License, version 3, whose text follows.
They are unmodified shared libraries in the folders PySide6 and shiboken6 of this program, and you may replace them with
your own builds. Their source code is at https://code.qt.io, and the notices of the third-party code in Qt are at
https://doc.qt.io/qt-6/licenses-used-in-qt.html.
"""


def write(sources: Iterable[str | None], target: Path) -> None:
    """`sources` are the files that the bundle was made from."""
    bundled = {Path(source).resolve() for source in sources if source}
    licences = (INSTALLER / "licences" / name for name in ("LGPL-3.0.txt", "GPL-3.0.txt"))
    sections = [
        ("Apportion", _read(ROOT / "LICENSE")),
        (f"Python {sys.version.split()[0]}", _python_licence()),
        ("Qt", "\n".join([_QT, *map(_read, licences)])),
        *_package_notices(bundled),
        *_system_notices(bundled),
    ]
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("\n".join(f"{'=' * 80}\n{title}\n{'=' * 80}\n\n{text}\n" for title, text in sections), "utf-8")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _python_licence() -> str:
    library = Path(sysconfig.get_path("stdlib"))
    for folder in (library, library.parent):
        if (folder / "LICENSE.txt").exists():
            return _read(folder / "LICENSE.txt")
    raise SystemExit(f"Python's LICENSE.txt is not in {library}. Build with a Python that has it.")


def _package_notices(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        files = [Path(str(package.locate_file(file))) for file in package.files or ()]
        if package.name != "apportion" and any(file.resolve() in bundled for file in files):
            texts = [_read(file) for file in files if _LICENCE_FILE.match(file.name) and file.suffix != ".py"]
            fields = package.metadata.json
            stated = fields.get("license_expression") or fields.get("license")
            if not (texts or stated):
                raise SystemExit(f"{package.name} is in the bundle but states no licence. Leave it out.")
            yield f"{package.name} {package.version}", "\n\n".join(dict.fromkeys(texts)) or f"Licence: {stated}"


def _system_notices(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """Of the libraries taken from a Debian or Ubuntu build machine."""
    # Packages list /lib or /usr/lib, which are one folder.
    patterns = [f"*/{path.parent.name}/{path.name}" for path in bundled if path.parts[1:3] == ("usr", "lib")]
    if not (patterns and shutil.which("dpkg-query")):
        return
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True, check=False).stdout
    for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
        if (copyright_file := Path("/usr/share/doc", package, "copyright")).exists():
            yield package, _read(copyright_file)
