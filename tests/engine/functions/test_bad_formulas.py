"""Every function of the engine against arguments of the wrong kind, shape, size and number."""

import random

import pytest
from engine_trials import FUNCTION_NAMES, cells_in_trials, checked

from xlrisk import InputError
from xlrisk_udfs import CellError
from xlrisk_udfs.engine.model.book import Book, Formula, Sheet
from xlrisk_udfs.engine.model.syntax import tree_of
from xlrisk_udfs.engine.run.calculation import Calculation
from xlrisk_udfs.xlsx.area import Area

ARGUMENTS = ["", "0", "1", "2", "0.5", "-1", "1E300", '"a"', '""', "TRUE", "#N/A", "A9", "A1:A4", "A1:B2", "A:A"]
ARGUMENTS += ["{1,2}", "{1;2;3}", "RAND()", "RANDBETWEEN(-1,2)", "RAND()>0.5", 'IF(RAND()<0.5,"a",NA())']
ARGUMENTS += ["RAND()*{1;2}", "(A1,B1)", "LAMBDA(x,x)", "RiskTruncate(RAND(),)", "A1:A4>0"]
CELLS = {(0, 0): 1.0, (1, 0): "b", (2, 0): True, (3, 0): -2.5, (0, 1): 3.0, (1, 1): 4.0}


def outcome(text, kind, trials):
    book = Book()
    book.add_sheet(Sheet("Model", cells=CELLS))
    formula = book.add(Formula(Area(0, 1, 5), text, tree_of(text, 1, 5), kind))
    if trials == 1:
        calculation = Calculation(book)
        with calculation.pool.in_use():
            return checked(calculation.value(formula.area)[0]).pop()
    try:
        return cells_in_trials(book, [formula.area], trials).pop()
    except InputError as refusal:
        return [str(refusal)]


def faults(seed, rounds):
    chance = random.Random(seed)
    for name in sorted(name for name in FUNCTION_NAMES if name[0].isupper()):
        for count in (1, 2, 3, 4) * rounds:
            text = f"={name}({','.join(chance.choices(ARGUMENTS, k=count))})"
            cells = outcome(text, chance.choice(["plain", "array"]), chance.choice([1, 6]))
            yield from {f"{text}: {cell}" for cell in cells if "internal error" in str(cell)}


def test_no_arguments_cause_a_traceback_or_a_nan():
    assert list(faults(1, 1)) == []


def test_no_text_breaks_the_parser():
    chance, pieces = random.Random(1), [*"(){}[],;:!#@%&\"' $+-.", "A1", "SUM(", "1E", "x", "#REF!", "Model"]
    for _ in range(600):
        text = "".join(chance.choices(pieces, k=chance.randint(1, 8)))
        assert "internal error" not in str(outcome(text, "plain", 1)), text


@pytest.mark.parametrize(
    "text",
    [
        "SEQUENCE(1E6,1E6)",
        "MUNIT(1E5)",
        "EXPAND(1,1E6,1E4)",
        'REPT("a",1E10)',
        "SUM(A1:XFD999999)",
        "WRAPROWS({1,2},1E10)",
    ],
)
def test_a_huge_result_is_refused_before_it_is_made(text):
    assert isinstance(outcome(text, "array", 1)[0], CellError)
