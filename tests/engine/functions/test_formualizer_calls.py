"""The functions that formualizer computes must get their ranges whole, and their single values one by one."""

import pytest

import libreoffice
from books import write_book
from xlrisk_udfs import recalculate

DATA = {
    "A1": [4, 8, 8, 12, 20, 6],
    "B1": [1.5, 2, 4, 4.5, 9, 2.5],
    "C1": [-20, 5, 6, 7, 8, 9],
    "D1": [45292, 45299, 45351],
    "E1": ["kind", "a", "b", "a"],
    "F1": ["size", 1, 2, 4],
    "G1": ["kind", "a"],
    "H1": [0.1, 0.2, 0.1, 0.3, 0.2, 0.1],
}
ON_ONE = "MODE MODE.SNGL SKEW.P AVERAGEA MAXA MINA STDEVA STDEVPA VARA VARPA"
ON_TWO = "STEYX SUMX2MY2 SUMX2PY2 F.TEST FTEST CHISQ.TEST"
ON_TABLE = "DAVERAGE DCOUNT DCOUNTA DMAX DMIN DPRODUCT DSTDEV DSUM DVAR"
FORMULAS = [
    *(f"{name}(A1:A6)" for name in ON_ONE.split()),
    *(f"{name}(A1:A6,B1:B6)" for name in ON_TWO.split()),
    *(f'{name}(E1:F4,"size",G1:G2)' for name in ON_TABLE.split()),
    *("PERCENTRANK(A1:A6,12)", "TRIMMEAN(A1:A6,0.4)", "Z.TEST(A1:A6,7)", "MIRR(C1:C6,0.1,0.05)", "MULTINOMIAL(F2:F4)"),
    *("T.TEST(A1:A6,B1:B6,2,1)", "FORECAST(3,A1:A6,B1:B6)", "SERIESSUM(2,0,1,F2:F4)"),
    *("SUM(TREND(A1:A6,B1:B6,F2:F4))", "SUM(GROWTH(A1:A6,B1:B6))", "INDEX(LOGEST(A1:A6,B1:B6),1)"),
    *("SUM(FREQUENCY(A1:A6,F4)*{1;10})", "SUM(FREQUENCY(B1:B6,F2:F4)*{1;10;100;1000})", "SUM(UNIQUE(A1:A6))"),
    *("NETWORKDAYS(D1,D3,D2)", "WORKDAY(D1,10,D1:D2)", "SUM(EOMONTH(D1,F2:F4))", "SUM(WEEKDAY(D1:D3))"),
    *("YEARFRAC(D1,D3,1)", "DAYS(D3,D1)", "TIME(6,0,0)", "DATE(1900,3,1)", "SUM(ERF(H1:H6))", "SLN(100,10,5)"),
    *("CUMIPMT(0.01,12,100,1,6,0)", "EFFECT(0.1,4)", "HYPGEOM.DIST(1,4,8,20,TRUE)", 'TEXTJOIN("-",TRUE,E1:F4)'),
    *('SUBSTITUTE(E1,"k","f")', 'TEXT(B1,"0.00")', 'SUM(IFERROR(SEARCH("a",E1:E4),0))', "ADDRESS(2,3)"),
    *("INDEX(SORTBY(A1:A6,B1:B6,-1),2)", "SUM(FILTER(A1:A6,B1:B6>3))"),
]


@pytest.mark.slow
def test_libreoffice_agrees(tmp_path):
    path = write_book(tmp_path / "book.xlsx", DATA | {f"J{i}": f"{{={text}}}" for i, text in enumerate(FORMULAS, 1)})
    ours, theirs = recalculate(path)[f"J1:J{len(FORMULAS)}"], libreoffice.recalculate(path)["Model"]
    expected = [pytest.approx(row[9], rel=1e-8) if isinstance(row[9], float) else row[9] for row in theirs]
    pairs = zip(FORMULAS, ours, expected, strict=True)
    assert [(text, cell, other) for text, (cell,), other in pairs if cell != other] == []
