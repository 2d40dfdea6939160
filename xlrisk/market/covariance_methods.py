"""Variance-covariance methods: the loss is linear in the returns, which are elliptical."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..randomness import Block
from .correlations import Correlations, fit_correlations, standardised
from .filters import DECAY, checked_decay, ewma_covariance
from .garch import Garch, finite_variance_df, unit_law
from .garch_likelihood import MAX_DF, MIN_DF, log_likelihood
from .methods import Method, Run, Window
from .outlooks import Outlook, Scaled, Scenarios, shares_of


class CovarianceMethod(Method):
    @abstractmethod
    def _moments(self, fit: Any, moves: Floats, days: int) -> tuple[Floats, Floats]:
        """Return the mean and the covariance of the sum of the next days' moves."""

    def _df(self, fit: Any) -> float | None:
        return None

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        positions, df = window.book.positions, self._df(fit)
        mean, covariance = self._moments(fit, window.moves, run.horizon)
        means, amounts = -positions * mean, positions * (covariance @ positions)
        shares, scale = shares_of(amounts), math.sqrt(max(amounts.sum(), 0.0))
        if df is None or run.horizon == 1:
            return Scaled(means, shares, scale, unit_law(df))

        def draw(block: Block) -> Floats:
            """A sum of independent t variables is no t variable. It is normal given the sum of their variances."""
            variance = sum((df - 2) / 2 * np.exp(-block.log_gamma(df / 2)) for _ in range(run.horizon))
            return means + np.outer(scale * np.sqrt(variance / run.horizon) * block.normal(), shares)

        return Scenarios(run.collect(draw, len(means)))


class SampleNormal(CovarianceMethod):
    family = "normal"
    _other_names = ("variance covariance",)

    def __init__(self) -> None:
        self._freeze()

    def _moments(self, fit: Any, moves: Floats, days: int) -> tuple[Floats, Floats]:
        return days * moves.mean(axis=0), days * np.atleast_2d(np.cov(moves.T))


class SampleT(SampleNormal):
    """With no df, this takes the likeliest one for the portfolio's past losses, given their mean and variance."""

    family = "t"
    _aliases = {"nu": "df"}
    df: float | None

    def __init__(self, df: float | None = None) -> None:
        self._freeze(df=None if df is None else finite_variance_df(df))

    def _fit(self, window: Window, run: Run) -> float:
        if self.df is not None:
            return self.df
        losses = window.moves @ window.book.positions
        checks.varying("the portfolio's loss", losses[:, None])
        z, ones = (losses - losses.mean()) / losses.std(ddof=1), np.ones(len(losses))
        best = scipy.optimize.minimize_scalar(
            lambda inverse: -log_likelihood(z, ones, 1 / inverse),
            bounds=(1 / MAX_DF, 1 / MIN_DF),
            options={"xatol": 1e-9},
        )
        return 1 / best.x

    def _df(self, fit: float) -> float:
        return fit


class Weighted(CovarianceMethod):
    family = "ewma"
    _aliases = {"lambda": "decay", "nu": "df"}
    decay: float
    df: float | None

    def __init__(self, decay: float = DECAY, df: float | None = None) -> None:
        self._freeze(decay=checked_decay(decay), df=None if df is None else finite_variance_df(df))

    def _moments(self, fit: Any, moves: Floats, days: int) -> tuple[Floats, Floats]:
        return np.zeros(moves.shape[1]), days * ewma_covariance(moves, self.decay)

    def _df(self, fit: Any) -> float | None:
        return self.df


class Conditional(CovarianceMethod):
    """Each asset has a GARCH, and they are joined by a conditional correlation."""

    family = "ccc"
    _student: ClassVar[bool] = False
    _dynamic: ClassVar[bool] = False
    form: str | None = None

    def __init__(self) -> None:
        self._freeze()

    def _fit(self, window: Window, run: Run | None = None) -> tuple[list[Garch], Correlations, dict[str, float]]:
        filters = window.asset_garches(self._student)
        residuals = standardised(filters, window.moves)[0]
        return filters, *fit_correlations(residuals, self._dynamic, self._student, self.form == "engle")

    def _moments(self, fit: Any, moves: Floats, days: int) -> tuple[Floats, Floats]:
        filters, correlations, _ = fit
        return days * np.array([model.mu for model in filters]), correlations.covariance(filters, moves, days)

    def _df(self, fit: Any) -> float | None:
        return fit[1].df


class ConditionalT(Conditional):
    family = "ccc t"
    _student, _refit = True, 25


class Dynamic(Conditional):
    family = "dcc"
    _dynamic, _refit = True, 25

    def __init__(self, form: Any = None) -> None:
        self._freeze(form=None if form is None else checks.choice("form", str(form), ("engle", "mcneil")))


class DynamicT(Dynamic):
    family = "dcc t"
    _student = True
