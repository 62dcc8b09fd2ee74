"""The NSIS installer, signed when a certificate is provided."""

import base64
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from layout import BUNDLE, DIST, ICON, INSTALLER, VERSION


def build_windows() -> list[Path]:
    target = DIST / f"apportion-{VERSION}-windows-setup.exe"
    _sign(*BUNDLE.glob("*.exe"))
    compile_installer(BUNDLE, target)
    _sign(target)
    return [target]


def compile_installer(bundle: Path, target: Path, version: str = VERSION) -> None:
    makensis = _find_tool("makensis", "NSIS/makensis.exe", "NSIS")
    with tempfile.TemporaryDirectory() as scratch:
        icon = Path(scratch, "apportion.ico")
        Image.open(ICON).save(icon)
        # The Windows release of NSIS comes with a 32-bit installer stub only, which installs a 64-bit program as well.
        has_64_bit = os.name != "nt" or any(makensis.parent.glob("Stubs/*amd64*"))
        defines = {"VERSION": version, "BUNDLE": bundle, "ICON": icon, "OUTPUT": target}
        options = [f"-D{name}={value}" for name, value in defines.items()] + ([] if has_64_bit else ["-DSTUB_32_BIT"])
        subprocess.run([makensis, "-V2", "-WX", *options, INSTALLER / "windows" / "apportion.nsi"], check=True)


def _find_tool(command: str, usual_place: str, product: str) -> Path:
    installed = sorted(Path(os.environ.get("PROGRAMFILES(X86)", "C:/Program Files (x86)")).glob(usual_place))
    found = shutil.which(command) or (installed[-1] if installed else None)
    if found is None:
        raise SystemExit(f"{command} was not found. Install {product}, then give the command again.")
    return Path(found)


def _sign(*files: Path) -> None:
    if not (encoded := os.environ.get("WINDOWS_CERTIFICATE")):
        return
    signtool = _find_tool("signtool", "Windows Kits/10/bin/*/x64/signtool.exe", "the Windows SDK")
    server = os.environ.get("WINDOWS_TIMESTAMP_SERVER")
    options = ["/fd", "SHA256", *(["/tr", server, "/td", "SHA256"] if server else [])]
    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch, "certificate.pfx")
        certificate.write_bytes(base64.b64decode(encoded))
        password = os.environ.get("WINDOWS_CERTIFICATE_PASSWORD", "")
        # Not check=True: its exception would print the password.
        if subprocess.call([signtool, "sign", *options, "/f", certificate, "/p", password, *files]):
            raise SystemExit("Signing failed. Check the certificate and its password.")
