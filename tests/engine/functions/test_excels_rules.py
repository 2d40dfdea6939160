"""Rules of Excel that the other engines do not share, and functions that they lack. The values are worked by hand."""

import math

import numpy as np
import openpyxl
import pytest
import scipy
from openpyxl.worksheet.formula import DataTableFormula

from books import write_book
from support import assert_error, formula, numbers
from xlrisk import InputError
from xlrisk_udfs import CellError, recalculate, simulate

MIXED = [1, "2", True, None, CellError("#N/A"), "pear", 4]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", 4),
        ("2^3^2", 64),
        ("2^-1%", 2**-0.01),
        ('1+2&3="33"', True),
        ("0^0", CellError("#NUM!")),
        ("0^-1", CellError("#DIV/0!")),
        ("1E308*10", CellError("#NUM!")),
        ("0.1+0.2=0.3", True),
        ("1+1E-14>1", True),
        ("0.3-0.1-0.2", 0),
        ("(0.3-0.1-0.2)", 0.3 - 0.1 - 0.2),
        ('AND(9E99<"", "z"<FALSE, "a"="A", "10"<>10)', True),
        ('1/3&" "&1E20&" "&TRUE', "0.333333333333333 1E+20 TRUE"),
        ('"50%"+"1,000"+"2024-01-01"', 46292.5),
        ("ROUND(1.005, 2)", 1.01),
        ("ROUND(-2.5, 0)", -3),
        ("ROUNDDOWN(4.35*100, 0)", 435),
        ("MOD(-3, 2)", 1),
        ("GCD({12,18.5}, 30)", 6),
        ("LCM({4,6}, 10)", 60),
        ("LCM(2^40, 3^20)", CellError("#NUM!")),
        ('ISODD("3")', True),
        ('SUM("2", TRUE)', 3),
        ("SUM(TAKE(mixed, 4))", 1),
        ("SUMPRODUCT({1,TRUE,3}, {1,1,1})", 4),
        ("SUMXMY2({1,TRUE,3}, {0,0,0})", 10),
        ("COUNTIF(mixed, NA())", 1),
        ("COUNTIF(mixed, 2)", 1),
        ('COUNTIF(mixed, ">0")', 2),
        ('COUNTIF(mixed, "<>pear")', 6),
        ('COUNTIF({"a*","ab"}, "a~*")', 1),
        ('COUNTIF(table0!A:A, "")', 2**20 - 6),
        ("ROWS(table0!A:A)-COUNTBLANK(table0!A:A)", 6),
        ("MATCH(TRUE, {1,2})", CellError("#N/A")),
        ("VLOOKUP({2;1}, {1,3,4;2,5,6}, {2,3}, FALSE)", [[5, 6], [3, 4]]),
        ('XMATCH({"b",3,"c"}, {3,"a","B"})', [[3, 1, CellError("#N/A")]]),
        ("LOOKUP(2, 1/({1,0,1,0}=1), {5,6,7,8})", 7),
        ("XLOOKUP(2, {1;2}, {3,4;5,6})", [[5, 6]]),
        ("HSTACK({1;2}, 3)", [[1, 3], [2, CellError("#N/A")]]),
        ("{1,2,3}+{1,2}", [[2, 4, CellError("#N/A")]]),
        ("SUM(table0!A1:A2 table0!A1:B1, (table0!A1, table0!A7))", 6),
        ("LET(a, 2, b, a*3, a+b)", 8),
        ("LAMBDA(x, y, x-y)(5, 3)", 2),
        ("MAP({1,2}, {3,4}, LAMBDA(a, b, a*b))", [[3, 8]]),
        ("BYROW({1,2;3,4}, _xleta.SUM)", [[3], [7]]),
        ("BYCOL({1,2;3,4}, LAMBDA(c, MAX(c)))", [[3, 4]]),
        ("MAKEARRAY(1, 2, LAMBDA(i, j, 10*i+j))", [[11, 12]]),
        ("REDUCE(1, {2,3,4}, LAMBDA(a, b, a*b))", 24),
        ("SCAN(0, {1,2,3}, LAMBDA(a, b, a+b))", [[1, 3, 6]]),
        ("SINGLE({7,8})", 7),
        ("SORT(FILTER({3;1;2}, {3;1;2}>1))", [[2], [3]]),
        ("YEAR(DATE({2020,2021}, 1, 1))", [[2020, 2021]]),
        ('TEXTJOIN("-", TRUE, {1,2}, "=x")', "1-2-=x"),
        ("INDEX(LINEST({3;5;7}, {1;2;3}), 1)", pytest.approx(2)),
        ("IRR({-100,0,1})", pytest.approx(-0.9)),
    ],
)
def test_rule(text, value):
    assert formula(text, mixed=MIXED) == value


