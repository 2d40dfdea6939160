"""Deductibles and limits."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.parameters import NON_NEGATIVE, POSITIVE
from ..distributions import Discrete, Distribution, distribution
from ..distributions.arrays import Function, Varying
from ..distributions.base import DistributionLike
from ..distributions.truncated import truncated
from ..errors import RangeError
from ..labels import result_table
from ..numerics.logs import quiet
from ..numerics.quadrature import integrate
from ..randomness import LARGEST
from .claims import breakpoints, jumps

if TYPE_CHECKING:
    import pandas as pd


class Layer(Distribution):
    """A `Layer` is what a cover of `limit` in excess of `deductible` pays: min(max(X - deductible, 0), limit).

    X has the law `dist`. Around a severity it applies to each claim; around a compound, to the year's total.

    >>> import xlrisk
    >>> cover = xlrisk.aggregate.Layer("pareto(2, 10)", deductible=10, limit=20)
    >>> round(cover.mean, 6), cover.quantile(0.99)
    (2.5, 20.0)
    """

    family = "layer"
    _aliases = {"attachment": "deductible", "retention": "deductible", "excess": "deductible"}
    _laws = ("dist",)
    dist: Distribution
    deductible: float
    limit: float | None

    def __init__(self, dist: DistributionLike, deductible: float = 0.0, limit: float | None = None) -> None:
        self._freeze(
            dist=distribution(dist),
            deductible=checks.between("deductible", deductible, 0),
            limit=None if limit is None else checks.positive("limit", limit),
        )

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        return _varying_layer(**arguments)

    @property
    def is_discrete(self) -> bool:  # type: ignore[override]
        """The payment is discrete if the claim is."""
        return self.dist.is_discrete

    @property
    def _cap(self) -> float:
        return math.inf if self.limit is None else self.limit

    def _paid(self, x: Floats) -> Floats:
        return np.clip(x - self.deductible, 0, self._cap)

    def _claim(self, paid: Floats) -> Floats:
        """Return the claim behind a payment below the limit.

        Rounding must not carry it onto an atom at the layer's top.
        """
        return np.minimum(np.maximum(paid, 0) + self.deductible, (self.deductible + self._cap) * (1 - 1e-15))

    @functools.cached_property
    def _payments(self) -> Discrete | None:
        """The payments of a discrete law are rounded at the 15th digit of the claim, so that 0.3 - 0.1 is 0.2."""
        atoms = self.dist._atoms()
        if atoms is None:
            return None
        return Discrete(_tidy(atoms[0], self.deductible, self._cap), np.clip(atoms[1], 0, 1))

    def _atoms(self) -> tuple[Floats, Floats] | None:
        return self._payments._atoms() if self._payments else None

    @functools.cached_property
    def _jumps(self) -> tuple[Floats, Floats]:
        values, masses = jumps(self.dist)
        values = _tidy(values, self.deductible, self._cap)
        if self.limit is None:
            return values, masses
        inside = values < self.limit
        exhausted = self.dist.sf(self._claim(np.array(self.limit)))
        return np.r_[values[inside], self.limit], np.r_[masses[inside], exhausted]

    def _cdf(self, x: Floats) -> Floats:
        if self._payments:
            return self._payments._cdf(x)
        return np.where(x < 0, 0.0, np.where(x >= self._cap, 1.0, self.dist._cdf(self._claim(x))))

    def _sf(self, x: Floats) -> Floats:
        if self._payments:
            return self._payments._sf(x)
        return np.where(x < 0, 1.0, np.where(x >= self._cap, 0.0, self.dist._sf(self._claim(x))))

    def _pdf(self, x: Floats) -> Floats:
        if self._payments:
            return self._payments._pdf(x)
        return np.where((x >= 0) & (x < self._cap), self.dist._pdf(np.maximum(x, 0) + self.deductible), 0.0)

    def _quantile(self, p: Floats) -> Floats:
        if self._payments:
            return self._payments._quantile(p)
        return self._paid_where(p >= self.dist.cdf(self.deductible), self.dist._quantile, p)

    def _upper_quantile(self, q: Floats) -> Floats:
        if self._payments:
            return self._payments._upper_quantile(q)
        return self._paid_where(q <= self.dist.sf(self.deductible), self.dist._upper_quantile, q)

    def _paid_where(self, reached: Any, quantile: Any, p: Floats) -> Floats:
        """The claim's law is not asked about the deductible's far side, where a bare tail has no answer."""
        result = np.zeros(np.shape(p))
        result[reached] = self._paid(quantile(p[reached]))
        return result

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, self.dist._tail_index[1] if self.limit is None else math.inf

    def _mean(self) -> float:
        return self._stop_loss(0.0)

    def _stop_loss(self, x: float) -> float:
        if x < 0:
            return self.mean - x
        if self.limit is None and not self._payments:
            return self.dist._stop_loss(self.deductible + x)
        return self._partial_moment(x, 1, upper=True)

    @quiet
    def _partial_moment(self, x: float, order: int, upper: bool) -> float:
        """Over a bounded range, integrate the survival function or the cdf; no moment of the claim need exist."""
        if self._payments:
            return super()._partial_moment(x, order, upper)
        if upper and self.limit is None and x >= 0:
            return self.dist._partial_moment(self.deductible + x, order, True)
        low, high = (x, self._cap) if upper else (0.0, x)
        if math.isinf(high):
            return super()._partial_moment(x, order, upper)
        if low >= high:
            return 0.0
        side = self._sf if upper else self._cdf
        inner = np.r_[0.0, breakpoints(self)[::20], self._jumps[0]]
        edges = np.unique(np.clip(np.r_[low, high, inner], low, high))

        def integrand(t: Floats, _: Any) -> Floats:
            return order * np.abs(t - x) ** (order - 1) * side(t.ravel()).reshape(t.shape)

        return float(integrate(integrand, edges, rtol=1e-10)[0])


def _tidy(claims: Floats, deductible: Any, cap: Any) -> Floats:
    """Return the payments on discrete claims, rounded at the 15th digit of the claim where there is a deductible."""
    scale = 10.0 ** np.clip(14 - np.floor(np.log10(np.maximum(np.maximum(claims, deductible), 1e-300))), 0, 22)
    return np.clip(np.where(deductible == 0, claims, np.rint((claims - deductible) * scale) / scale), 0, cap)


def _varying_layer(dist: Varying, deductible: Any = 0.0, limit: Any = None) -> Varying:
    """Return the form for arrays."""
    valid = np.atleast_1d(NON_NEGATIVE.holds(deductible) & (limit is None or POSITIVE.holds(limit)) & dist.valid)
    deductible, cap = np.atleast_1d(deductible), np.inf if limit is None else limit
    attached = dist.sf(deductible)
    harmless = np.fmax(attached / 2, 1 - LARGEST)
    # A payment plus the deductible may miss the discrete claim behind it by a rounding error.
    slack = 5e-15 * dist.is_discrete

    def paid(claims: Floats) -> Floats:
        return _tidy(claims, deductible, cap) if dist.is_discrete else np.clip(claims - deductible, 0, cap)

    def quantile(p: Floats) -> Floats:
        """As in one layer, the claim's law is not asked about the deductible's far side."""
        unpaid = p < dist.cdf(deductible)
        return np.where(unpaid, 0.0, paid(dist.quantile(np.where(unpaid | ~valid, 1 - harmless, p))))

    def upper_quantile(q: Floats) -> Floats:
        unpaid = q > attached
        return np.where(unpaid, 0.0, paid(dist.upper_quantile(np.where(unpaid | ~valid, harmless, q))))

    def probability(function: Function, is_below: bool, is_strict: bool) -> Function:
        """Return the payment's P(X <= x), P(X < x) or the complement of one, from that `function` of the claim."""
        past, nudge = (np.greater, 1 - slack) if is_strict else (np.greater_equal, 1 + slack)

        def of_payment(x: Floats) -> Floats:
            inside = function((np.maximum(x, 0) + deductible) * nudge)
            return np.where(past(x, cap), is_below, np.where(past(x, 0) | (x != x), inside, not is_below))

        return of_payment

    def mean() -> Floats:
        top = deductible + cap
        exhausted = dist.sf(top)
        within = truncated(dist, np.nextafter(deductible * (1 + slack), np.inf), top)
        partial = np.where(within.valid, (attached - exhausted) * (within.mean() - deductible), 0.0)
        return partial if limit is None else partial + exhausted * limit

    return Varying(
        quantile,
        upper_quantile,
        probability(dist.cdf, is_below=True, is_strict=False),
        probability(dist.sf, is_below=False, is_strict=False),
        probability(dist.below, is_below=True, is_strict=True),
        probability(dist.at_least, is_below=False, is_strict=True),
        mean,
        dist.is_discrete,
    ).only_where(valid)


