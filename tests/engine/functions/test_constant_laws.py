"""Inputs whose parameters are the same in every trial."""

import subprocess
import sys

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
