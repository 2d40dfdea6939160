"""Random formulas over every function that the engine computes on vectors, and cells for them that differ by trial.

A template's lower-case letters are its arguments. Each stands for a cell of one column, or a nested formula.
"""

import random
import re

from xlrisk_udfs.cells import CellError

ROWS = 6
ODD_CELLS = [None, None, "apple", "Pear", "3", True, False, CellError("#N/A"), CellError("#DIV/0!")]
COLUMNS = {
    "x": ("A", lambda r: r.choice([0.0, 1.0, -2.0, 2.5, round(r.uniform(-9, 9), 3), round(r.uniform(-9, 9), 1)])),
    "p": ("B", lambda r: round(r.uniform(0.01, 0.99), 3)),
    "s": ("C", lambda r: round(r.uniform(0.2, 6), 2)),
    "k": ("D", lambda r: float(r.randint(1, 4))),
    "b": ("E", lambda r: r.random() < 0.5),
    "w": ("F", lambda r: r.choice(["apple", "Apple", "pear", "fig  tree", "plum"])),
    "c": ("G", lambda r: r.choice([">1", "<=2.5", "<>1", "=2", "apple", "p*", "<>apple", "?ig*", ">fig", 1.0, 2.0])),
}
RANGES = {"xs": "A1:A6", "ss": "C1:C6", "ks": "D1:D6", "ws": "F1:F6", "grid": "A1:D6", "square": "C1:D2"}
RANGES |= {"up": "H1:H6", "down": "I1:I6", "table": "H1:J6", "flows": "J1:J6", "days": "K1:K6", "few": "A1:A2"}

