"""Every function that is used without a warning gives what LibreOffice gives, at ties and outside its domain too."""

# ruff: noqa: SIM905 (formulas read best without quotes round each)
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.formula import ArrayFormula

from apportion.models.workbook.addresses import Place
from apportion.models.workbook.functions import COMPARED, SPREADING
from apportion.models.workbook.reader import read_book
from support.office import convert
from support.workbooks import make_workbook, workbook_model

pytestmark = pytest.mark.debian

_draw = random.Random(1)
POINTS = [(2.3, 1.4, 0.6), (2, 2, 2), (0, 1, 3), (-2.5, 0.5, 0.25), (800, 1, 2), (4, -1, 0.3), (1.005, 2.675, -8)]
POINTS += [tuple(_draw.uniform(-2, 7) for _ in "xyz") for _ in range(8)] + [(0.7, 0.2, 0.9), (0.7, 0.4, 0.3)]
TABLE = [(0, 5, 9), (1, 7, 6), (2.5, 3, 4), (4, 11, 2), (6, 2, 0)]
# In a formula: the inputs, all three as a row, the same ending in text or an error at times, and the table's columns.
CELLS = {"x": "A#", "y": "B#", "z": "C#", "row": "A#:C#", "gappy": "B#:D#", "failing": "C#:E#", "table": "T!A1:C5"}
CELLS |= {"keys": "T!A1:A5", "values": "T!B1:B5", "falling": "T!C1:C5", "across": "T!A1:C1", "tall": "T!E1:E99"}
# Cells that hold no number, and cells that calculate x - y - z.
CELLS |= {"blank": "T!Z9", "names": "T!G1:G5", "word": "T!G1", "five": "T!G3", "mixed": "T!G2:G6"}
CELLS |= {"rest": "T!I#", "scaled": "T!J#", "summed": "T!K#"}
NAMES = ["S235", 2, "5", "s275", "M3"]
NEWER = r"\b(A?COTH?|CSCH?|SECH?|GAMMA|IFNA|IFS|LET|SWITCH|X[A-Z]+|M..IFS|[A-Z]+\.[A-Z.]+)\("

