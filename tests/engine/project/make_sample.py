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

LINEAR = """
title = "Sample"
inputs = [
    { name = "a", distribution = "uniform", min = 0, max = 1 },
    { name = "b", distribution = "uniform", min = 0, max = 1 },
]
design = { runs = 30 }
outputs = [{ name = "y" }]
"""
FORMULA = LINEAR + 'model = { kind = "formula", formulas = "y = a + 2 * b" }\n'
# It prints its arguments, and fails when the first is 1.
PROGRAM = LINEAR + 'model = { kind = "program", command = ["sh", "-c", "echo {{a}} {{b}}; test {{a}} != 1.0"] }'
PYTHON = LINEAR + 'model = { kind = "python", file = "f.py" }'
FUNCTION = "def f(a, b): return {'y': a / b, 'spare': [a, b]}"
# Labels, a constant, groups, a limit, a curve and failed runs, under every measure.
RICH = """
title = "Brücke"
inputs = [
    { name = "a", unit = "m", group = "size", distribution = "uniform", min = 0, max = 1 },
    { name = "b", group = "size", distribution = "lognormal", mean = 1, std = 0.2 },
    { name = "wood", distribution = "discrete", values = ["oak", "Föhre"] },
    { name = "c", distribution = "constant", value = 2 },
]
outputs = [{ name = "y", unit = "kN", limit = 4 }, { name = "path", axis = [0, 1, 2], axis_name = "t" }]
design = { runs = 40 }
analysis.measures = [
    "sobol", "dgsm", "cvm", "delta", "shapley", "morris", "src", "spearman", "perturbation", "sobol_sampling"
]
[model]
formulas = '''
y = a + c * b + if(wood = "oak", 1, 0) + 0 * sqrt(a - 0.05)
path = t * a + t^2 * b
'''
"""
# Outputs that the automatic surrogate fits through a logarithm and along a ridge.
CURVED = LINEAR.replace('"y" }', '"y" }, { name = "gap" }') + (
    'model.formulas = "y = exp(4 * a * b)\\ngap = abs(a + b - 0.9)"\nanalysis.measures = ["sobol"]\n'
)
STUDIES = {
    "auto": FORMULA,
    **{name: f'{FORMULA}surrogate.method = "{name}"' for name in ("pce", "low_rank", "kriging", "svr")},
    "dependent": FORMULA + 'correlations = [{ between = ["a", "b"], spearman = 0.5 }]',
    "curved": CURVED,
    "logarithm": CURVED.replace(', { name = "gap" }', "") + 'surrogate = { method = "pce", log_output = true }',
    "rich": RICH,
}


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = folder / "sample.apportion"
        (folder / "f.py").write_text(FUNCTION)
        with Project.open(path, create=True) as project:
            for text in (PROGRAM, PYTHON):
                collect_runs(build_model(parse_study(text, folder)), [[0.25, 0.5], [1, 0]], store=project)
            project.set_note("greeting", "Grüße")
        for title, text in STUDIES.items():
            apportion.run(parse_study(text), project=path)
            with Project.open(path) as project:
                project.rename_result(project.list_results()[-1].id, title)
        with Project.open(path) as project:
            project.save_study(parse_study(FORMULA))
        shutil.copyfile(path, Path(__file__).with_name(f"format-{current_format()}.apportion"))


if __name__ == "__main__":
    main()
