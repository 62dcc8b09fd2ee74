"""Make or update a translator's catalogue: `python installer/translations.py apportion_de.ts`.

Qt's tool finds only texts that are written inside a `tr` call. The window also shows names that the engine declares in
tables, so those are written out as such calls for it.
"""

import argparse
import json
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path

import apportion_desktop
from apportion.inputs.families import FAMILIES, PARAMETER_TITLES
from apportion.models.formula.functions import FUNCTIONS
from apportion.report.options import SHEETS
from apportion.result.catalogue import INDICES, MEASURES, explanation, index_title
from apportion_desktop.method.settings import all_settings


def declared_texts() -> Iterator[str]:
    for setting in all_settings():
        yield from (setting.title, setting.description)
    for table in (FAMILIES, MEASURES):
        yield from (entry.title for entry in table.values())
    for dependent in (False, True):
        yield from (index_title(key, dependent=dependent) for key in INDICES)
        yield from (explanation(key, dependent=dependent) for key in MEASURES)
    yield from (function.meaning for function in FUNCTIONS.values())
    yield from (*PARAMETER_TITLES.values(), *SHEETS.values())


def update_catalogue(catalogue: Path) -> None:
    tool = Path(sysconfig.get_path("scripts")) / "pyside6-lupdate"
    calls = (f"tr({json.dumps(text, ensure_ascii=False)})\n" for text in dict.fromkeys(declared_texts()) if text)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "declared.py").write_text("".join(calls), encoding="utf-8")
        sources = (Path(apportion_desktop.__file__).parent, scratch)
        subprocess.run([tool, "-locations", "none", "-extensions", "py", *sources, "-ts", catalogue], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make or update a catalogue of the window's texts.")
    parser.add_argument("catalogue", type=Path, help="such as apportion_de.ts")
    update_catalogue(parser.parse_args().catalogue)
