"""Like formulas hold one tree, and it is the tree that each would have by itself."""

import random
import re

import pytest

from xlrisk_udfs.engine.model.sharing import Trees
from xlrisk_udfs.engine.model.syntax import tree_of
from xlrisk_udfs.xlsx.area import column_name

# {c} and {r} stand for a column and a row that move when the formula is filled.
REFERENCES = [
    *["{c}{r}", "${c0}{r}", "{c}${r0}", "${c0}${r0}", "{c}{r}:{c}{r}", "{c}$1:{c}{r}", "{c}:{c}", "$A:{c}", "{r}:{r}"],
    *["$1:{r}", "'A1 x'!{c}{r}", "Q1!{c}{r}", "Q1:Q4!{c}{r}", "'it''s B2'!{c}:{c}", "S!{c}{r}:S!{c}{r}", "{c}{r}#"],
    *["[1]S!{c}{r}", "{c}{r} {c}{r}", "{c}{r}:INDEX({c}:{c},2)", "LOG10({c}{r})", "{c}{r}:X", "X:{c}{r}"],
]
FIXED = [
    *['"A1"', '"a""B2""c"', '"\'"', '"["', "1E5", "1.5E+3", "A1B", "TAX2020.x", "x.A1", "_A1", "\\A1", "a?B1", "é1"],
    *["T[A1]", "T[[#This Row],[B2]]", "T[a'[B2]", "XFE1", "A1048577", "A0", "#REF!A1", "#N/A", "{{1,2;3,4}}", "ı1"],
]
LOOKALIKES = [
    *['"{c}{r}"', "'{c}{r} x'!A1", "{c}{r}!A1", "{c}{r}:{c}{r}!A1", "{c}{r}(2)", "1{c}{r}", "1.{c}{r}", "{c}{r}B"],
    *["{c}{r}.x", "x.{c}{r}", "\\{c}{r}", "a?{c}{r}", "T[{c}{r}]", "{c}{r}[x]", "{r}", "{c}", "A1:{c}", "A1:{r}"],
    *["#REF!{c}{r}", "{c}{r}:XFE1", "1E+{r}:{r}", "{c}0{r}", "{c}{r}$", "{c}{r}é", "'{c}{r}", '"{c}{r}', "{r}:{c}"],
]


def filled(pattern, row, column, seed):
    """Write a pattern for a cell. The seed fixes the offsets, so that one seed gives one relative formula."""
    rng = random.Random(seed)
    parts = {
        "c": lambda: column_name(max(0, column + rng.randrange(3))),
        "r": lambda: str(row + 1 + rng.randrange(3)),
        "c0": lambda: column_name(rng.randrange(3)),
        "r0": lambda: str(1 + rng.randrange(3)),
    }
    return re.sub(r"\{([cr]0?)\}", lambda found: parts[found[1]](), pattern).format()


def random_pattern(rng, pieces):
    terms = rng.choice(["+", ",", " & ", "*-"]).join(rng.choices(pieces, k=rng.randint(1, 3)))
    return rng.choice(["SUM({})", "({})", "=IF({}) ", " ({})"]).replace("{}", terms)


def test_a_shared_tree_equals_a_fresh_parse_of_the_cell():
    rng, trees = random.Random(1), Trees()
    rows = [0, 1, 2, 8, 9, 98, 999_997, 999_999, 1_048_573, 1_048_575]
    columns = [0, 1, 2, 3, 4, 24, 25, 700, 701, 16_248, 16_381, 16_383]
    for _ in range(600):
        pattern, seed = random_pattern(rng, REFERENCES + FIXED + LOOKALIKES), rng.randrange(3)
        text = ""
        for _ in range(10):
            row, column = rng.choice(rows), rng.choice(columns)
            if not text or rng.random() < 0.8:  # Otherwise the same text stands in another cell.
                text = filled(pattern, row, column, seed)
            text = text.lower() if rng.random() < 0.1 else text
            assert repr(trees.of(text, row, column)) == repr(tree_of(text, row, column)), (text, row, column)


@pytest.mark.parametrize(("down", "across"), [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_fill_is_followed_to_the_edge_of_the_sheet_and_no_further(down, across):
    rng, trees = random.Random(3), Trees()
    for seed in range(150):
        pattern = random_pattern(rng, REFERENCES + FIXED + LOOKALIKES + ["5%", '"%s%d"'])
        row, column = (rng.choice([5, 999_994, 1_048_568]), rng.choice([5, 21, 16_376]))
        for _ in range(8):
            text = filled(pattern, row, column, seed)
            cell = row + 2 * (down < 0), column + 2 * (across < 0)
            assert repr(trees.of(text, *cell)) == repr(tree_of(text, *cell)), (text, cell)
            row, column = row + down, column + across


def test_filled_formulas_hold_one_tree():
    rng, trees = random.Random(2), Trees()
    cells = [(0, 0), (1, 0), (0, 1), (8, 24), (99, 701), (1_048_000, 16_300)]
    for seed in range(500):
        pattern = random_pattern(rng, REFERENCES + FIXED)
        found = [trees.of(filled(pattern, *cell, seed), *cell) for cell in cells]
        assert not isinstance(found[0], str), pattern
        assert all(tree is found[0] for tree in found), pattern


@pytest.mark.parametrize(
    "pattern", ["SUM({c}$1:{c}{r})", "VLOOKUP({c}{r},'Q1 x'!{c}:{c},2)&\"A1\"", "SUM({r}:{r})*1E5"]
)
def test_a_filled_formula_is_parsed_once(pattern, monkeypatch):
    trees = Trees()
    first = trees.of(filled(pattern, 0, 0, 1), 0, 0)
    monkeypatch.delattr("xlrisk_udfs.engine.model.sharing.parse_with_moving_parts")
    assert trees.of(filled(pattern, 120, 30, 1), 120, 30) is first


def test_a_whole_row_is_not_taken_for_a_whole_column():
    trees = Trees()
    assert trees.of("SUM(1:1)", 0, 0) is not trees.of("SUM(B:B)", 0, 0)
