"""Small models whose results a release stores. Each comes with constants that it uses, which a test may edit.

To add the workbooks of a release, run this file with that release and tests/ on PYTHONPATH, and give a new folder under
results/. A stored workbook is never changed.
"""

import sys
import tempfile
from pathlib import Path

from books import write_book
from xlrisk_udfs import simulate

DRAW = '=XR_INPUT("gamma(4, 2)")'
TABLE = {"D1": ["low", "middle", "high", "top"], "E1": [0, 5, 10, 20], "F1": [0.1, 0.25, 0.4, 0.45]}
MATRIX = {"D1": [1, 0.6, 0.2], "E2": [1, 0.3], "F3": 1}


def down(column, formula, first=1, last=12):
    """`{r}` is the row, and `{above}` the one before."""
    return {f"{column}{r}": formula.format(r=r, above=r - 1) for r in range(first, last + 1)}


def model(output, edits, *parts, names=None, **cells):
    """The output is Model!Z1. Column A holds twelve amounts, and B1 a draw, unless the model says otherwise."""
    cells = {"A1": [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], "B1": DRAW, "Z1": f'=XR_OUTPUT({output},"result")'} | cells
    for part in parts:
        cells |= part
    return cells | {"Report!A1": '=XR_SIM_MEAN(xlrisk_results,"result")', "Report!B1": 7}, names, edits.split()


