"""Where the icons and the manual are."""

from importlib.resources import files
from pathlib import Path

_ROOT = Path(str(files("apportion_resources")))

ICONS = _ROOT / "icons"
# A wheel carries the manual; a checkout has it in docs/.
MANUAL = _ROOT / "manual" if (_ROOT / "manual").is_dir() else _ROOT.parents[1] / "docs"
