"""Where the build finds things and puts them."""

from pathlib import Path

from apportion.version import VERSION

__all__ = ["BUNDLE", "DIST", "ICON", "INSTALLER", "NOTICES", "ROOT", "SUMMARY", "VERSION", "WORK"]

INSTALLER = Path(__file__).resolve().parent
ROOT = INSTALLER.parent
DIST = ROOT / "dist"
WORK = ROOT / "build"
BUNDLE = WORK / "bundle" / "apportion"
NOTICES = WORK / "THIRD-PARTY-NOTICES.txt"
ICON = ROOT / "resources" / "apportion_resources" / "icons" / "apportion.png"
SUMMARY = "Find which uncertain inputs drive a result"
