"""How often the 95% intervals of fits cover the truth, and how often the goodness-of-fit test rejects a true family.

python benchmarks/fit_study.py [margins] [copulas] [test] [--samples N]

Every sample has its own seed, so a run repeats exactly. The tests run a short version over the same cases.
"""

from __future__ import annotations

import argparse
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import xlrisk

ROWS = 500
TEST_ROWS, RESAMPLES = 100, 19

MARGINS = {
    "normal": "normal(1, 2)",
    "t": "t(4, 1, 2)",
    "logistic": "logistic(1, 2)",
    "laplace": "laplace(-1, 0.5)",
    "lognormal": "lognormal(meanlog=1, sdlog=0.8)",
    "exponential": "exponential(0.5)",
    "gamma": "gamma(3, 2)",
    "weibull": "weibull(1.5, 2)",
    "pareto": "pareto(2, 3)",
    "gpd": "gpd(0.3, 2)",
    "gev": "gev(0.2, 1, 2)",
    "beta": "beta(2, 5)",
    "uniform": "uniform(-2, 5)",
    "nig": "nig(1, 0.3, 1, -1)",
    "generalised hyperbolic(index=-1)": "generalised hyperbolic(-1, 1, 0.3, 1.5, 0)",
    "poisson": "poisson(3)",
    "binomial(n=20)": "binomial(20, 0.3)",
    "negative binomial": "negative binomial(2.5, 0.4)",
    "bernoulli": "bernoulli(0.2)",
    "shifted(gamma, by=1)": "shifted(gamma(2, 1), 1)",
    "truncated(lognormal, lower=1)": "truncated(lognormal(meanlog=1, sdlog=0.8), lower=1)",
}
COSTLY_MARGINS = {
    "generalised hyperbolic": "generalised hyperbolic(-0.7, 0.4, 0.1, 0.5, 0)",
    "triangular": "triangular(1, 2, 6)",
    "pert": "pert(1, 3, 6)",
}
"""These get a tenth of the samples."""

COPULAS = {
    "gauss": "gauss(rho=0.6)",
    "t": "t(rho=0.5, df=3.5)",
    "t(dim=3)": "t(rho=[[1], [0.6, 1], [-0.2, 0.3, 1]], df=5)",
    "clayton": "clayton(theta=2)",
    "clayton(dim=2)": "clayton(theta=-0.2)",
    "gumbel": "gumbel(theta=2)",
    "gumbel(dim=4)": "gumbel(theta=1.5, dim=4)",
    "frank": "frank(theta=-5)",
    "joe": "joe(theta=2)",
    "fgm": "fgm(theta=0.4)",
    "survival gumbel": "survival gumbel(theta=1.5)",
    "rotated 90 clayton": "rotated 90 clayton(theta=1)",
    "rotated 270 joe": "rotated 270 joe(theta=1.8)",
    "factor gauss": "factor gauss(loadings=[0.8, 0.7, 0.6, -0.4])",
    "factor t": "factor t(loadings=[0.8, 0.7, 0.6, -0.4], df=4)",
}
TESTED = {
    "gauss": "gauss(rho=0.6)",
    "t(df=4)": "t(rho=0.5, df=4)",
    "clayton": "clayton(theta=2)",
    "gumbel": "gumbel(theta=2)",
    "frank": "frank(theta=-5)",
    "joe": "joe(theta=2)",
    "fgm": "fgm(theta=0.4)",
    "rotated 90 clayton": "rotated 90 clayton(theta=1)",
    "gauss(dim=3)": "gauss(rho=0.5, dim=3)",
}


def true_values(model: Any, names: list[str]) -> np.ndarray:
    """In the order of a summary's rows."""
    if isinstance(model, xlrisk.Distribution):
        return np.array([model.params.get("dist", model).params[name] for name in names])
    if "theta" in model.params:
        return np.array([model.theta])
    first = model.loadings if "loadings" in model.params else model.matrix[np.triu_indices(model.dim, 1)]
    return np.r_[first, model.df] if "df" in names else first


