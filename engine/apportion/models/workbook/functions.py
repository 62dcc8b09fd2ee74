"""What is known of ironcalc's functions, from comparing them with LibreOffice's over many arguments."""

from collections.abc import Sequence


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These give NaN or infinity where Excel gives #NUM!. MIN and IF pass over that, and IFERROR does not catch it.
UNBOUNDED = _names("ACOS ACOSH ASIN ATANH COSH EXP FACT NPV SINH")

# Functions of single values that ironcalc applies to each element of an array, and those that it does not.
SPREADING = _names(
    "ABS ACOS ACOSH ASIN ASINH ATAN ATANH COS COSH COT CSC DEGREES EVEN EXP FACT INT ISBLANK ISERROR ISNA ISTEXT LN "
    "LOG10 ODD POWER RADIANS SEC SIGN SIN SINH SQRT SQRTPI TAN TANH"
)
_SINGLE = _names(
    "ATAN2 BESSELI BESSELJ BESSELK BESSELY CEILING CEILING.MATH COMBIN ERF ERFC FLOOR FLOOR.MATH FV GAMMA GAMMALN IPMT "
    "ISEVEN ISNUMBER ISODD LOG MOD MROUND NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST "
    "NORMSINV NOT NPER PMT PPMT PV QUOTIENT ROUND ROUNDDOWN ROUNDUP TRUNC "
    "ACOT CONVERT COTH CSCH DELTA GESTEP ISERR ISLOGICAL N SECH STANDARDIZE VALUE WEIBULL WEIBULL.DIST"
)
# By function of text, the arguments that are text. A number given there must keep to 15 digits.
TEXT_AT = dict.fromkeys(_names("LEFT LEN LOWER MID RIGHT TRIM UPPER"), range(1)) | {
    "EXACT": range(2),
    "FIND": range(2),
    "SEARCH": range(2),
    "SUBSTITUTE": range(3),
    "CONCATENATE": range(255),
}
# Functions of a range, and which of their arguments are single values.
_SINGLE_AT: dict[str, Sequence[int]] = {
    **dict.fromkeys(_names("FORECAST FORECAST.LINEAR LOOKUP MATCH RANK RANK.EQ XLOOKUP XMATCH"), (0,)),
    **dict.fromkeys(_names("HLOOKUP VLOOKUP"), (0, 2)),
    **dict.fromkeys(_names("AVERAGEIF COUNTIF LARGE PERCENTILE PERCENTILE.INC QUARTILE SMALL"), (1,)),
    **dict.fromkeys(_names("AVERAGEIFS MAXIFS MINIFS SUMIFS"), range(2, 255, 2)),
    "COUNTIFS": range(1, 255, 2),
}
# The arguments that count places. A spreadsheet takes 2.3/0.1 for 23 there.
COUNTING_AT = {"CHOOSE": (0,), "INDEX": (1, 2), "OFFSET": (1, 2, 3, 4), "HLOOKUP": (2,), "VLOOKUP": (2,)}

# These hand on one of their later arguments, as a range if it is one.
CHOOSING = _names("IF CHOOSE")
CATCHING = _names("IFERROR IFNA")
# In an ordinary formula these take ranges whole, but do not make arrays of the arithmetic inside them.
GATHERING = _names("AND AVERAGE MAX MIN OR SUM")
GIVING_ARRAYS = _names("ANCHORARRAY FILTER MINVERSE MMULT SEQUENCE SORT TRANSPOSE UNIQUE")
# Excel passes over TRUE and FALSE in an array; here they would count as 1 and 0.
COUNTING_TRUTHS = _names("AVERAGE GEOMEAN HARMEAN MEDIAN")
# These fail when their two ranges are on different sheets.
PAIRING = _names("CORREL FORECAST FORECAST.LINEAR INTERCEPT RSQ SLOPE STEYX SUMX2MY2 SUMX2PY2 SUMXMY2")
# These count TRUE when it is given as a value, and pass over a cell that holds no number.
SUMMARISING = COUNTING_TRUTHS | _names(
    "AVEDEV DEVSQ MAX MIN PRODUCT STDEV STDEV.P STDEV.S STDEVP SUM SUMSQ VAR VAR.P VAR.S VARP"
)
GIVING_CELLS = _names("INDEX XLOOKUP")
GIVING_TRUTHS = _names(
    "AND EXACT FALSE ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNUMBER ISODD ISTEXT NOT OR TRUE XOR"
)

# Any other function is only ever checked at the values saved in the workbook.
COMPARED = frozenset[str]().union(
    UNBOUNDED,
    SPREADING,
    _SINGLE,
    _SINGLE_AT,
    CHOOSING,
    CATCHING,
    GATHERING,
    COUNTING_TRUTHS,
    PAIRING,
    SUMMARISING,
    GIVING_CELLS,
    GIVING_TRUTHS,
    TEXT_AT,
    _names(
        "COLUMN COLUMNS COUNT COUNTA COUNTBLANK IFS INDIRECT IRR LET MDETERM MINVERSE MMULT NA OFFSET PI ROW ROWS "
        "SERIESSUM SUBTOTAL SUMIF SUMPRODUCT SWITCH TRANSPOSE"
    ),
)


def takes_one_value(function: str, argument: int) -> bool:
    if function in CHOOSING:
        return argument == 0
    return function in SPREADING or function in CATCHING or needs_spreading(function, argument)


def needs_spreading(function: str, argument: int) -> bool:
    return function in _SINGLE or function in TEXT_AT or argument in _SINGLE_AT.get(function, ())
