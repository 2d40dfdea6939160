"""Filtering and sorting on all trials at once, against the same done on lists, one trial at a time."""

import random

import pytest
from on_trials import grids

from support import formula
from xlrisk_udfs import CellError
from xlrisk_udfs.engine.functions.excel import arrays

NA, DIV0, CALC, VALUE = map(CellError, ("#N/A", "#DIV/0!", "#CALC!", "#VALUE!"))
IN_ORDER = [[-2.0], [0.0], [1.0], [""], ["2"], ["apple", "APPLE"], ["Pear"], [False], [True], [DIV0], [NA], [None]]
RANKS = {repr(cell): rank for rank, ties in enumerate(IN_ORDER) for cell in ties}
MIXED = [cell for ties in IN_ORDER for cell in ties]


def tables(cells, width, trials=40, seed=1):
    chance = random.Random(seed)
    return [[chance.choices(cells, k=width) for _ in range(7)] for _ in range(trials)]


def rank(cell, direction=1):
    return cell is None, direction * RANKS[repr(cell)]


def code(cell):
    return cell.code if isinstance(cell, CellError) else cell


@pytest.mark.parametrize("cells", [MIXED, MIXED[:3]])
@pytest.mark.parametrize("width", [1, 3])
def test_sorts_are_stable_and_put_empty_cells_last(cells, width):
    data, ways = tables(cells, width), [1, -1] * 20
    expected = [sorted(rows, key=lambda row: rank(row[-1], way)) for rows, way in zip(data, ways, strict=True)]
    assert repr(grids(arrays.sort, data, [[[width]]], [[[way]] for way in ways])) == repr(expected)


def test_a_constant_table_is_sorted_by_keys_that_differ_by_trial():
    rows, first, second = [[i, -i] for i in range(7)], tables(MIXED[:3], 1), tables(MIXED, 1, seed=2)
    expected = [
        sorted(rows, key=lambda row: (rank(a[row[0]][0], -1), rank(b[row[0]][0])))
        for a, b in zip(first, second, strict=True)
    ]
    assert grids(arrays.sort_by, [rows], first, [[[-1]]], second) == expected


@pytest.mark.parametrize(("cells", "width"), [(MIXED, 1), (MIXED[:3], 1), (MIXED[4:7], 2)])
@pytest.mark.parametrize("once", [False, True])
def test_unique_keeps_the_first_of_equal_rows(cells, width, once):
    data = tables(cells, width)
    for rows, found in zip(data, grids(arrays.unique, data, [[[False]]], [[[once]]]), strict=True):
        keys = [list(map(rank, row)) for row in rows]
        kept = [row for i, row in enumerate(rows) if (keys.count(keys[i]) == 1 if once else keys.index(keys[i]) == i)]
        assert repr(found) == repr(kept or [[CALC]])


@pytest.mark.parametrize("if_empty", [None, [["none"]], [["no", "rows", "here"]]])
def test_filter_and_its_form_of_one_size(if_empty):
    data, tests = tables(MIXED, 2, 80), tables([0.0, False, None] * 8 + [True, 2.0] * 2 + [NA], 1, 80)
    arguments = [data, tests, *([[if_empty]] if if_empty else [])]
    found = grids(arrays.filtered, *arguments), grids(arrays.kept_in_place, *arguments)
    for rows, test, filtered, in_place in zip(data, tests, *found, strict=True):
        kept = [row for row, (keep,) in zip(rows, test, strict=True) if keep]
        expected = [[NA]] if [NA] in test else kept or if_empty or [[CALC]]
        assert repr(filtered) == repr(expected)
        assert len(in_place) == len(rows)
        ours, theirs = ([cell for row in grid for cell in row if cell is not None] for grid in (in_place, expected))
        assert ours == theirs


def test_rows_are_chosen_in_each_trial():
    found = grids(arrays.chosen_rows, [[[1, 2], [3, 4], [5, 6]]], [[[1]], [[-1]], [[2.9]], [[4]], [[NA]]], [[[2]]])
    assert found[:3] == [[[1, 2], [3, 4]], [[5, 6], [3, 4]], [[3, 4], [3, 4]]]
    assert [code(grid[0][0]) for grid in found[3:]] == ["#VALUE!", "#N/A"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("FILTER({1,2,3;4,5,6}, {1,0,1})", [[1, 3], [4, 6]]),
        ("FILTER({1,2;3,4}, TRUE)", [[1, 2], [3, 4]]),
        ("FILTER({1;2;3}, {1;0})", "#VALUE!"),
        ('FILTER({1;2}, {"yes";1})', "#VALUE!"),
        ("FILTER(NA(), {1;0})", "#N/A"),
        ("SORT({1,1;2,0;1,2}, {1,2}, {1,-1})", [[1, 2], [1, 1], [2, 0]]),
        ("SORT({3,1,2}, , , TRUE)", [[1, 2, 3]]),
        ("SORT({1;2}, 2)", "#VALUE!"),
        ("SORT({1;2}, 1, 0)", "#VALUE!"),
        ("SORTBY({1,2,3}, {0.5,0.1,0.3})", [[2, 3, 1]]),
        ("SORTBY({1;2;3}, {1;2})", "#VALUE!"),
        ("UNIQUE({1,2,1}, TRUE)", [[1, 2]]),
        ("CHOOSECOLS({1,2,3;4,5,6}, {-1,1})", [[3, 1], [6, 4]]),
        ("TOCOL({1,#N/A;3,4}, 2, TRUE)", [[1], [3], [4]]),
        ("TOROW(gaps, 1)", [[1, "a"]]),
        ('TEXTJOIN({"-","+"}, FALSE, gaps, 2)', "1-+a-2"),
        ('TEXTJOIN(",", , gaps)', "1,a"),
        ('TEXTJOIN(",", TRUE, 1, NA())', "#N/A"),
    ],
)
def test_rule(text, value):
    assert code(formula(text, gaps=[1, None, "a"])) == value
