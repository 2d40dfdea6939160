import openpyxl
import xlsxwriter
from typer.testing import CliRunner

from xlrisk_udfs.cli import build_app
from xlrisk_udfs.runs.audit import audit
from xlrisk_udfs.runs.recalculation import recalculate


def saved(tmp_path, *contents):
    book = openpyxl.Workbook()
    book.active.title = "S"
    for content in contents:
        book.active.append([content])
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def warnings(tmp_path, *contents):
    return {finding.cells: finding.text for finding in audit(recalculate(saved(tmp_path, *contents))).warnings}


def test_models_and_seeds_are_listed(tmp_path):
    path = saved(
        tmp_path,
        7,
        '=XR_COPULA("gumbel", 2)',
        '=SUM(XR_JOINT_SAMPLE(A2, "gamma(3, 1)", 10, A1))',
        '=SUM(XR_SAMPLE("gamma(3, 1)", 10, A1, "claims"))',
        '=INDEX(XR_VAR_BOUNDS({"gamma(3, 1)","gamma(3, 1)","gamma(3, 1)"}, 0.9), 2, 2)',
    )
    found = audit(recalculate(path))
    assert {finding.text: finding.where for finding in found.models} == {
        "gumbel copula(theta=2)": "S!A2, S!A3",
        "gamma(3, 1)": "S!A3, S!A4, S!A5",
    }
    assert {finding.text: finding.where for finding in found.seeds} == {
        "seed 7": "S!A3",
        'seed 7, stream "claims"': "S!A4",
    }
    assert found.warnings == []


def test_unseeded_draws(tmp_path):
    found = warnings(tmp_path, '=XR_SAMPLE("poisson(3)", 1)', '=XR_SAMPLE("poisson(3)", 1, Z9)', "=RAND()", '="RAND()"')
    assert list(found) == [("S!A1", "S!A2"), ("S!A3",)]
    assert "no seed" in found["S!A1", "S!A2"]


def test_shared_draws(tmp_path):
    found = warnings(
        tmp_path,
        '=XR_SAMPLE("normal(0, 1)", 1, 1)',
        '=SUM(XR_SAMPLE("Normal(mean=0, sd=1)", 5, 1))',
        '=XR_SAMPLE("normal(0, 2)", 1, 1)',
        '=XR_SAMPLE("normal(0, 1)", 1, 1, "a")',
        '=XR_SAMPLE("gamma(2, 1)", 1, 1, "A")',
        '=XR_SAMPLE("normal(0, 1)", 1, 2)',
        '=XR_SAMPLE("uniform(0, 1)", 1, 1) + XR_SAMPLE("uniform(0, 1)", 1, 1)',
    )
    assert list(found) == [("S!A1", "S!A2"), ("S!A4", "S!A5"), ("S!A7",)]
    assert all("share their draws" in text for text in found.values())


def test_thin_tails(tmp_path):
    found = warnings(
        tmp_path,
        "=XR_ES(SEQUENCE(500), 0.99)",
        "=XR_ES(SEQUENCE(500), 0.9)",
        '=XR_ES("normal(0, 1)", 0.9999)',
        '=XR_VAR(SEQUENCE(500), 0.99, "loss", "normal")',
        "=INDEX(XR_CREDIT_RISK({1,2}, 0.1, 1, 0.2, 0.999, 3000, 1), 4, 2)",
    )
    assert list(found) == [("S!A1",), ("S!A5",)]
    assert "5 of 500" in found["S!A1",]
    assert "3 of 3,000" in found["S!A5",]


def test_a_formula_that_spills_is_audited(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("S").write_dynamic_array_formula("A1:A2", '=XR_SAMPLE("gamma(3, 1)", 3)')
    assert [finding.cells for finding in audit(recalculate(tmp_path / "book.xlsx")).warnings] == [("S!A1",)]


def test_recalc_prints_the_audit(tmp_path):
    result = CliRunner().invoke(build_app(), ["recalc", str(saved(tmp_path, '=XR_SAMPLE("poisson(3)", 1)'))])
    assert result.stdout.startswith("Models\n  S!A1: poisson(3)\nWarnings\n  S!A1: XR_SAMPLE has no seed")
    assert result.exit_code == 0
