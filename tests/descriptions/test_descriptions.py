import copy
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlrisk
from cases import COPULAS, DISTRIBUTIONS
from xlrisk.descriptions.syntax import parse


@pytest.mark.parametrize(
    "text",
    [
        "gamma(3, 1.5)",
        "Gamma(3; 1,5)",
        "  GAMMA ( scale = 150% , shape=3e0 ) ",
        "gamma(3;scale=1,5)",
        "gamma(+3.,\u00a01.50)",
    ],
)
def test_spellings(text):
    assert str(xlrisk.distribution(text)) == "gamma(shape=3, scale=1.5)"


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("gamma(3, 1", "found the end"),
        ("gamma(3, 1,5)", "at most 2 values"),
        ("gamma(shape=3,5)", "decimal comma"),
        ("gamma(shape=3, shape=4)", "twice"),
        ("gamma(shap=3)", 'did you mean "shape"'),
        ("gamma(1e999)", "finite"),
        ("gamma(__import__('os'))", "cannot read"),
        ("shifted(" * 5000, "nested"),
        ("", "a name"),
    ],
    ids=lambda text: text[:25],
)
def test_errors(text, phrase):
    with pytest.raises(ValueError, match=phrase):
        xlrisk.distribution(text)


@given(st.floats(allow_nan=False, allow_infinity=False), st.floats(1e-300, 1e300))
def test_numbers_round_trip_exactly(mean, sd):
    assert xlrisk.distribution(str(xlrisk.Normal(mean, sd))).params == {"mean": mean, "sd": sd}


def test_models_can_be_copied():
    model = xlrisk.copula("survival gumbel(2, dim=3)")
    assert copy.deepcopy(model) == model


PIECES = [
    *"()[],;=%-. ",
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e308",
    "1e-320",
    "1e9",
    "[]",
    "[[]]",
    "[1, 2]",
    "nan",
    "dim",
    "t",
]


@st.composite
def damaged(draw):
    text = draw(st.sampled_from([*DISTRIBUTIONS, *(str(xlrisk.copula(text)) for text in COPULAS)]))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(text.find("(") + 1, len(text)))
        text = text[:start] + draw(st.sampled_from(PIECES)) + text[start + draw(st.integers(0, 4)) :]
    return text


@settings(max_examples=300)
@given(st.one_of(st.text(), damaged(), damaged()))
def test_any_text_is_a_model_that_round_trips_or_a_clear_error(text):
    try:
        model = xlrisk.model(text)
    except xlrisk.XlriskError as error:
        assert re.search(r"; |give ", str(error))  # it has a remedy
    else:
        assert xlrisk.model(str(model)) == model
        assert parse(str(model)).name
