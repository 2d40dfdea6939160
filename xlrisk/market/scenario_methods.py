"""Methods that revalue today's positions under past, filtered or simulated moves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.margins import through_margins
from ..distributions import Distribution
from ..errors import RangeError
from ..extremes.peaks import spliced
from ..fitting import fit_copula
from ..measures import empirical
from ..randomness import Block
from .correlations import standardised
from .filters import EWMA, Filter, checked_decay
from .garch import unit_law
from .methods import Method, Run, Window, asset_paths, resampled
from .outlooks import Outlook, Scaled, Scenarios, covariance_shares, with_tail

SHARE = 0.1


class Historical(Method):
    family = "historical"
    _estimator = staticmethod(empirical.historical)

    def __init__(self) -> None:
        self._freeze()

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        if run.horizon == 1:
            return Scenarios(window.book.losses(window.moves), self._estimator)
        return Scenarios(asset_paths(window.book, run, lambda block: resampled(block, window.moves)), self._estimator)


class Interpolated(Historical):
    family = "interpolated"
    _estimator = staticmethod(empirical.interpolated)


class _Portfolio:
    """These are the past losses of today's positions under one filter, split by position so that the parts add up."""

    def __init__(self, model: Filter, window: Window) -> None:
        parts = window.book.losses(window.moves)
        self.model = model
        self.total, variances = model._standardised(parts.sum(axis=1))
        self.tomorrow = math.sqrt(variances[-1])
        means = parts.mean(axis=0) if model.mu else np.zeros(parts.shape[1])
        self.means = means + covariance_shares(parts) * (model.mu - means.sum())
        self.residuals = (parts - self.means) / np.sqrt(variances[:-1, None])
        self.shares = covariance_shares(self.residuals)

    def rescaled(self) -> Floats:
        return self.means + self.tomorrow * self.residuals

    def paths(self, run: Run, shocks: Callable[[Block], Floats]) -> Scenarios:
        """Daily losses add up, as the positions are taken to be restored to today's values each day."""
        model = self.model

        def draw(block: Block) -> Floats:
            total, variance = run.horizon * self.means, np.full(block.rows, self.tomorrow**2)
            for _ in range(run.horizon):
                errors = np.sqrt(variance)[:, None] * shocks(block)
                total = total + errors
                variance = model.omega + model.alpha * errors.sum(axis=1) ** 2 + model.beta * variance
            return total

        return Scenarios(run.collect(draw, len(self.means)))

    def paths_from(self, run: Run, law: Distribution, shares: Floats) -> Scenarios:
        return self.paths(run, lambda block: np.outer(law._quantile(block.uniform()), shares))


class PortfolioGarch(Method):
    family = "garch"
    _other_names = ("garch normal",)
    _student: ClassVar[bool] = False

    def __init__(self) -> None:
        self._freeze()

    def _fit(self, window: Window, run: Run) -> Filter:
        return window.portfolio_garch(self._student)

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        past, law = _Portfolio(fit, window), unit_law(fit.df)
        if run.horizon == 1:
            return Scaled(past.means, past.shares, past.tomorrow, law)
        return past.paths_from(run, law, past.shares)


class PortfolioGarchT(PortfolioGarch):
    family = "garch t"
    _student = True


class PortfolioGarchTail(PortfolioGarch):
    """This fits a GPD through the highest `share` of the residuals (McNeil and Frey 2000)."""

    family = "garch gpd"
    _other_names = ("garch evt",)
    share: float

    def __init__(self, share: float = SHARE) -> None:
        self._freeze(share=_checked_share(share))

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        past = _Portfolio(fit, window)
        one_day = with_tail(past.rescaled(), self.share)
        if run.horizon == 1:
            return one_day
        return past.paths_from(run, _margin(past.total, self.share), one_day.shares)


