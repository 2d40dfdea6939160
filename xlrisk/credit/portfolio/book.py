"""A loan book under a threshold model, checked and ready to simulate."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...errors import InputError
from ...randomness import Block, Source, Stream
from .. import inputs
from ..latent import Dependence
from ..pairs import bivariate_normal, probit_normal_rho
from .arrivals import Arrivals
from .buckets import Buckets, Indices
from .sampler import Sampler, Uniforms

Events: TypeAlias = Iterator[tuple[Indices, Indices, Floats]]
"""The obligor, the scenario and the loss of each default, in batches."""


class Scenarios(NamedTuple):
    """`Scenarios` are one block of a run."""

    losses: Floats
    weights: Floats
    """Likelihood ratios, which are 1 in plain Monte Carlo."""
    events: Callable[[Indices], Events]
    """Draws the defaults of some of its scenarios again, which it numbers from 0."""


class Book:
    """With `arrivals` a book may use the quicker sampler whose draws all move when any parameter does."""

    def __init__(
        self, ead: Any, pd: Any, lgd: Any, rho: Any, df: Any, lgd_sd: Any = 0, lgd_corr: Any = 0, *, arrivals: bool
    ) -> None:
        self._arrivals = arrivals
        given = {"ead": ead, "pd": pd, "lgd": lgd, "lgd_sd": lgd_sd, "lgd_corr": lgd_corr}
        self.labels = inputs.same_labels({**given, "rho": rho})
        self.dependence = Dependence.of(rho, df, len(inputs.columns(**given)[0]))
        self.ead, self.pd, self.lgd, self.lgd_sd, self.lgd_corr = inputs.columns(len(self.dependence.loadings), **given)
        self.size = len(self.pd)
        self.exposure = self.ead * self.lgd
        """Each obligor's mean loss in default, at the LGD of an average year."""
        self.latent = self.dependence.latent(self.pd)
        self.random_lgd = bool(self.lgd_sd.any())
        if self.lgd_corr.any() and not self.random_lgd:
            raise InputError("lgd_corr is given, but the LGD is fixed; give lgd_sd too")
        if self.lgd_corr.any() and self.latent.directions is None:
            raise InputError("lgd_corr needs Gauss or t factors; give rho as numbers from 0 to 1 or as factor loadings")
        if self.random_lgd:
            self._lgd_mu, self._lgd_sigma = _lgd_law(self.lgd, self.lgd_sd)

    @property
    def span(self) -> tuple[float, float]:
        """Return the least and the most that the book can lose."""
        random = self.lgd_sd > 0
        least = np.where(random, 0, self.exposure)[self.pd == 1].sum()
        return float(least), float(np.where(random, self.ead, self.exposure)[self.pd > 0].sum())

    def tail_unseen(self, var: float, es: float) -> bool:
        """Tell whether no scenario is beyond the VaR though one could be, so the error of ES would come out as 0."""
        return es == var and var < self.span[1] * (1 - 1e-9)

    def source(self, seed: int | None, stream: Stream) -> Source:
        lgd = [self.lgd, self.lgd_sd, self.lgd_corr] if self.random_lgd else []
        return Source.of(seed, stream, "credit", inputs.digest(self.exposure, self.pd, *lgd), *self.dependence.key)

    @functools.cached_property
    def sampler(self) -> Sampler | Arrivals:
        buckets = Buckets.of(self.latent, self.pd)
        return (Arrivals if self._arrivals and Arrivals.suit(buckets) else Sampler)(self.latent, buckets)

    def draws(self, block: Block) -> tuple[Floats, Uniforms]:
        """Return a block's normals and uniforms.

        Each normal has its own generator, so Gauss and t share their factors.
        """
        uniforms = Uniforms(block)
        return np.column_stack([block.normal() for _ in range(self.latent.normals)]), uniforms

    def events(self, z: Floats, uniforms: Uniforms, rows: Indices | None = None) -> Events:
        """Yield the defaults; with `rows`, only in those scenarios, numbered from 0."""
        state = self.latent.state(z)
        defaults = self.sampler.defaults(state, uniforms, rows)
        state = state if rows is None else state[:, rows]
        for obligor, column in defaults:
            yield obligor, column, self.amounts(obligor, column, state, uniforms, rows)

    def amounts(
        self, obligor: Indices, column: Indices, state: Floats, uniforms: Uniforms, rows: Indices | None = None
    ) -> Floats:
        """Return the losses in these defaults."""
        if not self.random_lgd:
            return self.exposure.take(obligor)
        score = scipy.special.ndtri(uniforms.at(obligor, column if rows is None else rows[column], which=1))
        if self.latent.directions is not None and self.lgd_corr.any():
            directions = self.latent.directions[obligor]
            shared = self.lgd_corr[obligor] * directions.any(axis=1)
            score = np.sqrt(1 - shared**2) * score - shared * np.einsum("ij,ji->i", directions, state[1:, column])
        return self.ead[obligor] * scipy.special.ndtr(self._lgd_mu[obligor] + self._lgd_sigma[obligor] * score)

    def losses(self, block: Block) -> Floats:
        return self.scenarios(block).losses

    def scenarios(self, block: Block) -> Scenarios:
        z, uniforms = self.draws(block)
        if isinstance(self.sampler, Arrivals) and not self.random_lgd:
            losses = self.sampler.sums(self.latent.state(z), uniforms, self.exposure)
        else:
            losses = total(self.events(z, uniforms), block.rows)
        return Scenarios(losses, np.ones(block.rows), functools.partial(self.events, z, uniforms))

    def expected_losses(self) -> Floats:
        """Return each obligor's exact mean loss. An LGD that rises in bad years makes it more than EAD × PD × LGD."""
        result = self.exposure * self.pd
        linked = np.flatnonzero((self.lgd_corr != 0) & (self.lgd_sd > 0) & (self.pd > 0) & (self.pd < 1))
        if not len(linked):
            return result
        model, sigma = self.dependence, self._lgd_sigma[linked]
        load = np.broadcast_to(np.linalg.norm(model.loadings, axis=1), self.size)[linked]
        corr = load * self.lgd_corr[linked] * sigma / np.hypot(1, sigma)
        z = np.zeros(1) if model.df is None else np.arange(-9, 9, 0.25 * min(model.df / 2, 1) ** 0.5)
        thresholds, typical = model.thresholds(self.pd[linked]), scipy.special.ndtri(self.lgd[linked])
        both, default = np.zeros((2, len(linked)))
        for scale, weight in zip(model.scale(z), np.exp(-z * z / 2), strict=True):
            both += weight * bivariate_normal(thresholds * scale, typical, corr)
            default += weight * scipy.special.ndtr(thresholds * scale)
        result[linked] = (self.ead * self.pd)[linked] * np.clip(both / np.maximum(default, 1e-300), 0, 1)
        return result


def total(events: Events, scenarios: int) -> Floats:
    """Return the loss in each scenario."""
    result = np.zeros(scenarios)
    for _, column, amount in events:
        result += np.bincount(column, amount, scenarios)
    return result


def _lgd_law(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """Return mu and sigma of an LGD N(mu + sigma Y) with that mean and sd. Andersen and Sidenius (2004)."""
    room = mean * (1 - mean)
    checks.require("lgd_sd", sd, (sd == 0) | (sd**2 < room), "an LGD from 0 to 1 needs less than sqrt(lgd (1 - lgd))")
    rho = np.zeros(len(sd))
    varies = sd > 1e-15
    rho[varies] = np.minimum(probit_normal_rho(mean[varies], sd[varies] ** 2), 1 - 1e-15)
    return scipy.special.ndtri(mean) / np.sqrt(1 - rho), np.sqrt(rho / (1 - rho))
