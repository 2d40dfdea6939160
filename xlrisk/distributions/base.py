"""The contract of a distribution."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Protocol, TypeAlias, cast

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model, as_call, family_named, merged
from ..errors import InputError
from ..labels import like
from ..numerics.logs import LOG_HALF, quiet
from ..numerics.quadrature import integrate
from ..numerics.quantile_table import QuantileTable
from ..randomness import Source, Stream

_LOG_TAIL_EDGES = np.array([0, 0.5, 2, 5, 10, 20, 40, 80, 160, 320, 600])


class Distribution(Model, ABC):
    """A law on the real line.

    A family gives `_cdf`, `_sf`, `_pdf`, `_quantile` and `_upper_quantile` on arrays that are already checked. Moments
    and tail means come from quadrature of the quantile function unless it gives closed forms; one with a heavy tail
    must state `_tail_index`, which is how an infinite moment is known.
    """

    kind = "distribution"
    is_discrete: ClassVar[bool] = False
    _derived: ClassVar[tuple[str, ...]] = ("mean", "sd")

    def cdf(self, x: Any) -> Any:
        """P(X <= x)."""
        return _each(self._cdf, x, checks.array("x", x))

    def sf(self, x: Any) -> Any:
        """P(X > x), exact far into the upper tail."""
        return _each(self._sf, x, checks.array("x", x))

    def pdf(self, x: Any) -> Any:
        """The density, or the mass of a discrete law."""
        return _each(self._pdf, x, checks.array("x", x))

    def logpdf(self, x: Any) -> Any:
        return _each(self._logpdf, x, checks.array("x", x))

    def quantile(self, p: Any) -> Any:
        """The smallest x with P(X <= x) >= p."""
        values = checks.array("p", p)
        checks.require("p", values, ~((values < 0) | (values > 1)), "use a probability from 0 to 1, such as 0.99")
        return _each(self._quantile, p, values)

    def sample(self, n: int, seed: int | None = None, stream: Stream = None) -> Floats:
        """n draws by inverse transform."""
        source = Source.of(seed, stream, [self])
        return source.collect(lambda block: self._quantile(block.uniform()), n, 1)[:, 0]

    @functools.cached_property
    def mean(self) -> float:
        """Infinite, or NaN, where the mean does not exist."""
        lower, upper = (index <= 1 for index in self._tail_index)
        if lower or upper:
            return math.nan if lower and upper else math.inf if upper else -math.inf
        return float(self._mean())

    @functools.cached_property
    def sd(self) -> float:
        """Infinite where the variance does not exist."""
        return math.inf if min(self._tail_index) <= 2 else float(self._sd())

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _sf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _pdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, p: Floats) -> Floats: ...

    @abstractmethod
    def _upper_quantile(self, q: Floats) -> Floats:
        """The quantile at 1 - q, exact for tiny q."""

    @quiet
    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self._pdf(x))

    @property
    def _tail_index(self) -> tuple[float, float]:
        """For the lower and the upper tail, the order from which moments are infinite."""
        return math.inf, math.inf

    def _require_level(self, level: float, profit: bool) -> None:
        """Refuse a level at which this law gives no VaR."""

    def _atoms(self) -> tuple[Floats, Floats] | None:
        """For a discrete law, its values in order and their probabilities."""
        return None

    @quiet
    def _mass_at(self, x: float) -> float:
        """P(X = x). A law with a density may have atoms too, as a layer has at its ends: there its cdf jumps."""
        if self.is_discrete or math.isinf(x):
            return self.pdf(x) if self.is_discrete else 0.0
        near = x - (1e-15 * abs(x) + 1e-300) * np.array([0, 1, 101])
        cdf = self._cdf(near)
        jump, slope = np.abs(np.diff(cdf if cdf[0] < 0.5 else self._sf(near)))
        return float(jump) if jump > slope and jump > 1e-9 * min(cdf[0], 1 - cdf[1]) else 0.0

    def _many_quantiles(self, u: Floats) -> Floats:
        """Return the quantiles of many draws. Those of a continuous law come from a table that it keeps."""
        return (
            self._quantile(u) if self.is_discrete else self._quantile_table.at(u, self._quantile, self._upper_quantile)
        )

    @functools.cached_property
    def _quantile_table(self) -> QuantileTable:
        return QuantileTable()

    def _quantile_of_log(self, log_p: Floats) -> Floats:
        """The quantile from log p, exact in both tails."""
        lower = log_p < LOG_HALF
        result = np.empty_like(log_p)
        result[lower] = self._quantile(np.maximum(np.exp(log_p[lower]), 1e-300))
        result[~lower] = self._upper_quantile(np.maximum(-np.expm1(log_p[~lower]), 1e-300))
        return result

    def _mean(self) -> float:
        median = float(self._quantile(np.array([0.5]))[0])
        return median + self._stop_loss(median) - self._shortfall(median)

    def _sd(self) -> float:
        return math.sqrt(self._partial_moment(self.mean, 2, upper=True) + self._partial_moment(self.mean, 2, False))

    def _stop_loss(self, x: float) -> float:
        """E max(X - x, 0). Called only where it is finite."""
        return self._partial_moment(x, 1, upper=True)

    def _shortfall(self, x: float) -> float:
        """E max(x - X, 0). Called only where it is finite."""
        return self._partial_moment(x, 1, upper=False)

    @quiet
    def _partial_moment(self, x: float, order: int, upper: bool) -> float:
        """E |X - x|^order over one side of x: a sum over atoms, or the quantile integrated in the log of the tail."""
        sign = 1 if upper else -1
        atoms = self._atoms()
        if atoms is not None:
            return float(np.maximum(sign * (atoms[0] - x), 0) ** order @ atoms[1])
        mass = float((self._sf if upper else self._cdf)(np.array([x]))[0])
        if mass == 0:
            return 0.0
        quantile = self._upper_quantile if upper else self._quantile

        def integrand(s: Floats, _: Any) -> Floats:
            tail = np.maximum(mass * np.exp(-s), 1e-300)
            gap = np.maximum(sign * (quantile(tail.ravel()).reshape(s.shape) - x), 0)
            return (gap * tail ** (1 / order)) ** order

        # A power tail of index a leaves exp(-s (1 - order/a)) beyond s; past the last edge it is added in closed form.
        decay = 1 - order / self._tail_index[upper]
        last = int(np.searchsorted(_LOG_TAIL_EDGES[:-1], 80 / decay))
        # A wide lognormal, or a power tail that is cut off far out, has no index and yet its weight lies farther.
        heights = integrand(_LOG_TAIL_EDGES[None], None)[0]
        while last + 1 < len(heights) and heights[last] > 1e-12 * heights[:last].max():
            last += 1
        edges = _LOG_TAIL_EDGES[: last + 1]
        noise = mass * (1e-14 * abs(x)) ** order
        return float(integrate(integrand, edges, rtol=1e-10, atol=noise + 1e-305)[0] + heights[last] / decay)


class FrozenLaw(Protocol):
    """A scipy.stats distribution with its parameters set, such as `scipy.stats.burr(3, 2)`."""

    dist: Any

    def ppf(self, q: Any) -> Any: ...


DistributionLike: TypeAlias = Distribution | str | FrozenLaw
"""A distribution, its description, or a frozen scipy.stats law."""


def distribution(description: Any, /, *values: Any, **named: Any) -> Distribution:
    """A distribution from its description, from a family's name and parameters, or from a frozen scipy.stats law.

    >>> distribution("Gamma(3, 1)") == distribution("gamma", shape=3)
    True
    """
    if not values and not named:
        if isinstance(description, Distribution):
            return description
        if hasattr(description, "ppf") and hasattr(description, "dist"):
            from .scipy_laws import wrap_frozen

            return wrap_frozen(description)
    if isinstance(description, Model):
        raise InputError(f"{checks.show(str(description))} is not the name of a distribution; give one such as gamma")
    call = merged(as_call(description, "distribution"), values, named)
    return cast(Distribution, family_named("distribution", call.name)._build(call.values, call.named))


@quiet
def _each(function: Callable[[Floats], Floats], source: Any, values: Floats) -> Any:
    """Apply to every element that is not missing."""
    present = ~np.isnan(values)
    result = np.full(values.shape, np.nan)
    result[present] = function(values[present])
    return like(source, result)
