"""A body with generalised Pareto tails."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..distributions import Distribution, Truncated, distribution
from ..distributions.arrays import Varying
from ..distributions.base import DistributionLike
from ..distributions.gpd import GPD
from ..distributions.truncated import truncated
from ..errors import InputError, RangeError
from ..numerics.logs import quiet


class _Tailed(Distribution):
    """This law mixes the body between the thresholds, a GPD above them, and perhaps a mirrored one below."""

    _aliases = {"shape": "xi", "scale": "beta"}
    _laws = ("body",)
    xi: float
    beta: float
    threshold: float
    share: float
    body: Distribution | None
    lower_xi: float | None = None
    lower_beta: float | None = None
    lower_threshold: float | None = None
    lower_share: float | None = None

    @functools.cached_property
    def _top(self) -> GPD:
        return GPD(self.xi, self.beta, self.threshold)

    @functools.cached_property
    def _bottom(self) -> GPD | None:
        """Return the law of -X below the lower threshold."""
        if self.lower_xi is None or self.lower_beta is None or self.lower_threshold is None:
            return None
        return GPD(self.lower_xi, self.lower_beta, -self.lower_threshold)

    @functools.cached_property
    def _middle(self) -> Distribution:
        if self.body is None:
            raise RangeError(
                f"this tail says nothing below its threshold {checks.show(self.threshold)}, which stands at level "
                f"{1 - self.share:.6g}; use a higher level, or give it a body as XR_TAIL_FIT does"
            )
        low, high = self.body.quantile([0, 1])
        inside = high <= self.threshold and (self.lower_threshold is None or low >= self.lower_threshold)
        return self.body if inside else Truncated(self.body, self.lower_threshold, self.threshold)

    @property
    def _below(self) -> float:
        return self.lower_share or 0.0

    @property
    def _between(self) -> float:
        return max(1 - self.share - self._below, 0.0)

    @quiet
    def _by_region(self, top: Any, x: Floats, above: Any, middle: Any, bottom: Any, below: Any) -> Floats:
        result = np.empty(np.shape(x))
        for where, function in ((above, top), (below, bottom), (~above & ~below, middle)):
            if where.any():
                result[where] = function(x[where])
        return result

    def _at(self, x: Floats, top: Any, middle: Any, bottom: Any) -> Floats:
        below = x < self.lower_threshold if self.lower_threshold is not None else np.zeros(np.shape(x), dtype=bool)
        return self._by_region(top, x, (x >= self.threshold) | (self.share == 1), middle, bottom, below)

    def _cdf(self, x: Floats) -> Floats:
        bottom: Any = self._bottom
        return self._at(
            x,
            lambda x: np.minimum(1 - self.share + self.share * self._top._cdf(x), 1.0),
            lambda x: self._below + self._between * self._middle._cdf(x),
            lambda x: self._below * bottom._sf(-x),
        )

    def _sf(self, x: Floats) -> Floats:
        bottom: Any = self._bottom
        return self._at(
            x,
            lambda x: self.share * self._top._sf(x),
            lambda x: self.share + self._between * self._middle._sf(x),
            lambda x: 1 - self._below * bottom._sf(-x),
        )

    def _pdf(self, x: Floats) -> Floats:
        bottom: Any = self._bottom
        return self._at(
            x,
            lambda x: self.share * self._top._pdf(x),
            lambda x: self._between * self._middle._pdf(x),
            lambda x: self._below * bottom._pdf(-x),
        )

    @property
    def _has_atoms(self) -> bool:
        return self.body is not None and self.body._has_atoms

    def _quantile(self, p: Floats) -> Floats:
        bottom: Any = self._bottom
        return self._by_region(
            lambda p: self._top._upper_quantile(np.minimum((1 - p) / self.share, 1.0)),
            p,
            1 - p <= self.share + 2e-16,
            lambda p: self._middle._quantile(np.minimum((p - self._below) / self._between, 1.0)),
            lambda p: -bottom._upper_quantile(p / self._below),
            p < self._below,
        )

    def _upper_quantile(self, q: Floats) -> Floats:
        far = q <= self.share
        result = np.empty(np.shape(q))
        result[far], result[~far] = self._top._upper_quantile(q[far] / self.share), self._quantile(1 - q[~far])
        return result

    @property
    def _tail_index(self) -> tuple[float, float]:
        lower = self._bottom._tail_index[1] if self._bottom else self.body._tail_index[0] if self.body else math.inf
        return lower, self._top._tail_index[1]

    def _parts(self) -> list[tuple[float, Distribution, int]]:
        """Return the weight, the law and the sign of each region."""
        parts: list[tuple[float, Distribution, int]] = [(self.share, self._top, 1)]
        parts += [(self._between, self._middle, 1)] if self._between else []
        return parts + ([(self._below, self._bottom, -1)] if self._bottom else [])

    def _mean(self) -> float:
        return sum(weight * sign * law.mean for weight, law, sign in self._parts())

    def _sd(self) -> float:
        return math.sqrt(sum(w * (law.sd**2 + (sign * law.mean - self.mean) ** 2) for w, law, sign in self._parts()))

    def _stop_loss(self, x: float) -> float:
        if x >= self.threshold:
            return self.share * self._top._stop_loss(x)
        return sum(w * (law._stop_loss(x) if sign > 0 else law._shortfall(-x)) for w, law, sign in self._parts())

    def _shortfall(self, x: float) -> float:
        return sum(w * (law._shortfall(x) if sign > 0 else law._stop_loss(-x)) for w, law, sign in self._parts())


def tail_parameters(pattern: str, xi: Any, beta: Any, threshold: Any, share: Any) -> dict[str, float]:
    """Return one tail's checked parameters, under names made from a pattern such as "lower_{}"."""
    name = pattern.format
    return {
        name("xi"): checks.number(name("xi"), xi),
        name("beta"): checks.positive(name("beta"), beta),
        name("threshold"): checks.number(name("threshold"), threshold),
        name("share"): checks.between(name("share"), checks.positive(name("share"), share), 0, 1),
    }