MODELS = {
    "filled": model("SUM(D1:D12)", "A1 A12", down("C", "=A{r}*$B$1"), down("D", "=MAX(C{r}-20,0)*1.05")),
    "filled_draws": model(
        "SUM(C1:D9)", "A2 A9", down("C", "=IF(RAND()<0.5,A{r},0)"), down("D", '=XR_INPUT(XR_DIST("poisson",A{r}))')
    ),
    "chain": model("C9", "C1 A9", down("C", "=MAX(C{above}*1.01-A{r}*RAND(),0)", 2), C1=40),
    "constant_chain": model("B1*C12", "C1 A7", down("C", "=C{above}/3+A{r}", 2), C1=400),
    "running_sum": model("MAX(D1:D12)", "A1 A12", down("C", "=A{r}*$B$1-30"), down("D", "=SUM(C$1:C{r})")),
    "mixed_range": model("SUM(C1:C9)+COUNT(C:C)", "C1 A3", C1=[2, "text", True, "=A3/7", "=B1", '=""'], C9="=B1*2"),
    "whole_column": model("B1*SUM(A:A)+SUMPRODUCT(A1:A60,C1:C60)", "A5 A12", down("C", "=$B$1+{r}", 1, 6)),
    "sumif": model(
        'SUMIF(D1:D12,"cash",C1:C12)+COUNTIF(A1:A12,">"&B1)',
        "A1 A2",
        down("C", "=A{r}*$B$1"),
        D1=["cash", "tax", "debt"] * 4,
    ),
    "sumif_constant_key": model("SUMIF(A1:A12,5,C1:C12)+SUMIFS(C:C,A:A,3)", "A5 A1", down("C", "=$B$1*{r}")),
    "lookup_constant_key": model(
        'B1*VLOOKUP("high",D1:F4,3,FALSE)+INDEX(C1:C12,MATCH(9,A1:A12,0))', "F3 A6", TABLE, down("C", "=A{r}*RAND()")
    ),
    "lookup_random_key": model("VLOOKUP(B1,E1:F4,2)+INDEX(A1:A12,MATCH(B1,E1:E4))", "F2 E3 A2", TABLE),
    "xlookup": model("XLOOKUP(C1,D1:D4,F1:F4)*A1", "F1 A1", TABLE, C1='=IF(B1>8,"top","low")'),
    "unused_branch": model(
        "IF(A1>2,C1,C2)+CHOOSE(A2,C3,C4)", "A1 A3", C1=["=B1*A3", "=RAND()*A4", "=B1+A5", "=RAND()+A6"]
    ),
    "filled_constant_test": model(
        "SUM(E1:E12)", "A1 A2", down("C", "=RAND()"), down("D", "=$B$1*{r}"), down("E", "=IF(A{r}>3,C{r},D{r}*A{r})")
    ),
    "random_branch": model("IFERROR(IF(B1>9,A1/(B1<12),IFS(B1>5,A2,TRUE,A3)),A4)", "A1 A2 A3 A4"),
    "names": model(
        "SUM(amounts)*loaded+Inputs!A2",
        "A2 Inputs!A1 Inputs!A2",
        {"Inputs!A1": [0.2, 11]},
        names={"amounts": "=Model!$A$1:$A$4", "rate": "=Inputs!$A$1", "loaded": "=Model!$B$1*(1+rate)"},
    ),
    "several_sheets": model(
        "SUM(North:South!A1)", "A1 South!A2", {"North!A1": "=Model!B1*Model!A1", "South!A1": ["=RAND()*A2", 6]}
    ),
    "let_and_lambda": model(
        "LET(_xlpm.x,B1*A1,_xlpm.spare,A9,excess(_xlpm.x,A2))+C1",
        "A1 A2 A4",
        C1="#=REDUCE(0,A3:A5,LAMBDA(_xlpm.a,_xlpm.b,_xlpm.a+_xlpm.b*B1))",
        names={"excess": "=_xlfn.LAMBDA(_xlpm.x,_xlpm.d,MAX(_xlpm.x-_xlpm.d,0))"},
    ),
    "arrays": model("SUM(C1:C4)+D1", "A1 A12", {"C1:C4": "{=A1:A4*B1*{1;2;3;4}}"}, D1="{=SUM(IF(A1:A12>B1/2,A1:A12))}"),
    "spills": model(
        "SUM(ANCHORARRAY(C1))+D2+E3", "A1 A6", {"C1:C3": "#=A1:A3*B1", "D1:D2": "#=RANDARRAY(2)", "E1:E3": "#=A4:A6/7"}
    ),
    "copula": model(
        "A1*SUM(C1:C3)",
        "A1 A2",
        down("C", '=XR_INPUT("gamma(3, 1)",$D$1)', 1, 3),
        D1='="gumbel(theta="&A2+1&", dim=3)"',
    ),
    "copula_positions": model(
        "C1-C2",
        "A3 E1",
        C1=['=XR_INPUT(XR_DIST("normal",A3,1),D1,E1)', '=XR_INPUT("pert(0, 1, 5)",D1,3)'],
        D1="gauss(rho=0.4, dim=3)",
        E1=1,
    ),
    "random_copula": model(
        "C1*C2", "A6", down("C", '=XR_INPUT("uniform(0, 1)",$D$1)', 1, 2), D1='=IF(B1>A6,"clayton(3)","gauss(0.2)")'
    ),
    "fitted_input": model("XR_INPUT(C1)", "A1 A12", C1='=XR_DIST("normal",AVERAGE(A1:A12),STDEV(A1:A12))'),
    "risk_corrmat": model(
        "SUM(C1:C3)", "A1 D2", MATRIX, down("C", "=_xll.RiskNormal(A{r},1,_xll.RiskCorrmat($D$1:$F$3,{r}))", 1, 3)
    ),
    "risk_properties": model(
        "C2",
        "A1 A6",
        {"Report!A2": ["=_xll.RiskMean(Model!C2)", "=_xll.RiskPercentile(Model!C3,0.9)"]},
        C1=[
            '=_xll.RiskPert(0,A1,10,_xll.RiskTruncate(1,A6),_xll.RiskName("cost"),_xll.RiskStatic(A12))',
            '=_xll.RiskOutput("total")+C1+_xll.RiskDiscrete(A1:A3,A4:A6)',
            "=_xll.RiskMakeInput(C1*2)",
        ],
    ),
    "risk_simtable": model("B1*C1", "A1 A3", C1="=_xll.RiskSimtable(A1:A3)"),
    "risk_compound": model(
        "C2", "A1 A6", C1=["=_xll.RiskLognorm(A6,2)", "=_xll.RiskCompound(_xll.RiskPoisson(A1),C1,A2,20)"]
    ),
    "risk_statistic_in_output": model(
        "C1-_xll.RiskMean(C1)*A2", "A1 A2", {"Report!A2": "=_xll.RiskStdDev(Model!C1)"}, C1="=_xll.RiskGamma(A1,2)"
    ),
    "offset_constant": model("OFFSET(C1,A1,0)+SUM(OFFSET(A1,4,0,2))", "A1 A6", down("C", "=$B$1*{r}")),
    "offset_on_draw": model("OFFSET(A1,RANDBETWEEN(0,11),0)", "A1 A7 A12"),
    "offset_into_draws": model("SUM(OFFSET(C1,0,0,RANDBETWEEN(1,12)))", "A1 A12", down("C", "=A{r}*RAND()")),
    "indirect_constant": model('INDIRECT("C"&A1)', "A1 A3", down("C", "=$B$1*A{r}")),
    "indirect_on_draw": model('INDIRECT("A"&RANDBETWEEN(1,12))*B1', "A1 A7 A12"),
    "range_to_index": model("SUM(A1:INDEX(A1:A12,RANDBETWEEN(1,12)))", "A1 A12"),
    "rare_range": model("B1*SUM(IF(RAND()<0.01,A7:A12,A1:A6))", "A1 A12"),
    "rare_branch": model("IF(RAND()<0.01,C1,B1)", "A12", C1="=A12*RAND()"),
    "filter_on_draw": model(
        "SUM(C1:C2)", "A1 A12", C1="#=SUM(FILTER(A1:A12,A1:A12<B1,0))", C2="#=INDEX(SORT(A1:A4*B1),2)"
    ),
    "dates_on_draw": model(
        "YEARFRAC(C1,C3)", "C1 A1", C1=[45292, "=EOMONTH(C1,ROUND(B1,0))", "=WORKDAY(EDATE(C2,A1),10)"]
    ),
    "text_on_draw": model("LEN(C1)*A1+COUNTIF(D1:D4,C1)", "A1 E2", TABLE, C1='=IF(B1>E2,"high","p"&1/3)'),
    "index_of_offset": model("INDEX(OFFSET(A1,0,0,RANDBETWEEN(2,5)),2)*B1", "A2"),
    "index_of_choice": model("INDEX(CHOOSE(RANDBETWEEN(1,2),A1:A6,A7:A12),2)", "A2 A8"),
    "index_of_a_column": model("SUM(INDEX(E1:F4,0,RANDBETWEEN(1,2)))", "E2 F2", TABLE),
    "rows_of_draws": model("C1*A5*RAND()", "A5", C1="#=ROWS(A1:A4*B1)"),
    "constant_output": model("A1/A6", "A1 A6"),
}

if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, (cells, names, _) in MODELS.items():
            simulate(write_book(Path(folder) / "model.xlsx", cells, names), 400, 1, out=target / f"{name}.xlsx")