_BY_ARGUMENTS = {
    "": "PI TRUE FALSE NA ROW COLUMN",
    "x": "ABS SIGN SQRT EXP LN LOG10 LOG SIN COS TAN ATAN SINH COSH TANH FISHERINV ASINH ACOSH DEGREES RADIANS FACT "
    "GAMMA GAMMALN GAMMALN.PRECISE INT TRUNC EVEN ODD ISEVEN ISODD NOT N T ERROR.TYPE ISNUMBER ISTEXT ISNONTEXT "
    "ISLOGICAL ISBLANK ISERROR ISNA ISERR NORMSDIST CEILING.MATH FLOOR.MATH VALUE LEN",
    "p": "ASIN ACOS ATANH FISHER NORM.S.INV NORMSINV",
    "w": "LEN UPPER LOWER TRIM T LEFT RIGHT",
    "x,x": "POWER MOD QUOTIENT ATAN2 MROUND CEILING FLOOR CEILING.PRECISE FLOOR.PRECISE ISO.CEILING IFERROR IFNA "
    "MAX MIN SUM AND OR XOR",
    "x,k-2": "ROUND ROUNDUP ROUNDDOWN TRUNC",
    "s,s": "LOG",
    "k+3,k": "COMBIN",
    "x,s,b": "CEILING.MATH FLOOR.MATH",
    "w,k": "LEFT RIGHT",
    "w,k,k": "MID",
    "w,w": "EXACT CONCATENATE CONCAT",
    "b,x,w": "IF",
    "x>1,x": "IF",
    "x>1,x,b,w": "IFS",
    "k,1,x,2,w,x": "SWITCH",
    "k,x,w,x": "CHOOSE",
    "xs": "SUM AVERAGE PRODUCT SUMSQ MEDIAN STDEV STDEV.S STDEVP STDEV.P VAR VAR.S VARP VAR.P DEVSQ AVEDEV SKEW KURT "
    "MAX MIN COUNT COUNTA COUNTBLANK AND OR XOR ROWS COLUMNS",
    "ss,s": "GEOMEAN HARMEAN AVERAGE COUNT COUNTA MAX",
    "xs,p": "PERCENTILE PERCENTILE.INC PERCENTILE.EXC",
    "D2,ks": "RANK RANK.EQ RANK.AVG",
    "D3,ks,1": "RANK",
    "xs,ss": "SUMPRODUCT CORREL PEARSON RSQ COVAR COVARIANCE.P COVARIANCE.S SLOPE INTERCEPT SUMXMY2",
    "(xs>1)*ss": "SUMPRODUCT",
    "square": "MDETERM",
    "k+5,xs": "SUBTOTAL",
    "k,6,xs": "AGGREGATE",
    "xs,c": "COUNTIF SUMIF AVERAGEIF",
    "ws,c": "COUNTIF",
    'xs,"<="&s': "COUNTIF",
    "ks,k,ss": "SUMIF AVERAGEIF",
    "ws,w,ks,c": "COUNTIFS",
    'ss,ks,">1",ws,c': "SUMIFS AVERAGEIFS MAXIFS MINIFS",
    "k,ks,0": "MATCH XMATCH",
    "w,ws,0": "MATCH",
    "s,up": "MATCH LOOKUP",
    "s,down,-1": "MATCH XMATCH",
    "s,up,xs": "LOOKUP",
    "s,table,k": "VLOOKUP",
    "k,D1:F6,3,FALSE": "VLOOKUP",
    "s,A1:D6,k,FALSE": "HLOOKUP",
    "2.5,{1,2,3;4,5,6},k": "HLOOKUP",
    'k,ks,ss,"none"': "XLOOKUP",
    "k,ks,ss,0,0,-1": "XLOOKUP",
    "s,ks,flows,0,1": "XLOOKUP",
    "grid,k,k": "INDEX",
    "xs,k": "INDEX SMALL LARGE QUARTILE QUARTILE.INC QUARTILE.EXC",
    "p/5,k*5,s,x,b": "FV PV PMT",
    "p/5,k,10,s,x,b": "IPMT PPMT",
    "p/50,-s,5": "NPER",
    "k+9,-s-2,15": "RATE",
    "p,xs,x": "NPV",
    "flows": "IRR",
    "p,flows,days": "XNPV",
    "flows,days": "XIRR",
    "x,x,s,b": "NORM.DIST NORMDIST",
    "x,b": "NORM.S.DIST",
    "p,x,s": "NORM.INV NORMINV LOGNORM.INV LOGINV STANDARDIZE",
    "s,x,s": "LOGNORMDIST",
    "s,s,s,b": "LOGNORM.DIST GAMMA.DIST GAMMADIST WEIBULL.DIST WEIBULL",
    "p,s,s": "GAMMA.INV GAMMAINV BETA.INV BETAINV BETADIST",
    "p,s,s,b": "BETA.DIST",
    "s,k,b": "T.DIST CHISQ.DIST EXPON.DIST EXPONDIST",
    "s,k": "T.DIST.RT T.DIST.2T CHISQ.DIST.RT CHIDIST",
    "s,k,2": "TDIST",
    "p,k": "T.INV T.INV.2T TINV CHISQ.INV CHISQ.INV.RT CHIINV",
    "s,k,k,b": "F.DIST",
    "p,k,k": "F.DIST.RT FDIST F.INV F.INV.RT FINV",
    "k,k+3,p,b": "BINOM.DIST BINOMDIST NEGBINOM.DIST",
    "k,k,p": "NEGBINOMDIST",
    "k*5,p,p": "BINOM.INV CRITBINOM",
    "k,s,b": "POISSON.DIST POISSON",
    "K1+s*99": "YEAR MONTH DAY WEEKDAY WEEKNUM ISOWEEKNUM",
    "K1+k/7": "HOUR MINUTE SECOND",
    "2000+k,k*5,k*20": "DATE",
    "k,k*20,k*30": "TIME",
    "K2,k*7-9": "EDATE EOMONTH",
    "K1,K3": "DAYS DAYS360 YEARFRAC NETWORKDAYS",
    "K1,K2,k": "YEARFRAC",
    'K1,K4,"m"': "DATEDIF",
    "K1,k*99,days": "WORKDAY",
    "K1,99,k,days": "WORKDAY.INTL",
    "K1,K5,k,days": "NETWORKDAYS.INTL",
    '"-",TRUE,ws': "TEXTJOIN",
}
TEMPLATES = [f"{name}({arguments})" for arguments, names in _BY_ARGUMENTS.items() for name in names.split()]
TEMPLATES += [f"x{operator}x" for operator in ("+", "-", "*", "/", "^", "=", "<>", "<", ">", "<=", ">=")]
TEMPLATES += [
    "-x",
    "x%",
    "x^2",
    "x^7",
    "SUMPRODUCT(LOOKUP(ss+1,up,flows))",
    "SUMPRODUCT(MATCH(ks,ks,0))",
    "w&k",
    "w=w",
    "w<w",
    "w>x",
    "SUM(OFFSET(A1,k-1,0,2))",
    "SUM(A1:INDEX(xs,k))",
]
TEMPLATES += ["SUMPRODUCT(MMULT(square,few))", "INDEX(MINVERSE(square),1,2)", "SUMPRODUCT(TRANSPOSE(few)*few)"]
TEMPLATES += ['INDIRECT("C"&k)', "SUMPRODUCT(LN(ss/ks))", "SUM(SEQUENCE(k,1,s,s))", "ISREF(A1)", "ISFORMULA(L1)"]
TEMPLATES += ["SUM(TAKE(ss,k))", "SUM(DROP(ss,k))", "INDEX(HSTACK(few,ss),2,2)", "INDEX(VSTACK(few,ss),k)"]
TEMPLATES += ["SUM(IF(b,x,w),IF(x>0,1,b))", "AND(b,CHOOSE(k,w,x,b,1))", "SUM(INDEX(xs,k),1)", "SUM(IF(b,xs,few))"]
TEMPLATES += ["SUM(FILTER(flows,up>2.6))", "INDEX(SORT(flows),k)", "INDEX(SORTBY(up,flows,-1),2)", "SUM(UNIQUE(up))"]
TEMPLATES += ["SUM(CHOOSEROWS(table,2,-1))", "SUM(CHOOSECOLS(table,3))", "INDEX(TOCOL(table),5)", "SUM(TOROW(table))"]


