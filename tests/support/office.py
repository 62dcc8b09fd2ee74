"""LibreOffice as an independent calculator and renderer of workbooks."""

import shutil
import subprocess
import tempfile
from pathlib import Path

# Without this, LibreOffice would keep the values saved in a file instead of calculating them.
ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def convert(paths, folder, form="xlsx"):
    """Open, recalculate and save each file into `folder`, all in one start of the program."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    assert program, "This test needs LibreOffice Calc (Debian: libreoffice-calc)."
    with tempfile.TemporaryDirectory() as profile:
        Path(profile, "user").mkdir()
        Path(profile, "user", "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
        options = [f"-env:UserInstallation={Path(profile).as_uri()}", "--headless", "--convert-to", form]
        subprocess.run([program, *options, "--outdir", folder, *paths], check=True, capture_output=True, timeout=500)
    converted = [Path(folder, f"{Path(path).stem}.{form}") for path in paths]
    assert all(path.exists() for path in converted), "LibreOffice could not open one of the files."
    return converted
