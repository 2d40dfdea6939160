"""The contract of a distribution.

A family gives `_cdf`, `_sf`, `_pdf`, `_quantile` and `_upper_quantile` on arrays that are already checked. Moments and
tail means come from quadrature of the quantile function unless it gives closed forms; one with a heavy tail must state
`_tail_index`, which is how an infinite moment is known. Most families stand on `ParametricDistribution`.
"""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Protocol, TypeAlias, overload

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model
from ..labels import like
from ..numerics.logs import LOG_HALF, quiet
from ..numerics.quadrature import integrate
from ..numerics.quantile_table import QuantileTable
from ..randomness import Source, Stream
from ..types import Array, Numbers
from .arrays import Function, Varying, in_pieces
from .plan import Plan, Values

_LOG_TAIL_EDGES = np.array([0, 0.5, 2, 5, 10, 20, 40, 80, 160, 320, 600])


class Distribution(Model, ABC):
    """A distribution is a law on the real line. It cannot be changed, and its text reads back as the same law."""

    kind = "distribution"
    is_discrete: ClassVar[bool] = False
    _derived: ClassVar[tuple[str, ...]] = ("mean", "sd")
    _laws: ClassVar[tuple[str, ...]] = ()
    """These parameters take a distribution."""

    @overload
    def cdf(self, x: float) -> float: ...

    @overload
    def cdf(self, x: Numbers) -> Array: ...

    def cdf(self, x: Numbers) -> float | Array:
        """Return P(X <= `x`), for one number or element by element. A missing value stays missing."""
        return _each(self._cdf, x, checks.array("x", x))

    @overload
    def sf(self, x: float) -> float: ...

    @overload
    def sf(self, x: Numbers) -> Array: ...

    def sf(self, x: Numbers) -> float | Array:
        """Return P(X > `x`), which stays exact far into the upper tail."""
        return _each(self._sf, x, checks.array("x", x))

    @overload
    def pdf(self, x: float) -> float: ...

    @overload
    def pdf(self, x: Numbers) -> Array: ...

    def pdf(self, x: Numbers) -> float | Array:
        """Return the density at `x`, or for a discrete law the probability of that value."""
        return _each(self._pdf, x, checks.array("x", x))

    @overload
    def logpdf(self, x: float) -> float: ...

    @overload
    def logpdf(self, x: Numbers) -> Array: ...

    def logpdf(self, x: Numbers) -> float | Array:
        """Return the logarithm of the density at `x`."""
        return _each(self._logpdf, x, checks.array("x", x))

    @overload
    def quantile(self, p: float) -> float: ...

    @overload
    def quantile(self, p: Numbers) -> Array: ...

    def quantile(self, p: Numbers) -> float | Array:
        """Return the smallest x with P(X <= x) >= `p`."""
        values = checks.array("p", p)
        checks.require("p", values, ~((values < 0) | (values > 1)), "use a probability from 0 to 1, such as 0.99")
        return _each(self._quantile, p, values)

    def sample(self, n: int, seed: int | None = None, stream: Stream = None) -> Floats:
        """Return `n` draws, made by inverse transform.

        The same `seed` gives the same draws. Samples with one seed share their random numbers if they name the same
        `stream`, which by default follows from the distribution.
        """
        source = Source.of(seed, stream, [self])
        return source.collect(lambda block: self._quantile(block.uniform()), n, 1)[:, 0]

    @functools.cached_property
    def mean(self) -> float:
        """The mean is infinite, or NaN, where it does not exist."""
        lower, upper = (index <= 1 for index in self._tail_index)
        if lower or upper:
            return math.nan if lower and upper else math.inf if upper else -math.inf
        return float(self._mean())

    @functools.cached_property
    def sd(self) -> float:
        """The standard deviation is infinite where the variance does not exist."""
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
        """Return the quantile at 1 - q, exact for tiny q."""

    @quiet
    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self._pdf(x))

    @property
    def _tail_index(self) -> tuple[float, float]:
        """Moments are infinite from these orders on, in the lower and in the upper tail."""
        return math.inf, math.inf

    @classmethod
    def _can_be_fitted(cls) -> bool:
        return False

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """Plan the fit of data x, with the parameters in `fixed` held. It is asked only if `_can_be_fitted`."""
        raise NotImplementedError

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        """Return the law of each trial of a simulation, or None if an ordinary one must be built for each.

        The arguments are the constructor's, by name, less those that are None. A number is a vector of trials, one
        of `_lists` is an array of points × trials, and one of `_laws` is a `Varying`. What is the same in all trials
        has one. Nothing has been checked.
        """
        return None

    def _in_every_trial(self) -> Varying:
        """Return this one law in the form for arrays."""

        def with_gaps(function: Function) -> Function:
            return lambda p: (
                function(p) if np.isfinite(p).all() else np.where(p == p, function(np.nan_to_num(p, nan=0.5)), p)
            )

        return Varying(
            with_gaps(lambda p: self._trial_quantiles(np.ravel(p)).reshape(np.shape(p) or 1)),
            with_gaps(self._upper_quantile),
            self.cdf,
            self.sf,
            lambda x: self.cdf(x) - self._mass_at(np.ravel(x)),
            lambda x: self.sf(x) + self._mass_at(np.ravel(x)),
            lambda: self.mean,
            self.is_discrete,
            has_atoms=self._has_atoms,
            source=self,
        )

    def _require_level(self, level: float, profit: bool) -> None:
        """Refuse a level at which this law gives no VaR."""

    def _atoms(self) -> tuple[Floats, Floats] | None:
        """Return the values of a discrete law in order, and their probabilities."""
        return None

    @property
    def _has_atoms(self) -> bool:
        """A law with a density may have atoms too, as a layer has at its ends. This is False if it surely has none."""
        return True

    @quiet
    def _mass_at(self, x: Floats) -> Floats:
        """Return P(X = x) for a vector. An atom is a jump of the cdf that is greater than its rise just before."""
        if self.is_discrete:
            return self.pdf(x)
        if not self._has_atoms:
            return np.zeros(len(x))
        near = x - (1e-15 * np.abs(x) + 1e-300) * np.array([[0], [1], [101]])
        cdf = self.cdf(near)
        jump, slope = np.abs(np.diff(np.where(cdf[0] < 0.5, cdf, self.sf(near)), axis=0))
        return np.where((jump > slope) & (jump > 1e-9 * np.minimum(cdf[0], 1 - cdf[1])), jump, 0.0)

    def _many_quantiles(self, u: Floats) -> Floats:
        """Return the quantiles of a block of draws. Those of a continuous law come from a table that it keeps."""
        if self.is_discrete:
            return self._quantile(u)
        return self._quantile_table.at(u, self._quantile, self._upper_quantile)

    def _trial_quantiles(self, u: Floats) -> Floats:
        """Return the same for a workbook's input. A family whose formula is quicker than the table overrides this."""
        return in_pieces(self._many_quantiles, u)

    @functools.cached_property
    def _quantile_table(self) -> QuantileTable:
        return QuantileTable()

    def _quantile_of_log(self, log_p: Floats) -> Floats:
        """Return the quantile from log p, exact in both tails."""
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
        """Return E max(X - x, 0). It is called only where it is finite."""
        return self._partial_moment(x, 1, upper=True)

    def _shortfall(self, x: float) -> float:
        """Return E max(x - X, 0). It is called only where it is finite."""
        return self._partial_moment(x, 1, upper=False)

    @quiet
    def _partial_moment(self, x: float, order: int, upper: bool) -> float:
        """Return E |X - x|^order over one side of x, from the atoms or by quadrature in the log of the tail."""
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


class Modified(Distribution):
    """A law that is made from one other, and is discrete if that is."""

    _laws = ("dist",)
    dist: Distribution

    @property
    def is_discrete(self) -> bool:  # type: ignore[override]
        """Tell whether the law takes separate values only."""
        return self.dist.is_discrete

    @property
    def _has_atoms(self) -> bool:
        return self.dist._has_atoms


class FrozenLaw(Protocol):
    """A scipy.stats distribution with its parameters set, such as `scipy.stats.burr(3, 2)`."""

    dist: Any

    def ppf(self, q: Any) -> Any: ...


DistributionLike: TypeAlias = Distribution | str | FrozenLaw
"""A distribution, its description, or a frozen scipy.stats law."""


@quiet
def _each(function: Callable[[Floats], Floats], source: Any, values: Floats) -> Any:
    """Apply to every element that is not missing."""
    present = ~np.isnan(values)
    result = np.full(values.shape, np.nan)
    result[present] = function(values[present])
    return like(source, result)
