"""The audit's warning of a description that is built by joining a number into text."""

import pytest
from typer.testing import CliRunner

from books import write_book
from excel.simulated import Excel, section
from xlrisk_udfs import recalculate
from xlrisk_udfs.cli import build_app
from xlrisk_udfs.engine.run.calculation import Calculation
from xlrisk_udfs.runs.audit import audit
from xlrisk_workbooks import EXAMPLES

CELLS = {
    "A1": '=XR_DIST("gamma", 3, 1)',
    "A2": "gamma",
    "A3": "clayton(2)",
    "A4": "t(DF)",
    "A5": "=1/0",
    "B1": [4.5, 2, 0.5],
    "C1": ["t(", 4.5, ")"],
    "D1": '=B1&", "&B2',
    "D2": '=TEXT(B1, "0.00")',
    "Other!A1": "weibull",
}
NAMES = {"df": "=Model!$B$1", "family": '="gamma"', "fixed": "=4.5", "claims": "=Model!$A$1"}


def joined(found):
    return {cell: f.text for f in found.warnings if "decimal mark" in f.text for cell in f.cells}


def warned(tmp_path, cells, names=None):
    return joined(audit(recalculate(write_book(tmp_path / "book.xlsx", CELLS | cells, NAMES | (names or {})))))


@pytest.mark.parametrize(
    "formula",
    [
        '="t("&B1&")"',
        '=XR_VAR("t("&B1&")", 0.99)',
        '=1+SUM(XR_SAMPLE("gamma(shape="&B1&", scale="&B2*2&")", 5, 1))',
        '=XR_INPUT("Normal("&B2&", 1)")',
        '="t("&4.5&")"',
        '="t("&df&")"',
        '="t("&fixed&")"',
        '="t("&AVERAGE(B1:B3)&")"',
        '="normal(0, "&B2&"%)"',
        '="normal(-"&B1&", 0."&B2&")"',
        '=A2&"("&B1&")"',
        '=Other!A1&"("&B1&")"',
        '=family&"("&B1&")"',
        '=INDEX(A1:A4, 2)&"("&B1&")"',
        '=IF(B2>5, "t", "gamma")&"("&B1&")"',
        '=IF(B2>5, "t("&B1&")", A1)',
        '="gamma(3"&IF(B2>5, ", "&B1, "")&")"',
        '="gamma("&D1&")"',
        '="t("&D2&")"',
        '="truncated("&A1&", 0, "&B1&")"',
        '=CONCAT("t(", B1, ")")',
        "=CONCAT(C1:C3)",
        '=CONCATENATE(A2, "(", B1, ")")',
        '=TEXTJOIN("", TRUE, "t(", B1, ")")',
        '="empirical(["&TEXTJOIN(", ", TRUE, B1:B9)&"])"',
        '=SUBSTITUTE("t(DF)", "DF", B1)',
        '=SUBSTITUTE(A4, "DF", B1)',
        '=SUBSTITUTE(SUBSTITUTE("gamma(#, #)", "#", B1, 1), "#", B2)',
        "=REPLACE(A4, 3, 2, B1)",
        '="t("&TEXT(B1, "0.0")&")"',
        '="t("&FIXED(B1, 2)&")"',
        '=TEXT(B1, """t(""0.0"")""")',
        '=LET(_xlpm.x, B1*2, _xlpm.f, A2, _xlpm.f&"("&ROUND(_xlpm.x, 1)&")")',
        '{="t("&B1:B3&")"}',
    ],
)
def test_a_number_joined_into_a_distribution(tmp_path, formula):
    found = warned(tmp_path, {"F1": formula})
    assert list(found) == ["Model!F1"]
    assert "XR_DIST" in found["Model!F1"] and "XR_COPULA" not in found["Model!F1"]


@pytest.mark.parametrize(
    "formula",
    [
        '="clayton("&B1&")"',
        '="survival gumbel copula(tau="&B3&")"',
        '=XR_KENDALL("t(rho="&B3&", df=4)")',
        '="t("&B3&", df=4)"',
        '="rotated 90 "&"clayton("&B1&")"',
    ],
)
def test_a_number_joined_into_a_copula(tmp_path, formula):
    text = warned(tmp_path, {"F1": formula})["Model!F1"]
    assert "XR_COPULA" in text and "XR_DIST" not in text


