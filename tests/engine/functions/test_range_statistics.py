"""Statistics of ranges give what numpy and scipy give, with labels and gaps that stay or move from trial to trial."""

import numpy as np
import pytest
import scipy
from on_trials import grids

from xlrisk_udfs import CellError
from xlrisk_udfs.engine.formulas import evaluate
from xlrisk_udfs.engine.functions.table import FUNCTIONS

SIZE, TRIALS = 300, 70
GAPS = ["none", "fixed", "moving"]


def drawn(gaps, seed=1):
    """Return the numbers, trial by trial with NaN in the gaps, and the same as columns of cells."""
    chance = np.random.default_rng(seed)
    x = chance.lognormal(size=(TRIALS, SIZE)).round(1) + 1000
    if gaps != "none":
        x[:, [0, seed + 5]] = np.nan
    if gaps == "moving":
        x[chance.random(x.shape) < 0.1] = np.nan
    return x, [[[n if n == n else ["ox", None, True][i % 3]] for i, n in enumerate(row)] for row in x.tolist()]


def computed(name, *arguments):
    return np.array(grids(FUNCTIONS[name].run, *arguments))[:, :, 0]


OF_ONE = {
    "SUM": np.sum,
    "COUNT": len,
    "AVERAGE": np.mean,
    "MEDIAN": np.median,
    "STDEV": scipy.stats.tstd,
    "VAR.P": np.var,
    "AVEDEV": lambda x: np.abs(x - x.mean()).mean(),
    "SKEW": lambda x: scipy.stats.skew(x, bias=False),
    "KURT": lambda x: scipy.stats.kurtosis(x, bias=False),
}
OF_TWO = {
    "CORREL": lambda y, x: np.corrcoef(x, y)[0, 1],
    "COVARIANCE.S": lambda y, x: np.cov(x, y)[0, 1],
    "SLOPE": lambda y, x: scipy.stats.linregress(x, y).slope,
    "INTERCEPT": lambda y, x: scipy.stats.linregress(x, y).intercept,
    "SUMPRODUCT": np.dot,
}


@pytest.mark.parametrize("gaps", GAPS)
def test_statistics_of_one_range_and_of_two(gaps):
    (x, cells), (y, others) = drawn(gaps), drawn(gaps, 2)
    for name, statistic in OF_ONE.items():
        expected = [statistic(row[row == row]) for row in x[:5]]
        np.testing.assert_allclose(computed(name, cells)[:5, 0], expected, rtol=1e-11, err_msg=name)
    for name, statistic in OF_TWO.items():
        expected = [statistic(a[both], b[both]) for a, b, both in zip(x[:5], y, ~np.isnan(x + y), strict=False)]
        np.testing.assert_allclose(computed(name, cells, others)[:5, 0], expected, rtol=1e-11, err_msg=name)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("trials", [1, TRIALS])
@pytest.mark.parametrize("count", [1, 20])
def test_places_and_ranks_in_a_range_with_ties(gaps, trials, count):
    x, cells = (each[:trials] for each in drawn(gaps))
    places, levels = [[float(k + 1)] for k in range(count)], np.linspace(1, 0, count)
    assert (computed("SMALL", cells, [places]) == np.sort(x)[:, :count]).all()
    assert (computed("LARGE", cells, [places]) == -np.sort(-x)[:, :count]).all()
    found = computed("PERCENTILE", cells, [levels[:, None].tolist()])
    np.testing.assert_allclose(found, np.nanquantile(x, levels, axis=1).T, rtol=1e-14)
    own = [np.flatnonzero(row == row)[:count] for row in x]
    asked = [row[at, None].tolist() for row, at in zip(x, own, strict=True)]
    for name, method, sign in (("RANK", "min", -1), ("RANK.AVG", "average", 1)):
        expected = np.take_along_axis(
            scipy.stats.rankdata(sign * x, method, axis=1, nan_policy="omit"), np.array(own), 1
        )
        assert (computed(name, asked, cells, [[[float(sign > 0)]]]) == expected).all()


@pytest.mark.parametrize("name", ["SUM", "STDEV", "MEDIAN", "CORREL", "SUMPRODUCT"])
def test_an_error_in_a_row_of_labels_counts_in_its_own_trial(name):
    cells = [[["ox"], [1.0], [3.0]], [[CellError("#REF!")], [1.0], [3.0]]]
    first, second = computed(name, *[cells[:1]] * (name in OF_TWO), cells)[:, 0]
    assert type(first) is float
    assert second.code == "#REF!"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=SUM(UNIQUE({3;1;3;0;1}))", 4),
        ("=COUNT(UNIQUE({3,1,3,0,1},TRUE))", 3),
        ("=COUNT(UNIQUE({3,1,3,0,1}))", 5),
        ("=SUM(UNIQUE({3;1;3;7;1},,TRUE))", 7),
        ("=SUM(UNIQUE({1,2;1,3;1,2}))", 7),
        ('=COUNTA(UNIQUE({"ox";"OX";1;TRUE;1}))', 3),
        ("=SUM(UNIQUE({1;1},,TRUE))", "#CALC!"),
        ("=MAX(UNIQUE({1;#N/A;#REF!}))", "#N/A"),
        ("=RANK(2,{1;3})", "#N/A"),
        ('=LARGE({"ox";"elk"},1)', "#NUM!"),
        ("=STDEV({0.1;0.1;0.1})", 0),
    ],
)
def test_small_cases(formula, expected):
    [[found]] = evaluate(formula)
    assert getattr(found, "code", found) == expected
