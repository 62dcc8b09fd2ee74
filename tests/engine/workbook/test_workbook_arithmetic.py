"""Random formulas keep their meaning on the way through ironcalc, which on its own drops some brackets."""

import operator
import random

import numpy as np

from support.workbooks import workbook_model, write_workbook

X = [1.37, 2.6, 0.45]
BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow}
COMPARE = {"<": operator.lt, ">=": operator.ge}


def expression(draw, depth):
    """A fully bracketed formula, and its value."""
    if depth == 0:
        row = draw.randrange(len(X))
        return draw.choice([(f"A{row + 1}", X[row]), ("Ratio", X[0] / X[1]), ("Gap", X[1] - X[2])])
    (left, a), (right, b) = (expression(draw, draw.randrange(depth)) for _ in range(2))
    sign = draw.choice([*BINARY, *BINARY, *COMPARE, "negate", "negate", "plus", "%", "again", "same", "&"])
    if a == b == 0:
        raise ArithmeticError("Excel has no 0^0")
    if sign in BINARY:
        return f"({left}{sign}{right})", float(BINARY[sign](a, b))
    if sign in COMPARE:
        return f"(({left}+0.123{sign}{right}+0)*1)", float(COMPARE[sign](a + 0.123, b))
    return {
        "negate": draw.choice(
            [(f"(-{left})", -a), (f"(-{left}^2)", a * a), (f"({right}/-{left})", b / -(a or 1e-300))]
        ),
        "plus": (f"(-+{left}^2)", a * a),
        "%": (f"({left}%)", a / 100),
        "again": (f"({left})", a),
        "same": (f"IF(({left}>1.111)=({right}>1.111),2,3)", 2.0 if (a > 1.111) == (b > 1.111) else 3.0),
        "&": (f'(("1"&"2")*{left})', 12 * a),
    }[sign]


def test_brackets_keep_their_meaning(tmp_path):
    draw, cases = random.Random(0), {}
    while len(cases) < 1000:
        try:
            formula, value = expression(draw, 4)
        except (ArithmeticError, TypeError):
            continue
        if 1e-6 < abs(value) < 1e6:
            cases[formula] = value
    cells = {f"B{row}": f"={formula}" for row, formula in enumerate(cases, 1)} | {"A1": 1, "A2": 1, "A3": 1}
    path = write_workbook(tmp_path / "model.xlsx", cells, {"Ratio": "S!$A$1/S!$A$2", "Gap": "S!$A$2-S!$A$3"})
    found = workbook_model(path, ["S!A1", "S!A2", "S!A3"], ["S!B1:B1000"]).evaluate(np.array([X])).y["y1"][0]
    wrong = [text for (text, value), got in zip(cases.items(), found, strict=True) if not np.isclose(got, value, 1e-9)]
    assert not wrong, sorted(wrong, key=len)[:8]