class Filtered(Method):
    """This is filtered historical simulation of the portfolio's loss: by GARCH, or with a decay by EWMA."""

    family = "filtered"
    _other_names = ("filtered historical",)
    _aliases = {"lambda": "decay"}
    decay: float | None

    def __init__(self, decay: float | None = None) -> None:
        self._freeze(decay=None if decay is None else checked_decay(decay))

    def _fit(self, window: Window, run: Run) -> Any:
        return window.portfolio_garch(False) if self.decay is None else EWMA(self.decay)

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        past = _Portfolio(fit, window)
        if run.horizon == 1:
            return Scenarios(past.rescaled())
        return past.paths(run, lambda block: resampled(block, past.residuals))


class FilteredFactors(Filtered):
    """Each asset is filtered by its own volatility (Hull and White 1998, Barone-Adesi and others 1999)."""

    family = "filtered factors"

    def _fit(self, window: Window, run: Run) -> Sequence[Filter]:
        return window.asset_garches(False) if self.decay is None else [EWMA(self.decay)] * window.moves.shape[1]

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        return Scenarios(self._parts(fit, window, run))

    def _parts(self, fit: Any, window: Window, run: Run) -> Floats:
        residuals, variances = standardised(fit, window.moves)
        if run.horizon == 1:
            return _revalued(window, fit, variances[-1], residuals)
        return asset_paths(window.book, run, lambda block: resampled(block, residuals), fit, variances[-1])


class FilteredFactorsTail(FilteredFactors):
    family = "filtered factors gpd"
    share: float

    def __init__(self, share: float = SHARE, decay: float | None = None) -> None:
        self._freeze(share=_checked_share(share), decay=None if decay is None else checked_decay(decay))

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        if run.horizon > 1:
            raise RangeError(
                f'horizon is {run.horizon}, and this tail is that of one day; use "garch copula" or "garch gpd"'
            )
        return with_tail(self._parts(fit, window, run), self.share)


class MonteCarlo(Method):
    """A fitted copula joins margins that have an empirical body and two GPD tails."""

    family = "copula"
    _other_names = ("monte carlo",)
    _aliases = {"family": "copula"}
    _refit = 25
    copula: str
    share: float

    def __init__(self, copula: Any = "t", share: float = SHARE) -> None:
        self._freeze(copula=str(copula), share=_checked_share(share))

    def _filters(self, window: Window) -> Sequence[Filter]:
        return ()

    def _fit(self, window: Window, run: Run) -> Any:
        """Return the filters, the sampler of a day's shocks and, for a forecast of one day, the shocks themselves."""
        filters = self._filters(window)
        data = standardised(filters, window.moves)[0] if filters else window.moves
        checks.varying("returns", data, window.book.labels)
        margins = [_margin(column, self.share) for column in data.T]
        copula = fit_copula(data, self.copula) if len(margins) > 1 else None

        def shocks(block: Block) -> Floats:
            return through_margins(copula._uniforms(block) if copula else block.uniform(1), margins)

        return filters, shocks, run.collect(shocks, len(margins)) if run.horizon == 1 else None

    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook:
        filters, shocks, drawn = fit
        tomorrow = standardised(filters, window.moves)[1][-1] if filters else 1.0
        if drawn is None:
            return Scenarios(asset_paths(window.book, run, shocks, filters, tomorrow))
        return Scenarios(_revalued(window, filters, tomorrow, drawn))


class GarchMonteCarlo(MonteCarlo):
    """The copula and the margins are fitted to the residuals of a GARCH for each asset."""

    family = "garch copula"

    def _filters(self, window: Window) -> Sequence[Filter]:
        return window.asset_garches(False)


def _revalued(window: Window, filters: Sequence[Filter], variances: Any, shocks: Floats) -> Floats:
    means = np.array([model.mu for model in filters] or [0.0])
    return window.book.losses(window.book.joined(0.0, means + np.sqrt(variances) * shocks))


def _margin(values: Floats, share: float) -> Distribution:
    law = spliced(values, share, share, allow_edge=True)
    if min(law._tail_index) <= 1:
        raise RangeError(
            f"a fitted tail has xi = {1 / min(law._tail_index):.3g}, and from 1 on ES is infinite; "
            "check the returns for wrong entries, or raise share"
        )
    return law


def _checked_share(share: Any) -> float:
    return checks.between("share", checks.positive("share", share), 0, 0.45)
