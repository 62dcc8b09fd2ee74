"""What is known of ironcalc's functions, from comparing them with LibreOffice's over many arguments."""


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
    "NORMSINV NOT NPER PMT PPMT PV QUOTIENT ROUND ROUNDDOWN ROUNDUP TRUNC"
)
# Functions of a range, and which of their arguments is a single value.
_SINGLE_AT = {
    "VLOOKUP": 0,
    "HLOOKUP": 0,
    "LOOKUP": 0,
    "MATCH": 0,
    "XLOOKUP": 0,
    "XMATCH": 0,
    "COUNTIF": 1,
    "LARGE": 1,
    "SMALL": 1,
}

# These hand on one of their later arguments, as a range if it is one.
CHOOSING = _names("IF CHOOSE")
CATCHING = _names("IFERROR IFNA")
# In an ordinary formula these take ranges whole, but do not make arrays of the arithmetic inside them.
GATHERING = _names("AND AVERAGE MAX MIN OR SUM")
GIVING_ARRAYS = _names("ANCHORARRAY FILTER MINVERSE MMULT SEQUENCE SORT TRANSPOSE UNIQUE")
# Excel passes over TRUE and FALSE in an array; here they would count as 1 and 0.
COUNTING_TRUTHS = _names("AVERAGE GEOMEAN HARMEAN MEDIAN")
# These fail when their two ranges are on different sheets.
PAIRING = _names("CORREL FORECAST FORECAST.LINEAR INTERCEPT SLOPE")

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
    _names(
        "AVERAGEIF AVERAGEIFS COLUMN COLUMNS CONCATENATE COUNT COUNTA COUNTIFS FALSE IFS INDEX INDIRECT IRR LET MAXIFS "
        "MDETERM MINIFS MINVERSE MMULT N NA OFFSET PERCENTILE PI PRODUCT RANK ROW ROWS STDEV STDEV.P STDEV.S STDEVP "
        "SUBTOTAL SUMIF SUMIFS SUMPRODUCT SUMSQ SWITCH TRANSPOSE TRUE VAR VARP XLOOKUP XMATCH XOR"
    ),
)


def takes_one_value(function: str, argument: int) -> bool:
    if function in CHOOSING:
        return argument == 0
    return function in SPREADING or function in CATCHING or needs_spreading(function, argument)


def needs_spreading(function: str, argument: int) -> bool:
    return function in _SINGLE or _SINGLE_AT.get(function) == argument
