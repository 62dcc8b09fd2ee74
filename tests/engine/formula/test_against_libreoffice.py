import numpy as np
import openpyxl
import pytest

from apportion.models.formula.model import FormulaModel
from apportion.study.definition import Input, ModelSpec, Output, Study
from support.office import convert

ONE_ARGUMENT = (
    "SQRT EXP LN LOG10 ABS SIGN SIN COS TAN ASIN ACOS ATAN SINH COSH TANH ASINH ACOSH ATANH RADIANS DEGREES INT TRUNC "
    "ERF ERFC GAMMALN NORMSDIST NORMSINV _xlfn.COT _xlfn.SEC _xlfn.CSC _xlfn.GAMMA"
)
FORMULAS = [
    *(f"{name}(A1)" for name in ONE_ARGUMENT.split()),
    *(f"{name}(A1,2,-1)" for name in ("MIN", "MAX", "SUM", "PRODUCT", "AVERAGE", "MEDIAN", "SUMSQ")),
    *(f"{name}(A1,{digits})" for name in ("ROUND", "ROUNDUP", "ROUNDDOWN") for digits in (-1, 0, 2)),
    *(f"1*{name}(A1>0,A1<2)" for name in ("AND", "OR", "_xlfn.XOR")),
    *("MOD(A1,0.7)", "MOD(A1,-2)", "ATAN2(A1,2)", "POWER(A1,3)", "LOG(A1,3)", "1*NOT(A1<>2.5)", "PI()*A1%"),
    *("FLOOR(ABS(A1),0.1)", "CEILING(ABS(A1),0.1)", "IF(A1>0,LN(A1),TRUE())+0", "IFERROR(SQRT(A1),7)"),
    *("CHOOSE(A1,10,20,30)", "_xlfn.IFS(A1>2,1,A1>0,2)", "2^-A1*3", "1/(A1-2.5)"),
]


@pytest.mark.debian
def test_functions_agree_with_libreoffice(tmp_path):
    x = [0.3, 1.005, 2.5, -2.5, -0.45, 15.0]
    book = openpyxl.Workbook()
    for row, value in enumerate(x, 1):
        book.active.append([value, *(f"={formula.replace('A1', f'A{row}')}" for formula in FORMULAS)])
    book.save(tmp_path / "functions.xlsx")
    [path] = convert([tmp_path / "functions.xlsx"], tmp_path / "out")
    _, *columns = zip(*openpyxl.load_workbook(path, data_only=True).active.values, strict=True)
    for formula, column in zip(FORMULAS, columns, strict=True):
        spec = ModelSpec(formulas="=" + formula.replace("_xlfn.", ""))
        model = FormulaModel(Study(inputs=(Input(name="A1"),), outputs=(Output(name="y"),), model=spec))
        expected = [np.nan if isinstance(cell, str) else float(cell) for cell in column]
        np.testing.assert_allclose(model.evaluate(np.array(x)[:, None]).y["y"], expected, rtol=1e-12, err_msg=formula)
