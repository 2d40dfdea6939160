"""Whichever way COUNTIF and its kin take, they give what a plain loop over the cells gives."""

import functools
import operator
import random
import re

import numpy as np
import pytest
from grid_generator import write_grid
from on_trials import grids

from xlrisk_udfs import CellError, recalculate, simulate
from xlrisk_udfs.engine.functions import operators
from xlrisk_udfs.engine.functions.excel.conditionals import conditional
from xlrisk_udfs.engine.model import values as v

TESTS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
KINDS = ["COUNT", "SUM", "AVERAGE", "MAX", "MIN"]
NUMBERS = [0.0, 0.3, 0.1 + 0.2, 0.30000000000001, -0.3, -0.1 - 0.2, 1e300, *map(float, range(-3, 9))]
OTHERS = [None, "ox", "OX", "elk", "7", True]


def passes(cell, criterion):
    sign, wanted = re.fullmatch(r"(<>|[<>]=?|=?)(.*)", str(criterion)).groups()
    if wanted.isalpha():
        return TESTS[sign or "="](str(cell).lower(), wanted.lower())
    cell = 7.0 if cell == "7" and sign in ("", "=") else cell
    if type(cell) is not float:
        return sign == "<>"
    return TESTS[sign or "="](float(f"{cell:.15g}"), float(f"{float(wanted):.15g}"))


def figure(kind, amounts, *pairs):
    rows = [x for i, x in enumerate(amounts) if all(passes(cells[i], wanted) for cells, wanted in pairs)]
    numbers, errors = [x for x in rows if type(x) is float], [x.code for x in rows if isinstance(x, CellError)]
    if kind == "COUNT" or errors:
        return len(rows) if kind == "COUNT" else errors[0]
    if not numbers:
        return "#DIV/0!" if kind == "AVERAGE" else 0.0
    return {"SUM": sum, "AVERAGE": np.mean, "MAX": max, "MIN": min}[kind](numbers)


def agree(found, expected):
    expected = [x if type(x) is str else pytest.approx(x, rel=1e-13) for x in expected]
    return [getattr(x, "code", x) for x in found] == expected


def column(cells):
    return [[cell] for cell in cells]