class GPDTail(_Tailed):
    """In a `GPDTail`, a `share` of all losses exceeds `threshold`, by GPD amounts of shape `xi` and scale `beta`.

    VaR and ES are given for levels in the tail only. The `body`, cut off at the threshold, lets it be sampled.

    >>> import xlrisk
    >>> tail = xlrisk.extremes.GPDTail(xi=0.5, beta=7, threshold=10, share=0.04)
    >>> round(tail.quantile(0.99), 6)
    24.0
    """

    family = "gpd tail"

    def __init__(
        self, xi: float, beta: float, threshold: float, share: float, body: DistributionLike | None = None
    ) -> None:
        self._freeze(
            **tail_parameters("{}", xi, beta, threshold, share), body=None if body is None else distribution(body)
        )
        if body is not None:
            self._parts()

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        """A bare tail is built for each trial, so that a draw below its threshold gets the reason for its error."""
        return _varying_tails(**arguments) if arguments.get("body") else None

    def _in_every_trial(self) -> Varying:
        """A bare tail cannot fill a table of quantiles."""
        law = super()._in_every_trial()
        return law if self.body else dataclasses.replace(law, quantile=self.quantile)

    def _require_level(self, level: float, profit: bool) -> None:
        if profit:
            raise InputError('sign is "profit", but a fitted tail describes high losses; fit it to minus the profits')
        if 1 - level > self.share + 2e-16:
            raise RangeError(
                f"level is {checks.show(level)}, below the fitted threshold {checks.show(self.threshold)}, which "
                f"stands at level {1 - self.share:.6g}; use a higher level, or a lower threshold"
            )


