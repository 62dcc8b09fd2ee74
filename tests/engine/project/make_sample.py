"""Writes the sample project of the current format. Run it once for each new format, and keep the older samples."""

import shutil
import tempfile
from pathlib import Path

import apportion
from apportion.models.registry import build_model
from apportion.project.database import current_format
from apportion.project.project import Project
from apportion.runs.collect import collect_runs
from apportion.study.text import parse_study

INPUTS = """
title = "Sample"
inputs = [
    { name = "a", distribution = "uniform", min = 0, max = 1 },
    { name = "b", distribution = "uniform", min = 0, max = 1 },
]
design = { runs = 30 }
"""
FORMULA = INPUTS + 'outputs = [{ name = "y" }]\nmodel = { kind = "formula", formulas = "y = a + 2 * b" }'
PROGRAM = INPUTS + 'outputs = [{ name = "y" }]\nmodel = { kind = "program", command = ["echo", "{{a}}", "{{b}}"] }'


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sample.apportion")
        with Project.open(path, create=True) as project:
            collect_runs(build_model(parse_study(PROGRAM)), [[0.25, 0.5]], store=project)
            project.set_note("greeting", "Grüße")
        apportion.run(parse_study(FORMULA), project=path)
        shutil.copyfile(path, Path(__file__).with_name(f"format-{current_format()}.apportion"))


if __name__ == "__main__":
    main()
