"""The add-in binds a workbook's XR_ calls as it opens, and touches nothing else."""

import dataclasses
import itertools
import random
from urllib.parse import quote

import pytest
import xlsxwriter
from pyopenvba.apps.excel import _model

from books import write_book
from excel import opening
from excel.simulated import NO, YES, Excel, close
from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.install import selfcheck
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_udfs.xlsx.package import OFFICE, opened
from xlrisk_workbooks import LECTURE

THEIRS = r"C:\Users\Zoë O'Neil\AppData\Roaming\Microsoft\Excel\XLSTART\xlrisk.xlam"
TOOLS = r"C:\tools\pricing.xlam"
NAME = CellError("#NAME?")
LONG = "+0" * 140


@pytest.fixture
def excel(tmp_path):
    made = Excel(tmp_path)
    made.load_addin()
    return made


@pytest.fixture
def saved(tmp_path):
    """Writes a workbook whose stored values are wrong, and which does not ask to be calculated on opening."""

    def write(cells, links=(), names=None, calculates=False):
        with opened(write_book(tmp_path / "plain.xlsx", cells, names)) as package:
            if not calculates:
                package.substitute(package.workbook, ' fullCalcOnLoad="1"', "")
            references = "".join(f'<externalReference r:id="{link(package, *each)}"/>' for each in enumerate(links, 1))
            if links:
                package.substitute(
                    package.workbook, "</sheets>", f"</sheets><externalReferences>{references}</externalReferences>"
                )
            package.save(path := tmp_path / "theirs.xlsx")
        return path

    return write


def link(package, number, target):
    part = f"xl/externalLinks/externalLink{number}.xml"
    package[part] = (
        '<externalLink xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f'<externalBook xmlns:r="{OFFICE}" r:id="rId1"/></externalLink>'
    )
    package[f"xl/externalLinks/_rels/externalLink{number}.xml.rels"] = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{OFFICE}/externalLinkPath" Target="file:///{quote(target)}" '
        'TargetMode="External"/></Relationships>'
    )
    package.declare(part, "application/vnd.openxmlformats-officedocument.spreadsheetml.externalLink+xml")
    return package.relate(package.workbook, f"{OFFICE}/externalLink", part)


def formula(excel, address):
    return excel.range(address).vba_get("Formula")


def own_path(excel):
    return excel.app.evaluate("ThisWorkbook.FullName")


def test_without_the_binding_a_call_from_a_file_is_unknown(tmp_path, saved):
    excel = Excel(tmp_path)
    excel.open(saved({"A1": "=XR_VAR({1,2,3}, 0.5)"}, calculates=True))
    assert excel["A1"] == NAME


@pytest.mark.parametrize("calculates", [False, True])
@pytest.mark.parametrize("prefix", ["", "[1]!", "_xludf."])
def test_every_kind_of_formula_is_bound_and_stays_of_its_kind(excel, saved, prefix, calculates):
    quantiles = f'{prefix}XR_QUANTILE("uniform(0, 8)", {{0.25;0.5}})'
    cells = {
        "A1": [1, 2, 3, 4],
        "B1": f"={prefix}XR_VAR(A1:A4, 0.5) + {prefix}xr_es(A1:A4, 0.5)",
        "B2": "=B1 * 2",
        "C1:C2": f"{{={quantiles}}}",
        "D1:D2": f"{{={quantiles}{LONG}}}",
        "E1": f"{{={prefix}XR_VAR(A1:A4, 1/4){LONG}}}",
        "F1:F2": f"#={quantiles}",
        "Hidden!A1": f"={prefix}XR_VAR(Model!A1:A4, 0.75)",
    }
    book = excel.open(saved(cells, [THEIRS] if prefix == "[1]!" else [], calculates=calculates))
    assert excel["B1:F2"] == [[5.5, 2, 2, 1, 2], [11, 4, 4, None, 4]] and excel["Hidden!A1"] == 3
    assert sorted(book.entered) == ["Hidden!A1", "Model!B1", "Model!C1", "Model!D1", "Model!E1", "Model!F1"]
    assert [excel.range(cell).vba_get("HasArray") for cell in ("B1", "C2", "D2", "E1")] == [False, True, True, True]
    assert excel.range("F1").vba_get("HasSpill") and formula(excel, "E1").startswith("=XR_VAR(")
    assert book.saved and not excel.app.dialogs
    assert excel.app.evaluate("Application.EnableEvents And Application.Calculation = xlCalculationAutomatic")
    assert THEIRS not in book.links
    excel["A1"] = 0
    assert excel["E1"] == 0