def misses(description: str, summary: Callable[[np.ndarray], Any], samples: int, rows: int = ROWS) -> np.ndarray:
    """Estimate less truth, in standard errors: a row for each sample. A failure or a boundary is infinitely far."""
    model, found = xlrisk.model(description), []
    for seed in range(samples):
        try:
            table = summary(model.sample(rows, seed=seed)).iloc[:-4]
        except xlrisk.FitError:
            found.append(np.array([math.inf]))
            continue
        gaps = table["estimate"].to_numpy(float) - true_values(model, list(table.index))
        if isinstance(model, xlrisk.TCopula):
            gaps[-1] *= table["estimate"].iloc[-1] / model.df  # The interval in the note is symmetric in 1/df.
        found.append(np.nan_to_num(gaps / table["standard error"].to_numpy(float), nan=math.inf, posinf=math.inf))
    return np.array(np.broadcast_arrays(*found))


def p_values(description: str, test: Callable[[np.ndarray, int], float], samples: int, tied: bool) -> np.ndarray:
    """With ties, the first column is rounded to ten values and the second to twenty."""
    model = xlrisk.copula(description)
    draws = (model.sample(TEST_ROWS, seed=seed) for seed in range(samples))
    steps = np.resize([10, 20], model.dim)
    return np.array([test(np.floor(u * steps) if tied else u, seed) for seed, u in enumerate(draws)])


def _covered(z: np.ndarray) -> str:
    shares = (np.abs(z) < 1.959964).mean(axis=0)
    return f"{shares.min():.1%}" + f" to {shares.max():.1%}" * bool(shares.min() < shares.max())


def margin_rows(samples: int) -> Iterator[list[str]]:
    yield ["truth", "covered"]
    for cases, count in ((MARGINS, samples), (COSTLY_MARGINS, samples // 10)):
        for family, truth in cases.items():
            yield [truth, _covered(misses(truth, functools.partial(xlrisk.fit_summary, family=family), count))]


def copula_rows(samples: int) -> Iterator[list[str]]:
    yield ["truth", "ml", "ml, Hessian", "kendall"]
    for family, truth in COPULAS.items():
        settings = {"ml": {}, "hessian": {"errors": "hessian"}, "kendall": {"method": "kendall"}}
        left_out = {"hessian"} if "df" in truth else set()
        left_out |= {"kendall"} if "factor" in truth else set()
        row = [truth]
        for name, options in settings.items():
            summary = functools.partial(xlrisk.copula_summary, family=family, **options)
            row.append("" if name in left_out else _covered(misses(truth, summary, samples)))
        yield row


def test_rows(samples: int) -> Iterator[list[str]]:
    yield ["truth", "rejected at 5%", "with ties"]
    shares = []
    for family, truth in TESTED.items():

        def test(u: np.ndarray, seed: int, family: str = family) -> float:
            return xlrisk.copula_test(u, family, RESAMPLES, seed).loc["p-value", "estimate"]

        shares.append([(p_values(truth, test, samples // 4, tied) <= 0.05).mean() for tied in (False, True)])
        yield [truth, *(f"{share:.0%}" for share in shares[-1])]
    yield ["all", *(f"{share:.1%}" for share in np.mean(shares, axis=0))]


def main() -> None:
    studies = {"margins": margin_rows, "copulas": copula_rows, "test": test_rows}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(studies)}; all by default")
    parser.add_argument("--samples", type=int, default=400, help="for each case; the test gets a quarter as many")
    options = parser.parse_args()
    for name in options.studies or studies:
        if name not in studies:
            parser.error(f"there is no study {name}; use {', '.join(studies)}")
        for number, row in enumerate(studies[name](max(options.samples, 10))):
            print("| " + " | ".join(row) + " |" + ("\n" + "|---" * len(row) + "|") * (number == 0), flush=True)
        print()


if __name__ == "__main__":
    main()
