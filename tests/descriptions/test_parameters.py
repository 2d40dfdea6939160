"""What follows from the declaration of a family's parameters."""

import inspect
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlrisk import InputError, RangeError
from xlrisk.descriptions.parameters import COUNT, POSITIVE, REAL, Domain, Parametric, Search, alternative, parameter

DOMAINS = [REAL, POSITIVE, COUNT, Domain(0, 1), Domain(0, 1, open_high=True), Domain(-1, 1, True, True)]


class Interval(Parametric):
    """It sets no `family`, so no description can name it."""

    low: float = parameter(REAL, search=Search(unit="high"))
    high: float = parameter(POSITIVE, default=None)
    width: float = alternative(POSITIVE)

    @staticmethod
    def _restate(low, width):
        return {"high": low + width}

    def _conditions(self):
        yield self.low < self.high, "low is {low} and high is {high}; put them in order"


@given(st.sampled_from(DOMAINS), st.floats(-1e15, 1e15) | st.sampled_from([0, 1, -1, math.nan, math.inf]))
def test_a_number_is_refused_just_where_an_array_of_it_is_not_valid(domain, value):
    if domain.holds(np.array([value]))[0]:
        assert domain.checked("x", value) == value
    else:
        with pytest.raises(RangeError, match="x is"):
            domain.checked("x", value)


def test_a_domain_in_words():
    words = ["above 0", "of at least 0", "from 0 to 1", "of at least 0 and below 1", "strictly between -1 and 1"]
    assert [str(domain) for domain in DOMAINS[1:]] == words


def test_the_signature_is_the_declaration():
    expected = "(low: 'float', high: 'float | None' = None, *, width: 'float | None' = None) -> 'None'"
    assert str(inspect.signature(Interval)) == expected
    assert dict(Interval(1, width=2).params) == dict(Interval(1, 3).params) == {"low": 1, "high": 3}


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"low": 1}, InputError, "high is missing; give either low and high, or low and width"),
        ({"low": 1, "high": 3, "width": 2}, InputError, "^give either"),
        ({"low": 1, "width": 0}, RangeError, "width is 0; use a number above 0"),
        ({"low": -5, "width": 1}, RangeError, "high is -4; use a number above 0"),
        ({"low": 2, "high": 1}, RangeError, "low is 2 and high is 1; put them in order"),
        ({"low": "1", "high": 2}, InputError, "give one number"),
    ],
)
def test_an_error_names_its_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        Interval(**arguments)


def test_arrays_are_valid_by_the_same_rules():
    model, valid = Interval._with_arrays(low=[1, 1, -5, math.nan], width=[2, 0, 1, 1])
    assert valid.tolist() == [True, False, False, False]
    np.testing.assert_array_equal(model.high, [3, math.nan, math.nan, math.nan])


def test_a_search_follows_from_the_domain():
    low, high = (
        declared.coordinate(name, {"low": 1, "high": 8}) for name, declared in [*Interval._declared.items()][:2]
    )
    assert (low.along, low.scale, high.along, high.start) == ("value", 8, "log", 8)