def test_defined_names_are_bound(excel, saved):
    excel.open(saved({"A1": "=middle + 1"}, [THEIRS], {"middle": "=[1]!XR_VAR({1,2,3}, 0.5)", "other": "=Model!$A$1"}))
    assert excel.app.evaluate('ActiveWorkbook.Names("middle").RefersTo').startswith("=XR_VAR(")
    opening.calculate_full(excel.book)
    assert excel["A1"] == 3


UNRELATED = {
    "G1": '="XR_VAR(" & "[1]!XR_ES(1)"',
    "G2": "=[2]!XR_VAR(1)",
    "G3": "=[2]!Price(1)",
    "G4": "=XR_RATE(1) + MY_XR_VAR(1)",
    "G5": "='XR_VAR(1)'!A1",
    "XR_VAR(1)!A1": "XR_VAR(1, 2)",
}


def test_a_workbook_with_no_call_is_not_touched(excel, saved, monkeypatch):
    monkeypatch.setitem(_model.Application._vba_members, "calculation", None)  # Setting it would empty the clipboard.
    book = excel.open(saved(UNRELATED, [THEIRS, TOOLS]))
    assert book.entered == [] and book.links == [THEIRS, TOOLS] and book.saved
    assert not excel.outside.commands and not excel.app.dialogs and excel.app.evaluate("Application.EnableEvents")


def test_other_formulas_and_links_are_left_alone(excel, saved):
    book = excel.open(saved({"A1": "=[1]!XR_VAR({1,2,3}, 0.5)", **UNRELATED}, [THEIRS, TOOLS]))
    assert book.entered == ["Model!A1"] and book.links == [own_path(excel), TOOLS]
    assert formula(excel, "G2") == f"='{TOOLS}'!XR_VAR(1)"


def test_the_other_addin_called_xlrisk_keeps_its_calls(excel, saved):
    other = r"C:\addins\XLRisk.xlam"
    cells = {
        "A1": "=[1]!RiskNormal(0, 1)",
        "A2": "=[2]!XR_VAR({1,2,3}, 0.5)",
        "A3": f"{{=[2]!XR_ES({{1,3}}, 0.5){LONG}}}",
    }
    book = excel.open(saved(cells, [other, THEIRS.replace("Zoë O'Neil", "ZOE~1")]))
    assert excel["A2:A3"] == [[2], [3]] and book.entered == ["Model!A2", "Model!A3"]
    assert book.links[0] == other and formula(excel, "A1").startswith(f"='{other}'!RiskNormal(")


def test_a_workbook_that_was_saved_with_this_addin_keeps_its_values_and_starts_no_python(excel, saved):
    book = excel.open(saved({"A1": '=[1]!XR_SAMPLE("normal(0, 1)", 1)'}, [own_path(excel)]))
    assert excel["A1"] == -999 and book.entered == [] and not excel.outside.commands


def test_a_bare_call_that_another_program_added_to_such_a_workbook_is_bound(excel, saved):
    cells = {"A1": "=[1]!XR_VAR({1,2,3}, 0.5)", "A2": "=XR_VAR({1,2,3}, 0.9)"}
    book = excel.open(saved(cells, [own_path(excel)], calculates=True))
    assert excel["A1:A2"] == [[2], [3]] and book.entered == ["Model!A2"]