UNARY = [*sorted(SPREADING - {"POWER"}), "ERF", "ERFC", "GAMMA", "GAMMALN", "ISEVEN", "ISNUMBER", "ISODD", "LOG", "NOT"]
UNARY += ["NORMSDIST", "NORMSINV", "NORM.S.INV", "TRUNC", "CEILING.MATH", "FLOOR.MATH"]
UNARY += ["ACOT", "COTH", "CSCH", "SECH", "ISERR", "ISLOGICAL", "N", "GESTEP", "DELTA"]
BINARY = ["ROUND", "ROUNDUP", "ROUNDDOWN", "MOD", "CEILING", "FLOOR", "POWER", "LOG", "ATAN2"]
OF_RANGES = "SUM AVERAGE MIN MAX MEDIAN COUNT HARMEAN SUMSQ STDEV STDEV.S STDEV.P STDEVP VAR VARP".split()
OF_RANGES += ["AVEDEV", "DEVSQ", "PRODUCT", "VAR.P", "VAR.S"]
# An array formula starts with !. What LibreOffice 7.4 lacks is followed by | and the same in older functions.
FORMULAS = [
    *(form.format(name) for name in UNARY for form in ("{}(x)", "!SUM(IFERROR({}(row)*1,-7))")),
    *(form.format(name) for name in BINARY for form in ("{}(x,y)", "SUMPRODUCT({}(row,2))")),
    *(form.format(name) for name in OF_RANGES for form in ("{}(gappy)", "{}(x,T!Z9,y)", "!{}(IF(keys>x,values))")),
    *(
        form.format(name)
        for name in OF_RANGES
        for form in (
            "{}(x>1,3,4)",
            "{}(IF(x>1,blank,2),3,4)",
            "{}(IF(x>1,word,2),3,4)",
            "{}(INDEX(mixed,1+(x>1)*4),3,4)",
        )
    ),
    *(f"{name}(row,across)" for name in ("RSQ", "SUMXMY2", "SUMX2MY2", "SUMX2PY2")),
    *(f"BESSEL{kind}(MIN(x,20),1)" for kind in "IJKY"),
    *"""
    MIN(ACOS(x),1) IF(ASIN(x)>1,1,2) 1/EXP(x) MAX(x^0.5,1) IFNA(INDEX(failing,3),9) INT(x/0.1) INT(x>3) INT(-x*10)
    IF(AND(x>0,SQRT(x)>1),1,2) IF(OR(x<=0,LN(x)>1),1,2) OR(failing) AND(T!Z9,OR(x>3,y>3),TRUE()) !AND(row>0)
    XOR(x>3,y>1,FALSE()) N(INDEX(gappy,3)) IF(x>3,NA(),PI()) CHOOSE(x,4,5,6) IFS(x>4,1,x>1,y) SWITCH(INT(x),1,5,2,6)
    ROUND(x,2) ROUNDUP(x*1.1*10,0) CEILING(x,0.1) FLOOR(x,0.05) MROUND(ABS(x),0.25) x+0.2=2.5 COMBIN(8,x)
    PRODUCT(gappy) COUNTA(gappy) GEOMEAN(ABS(x)+1,values) !GEOMEAN(IF(keys>x,values)) !COUNT(IF(keys>x,1),y)
    SUMPRODUCT(--ISNUMBER(gappy)) SUMPRODUCT(COUNTIF(keys,">"&row)) SUMPRODUCT(LOOKUP(row,keys,values))
    SUMPRODUCT(ROUND(MOD(row,2),1)) SUMPRODUCT(ATAN2(row,across+1)) SUM(LARGE(row,{1,2})) SMALL(gappy,3)
    MATCH(x,keys) MATCH(x,falling,-1) MATCH(MAX(row),row,0) MATCH(x,{0,1,2.5}) !MATCH(TRUE,keys>x,0)
    VLOOKUP(x,table,2) VLOOKUP(x,table,3,FALSE) VLOOKUP(x,{0,5;2,6},2) HLOOKUP(x,T!A1:C2,2) LOOKUP(2,1/(keys<x),values)
    VLOOKUP(y,IF(x>3,table,T!A2:C5),2) INDEX(table,1+ABS(x),2) SUM(OFFSET(T!B1,0,0,INT(ABS(x)))) OFFSET(T!B3,x,0)
    SUMIF(keys,">"&x,values) SUMIFS(falling,keys,">="&x,values,">"&y) COUNTIFS(keys,">"&x,values,"<"&y)
    AVERAGEIF(keys,">"&x,values) AVERAGEIFS(values,keys,">"&x) MAXIFS(values,keys,"<"&x) MINIFS(values,keys,">"&x)
    RANK(x,row) PERCENTILE(values,z) SUBTOTAL(9,row) FORECAST(x,values,keys) FORECAST.LINEAR(x,values,keys)
    SLOPE(row,across) INTERCEPT(row,across) CORREL(values*x+keys,keys) MDETERM(T!A1:B2*x)
    !SUM(MMULT(MINVERSE(T!A1:B2+x),T!C1:C2)) !SUM(TRANSPOSE(row)*T!B1:B3) SUMPRODUCT(ROW(keys),values)*x
    COLUMN(x)+COLUMNS(row)+ROWS(keys) NORMDIST(x,y,z,TRUE) NORM.DIST(x,y,z,FALSE) NORMINV(z,x,y) NORM.INV(z,x,y)
    NORM.S.DIST(x,TRUE) PMT(x/100,10,y) PV(x/100,10,y) FV(x/100,10,y,z,1) NPV(x,row) NPER(x/100,-20,100)
    IPMT(x/100,2,10,100) PPMT(x/100,2,10,100) !IRR(CHOOSE({1,2,3},-5,2+SIN(x),3+SIN(y)))
    QUOTIENT(x,y) SLOPE(gappy,across) SUMIF(across,">1",row) SUMIFS(row,across,"<7") LOOKUP(x,{0,1,3},row)
    FORECAST(x,OFFSET(T!B1,MATCH(x,keys)-1,0,2),OFFSET(T!A1,MATCH(x,keys)-1,0,2)) CONCATENATE(INT(ABS(x)),"5")*1
    XLOOKUP(x,keys,values)|VLOOKUP(x,table,2,0) XLOOKUP(x,keys,values,9,-1)|IFNA(LOOKUP(x,keys,values),9)
    XLOOKUP(x,falling,values,,1)|INDEX(values,MATCH(x,falling,-1)) XMATCH(x,keys,-1,2)|MATCH(x,keys)
    XMATCH(x,keys,1)|IF(x>6,NA(),1+SUMPRODUCT(--(keys<x)))
    SUM(XLOOKUP(row,keys,values,0))|SUMPRODUCT(SUMIF(keys,row,values))
    LET(_xlpm.A,x*y,_xlpm.B,ACOS(z),MIN(_xlpm.A,_xlpm.B))|MIN(x*y,ACOS(z))
    tall*x IF(tall>x,1,2) ROUND(tall*x,1) IF(x>3,tall,y) SUM(tall*x) SUM(values)*tall+SUMPRODUCT(keys*x) -(tall)+x
    SUMIFS(values,keys,tall) COUNTIF(keys,">"&tall) FORECAST(tall,values,keys) SUM(IF(x>1,five,2),y) AVERAGE(x,,y)
    SUM(SUMIFS(values,keys,{1,4}))*x SUMPRODUCT(COUNTIFS(keys,">"&row)) SUM(VLOOKUP(x,table,{2,3})) !PRODUCT(1+row)
    SUMPRODUCT(RANK.EQ(row,row)) !SUM(PERCENTILE.INC(values*x,{0.1,0.9})) !SUM(FORECAST(row,values,keys))
    QUARTILE(row,3) !INT(x/0.1) INDEX(values,ABS(x/0.1-20)+1) CHOOSE(x/0.1-20,1,2,3) !SUM(MOD(OFFSET(T!B1,0,0,3),x))
    COUNT(INDEX(failing,3)) MIN(VLOOKUP(x,T!A1:D5,4),y) STDEV(IF(x>1,y),z,1) SUMSQ(AND(x>1,y>1),z) COUNTBLANK(gappy)
    SERIESSUM(x+9,0,1,across) IF(x*3&""="6.9",1,2) LEN(CONCATENATE(ROUND(x,3)*3,"a")) LEN(ROUND(x,3)/1E9&"")
    !MATCH(x*3&"a",row*3&"a",0) VALUE(MID(word,2,3))*x VALUE(RIGHT(ROUND(x,3)*3,1)) LEN(LEFT(word,x)) FIND("5",word,x)
    SEARCH("s",word)*x EXACT(UPPER(word),word)+EXACT(LOWER(word),word)*x LEN(TRIM(word))*x
    VALUE(SUBSTITUTE(word,"S",""))*x SUMPRODUCT(--(LEFT(names,1)="M"))*x CONVERT(x,"in","mm") CONVERT(x,"C","F")
    STEYX(values*x,keys) STANDARDIZE(x,y,z) WEIBULL(x,y,z,TRUE) WEIBULL.DIST(x,y,z,FALSE) IF(scaled=0,1,2)
    IF(scaled<0,1,2) SIGN(rest) SQRT(rest) 1/rest ROUNDUP(rest,0) IF(rest,1,2) 1/(2*summed)
    """.split(),
]
# Every workbook would be within its reach here, so the test of the workbook of several sheets has it.
ELSEWHERE = {"INDIRECT"}


