"""Results that try a report hard, and reading a report back."""

import openpyxl

from apportion.inputs.build import make_marginal
from support.studies import NORMAL, QUICK, UNIT, analysed

LONG = "Thickness of the insulation on the north wall, second storey"
HOSTILE = ["=1+1", "<b>x</b> & y", LONG, "荷载 σ", "@SUM(A1)", "-2+3"]

FAMILIES = {
    "normal": {"mean": 2.1e11, "std": 1e10},
    "lognormal": {"mean": 5, "std": 1.5},
    "uniform": {"min": -1, "max": 3},
    "loguniform": {"min": 1e-10, "max": 2e-9},
    "triangular": {"min": 1, "mode": 2, "max": 5},
    "pert": {"min": 1, "mode": 2, "max": 5},
    "gumbel": {"mean": 100, "std": 20},
    "gumbel_min": {"mean": 100, "std": 20},
    "logistic": {"mean": -4, "std": 1},
    "weibull": {"shape": 2, "scale": 3},
    "gamma": {"shape": 3, "scale": 2},
    "exponential": {"mean": 2},
    "beta": {"min": 1, "max": 2, "alpha": 2, "beta": 5},
    "constant": {"value": 1.5},
    "integer": {"min": 1, "max": 6},
    "binomial": {"trials": 4, "probability": 0.4},
    "poisson": {"mean": 3},
    "discrete": {"values": [0.5, 2, 3.5]},
    "histogram": {"edges": [0, 1, 3, 4], "weights": [1, 3, 2]},
    "data": {"values": [round(1 + (k / 40) ** 2, 4) for k in range(120)]},
}


def every_family(folder):
    """A cubic term in an input of each family, a cut-off law, and one interaction."""
    inputs = {f"x_{family}": {"distribution": family, **law} for family, law in FAMILIES.items()}
    inputs["x_cut"] = NORMAL | {"truncate_min": 0}
    laws = {name: make_marginal(family, FAMILIES[family]) for name, family in zip(inputs, FAMILIES, strict=False)}
    terms = [f"(({name} - {law.mean!r}) / {law.std or 1!r})^3" for name, law in laws.items()]
    formulas = f"y = {' + '.join(terms)} + x_cut^3 + x_uniform * x_lognormal"
    surrogate = QUICK | {"degree": 3, "q_norm": 0.7, "solver": "ols", "intervals": False}
    return analysed(
        folder, formulas, inputs, design={"runs": 400}, surrogate=surrogate, analysis={"measures": ["sobol"]}
    )


def awkward(folder, **sections):
    """Hostile names, labels, groups and failed runs, with a curve, a constant and noise among the outputs."""
    laws = [UNIT | {"group": "+first"}, UNIT | {"group": "+first", "unit": "=m\x07"}, NORMAL | {"group": "second"}]
    laws += [{"distribution": "loguniform", "min": 1e-10, "max": 2e-9}, {"distribution": "constant", "value": 2}]
    laws += [{"distribution": "discrete", "values": ["=steel", "Wood*", "wood*"]}]
    (folder / "model.py").write_text(
        "import math\n"
        "def model(**x):\n"
        f"    a, b, c, d, e, kind = (x[name] for name in {HOSTILE!a})\n"
        "    if 0.50 < a < 0.53:\n"
        "        raise ValueError('=cmd|\\x1b[31m no convergence')\n"
        "    y = e * a + 3 * a * b + 0.3 * c + 4e8 * d + {'=steel': 0, 'Wood*': 1, 'wood*': 1.5}[kind]\n"
        "    return {'a/b:c[1]': y, 'offset': 1e8 + a + 2 * b, 'flat': 0.1, 'noise': math.sin(1e6 * a * b),\n"
        '            "Bob\'s [history]: a/b, from start to end": [t * a + t * t * b for t in (0, 0.5, 1, 1.5, 2)]}\n'
    )
    outputs = [{"name": "a/b:c[1]", "unit": "kN", "limit": 5.0}, "offset", "flat", "noise"]
    outputs += [{"name": "Bob's [history]: a/b, from start to end", "axis": [0, 0.5, 1, 1.5, 2], "axis_name": "t"}]
    settings = {
        "title": "=R&D\x01 <study>",
        "model": {"kind": "python", "file": "model.py", "function": "model"},
        "design": {"runs": 80},
        "surrogate": QUICK,
        "execution": {"workers": 1},
    }
    return analysed(folder, None, dict(zip(HOSTILE, laws, strict=True)), outputs, **settings | sections)


def correlated(folder, **sections):
    inputs = {"x1": NORMAL, "x2": NORMAL, "x3": NORMAL | {"std": 2.0}}
    settings = {"correlations": [{"between": ["x2", "x3"], "pearson": 0.5}], "design": {"runs": 40}, "surrogate": QUICK}
    return analysed(folder, "y = x1 + x2 + x3", inputs, **settings | sections)


def read(path):
    return openpyxl.load_workbook(path, data_only=True)


def named(book, name):
    """The cells of a defined name, as a list."""
    ((sheet, cells),) = book.defined_names[name].destinations
    found = book[sheet][cells]
    return [row[0] for row in found] if isinstance(found, tuple) else [found]


def rows_below_header(sheet):
    """The rows of a sheet that is one filtered table, as dicts."""
    header, *rows = ([cell.value for cell in row] for row in sheet[sheet.auto_filter.ref])
    return [dict(zip(header, row, strict=True)) for row in rows]


def texts(sheet):
    return [cell.value for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]