@pytest.mark.parametrize("has_its_own", [True, False])
def test_a_macro_workbook_is_bound_unless_it_has_the_functions_itself(excel, saved, monkeypatch, has_its_own):
    if has_its_own:
        answer = dataclasses.replace(_model.Worksheet._vba_members["evaluate"], getter=lambda *_: "xlrisk 0.1.0")
        monkeypatch.setitem(_model.Worksheet._vba_members, "evaluate", answer)
    path = saved({"B2": "=XR_VAR({1,2,3}, 0.5)"})
    assert excel.open(path.rename(path.with_suffix(".xlsm"))).entered == ([] if has_its_own else ["Model!B2"])


def test_a_protected_sheet_is_named_and_explain_error_binds_it_later(excel, saved):
    path = saved({"A1": "=[1]!XR_VAR({1,2,3}, 0.5)", "Open!A1": "=[1]!XR_VAR({1,2,3}, 0.9)"}, [THEIRS], calculates=True)
    with opened(path) as package:
        package.substitute("xl/worksheets/sheet1.xml", "</sheetData>", '</sheetData><sheetProtection sheet="1"/>')
        package.save(path := path.with_stem("protected"))
    book = excel.open(path)
    assert excel["Open!A1"] == 3 and "Model!A1" in excel.app.dialogs[0][1]
    book.sheets_[0].vba_get("Unprotect")
    opening.calculate_full(book)
    assert excel["A1"] == NAME
    assert "Now they have" in excel.press("explain", "Model!A1")[0] and excel["A1"] == 2


def test_a_formula_in_a_cell_formatted_as_text_stays_a_formula(excel, saved):
    excel.app.application.protected = 1
    book = excel.open(saved({"A1": "=XR_VAR({1,2,3}, 0.5)"}))
    assert book.entered == [], "a workbook that leaves Protected View is bound when it is active"
    excel.range("A1").vba_set("NumberFormat", "@")
    opening.raise_event(excel.app, "WorkbookActivate", book)
    assert excel["A1"] == 2 and excel.range("A1").vba_get("NumberFormat") == "@" and not book.saved
    opening.raise_event(excel.app, "WorkbookActivate", book)
    assert book.entered == ["Model!A1"]


def test_manual_calculation_stays_manual_and_no_cell_follows_from_an_old_value(excel, saved):
    excel.app.application.vba_set("Calculation", -4135)
    excel.open(saved({"A1": "=XR_VAR({1,2,3}, 0.5)", "A2": "=A1 * 2"}))
    assert excel["A1:A2"] == [[2], [4]] and excel.book.saved
    assert excel.app.evaluate("Application.Calculation = xlCalculationManual")
    assert excel.app.evaluate("Application.EnableCancelKey = xlInterrupt And Application.StatusBar = False")


@pytest.mark.parametrize(("answer", "entered"), [(NO, []), (YES, ["Model!A1"])])
def test_a_workbook_that_saves_itself_is_changed_only_with_consent(excel, saved, answer, entered):
    excel.app.application.auto_saves = True
    excel.app.answer_dialogs(answer)
    assert excel.open(saved({"A1": "=XR_VAR({1,2,3}, 0.5)"})).entered == entered
    assert "AutoSave" in excel.app.dialogs[0][1]


