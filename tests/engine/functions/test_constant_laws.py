"""Inputs whose parameters are the same in every trial."""

import subprocess
import sys

import numpy as np
import pytest

from xlrisk_udfs.cells import CellError
from xlrisk_udfs.engine.functions import laws
from xlrisk_udfs.engine.functions.atrisk.distributions import PARAMETERS, TABLES, Law
from xlrisk_udfs.engine.functions.lanes import drawing
from xlrisk_udfs.engine.model import values as v

_EVERY_LAW = """
import itertools, sys
import numpy as np
import xlrisk
from xlrisk_udfs.engine.functions.atrisk.distributions import PARAMETERS, TABLES, Law

np.seterr(all="ignore")
OWN = {"Trigen": (1, 2, 4, 10, 90), "Cumul": (0, 9, 2, 0.5), "CumulD": (0, 9, 2, 0.5), "General": (0, 9, 2, 1),
       "BetaGeneral": (2, 3, 0, 5), "Binomial": (5, 0.3), "NegBin": (5, 0.3), "Geomet": (0.3,), "Bernoulli": (0.3,)}
MODIFIERS = {(): (), ("RISKTRUNCATE", "RISKSHIFT"): (0.5, 30, 1), ("RISKTRUNCATEP",): (0.1, 0.9)}
u = np.array([1e-9, 0.4, 1 - 1e-9])
for (title, names), (modifiers, bounds), trials in itertools.product(PARAMETERS.items(), MODIFIERS.items(), (1, 3)):
    given = [np.full((1, 1, 1, trials), float(x)) for x in (*OWN.get(title, (2, 3, 5)[: len(names)]), *bounds)]
    law = Law(title, modifiers)
    assert np.isfinite(law.central(*given)).all() and np.isfinite(law.quantile(u[None, None, None], *given)).all(), law
for text in ("normal(0, 1)", "lognormal(mean=2, sd=1)", "uniform(0, 2)", "triangular(0, 1, 3)", "pert(0, 1, 3)",
             "beta(2, 3)", "gamma(2, 3)", "weibull(2, 3)", "exponential(2)", "t(4)", "logistic(0, 1)", "pareto(3, 2)",
             "poisson(3)", "binomial(5, 0.3)", "negbin(5, 0.3)", "bernoulli(0.3)", "truncated(pert(0, 1, 3), 1, 2)",
             "truncated(poisson(3), 1)", "shifted(gamma(2), 1)"):
    law = xlrisk.distribution(text)
    assert np.isfinite([law.quantile(0.5), *law._trial_quantiles(u)]).all()
assert "scipy.stats" not in sys.modules
"""


def test_inputs_do_without_the_slow_import_of_scipy_stats():
    done = subprocess.run([sys.executable, "-c", _EVERY_LAW], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.fixture(autouse=True)
def pool():
    with v.Pool().in_use(), np.errstate(all="ignore"):
        yield


def column(cells):
    return np.array([v.encode(cell) for cell in cells]).reshape(1, 1, -1, 1)


def assert_as_alone(quantile, given, trials):
    u = np.random.default_rng(1).random((1, 1, max(x.shape[2] for x in given), trials))
    u[0, 0, ::3, 0], u[0, 0, 1::3, -1] = 1e-9, 1 - 1e-9
    together = quantile(u, *given)
    for i in range(u.shape[2]):
        alone = quantile(u[:, :, [i]], *(x[:, :, [i % x.shape[2]]] for x in given))
        np.testing.assert_array_equal(together[0, 0, i].view(np.int64), np.resize(alone, trials).view(np.int64))
    return together


@pytest.mark.parametrize("title", [title for title, names in PARAMETERS.items() if set(TABLES).isdisjoint(names)])
def test_cells_with_their_own_parameters_draw_the_same_bits_as_alone(title):
    count, random = len(PARAMETERS[title]), np.random.default_rng(2)
    rows = np.sort(random.choice([0.3, 0.5, 1, 2, 5, 12, 90], (9, count))).tolist()
    rows += [row[::-1] for row in rows] + [[0.5] * count, [2.0] * count]
    odd = [[*rows[0][:-1], cell] for cell in (0.0, -1.0, 0.01, None, True, "2", "x", CellError("#N/A"))]
    for table in rows, rows + odd:
        given = list(map(column, zip(*table, strict=True)))
        assert np.isfinite(assert_as_alone(Law(title, ()).quantile, given, 30)).any()
    for shared in range(count):
        some = [x[:, :, :1] if i == shared else x for i, x in enumerate(given)]
        assert_as_alone(Law(title, ("RISKSHIFT",)).quantile, [*some, column(map(float, range(len(table))))], 3)
    assert_as_alone(Law(title, ("RISKSHIFT",)).quantile, [*(column([x]) for x in rows[0]), column([1.0, 2.0])], 3)


@pytest.mark.parametrize("trials", [1, 40, 3200])
def test_cells_with_their_own_descriptions_draw_the_same_bits_as_alone(trials):
    forms = ["pert(0, {}, 9)", "gamma({}, 3)", "beta(2, {})", "normal(1, {})", "lognormal(mean=9, sd={})", "t({})"]
    forms += ["weibull({}, 2)", "triangular(0, {}, 9)", "pareto({}, 2)", "exponential({})", "poisson({})"]
    forms += ["bernoulli({})", "uniform(0, {})", "logistic(0, {})", "shifted(gamma(2), {})"]
    cells = [form.format(x) for form in forms for x in (0.5, 1, 2, -1)] + [None, 3.0, True, "", CellError("#N/A")]
    quantile = drawing(lambda u, cells: laws.quantiles(cells, u), laws.quantiles_by_cell)
    assert np.isfinite(assert_as_alone(quantile, [column(cells)], trials)).any()
