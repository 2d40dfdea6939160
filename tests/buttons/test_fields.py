"""Each kind of field reads typed text and values alike, and one function checks a button's answers."""

import math

import pytest

from xlrisk import InputError, XlriskError
from xlrisk_udfs.buttons.fields import Choice, Count, Menu, Number, YesNo, checked

RHO = Number("rho", "Correlation", "?", 0.2)
LEVEL = Number("level", "Level", "?", 0.99, "level")
SEED = Number("seed", "Seed", "?", 1, "seed")
TRIALS = Count.of("trials", "trials", 500, 2_000_000)
SIGN = Choice("sign", "Sign", "?", "loss", ("loss", "profit"))
MENU = Menu("which", "Which", "?", 1, ("same", "same", "other"))
TAILS = YesNo("tails", "Tails", "?")


@pytest.mark.parametrize(
    ("field", "answers", "value"),
    [
        (RHO, ["-0.25", " -0,25 ", "-25%", -0.25], -0.25),
        (LEVEL, ["99.5%", 0.995], 0.995),
        (SEED, ["0", 0, 0.0], 0),
        (TRIALS, ["2000000", "2,000,000", "2.000.000", "2 000 000", "2e6", "2.000e6", 2e6], 2_000_000),
        (TRIALS, ["1,000", " 1.000 ", "1000.0"], 1000),
        (SIGN, [" Profit ", "profit"], "profit"),
        (MENU, ["2", 2, 2.0], 2),
        (TAILS, ["Yes", True], True),
        (TAILS, ["no", False], False),
    ],
)
def test_text_and_values_are_read_alike(field, answers, value):
    assert [(type(read), read) for read in map(field.read, answers)] == [(type(value), value)] * len(answers)


@pytest.mark.parametrize(
    ("field", "answer", "message"),
    [
        (RHO, "high", 'rho is "high"; type a number such as 0.2'),
        (RHO, "1,234", "type a number"),
        (RHO, "", "type a number"),
        (RHO, None, "rho is missing"),
        (RHO, True, "give one number"),
        (RHO, math.nan, "give a finite number"),
        (LEVEL, "99", "level is 99; use a fraction such as 0.99"),
        (SEED, -1, "seed is -1; use a whole number of at least 0"),
        (SEED, "1.5", "use a whole number"),
        (TRIALS, "many", 'the number of trials is "many"; type a whole number such as 500'),
        (TRIALS, "2.5", "the number of trials is 2.5; use a whole number"),
        (TRIALS, 0, "at least 1"),
        (TRIALS, 2_000_001, "at most 2,000,000"),
        (SIGN, "los", 'the answer is "los"; did you mean "loss"'),
        (SIGN, 1, "use one of: loss, profit"),
        (MENU, "4", "the choice is 4; use a whole number of at most 3"),
        (MENU, 0, "at least 1"),
        (MENU, "other", 'the choice is "other"; type a number such as 1'),
        (TAILS, "perhaps", "use one of: yes, no"),
    ],
)
def test_a_bad_answer_is_refused_with_its_remedy(field, answer, message):
    with pytest.raises(XlriskError, match=message):
        field.read(answer)


def test_missing_answers_take_their_defaults_and_unknown_ones_are_refused():
    assert checked([RHO, TRIALS, TAILS], {"trials": "1,000"}) == {"rho": 0.2, "trials": 1000, "tails": False}
    with pytest.raises(InputError, match='does not ask for "trails"; did you mean "trials"'):
        checked([RHO, TRIALS], {"trails": 5})


def test_a_default_that_a_workbook_gave_is_checked_too():
    with pytest.raises(XlriskError, match="seed is 1.5"):
        checked([Number("seed", "Seed", "?", 1.5, "seed")], {})


def test_a_field_can_depend_on_an_earlier_answer():
    fields = [MENU, Count.of("n", "rows", 5, 10, ("which", 1)), Count.of("n", "runs", 50, 100, ("which", 2))]
    assert [checked(fields, {"which": which}).get("n") for which in "123"] == [5, 50, None]
    assert checked(fields, {"n": 99, "which": 2}) == {"which": 2, "n": 99}
    with pytest.raises(XlriskError, match="rows is 99"):
        checked(fields, {"n": 99})
    with pytest.raises(InputError, match='does not ask for "n"'):
        checked(fields, {"which": 3, "n": 1})