def written(formula, row):
    """Errors become a number, so that NaN in their place shows."""
    text = re.sub(rf"\b(?:{'|'.join(CELLS)})\b", lambda w: CELLS[w[0]].replace("#", str(row)), formula.lstrip("!"))
    return "=IFERROR({},-777)".format(re.sub(NEWER, r"_xlfn.\1(", text))


def test_the_functions_tried_are_those_used_without_a_warning():
    tried = {name for formula in FORMULAS for name in re.findall(r"([A-Z][A-Z0-9.]*)\(", formula)}
    assert tried | ELSEWHERE == COMPARED


def test_the_manual_lists_them():
    manual = (Path(__file__).parents[3] / "docs" / "workbook.md").read_text(encoding="utf-8")
    assert set(" ".join(re.findall(r"\| `([A-Z0-9. ]+)` \|\n", manual)).split()) == COMPARED


def build(path, spelling):
    table = {
        f"{column}{row}": value for row, line in enumerate(TABLE, 1) for column, value in zip("ABC", line, strict=True)
    }
    table |= {f"G{row}": name for row, name in enumerate(NAMES, 1)}
    cells = {}
    for row, (x, y, z) in enumerate(POINTS, 1):
        cells |= {f"A{row}": x, f"B{row}": y, f"C{row}": z}
        cells |= {f"D{row}": f'=IF(A{row}>3,"",A{row})', f"E{row}": f"=IF(A{row}>3,NA(),B{row})"}
        table[f"E{row}"] = row / 2
        table |= {f"I{row}": f"=S!A{row}-S!B{row}-S!C{row}", f"J{row}": f"=I{row}*1000"}
        table[f"K{row}"] = f"=SUM(S!A{row},-S!B{row},-S!C{row})"
        for column, formula in enumerate(FORMULAS, 6):
            address, text = f"{get_column_letter(column)}{row}", written(formula.split("|")[spelling], row)
            cells[address] = ArrayFormula(address, text) if formula[0] == "!" else text
    make_workbook({"S": cells, "T": table}).save(path)
    return path


def test_functions_give_libreoffice_values(tmp_path):
    saved = read_book(convert([build(tmp_path / "older.xlsx", -1)], tmp_path / "saved")[0])
    lines = [f"S!F{row}:{get_column_letter(len(FORMULAS) + 5)}{row}" for row in range(1, len(POINTS) + 1)]
    found = workbook_model(build(tmp_path / "model.xlsx", 0), ["T!Z1"], lines).evaluate(np.zeros((1, 1))).y.values()
    wrong = {
        formula: (point, value, expected)
        for row, (point, (line,)) in enumerate(zip(POINTS, found, strict=True), 1)
        for column, (formula, value) in enumerate(zip(FORMULAS, line.tolist(), strict=True), 6)
        if not math.isclose(value, expected := saved.value(Place(0, row, column)), rel_tol=1e-6, abs_tol=1e-14)
    }
    assert not wrong, "\n".join(map(str, wrong.items()))
