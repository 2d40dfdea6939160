"""GARCH(1,1) with a constant mean (Bollerslev 1986, 1987)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..distributions import Distribution, Normal, StudentT
from ..errors import FitError, RangeError
from ..labels import summary_table
from ..randomness import BLOCK_ROWS, Block, Source, Stream
from ..types import Vector
from . import garch_likelihood as likelihood
from .filters import Filter
from .prices import return_series

if TYPE_CHECKING:
    import pandas as pd

MIN_RETURNS = 50


class Garch(Filter):
    """A `Garch` is the GARCH(1,1) model of daily returns: return = mu + sigma Z.

    `mu` is the mean return, and sigma² = omega + alpha × (yesterday's return - mu)² + beta × yesterday's sigma².
    `omega` is above 0, and `alpha` and `beta` are at least 0 and add up to at most 1. Z is standard normal or, with
    `df` above 2, Student t scaled to variance 1.

    >>> from xlrisk import market
    >>> model = market.Garch(mu=0, omega=2e-6, alpha=0.1, beta=0.88)
    >>> round(model.persistence, 4), round(model.sd, 4)
    (0.98, 0.01)
    """

    family = "garch"
    _aliases = {"nu": "df"}
    _derived = ("persistence", "sd")
    df: float | None

    def __init__(self, mu: float, omega: float, alpha: float, beta: float, df: float | None = None) -> None:
        self._freeze(
            mu=checks.number("mu", mu),
            omega=checks.positive("omega", omega),
            alpha=checks.between("alpha", alpha, 0, 1),
            beta=checks.between("beta", beta, 0, 1),
            df=None if df is None else finite_variance_df(df),
        )
        if self.persistence > 1 + 1e-12:
            raise RangeError(f"alpha + beta is {checks.show(self.persistence)}, so variance explodes; use at most 1")

    @property
    def persistence(self) -> float:
        """The persistence is alpha + beta: the share of a shock to the variance that is left a day later."""
        return self.alpha + self.beta

    @property
    def sd(self) -> float:
        """This is the long-run volatility of one day's return. It is infinite where alpha + beta is 1."""
        return math.sqrt(self.omega / (1 - self.persistence)) if self.persistence < 1 - 1e-12 else math.inf

    def loglik(self, returns: Vector) -> float:
        """Return the log-likelihood of one series of `returns`, oldest first, less its gaps."""
        x = return_series(returns, 1)
        return likelihood.log_likelihood(x - self.mu, self._variances(x)[:-1], self.df)

    def sample(
        self, n: int, seed: int | None = None, stream: Stream = None, paths: int = 1, returns: Vector | None = None
    ) -> Floats:
        """Return `n` days of simulated returns, with a row a day and a column for each of `paths` independent paths.

        They go on from the past `returns`, or start at the long-run volatility. `seed` and `stream` fix the draws, as
        in `xlrisk.sample`.
        """
        paths = checks.whole("paths", paths, high=checks.MAX_VALUES)
        days = checks.draws(n, paths)
        if returns is None and math.isinf(self.sd):
            raise RangeError("alpha + beta is 1, so there is no long-run volatility to start from; give returns")
        variance: Any = self.sd**2 if returns is None else self._variances(return_series(returns, 1))[-1]
        law = unit_law(self.df)

        def draw(block: Block) -> Floats:
            return law._quantile(block.uniform(paths).ravel())

        z = Source.of(seed, stream, self).collect(draw, days, paths, max(BLOCK_ROWS // paths, 1))
        for day in z:
            day *= np.sqrt(variance)
            variance = self.omega + self.alpha * day * day + self.beta * variance
        return z + self.mu


def fit_garch(returns: Vector, innovations: str = "normal") -> Garch:
    """Return the GARCH(1,1) of greatest likelihood with alpha + beta <= 1.

    `returns` is one series of at least 50, oldest first, as fractions or in percent; the model is in the same unit.
    `innovations` is "normal" or "t".

    >>> from xlrisk import market
    >>> returns = market.Garch(0, 2e-6, 0.1, 0.88).sample(10_000, seed=1)
    >>> model = market.fit_garch(returns)
    >>> round(model.alpha, 1), round(model.beta, 1)
    (0.1, 0.9)
    """
    return fitted(return_series(returns, MIN_RETURNS), is_student(innovations))


def garch_summary(returns: Vector, innovations: str = "normal") -> pd.DataFrame:
    """Return the fit of `fit_garch` to a series of `returns`, for "normal" or "t" `innovations`, as a table.

    The rows are the parameters, then "persistence", "long-run volatility", "next volatility", "log-likelihood", "AIC"
    and "observations". The columns are "estimate", "standard error", from the Hessian, and "robust standard error",
    from the sandwich of Bollerslev and Wooldridge (1992). A parameter on a limit of its range has no standard error.

    >>> from xlrisk import market
    >>> returns = market.Garch(0, 2e-6, 0.1, 0.88).sample(2000, seed=1)
    >>> estimate, error, robust_error = market.garch_summary(returns).loc["alpha"]
    >>> abs(estimate - 0.1) < 3 * error
    True
    """
    x = return_series(returns, MIN_RETURNS)
    model = fitted(x, is_student(innovations))
    scale, df = float(x.std()), model.df
    theta = np.array([model.mu / scale, model.omega / scale**2, model.alpha, model.beta, *([1 / df] if df else [])])
    units = [scale, scale**2, 1, 1, *([df**2] if df else [])]
    errors = _standard_errors(x / scale, theta) * np.array(units)[:, None]
    rows = {name: (value, *error) for (name, value), error in zip(model.params.items(), errors, strict=True)}
    loglik = model.loglik(x)
    figures = {
        "persistence": model.persistence,
        "long-run volatility": model.sd if math.isfinite(model.sd) else math.nan,
        "next volatility": float(model.forecast(x)[0]),
        "log-likelihood": loglik,
        "AIC": 2 * len(theta) - 2 * loglik,
        "observations": len(x),
    }
    return summary_table(rows, figures, ("estimate", "standard error", "robust standard error"))


def _standard_errors(x: Floats, theta: Floats) -> Floats:
    """Return the plain and robust errors, along the directions in which the parameters are free to move."""
    fixed = np.zeros(len(theta), dtype=bool)
    fixed[1:4] = theta[1] < 2e-9, theta[2] == 0 or theta[2] == 1, theta[3] == 0 or theta[2] == 0
    fixed[4:] = [not likelihood.MIN_DF + 1e-6 < 1 / inverse < likelihood.MAX_DF - 1e-6 for inverse in theta[4:]]
    directions = np.eye(len(theta))
    free = ~fixed
    if theta[2] + theta[3] > 1 - 1e-12:
        directions[3, 2], free[3] = -1.0, False
    directions = directions[:, free]
    scores, curvature = likelihood.derivatives(x, theta, likelihood.evaluate(x, theta)[1])
    curvature = directions.T @ curvature @ directions
    if np.linalg.eigvalsh(curvature)[0] <= 0:
        return np.full((len(theta), 2), np.nan)
    covariance = directions @ np.linalg.inv(curvature) @ directions.T
    errors = np.column_stack([np.sqrt(covariance.diagonal()), np.linalg.norm(covariance @ scores, axis=1)])
    errors[fixed] = np.nan
    return errors


def fitted(x: Floats, student: bool, name: str = "returns") -> Garch:
    """Fit at unit variance, so that percentages and fractions give the same model."""
    checks.varying(name, x[:, None])
    centre, scale = float(x.mean()), float(x.std())
    if not 1e-140 < scale < 1e140:
        raise RangeError(f"{name} has a standard deviation of {checks.show(scale)}; rescale it")
    standard = (x - centre) / scale
    theta = likelihood.maximise(standard, student)
    if likelihood.evaluate(standard, theta)[1].min() < 1e-6 * np.median(standard**2) or (
        student and np.unique(x, return_counts=True)[1].max() > len(x) / 2
    ):
        raise FitError(f"the variance fitted to {name} collapses to 0, as values repeat; leave out the stale days")
    mu, omega, alpha, beta, *inverse_df = theta
    return Garch(centre + scale * mu, scale**2 * omega, alpha, beta, *(1 / inverse for inverse in inverse_df))


def is_student(innovations: str) -> bool:
    return checks.choice("innovations", innovations, ("normal", "t")) == "t"


def finite_variance_df(df: Any) -> float:
    if checks.number("df", df) <= 2:
        raise RangeError(f"df is {checks.show(df)}; use a number above 2, so that the variance exists")
    return float(df)


def unit_law(df: float | None) -> Distribution:
    """Return the normal or t law with mean 0 and variance 1."""
    return Normal() if df is None else StudentT(df, 0, math.sqrt((df - 2) / df))