def trial_cells(chance, oddness):
    """The cells of one trial by address. A share of them is empty, text, logical or an error."""
    cells = {}
    for row in range(1, ROWS + 1):
        for column, draw in COLUMNS.values():
            cells[f"{column}{row}"] = chance.choice(ODD_CELLS) if chance.random() < oddness else draw(chance)
        cells[f"H{row}"] = row - chance.choice([0.0, 0.25, 0.5])
        cells[f"I{row}"] = ROWS - row + chance.choice([0.0, 0.25])
        cells[f"J{row}"] = round(chance.uniform(1, 5), 2) - 15 * (row == 1)
        cells[f"K{row}"] = 45000.0 + 300 * row + chance.randint(0, 99)
    return cells


def written(template, chance, depth=0):
    def argument(found):
        if found[0] in RANGES:
            return RANGES[found[0]]
        if found[0] not in COLUMNS:
            return found[0]
        if depth and chance.random() < 0.5:
            return f"({written(chance.choice(TEMPLATES), chance, depth - 1)})"
        return f"{COLUMNS[found[0]][0]}{chance.randint(1, ROWS)}"

    return re.sub(r'"[^"]*"|[a-z]+', argument, template)


def case(seed, trials, depth=0, oddness=0.15):
    """A formula for each template, and the cells of each trial. Every other trial has numbers where numbers are due."""
    chance = random.Random(seed)
    formulas = ["=" + written(template, chance, depth) for template in TEMPLATES]
    return formulas, [trial_cells(chance, oddness * (trial % 2)) for trial in range(trials)]