def test_the_remedy_suits_what_is_described(tmp_path):
    found = warned(tmp_path, {"F1": '="t("&B3&", "&B1&")"', "F2": '="ewma("&B3&")"'})
    assert "with XR_DIST" in found["Model!F1"] and "with XR_COPULA" in found["Model!F1"]
    assert 'SUBSTITUTE(B1, ",", ".")' in found["Model!F2"]


@pytest.mark.parametrize(
    "formula",
    [
        '="Total ("&B1&")"',
        '="Layer ("&B2&")"',
        '="Gamma ("&B2&" trials)"',
        '="Pareto (n="&B2&")"',
        '="Survival rate ("&B3&")"',
        '="Best copula ("&B3&")"',
        '="Normal("&B1&", 1) fits best"',
        '="Fitted: t("&B1&")"',
        '="Clayton "&B2',
        '="Normal ("&TEXT(B1, "yyyy")&")"',
        '="survival "&A3',
        '="truncated("&A1&", 0, 5)"',
        '="truncated("&claims&", 0, "&5&")"',
        '="truncated("&XR_DIST("gamma", B1)&", 0, 5)"',
        '="truncated("&A5&", 0, 5)"',
        '=A2&"(3, 1)"',
        '=SUBSTITUTE(A1, "gamma", "weibull")',
        '=XR_DIST("t", B1)',
        '=XR_SAMPLE(A1, 1, 1, "line "&B2)',
        '=XR_VAR(A1, 0.99)&" ("&B1&")"',
        '="t(""&B1&"")"',
        "=CONCAT()",
    ],
)
def test_labels_and_joined_text_pass(tmp_path, formula):
    assert warned(tmp_path, {"F1": formula}) == {}


def test_only_the_place_where_the_number_goes_in_is_named(tmp_path):
    cells = {"F1": '="t("&B1&")"', "F2": '="truncated("&F1&", 0, 5)"', "F3": '="shifted("&margin&", 1)"'}
    names = {
        "margin": '="t("&Model!$B$1&")"',
        "Other!local": '=Other!$A$1&"("&df&")"',
        "student": '=_xlfn.LAMBDA(_xlpm.n, "t("&_xlpm.n&")")',
        "capped": '=_xlfn.LAMBDA(_xlpm.d, "truncated("&_xlpm.d&", 0, 5)")',
    }
    assert set(warned(tmp_path, cells, names)) == {"Model!F1", "margin", "Other!local", "student"}


def test_an_audit_changes_nothing_for_the_next(tmp_path):
    path = write_book(tmp_path / "book.xlsx", {"A1": '="t("&XR_SAMPLE("uniform(3, 5)", 1, 1)&")"'})
    book = recalculate(path)
    first = audit(book)
    assert len(first.warnings) == 1
    assert audit(book) == first


def test_the_work_grows_with_the_formulas_and_a_long_chain_does_not_recurse(tmp_path, monkeypatch):
    n = 2000
    cells = {f"F{i}": f'=IF(B1>9, F{i + 1}, "")&"t("&B1&")"' if i % 2 else f'=F{i + 1}&""' for i in range(1, n)}
    book = recalculate(write_book(tmp_path / "book.xlsx", CELLS | cells))
    reads, value = [], Calculation.value
    monkeypatch.setattr(Calculation, "value", lambda self, area: reads.append(area) or value(self, area))
    assert set(joined(audit(book))) == {f"Model!F{i}" for i in range(1, n, 2)}
    assert len(reads) < 2 * n


def test_recalc_prints_it(tmp_path):
    path = write_book(tmp_path / "book.xlsx", {"B1": 4.5, "B2": '=XR_VAR("t("&B1&")", 0.99)'})
    result = CliRunner().invoke(build_app(), ["recalc", str(path)])
    assert "Warnings\n  Model!B2: a description is built by joining" in result.stdout
    assert result.exit_code == 0


def test_the_button_writes_it(tmp_path):
    excel = Excel(tmp_path)
    excel.enter("B1", "=4.5")
    excel.enter("B2", '="t("&B1&")"')
    assert excel.press("audit") == []
    assert "XR_DIST" in section(excel.rows("Audit"), "Warnings")["Sheet1!B2"][0]


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_no_example_builds_a_description_so(example):
    assert joined(audit(recalculate(example.path))) == {}