def test_functions_of_one_value_work_on_each_cell_of_an_array():
    a, b = [1, 2, 8], [2, 8, 16]
    np.testing.assert_allclose(numbers("=LN(a/b)", a=a, b=b).ravel(), np.log([0.5, 0.25, 0.5]))
    np.testing.assert_allclose(numbers("=NORM.S.INV(a/b)", a=a, b=b).ravel(), [0, -0.6744897501960817, 0])
    np.testing.assert_allclose(numbers("=ERF(a)", a=a).ravel(), scipy.special.erf(a))
    assert formula("=XR_VAR(-LN(a/b), 0.9)", a=a, b=b) == pytest.approx(math.log(4))


def test_a_criterion_that_depends_on_the_country_is_not_guessed():
    for criterion in (">0,5", "<1/2/2024"):
        assert_error(formula(f'=COUNTIF(x, "{criterion}")', x=[1, 2]), "#VALUE!", "by country")


def test_functions_about_formulas(tmp_path):
    cells = {"A1:A2": "#=SEQUENCE(2)", "B1": ["=FORMULATEXT(A1)", "=SUM(ANCHORARRAY(A1))", "=twice(4)", "=ever(1)"]}
    names = {"twice": "=_xlfn.LAMBDA(_xlpm.x,2*_xlpm.x)", "ever": "=_xlfn.LAMBDA(_xlpm.x,ever(_xlpm.x))"}
    result = recalculate(write_book(tmp_path / "book.xlsx", cells, names))
    assert result["B1:B3"] == [["=SEQUENCE(2)"], [3], [8]]
    assert_error(result["B4"], "#NUM!", "too deeply")
    assert result.evaluate("=A1:A2*ROW()", "Model!D5") == [[5], [10]]


def test_data_tables(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (
        [2, 3, "=A1*B1", "=RAND()"],
        ["=C1", 10, 20],
        [1, DataTableFormula("B3:C4", dt2D=True, r1="A1", r2="B1")],
        [2],
        [None, 5, 6],
        ["=C1", DataTableFormula("B6:C6", dtr=True, r1="A1")],
        [None, "=C1", "=D1", "=AVERAGE(C8:C9)"],
        [7, DataTableFormula("B8:C9", r1="B1")],
        [8],
    ):
        sheet.append([None] * len(row))
        for cell, content in zip(sheet[sheet._current_row], row, strict=False):
            cell.value = content
    book.save(path := tmp_path / "book.xlsx")
    result = recalculate(path)
    assert [result[cells] for cells in ("B3:C4", "B6:C6", "B8:B9")] == [[[10, 20], [20, 40]], [[15, 18]], [[14], [16]]]
    assert result["C8"] != result["C9"]
    assert simulate(path, 3200, 1, "D1").summary()["mean"].item() == pytest.approx(0.5, abs=3e-4)
    with pytest.raises(InputError, match="Sheet!B8 cannot be simulated: it is a data table"):
        simulate(path, 100, 1, "D7")