class Spliced(_Tailed):
    """A `Spliced` law is the law `body` with a GPD tail above it, and perhaps one below.

    A `share` of all values exceeds `threshold`, by GPD amounts of shape `xi` and scale `beta`. If all four are given,
    `lower_xi`, `lower_beta`, `lower_threshold` and `lower_share` say the same of the lower tail.

    >>> import xlrisk
    >>> law = xlrisk.extremes.Spliced(xi=0.5, beta=7, threshold=10, share=0.04, body="uniform(0, 10)")
    >>> law.quantile([0.48, 0.99]).round(6).tolist()
    [5.0, 24.0]
    """

    family = "spliced"

    def __init__(
        self,
        xi: float,
        beta: float,
        threshold: float,
        share: float,
        body: DistributionLike,
        lower_xi: float | None = None,
        lower_beta: float | None = None,
        lower_threshold: float | None = None,
        lower_share: float | None = None,
    ) -> None:
        lower = (lower_xi, lower_beta, lower_threshold, lower_share)
        self._freeze(
            **tail_parameters("{}", xi, beta, threshold, share),
            **(tail_parameters("lower_{}", *lower) if any(value is not None for value in lower) else {}),
            body=distribution(body),
        )
        if self.lower_threshold is not None and self.lower_threshold >= self.threshold:
            found = f"lower_threshold is {checks.show(lower_threshold)} and threshold is {checks.show(threshold)}"
            raise RangeError(f"{found}; put the lower one below the other")
        if self.share + self._below >= 1:
            raise RangeError(f"the tails hold {checks.show(self.share + self._below)} of the probability; use below 1")
        self._parts()

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        if sum(name.startswith("lower_") for name in arguments) not in (0, 4):
            return None
        has_body = arguments["share"] + arguments.get("lower_share", 0.0) < 1
        return _varying_tails(**arguments).only_where(np.atleast_1d(has_body))


def _varying_tails(
    xi: Any,
    beta: Any,
    threshold: Any,
    share: Any,
    body: Varying,
    lower_xi: Any = 0.0,
    lower_beta: Any = 1.0,
    lower_threshold: Any = None,
    lower_share: Any = 0.0,
) -> Varying:
    """Return the form for arrays. With no lower threshold, the lower tail has no share and is never reached."""
    floor = -np.inf if lower_threshold is None else lower_threshold
    top = GPD._varying(xi=xi, beta=beta, location=threshold)
    bottom = GPD._varying(xi=lower_xi, beta=lower_beta, location=0.0 if lower_threshold is None else -floor)
    middle, between = truncated(body, floor, threshold), np.maximum(1 - share - lower_share, 0.0)
    valid = top.valid & bottom.valid & body.valid & (middle.valid | (between == 0)) & (share > 0) & (share <= 1)
    if lower_threshold is not None:
        valid = valid & (lower_share > 0) & (floor < threshold)

    def mixed(above: Any, inside: Any, below: Any) -> Floats:
        parts = (share, above), (between, inside), (lower_share, below)
        return sum((np.where(weight > 0, weight * part, 0.0) for weight, part in parts), np.zeros(1))

    def invert(p: Floats, q: Floats, is_high: Any) -> Floats:
        high = top.upper_quantile(np.minimum(q / share, 1.0))
        inside = middle.quantile(np.clip((p - lower_share) / between, 0.0, 1.0))
        return np.where(is_high, high, np.where(p < lower_share, -bottom.upper_quantile(p / lower_share), inside))

    return Varying(
        lambda p: invert(p, 1 - p, 1 - p <= share + 2e-16),
        lambda q: invert(1 - q, q, q <= share + 2e-16),
        lambda x: np.minimum(mixed(top.cdf(x), middle.cdf(x), bottom.sf(-x)), 1.0),
        lambda x: np.minimum(mixed(top.sf(x), middle.sf(x), bottom.cdf(-x)), 1.0),
        lambda x: np.minimum(mixed(top.cdf(x), middle.below(x), bottom.sf(-x)), 1.0),
        lambda x: np.minimum(mixed(top.sf(x), middle.at_least(x), bottom.cdf(-x)), 1.0),
        lambda: mixed(top.mean(), middle.mean(), -bottom.mean()),
    ).only_where(np.atleast_1d(valid))