def layer_loss(dist: DistributionLike, deductible: float = 0.0, limit: float | None = None) -> pd.DataFrame:
    """Return the figures of a cover of `limit` in excess of `deductible` on a loss with the law `dist`, a row each.

    They are the expected loss, its sd, the probabilities of attachment and of exhaustion, the expected loss if
    attached, and the loss on line, which is the expected loss over the limit. One that does not exist is NaN.

    >>> import xlrisk
    >>> table = xlrisk.aggregate.layer_loss("pareto(2, 10)", deductible=10, limit=20)
    >>> table.loc[["expected loss", "probability of attachment"], "value"].round(6).tolist()
    [2.5, 0.25]
    """
    layer = Layer(dist, deductible, limit)
    if math.isinf(layer.mean):
        raise RangeError(
            f"the expected loss is infinite, as the tail of {checks.show(layer.dist)} has no mean; give a limit"
        )
    reached = layer.sf(0.0)
    rows = {
        "expected loss": layer.mean,
        "sd": layer.sd if math.isfinite(layer.sd) else math.nan,
        "probability of attachment": reached,
        "probability of exhaustion": 0.0 if layer.limit is None else layer.sf(np.nextafter(layer.limit, 0)),
        "expected loss if attached": layer.mean / reached if reached else math.nan,
        "loss on line": math.nan if layer.limit is None else layer.mean / layer.limit,
    }
    return result_table({name: [value] for name, value in rows.items()}, ["value"])
