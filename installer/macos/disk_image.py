"""The application bundle in a disk image, signed and notarised when credentials are provided."""

import os
import platform
import subprocess
from pathlib import Path

from layout import BUNDLE, DIST, INSTALLER, VERSION, WORK


def build_macos() -> list[Path]:
    volume = WORK / "volume"
    application = volume / "Apportion.app"
    subprocess.run(["ditto", BUNDLE.parent / application.name, application], check=True)
    (volume / "Applications").symlink_to("/Applications")
    identity = os.environ.get("MACOS_SIGNING_IDENTITY")
    sign = ["codesign", "--force", "--timestamp", "--sign", identity or ""]
    if identity:
        # The entitlements let ctypes work, and let users replace Qt or import their own extension modules.
        hardened = ["--deep", "--options", "runtime", "--entitlements", str(INSTALLER / "macos" / "entitlements.plist")]
        subprocess.run([*sign, *hardened, application], check=True)
    target = DIST / f"apportion-{VERSION}-macos-{platform.machine()}.dmg"
    image = ["-volname", "Apportion", "-srcfolder", str(volume), "-format", "ULMO", "-ov"]
    subprocess.run(["hdiutil", "create", *image, target], check=True)
    if identity:
        subprocess.run([*sign, target], check=True)
        if profile := os.environ.get("MACOS_NOTARY_PROFILE"):
            subprocess.run(
                ["xcrun", "notarytool", "submit", target, "--keychain-profile", profile, "--wait"], check=True
            )
            subprocess.run(["xcrun", "stapler", "staple", target], check=True)
    return [target]