def computed(kind, amounts, *pairs):
    """Each range and each criterion is a list with one entry for each lane, or one for all."""
    counted = [[[float(len(amounts[0]))]]] if kind == "COUNT" else list(map(column, amounts))
    tests = [x for cells, wanted in pairs for x in (list(map(column, cells)), [[[each]] for each in wanted])]
    return [grid[0][0] for grid in grids(functools.partial(conditional, f"{kind}IFS"), counted, *tests)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sign", TESTS)
def test_a_shared_range_and_a_number_for_each_lane(kind, sign):
    chance = random.Random(1)
    cells, amounts = chance.choices(NUMBERS + OTHERS, k=150), chance.choices([1.5, 2.25, -4.0, None, "ox"], k=150)
    wanted = [*NUMBERS, 2.5, -9.0, 1e301]
    expected = [figure(kind, amounts, (cells, f"{sign}{x!r}")) for x in wanted] * 12
    assert agree(computed(kind, [amounts], ([cells], [f"{sign}{x!r}" for x in wanted] * 12)), expected)

    def joined(counted, tested, numbers):
        return conditional(f"{kind}IFS", counted, tested, operators.apply("&", v.single(sign), numbers))

    counted = [[150.0]] if kind == "COUNT" else column(amounts)
    found = grids(joined, [counted], [column(cells)], [[[x]] for x in wanted] * 12)
    assert agree([grid[0][0] for grid in found], expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("varying", ["nothing", "amounts", "numbers"])
def test_several_criteria_that_differ_by_lane(kind, varying):
    chance, size, lanes = random.Random(2), 400, 90

    def drawn(name, choices):
        return [chance.choices(choices, k=size) for _ in range(3 if varying == name else 1)] * (
            lanes // 3 if varying == name else 1
        )

    amounts = drawn("amounts", [*[1.5, 2.25, -4.0, None, "ox"] * 20, CellError("#N/A"), CellError("#REF!")])
    names, numbers = drawn("names", OTHERS), drawn("numbers", NUMBERS + OTHERS)
    words, limits = chance.choices(["ox", "Elk", "<>ox", "gnu"], k=lanes), chance.choices([">0.3", "<4", 7.0], k=lanes)

    @functools.cache
    def expected(i, word, limit):
        return figure(kind, amounts[i % len(amounts)], (names[0], word), (numbers[i % len(numbers)], limit))

    found = computed(kind, amounts, (names, words), (numbers, limits))
    assert agree(found, map(expected, [i % 3 for i in range(lanes)], words, limits))


def test_a_huge_amount_that_does_not_pass_leaves_the_sum_alone():
    cells, amounts = list(map(float, range(300))), [1e20, *[1.0] * 298, 1e20]
    assert computed("SUM", [amounts], ([cells], cells[1:-1])) == [1.0] * 298


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("span", ["@$1:@#", "@#:@$40"])
def test_ranges_that_grow_or_shrink_under_one_criterion(tmp_path, kind, span):
    chance = random.Random(3)
    keys = chance.choices(NUMBERS + OTHERS, k=40)
    amounts = chance.choices([-1.5, -2.25, -4.0, None, "ox"], k=40)
    keys[30], amounts[30], keys[20], amounts[20] = 5.0, "=NA()", -1.0, "=1/0"
    cells = {
        ("Model", r + 1, c + 1): x for r, row in enumerate(zip(keys, amounts, strict=True)) for c, x in enumerate(row)
    }
    cells = {place: x for place, x in cells.items() if x is not None} | {("Model", 1, 5): 0.3}
    amounts[30], amounts[20] = CellError("#N/A"), CellError("#DIV/0!")
    for r in range(1, 41):
        a, b = (span.replace("@", letter).replace("#", str(r)) for letter in "AB")
        cells["Model", r, 3] = f'={kind}IFS({f"{b}," * (kind != "COUNT")}{a},">"&$E$1,{a},"<>8")'
    result = recalculate(write_grid(tmp_path / "grid.xlsx", cells, ()))
    parts = [slice(r + 1) if span[1] == "$" else slice(r, 40) for r in range(40)]
    expected = [figure(kind, amounts[part], (keys[part], ">0.3"), (keys[part], "<>8")) for part in parts]
    assert agree([result[f"Model!C{r}"] for r in range(1, 41)], expected)


def test_filled_down_in_a_simulation(tmp_path):
    count, cells = 200, {("Model", 1, 9): "=RAND()"}
    keys = np.random.default_rng(4).integers(0, 5, count)
    for r in range(1, count + 1):
        row = [f"line {keys[r - 1]}", "=RAND()", f"=SUMIF(A:A,A{r},B:B)", f'=COUNTIF(B$1:B{r},">"&$I$1)']
        row += [f'=SUMIF(A$1:A{r},"line 2",B$1:B{r})', f"=RANK(B{r},B$1:B${count})", f"=SMALL(B$1:B${count},ROW())"]
        cells |= {("Model", r, c + 1): x for c, x in enumerate(row)}
    outputs = [f"Model!{letter}{r}" for letter in "BCDEFG" for r in range(1, count + 1)]
    table = simulate(write_grid(tmp_path / "grid.xlsx", cells, ()), 20, 1, [*outputs, "Model!I1"]).outputs.to_numpy()
    x, *found = np.split(table[:, :-1], 6, axis=1)
    running = np.cumsum(x > table[:, -1:], axis=1), np.cumsum(x * (keys == 2), axis=1)
    expected = [x @ (keys[:, None] == keys), *running, (-x).argsort().argsort() + 1, np.sort(x)]
    np.testing.assert_allclose(found, expected, rtol=1e-13)
