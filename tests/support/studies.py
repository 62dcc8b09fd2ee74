"""Small studies written as files, for tests that go through the public calls."""

import numpy as np
import tomli_w

import apportion

UNIT = {"distribution": "uniform", "min": 0.0, "max": 1.0}
NORMAL = {"distribution": "normal", "mean": 0.0, "std": 1.0}
# A quick fit, for tests of what happens around it.
QUICK = {"method": "pce", "solver": "lar"}


def write_study(folder, formulas=None, inputs=("x1", "x2"), outputs=("y",), **sections):
    """`inputs` are names, each U(0, 1), or laws by name."""
    laws = inputs if isinstance(inputs, dict) else dict.fromkeys(inputs, UNIT)
    document = {
        "inputs": [{"name": name, **law} for name, law in laws.items()],
        "model": {"kind": "formula", "formulas": formulas or "y = x1 + 2 * x2"},
        "outputs": [output if isinstance(output, dict) else {"name": output} for output in outputs],
    }
    path = folder / "study.toml"
    path.write_text(tomli_w.dumps(document | sections), encoding="utf-8")
    return path


def analysed(folder, *args, **sections):
    return apportion.run(apportion.load(write_study(folder, *args, **sections)))


def analysed_table(folder, columns, inputs=("x1", "x2"), **sections):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(folder / "runs.csv", rows, delimiter=",", header=",".join(columns), comments="")
    return analysed(folder, None, inputs, model={"kind": "table", "file": "runs.csv"}, **sections)


def values(result, key, output="y"):
    return [index["value"] for index in result.to_dict()["outputs"][output]["indices"][key].values()]


def warnings(result):
    return {warning["code"]: warning["message"] for warning in result.to_dict()["warnings"]}
