"""Values reach their cells, and nothing else changes, whether or not a cell is written in the usual way."""

import pytest

from xlrisk_udfs.xlsx.writing import with_values


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('<c r="B2" s="3" t="str"><f>A1</f><v>x</v></c>', '<c r="B2" s="3"><f>A1</f><v>1.5</v></c>'),
        ('<c r="B2"><f t="shared" si="0"/><v /></c>', '<c r="B2"><f t="shared" si="0"/><v>1.5</v></c>'),
        ("<c t='e' r='B2' vm='1'><f>A1</f><v>#N/A</v></c>", "<c r='B2'><f>A1</f><v>1.5</v></c>"),
        ("<c/><c><f>A1</f></c>", "<c/><c><f>A1</f><v>1.5</v></c>"),
        (
            '<!--<c r="B2"><f>A1</f></c>--><c r="B2"><f>A2</f></c>',
            '<!--<c r="B2"><f>A1</f></c>--><c r="B2"><f>A2</f><v>1.5</v></c>',
        ),
    ],
)
def test_a_value_replaces_the_saved_one(old, new):
    sheet = '<worksheet><sheetData><row r="2">{}<c r="C2"><f>A1</f><v>7</v></c></row></sheetData></worksheet>'
    assert with_values(sheet.format(old), {(1, 1): 1.5}, {}) == sheet.format(new)
