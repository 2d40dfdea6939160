"""The contract of a copula."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, TypeAlias

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model
from ..errors import InputError, RangeError
from ..labels import like
from ..numerics.logs import quiet
from ..numerics.quadrature import integrate
from ..randomness import LARGEST, SMALLEST, Block, Source, Stream
from ..types import Array, Numbers


class Copula(Model, ABC):
    """A `Copula` is a joint law of `dim` uniform variables.

    The public methods check their arguments and handle the edges of the unit cube; a family gives the underscored ones.
    Densities and conditionals take and return logarithms of probabilities, which are exact near both 0 and 1, so a
    reflected copula is as exact as the one it reflects. The measures of dependence are those of a pair, or a matrix of
    them where pairs differ.
    """

    kind = "copula"
    dim: int
    _derived = ("dim", "tau", "spearman")
    _radially_symmetric: ClassVar[bool] = False
    """Whether the copula is its own survival copula."""
    _exchangeable: ClassVar[bool] = False
    """Whether the order of the variables makes no difference. A family that does not say so must give `_pair`."""

    def sample(self, n: int, seed: int | None = None, stream: Stream = None) -> Floats:
        """Return `n` rows of dependent uniforms, strictly between 0 and 1, with a column for each variable.

        The same `seed` gives the same draws. `stream` names an independent sequence under that seed; by default it
        follows from the copula.
        """
        return Source.of(seed, stream, self).collect(self._uniforms, n, self.dim)

    def cdf(self, u: Numbers) -> float | Array:
        """Return P(U <= u), where `u` is one point or has a point in each row, with values from 0 to 1."""
        return self._by_row(u, self._probability, inside=False)

    def pdf(self, u: Numbers) -> float | Array:
        """Return the density at one point `u` or at each of its rows, with values strictly between 0 and 1."""
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(u))

    def logpdf(self, u: Numbers) -> float | Array:
        """Return the logarithm of `pdf` at one point `u` or at each of its rows. It does not overflow."""
        return self._by_row(u, lambda rows: self._logpdf(np.log(rows)), inside=True)

    def conditional(self, u1: Numbers, u2: Numbers) -> float | Array:
        """Return P(U2 <= `u2` given U1 = `u1`) for a pair, element by element. It is the derivative of C in u1.

        `u1` is strictly between 0 and 1. For the other direction, see `swapped`.
        """
        return self._by_pair(self._log_conditional, u1, u2, "u2")

    def conditional_inverse(self, u1: Numbers, p: Numbers) -> float | Array:
        """Return the u2 at which `conditional` reaches the probability `p` given U1 = `u1`, element by element.

        With independent uniform u1 and p, (u1, u2) is a draw.
        """
        return self._by_pair(self._log_inverse, u1, p, "p")

    def swapped(self) -> Copula:
        """Return the copula of (U2, U1), which gives a pair's conditional distribution in the other direction.

        `swapped().conditional(u2, u1)` is P(U1 <= u1 given U2 = u2), and `swapped().conditional_inverse(u2, p)` is the
        u1 at which that reaches p.

        >>> import xlrisk
        >>> xlrisk.copula("rotated 90 clayton(2)").swapped()
        rotated 270 clayton copula(theta=2)
        """
        if self.dim != 2:
            raise InputError(f"the copula has {self.dim} dimensions; only the variables of a pair can be swapped")
        return self._pair(1, 0)

    def kendall(self) -> float | Floats:
        """Return Kendall's tau: a number in two dimensions, else the matrix."""
        return self._pairwise(quiet(self._kendall)())

    def spearman(self) -> float | Floats:
        """Return Spearman's rho: a number in two dimensions, else the matrix."""
        return self._pairwise(quiet(self._spearman)())

    def tail_dependence(self, side: str = "upper", level: float | None = None) -> float | Floats:
        """Return the chance that one variable is beyond its `level` quantile given that another is.

        With no level it is the limit. `side` is "upper" or "lower"; on the lower side, levels 0.99 and 0.01 both name
        the lowest 1%. The result is a number in two dimensions, else the matrix.
        """
        upper = checks.choice("side", side, ("upper", "lower")) == "upper"
        if level is None:
            return self._pairwise(quiet(self._tail_limit)(upper))
        size = tail_size(upper, level)
        result = np.eye(self.dim)
        known: dict[Copula, float] = {}
        for i, j in zip(*np.triu_indices(self.dim, 1), strict=True):
            pair = self._pair(int(i), int(j))
            if pair not in known:
                corner = pair._survival_cdf if upper else pair._cdf
                known[pair] = min(quiet(corner)(np.array([[size, size]]))[0] / size, 1.0)
            result[i, j] = result[j, i] = known[pair]
        return self._pairwise(result)

    @property
    def tau(self) -> float | Floats:
        """This is Kendall's tau, as `kendall` returns it."""
        return self.kendall()

    @classmethod
    def _tau_range(cls, dim: int) -> tuple[float, float] | None:
        """Return the values of tau that set this family, or None if it has no parameter to set."""
        return None

    @abstractmethod
    def _draw(self, block: Block) -> Floats:
        """Return one block of rows."""

    @abstractmethod
    def _cdf(self, u: Floats) -> Floats:
        """Return the cdf at rows with 0 < u <= 1, to a small relative error."""

    @abstractmethod
    def _logpdf(self, log_u: Floats) -> Floats: ...

    @abstractmethod
    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats: ...

    @abstractmethod
    def _kendall(self) -> Any: ...

    @abstractmethod
    def _tail_limit(self, upper: bool) -> Any: ...

    def _survival_cdf(self, v: Floats) -> Floats:
        """Return P(U > 1 - v) at rows with 0 < v <= 1, to a small relative error."""
        if self._radially_symmetric:
            return self._cdf(v)
        raise NotImplementedError(f"{type(self).__name__} must give _survival_cdf, or set _radially_symmetric")

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        """Bisect on the logit of u2, for a family with no closed form."""
        low = np.full(np.broadcast(log_u1, log_p).shape, -745.0)
        high = -low
        for _ in range(62):
            middle = (low + high) / 2
            short = self._log_conditional(log_u1, scipy.special.log_expit(middle)) < log_p
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return scipy.special.log_expit(high)

    def _spearman(self) -> Any:
        """It is 12 times the integral of C(u, v) - uv, with the square folded along its diagonal."""
        pair = self._pair(0, 1)

        def strip(u: Floats, _: Any) -> Floats:
            first = u.ravel()

            def excess(share: Floats, row: Any) -> Floats:
                a, b = np.broadcast_arrays(first[row], first[row] * share)
                below = np.column_stack([a.ravel(), b.ravel()])
                folded = pair._cdf(below) if pair._exchangeable else (pair._cdf(below) + pair._cdf(below[:, ::-1])) / 2
                return folded.reshape(a.shape) - a * b

            edges = np.tile([0, 0.01, 0.5, 0.99, 0.9999, 1], (len(first), 1))
            return u * integrate(excess, edges, rtol=0, atol=1e-13).reshape(u.shape)

        return 24 * integrate(strip, [0, 0.01, 0.5, 0.99, 0.9999, 1], rtol=0, atol=1e-12)[0]

    def _pair(self, i: int, j: int) -> Copula:
        """Return the copula of (U_i, U_j), in that order. Only an exchangeable family can leave that to this class."""
        if self.dim == 2 and (i < j or self._exchangeable):
            return self
        if not self._exchangeable:
            raise NotImplementedError(f"{type(self).__name__} must either set _exchangeable or give _pair")
        return type(self)(**{**self.params, "dim": 2})

    def _title(self) -> str:
        return f"{self.family} copula"

    def _written(self) -> dict[str, Any]:
        return {key: value for key, value in self.params.items() if key != "dim" or value != 2}

    @quiet
    def _uniforms(self, block: Block) -> Floats:
        u = self._draw(block)
        return np.clip(u, SMALLEST, LARGEST, out=u)

    def _probability(self, u: Floats) -> Floats:
        result = np.zeros(len(u))
        live = (u > 0).all(axis=1)
        if live.any():
            result[live] = np.clip(self._cdf(u[live]), 0, u[live].min(axis=1))
        return result

    def _pairwise(self, value: Any) -> float | Floats:
        matrix = np.array(np.broadcast_to(value, (self.dim, self.dim)), dtype=float)
        np.fill_diagonal(matrix, 1.0)
        return float(matrix[0, 1]) if self.dim == 2 else matrix

    @quiet
    def _by_row(self, u: Any, function: Any, inside: bool) -> Any:
        values = _unit("u", u, inside)
        if values.ndim not in (1, 2) or values.shape[-1] != self.dim:
            found = values.shape[-1] if values.ndim else 1
            raise InputError(f"u has {found} columns and the copula has {self.dim} dimensions; give a column for each")
        rows = np.atleast_2d(values)
        complete = ~np.isnan(rows).any(axis=1)
        result = np.full(len(rows), np.nan)
        if complete.any():
            result[complete] = function(rows[complete])
        return float(result[0]) if values.ndim == 1 else like(u, result)

    @quiet
    def _by_pair(self, function: Any, u1: Any, other: Any, name: str) -> Any:
        if self.dim != 2:
            raise InputError(f"the copula has {self.dim} dimensions; a conditional distribution needs a pair")
        first, second = _unit("u1", u1, inside=True), _unit(name, other, inside=False)
        if first.size > 1 and second.size > 1 and first.shape != second.shape:
            raise InputError(
                f"u1 has shape {first.shape} and {name} has {second.shape}; give the same shape, or one number"
            )
        source = u1 if first.size >= second.size else other
        first, second = np.broadcast_arrays(first, second)
        result = np.where(np.isnan(first), np.nan, second)
        live = (result > 0) & (result < 1)
        result[live] = np.minimum(np.exp(function(np.log(first[live]), np.log(second[live]))), 1.0)
        return like(source, result)


CopulaLike: TypeAlias = Copula | str
"""A copula or its description."""


def tail_size(upper: bool, level: float) -> float:
    """Return the probability of the tail that a level names."""
    level = checks.level(level)
    return 1 - level if upper else min(level, 1 - level)


def dimension(dim: Any) -> int:
    return checks.whole("dim", dim, 2, checks.MAX_DIM)


def no_density(copula: Copula) -> RangeError:
    return RangeError(f"{checks.show(copula)} has no density, as its variables determine each other; use its cdf")


def _unit(name: str, values: Any, inside: bool) -> Floats:
    result = checks.array(name, values)
    outside = (result <= 0) | (result >= 1) if inside else (result < 0) | (result > 1)
    checks.require(name, result, ~outside, "use numbers " + ("strictly between 0 and 1" if inside else "from 0 to 1"))
    return result
