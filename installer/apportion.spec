# The one-folder bundle, for every system. Built by `python installer/bootstrap.py package`.
import sys
from importlib.util import find_spec

sys.path.insert(0, SPECPATH)

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

import notices
from layout import ICON, NOTICES, ROOT, VERSION

# A Python model may import these, so they go in whole and not only as far as Apportion uses them.
FOR_MODELS = ("numpy", "scipy", "openpyxl")
# readline and gdbm are under the GPL; the rest is no use to a model.
LEFT_OUT = [
    *("antigravity", "curses", "_curses", "_curses_panel", "dbm", "_dbm", "_gdbm", "ensurepip", "idlelib", "lib2to3"),
    *("nis", "pydoc_data", "readline", "test", "this", "tkinter", "_tkinter", "turtle", "turtledemo", "venv"),
    # Tools that share the environment.
    *("hypothesis", "mypy", "pip", "pytest", "_pytest", "rich", "pygments", "setuptools", "pkg_resources"),
    *("matplotlib", "pandas", "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick"),
]
# Qt plug-ins for screens and services that a desktop program does not use; some pull in half of GTK.
UNUSED_PLUGINS = ("egldeviceintegrations", "generic", "libqeglfs", "libqgtk3", "libqlinuxfb", "libqvnc", "libqvkkhr", "EglF")
# Libraries that Python needs, or that many Linux desktops lack. The others must be the desktop's own.
SYSTEM_LIBRARIES = ["libbz2*", "libcrypto*", "libexpat*", "libffi*", "liblzma*", "libmpdec*", "libsqlite3*", "libssl*"]
SYSTEM_LIBRARIES += [f"libxcb-{name}*" for name in ("cursor", "icccm", "image", "keysyms", "render-util", "util")]


def is_product(module):
    return not {"tests", "conftest", "f2py", "distutils", "_pyinstaller"} & set(module.split("."))


packages = ("apportion", "apportion_desktop", "apportion_resources", "distributed", *FOR_MODELS)
modules = [module for package in packages for module in collect_submodules(package, is_product, "ignore")]
modules += [name for name in sys.stdlib_module_names if name not in LEFT_OUT and name[0] != "_" and find_spec(name)]

analysis = Analysis(
    [str(ROOT / "desktop" / "apportion_desktop" / "__main__.py")],
    datas=[
        *collect_data_files("apportion_resources", include_py_files=True, includes=["examples/*/*.*", "icons/*"]),
        (str(ROOT / "docs"), "apportion_resources/manual"),
        # Without its direction numbers SciPy's Sobol' sequence repeats one point, and says nothing.
        *collect_data_files("scipy.stats", includes=["_sobol_direction_numbers.npz"]),
    ],
    hiddenimports=modules,
    excludes=LEFT_OUT,
)
analysis.binaries = [entry for entry in analysis.binaries if not any(name in entry[0] for name in UNUSED_PLUGINS)]
analysis.datas = [entry for entry in analysis.datas if not entry[0].endswith(("direct_url.json", ".qm"))]
if sys.platform == "linux":
    analysis.exclude_system_libraries(list_of_exceptions=SYSTEM_LIBRARIES)
notices.write([entry[1] for entry in (*analysis.pure, *analysis.binaries)], NOTICES)
analysis.datas.append((NOTICES.name, str(NOTICES), "DATA"))

archive = PYZ(analysis.pure)
# The first one is what a macOS bundle starts.
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, upx=False, icon=icon)
    for icon in [None if sys.platform == "linux" else str(ICON)]
    for name, console in (("apportion-desktop", False), ("apportion", True))
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="apportion", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Apportion.app",
        icon=str(ICON),
        bundle_identifier="org.apportion.Apportion",
        version=VERSION,
        info_plist={
            "CFBundleExecutable": "apportion-desktop",
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "Apportion project",
                    "CFBundleTypeExtensions": ["apportion"],
                    "CFBundleTypeRole": "Editor",
                }
            ],
        },
    )