def test_a_tables_column_is_not_filled_and_no_format_is_taken_from_a_precedent(excel, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "table.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.add_table("A1:B4", {"data": [[1], [2], [3]]})
        sheet.write("D1", 0.5, book.add_format({"num_format": "0%"}))
        sheet.write("B3", "=D1 + XR_VAR(A2:A4, 0.5)")
    excel.open(tmp_path / "table.xlsx")
    assert excel["B2:B4"] == [[None], [2.5], [None]] and excel.range("B3").vba_get("NumberFormat") == "General"
    assert excel.app.evaluate("Application.AutoCorrect.AutoFillFormulasInLists")


def test_stored_values_stay_when_python_does_not_start(excel, saved):
    excel.outside.last_words = "ImportError: DLL load failed"
    book = excel.open(saved({"A1": "=XR_VAR({1,2,3}, 0.5)"}))
    assert excel["A1"] == -999 and book.entered == [] and "DLL load failed" in excel.app.dialogs[0][1]


def test_on_a_mac_stored_values_stay(tmp_path, saved):
    excel = Excel(tmp_path, mac=True)
    excel.load_addin()
    assert excel.open(saved({"A1": "=XR_VAR({1,2,3}, 0.5)"})).entered == []


def test_workbooks_that_were_open_before_the_addin_are_bound(tmp_path, saved):
    excel = Excel(tmp_path)
    addin, book = excel.book, excel.open(saved({"A1": "=XR_VAR({1,2,3}, 0.5)"}))
    excel.book = addin
    excel.load_addin()
    assert book.entered == ["Model!A1"]


def test_only_our_calls_lose_their_prefix(excel):
    ours = [
        f"'{THEIRS.replace(chr(39), chr(39) * 2)}'!",
        "xlrisk.xlam!",
        "'/Users/a (b)/xlrisk (1).XLAM'!",
        "[12]!",
        "",
    ]
    others = ["'xlrisk.xlam!XR_VAR('!A1", '"xlrisk.xlam!XR_VAR(""1"")"', "T[[#All],[it''s XR_VAR(]]", 'T[a"b]', "A1#"]
    others += [
        r"'C:\xlrisk.xlam\p.xlam'!XR_VAR(1)",
        "xlrisk.xlam!Other(1)",
        "XR_VAR2(1)",
        "a.XR_ES(1)",
        "1E+5",
        "XR_VAR",
    ]
    rng = random.Random(1)
    for _ in range(40):
        parts = [(rng.choice(ours), rng.choice(["XR_VAR(1)", "xr_es(1)"])) for _ in range(rng.randrange(3))]
        parts += [("", rng.choice(others)) for _ in range(3)]
        rng.shuffle(parts)
        signs = itertools.chain("=", rng.choices(["+", "&", " * ", ",\n", "<>", "-@"], k=9))
        pieces = [(sign + prefix + rest, sign + rest) for sign, (prefix, rest) in zip(signs, parts, strict=False)]
        given, bare = map("".join, zip(*pieces, strict=True))
        assert excel.app.run("XlriskBare", given) == bare


@pytest.mark.slow
def test_a_long_filled_down_column_is_bound_to_its_last_row(excel, saved, monkeypatch):
    monkeypatch.setitem(excel.app.interpreter.module("XlriskBinding").constants, "cells_a_read", 128)
    cells = {f"A{row}": f'=XR_QUANTILE("uniform(0, 2)", {row}/1000)' for row in range(1, 301)}
    book = excel.open(saved(cells | {f"B{row}": f"=A{row}*500" for row in range(1, 301)}))
    assert len(book.entered) == 300 and excel["B1:B300"] == [[close(row, 1e-12)] for row in range(1, 301)]


@pytest.mark.slow
def test_the_self_check_passes_as_it_opens(excel, tmp_path):
    excel.open(selfcheck.build_selfcheck(tmp_path / "self-check.xlsx"))
    assert excel[selfcheck.VERDICT] == f"PASS: all {len(catalog()) + 7} checks"


@pytest.mark.slow
def test_an_example_gives_its_stored_results_when_it_is_bound(excel):
    book = excel.open(LECTURE[0].path)
    assert book.entered and not any(sheet.unbound for sheet in book.sheets_)
    opening.calculate_full(book)
    assert excel["results"] == [[close(cell, 1e-7) for cell in row] for row in recalculate(LECTURE[0].path)["results"]]
