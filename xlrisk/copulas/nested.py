"""Nested Clayton and Gumbel copulas: groups that depend more strongly within than between. McNeil (2008)."""

from __future__ import annotations

import functools
import itertools
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import one_of
from ..errors import InputError, RangeError
from ..numerics.logs import log_expm1, log_sum, softplus
from ..randomness import Block
from ..types import Vector
from .archimedean import off_zero
from .base import Copula, dimension
from .clayton import ClaytonCopula
from .gumbel import GumbelCopula, stable_frailty

_MAX_SURVIVAL_DIM = 12
_Level: TypeAlias = ClaytonCopula | GumbelCopula


class _Nested(Copula):
    """A nested copula is C(C_1(u in group 1), C_2(u in group 2), ...), all of one family."""

    _base: ClassVar[type[_Level]]
    _lists = ("theta", "groups", "tau")
    theta: Floats
    groups: Any

    def __init__(self, theta: Vector | None = None, groups: Vector | None = None, *, tau: Vector | None = None) -> None:
        name, given = one_of(theta=theta, tau=tau)
        if groups is None:
            raise InputError(f"groups is missing; write {self.family}(tau=[0.2, 0.5, 0.6], groups=[1, 1, 2, 2])")
        values, members = checks.vector(name, given), checks.vector("groups", groups, 0, checks.MAX_DIM)
        checks.require("groups", members, members == np.round(members), "number the groups 1, 2 and so on")
        dimension(len(members))
        if len(values) != members.max() + 1:
            raise InputError(
                f"{name} has {len(values)} values and groups goes up to {members.max():g}; "
                "give one value for between the groups, then one for each group"
            )
        checks.require(name, values, values >= values[0], f"a group needs at least the first {name}, which is between")
        thetas = np.array([self._base(**{name: value}).theta for value in values])
        checks.require(name, values, thetas >= 0, "a nested copula has no negative dependence; use 0 or more")
        self._freeze(theta=thetas, groups=members.astype(int))

    @property
    def dim(self) -> int:  # type: ignore[override]
        """This is the number of variables."""
        return len(self.groups)

    @functools.cached_property
    def _levels(self) -> list[_Level]:
        return [self._base(theta) for theta in self.theta]

    @functools.cached_property
    def _members(self) -> list[tuple[_Level, Any]]:
        """Give each group's copula and columns. Variables that stand alone are a group with the outer copula."""
        return [(self._levels[group], np.flatnonzero(self.groups == group)) for group in np.unique(self.groups)]

    def _pair(self, i: int, j: int) -> Copula:
        return self._levels[self.groups[i] if self.groups[i] == self.groups[j] else 0]

    def _by_level(self, measure: Callable[[_Level], float]) -> Floats:
        values = np.array([measure(level) for level in self._levels])
        return values[np.where(self.groups[:, None] == self.groups, self.groups, 0)]

    def _kendall(self) -> Floats:
        return self._by_level(lambda level: level._kendall())

    def _spearman(self) -> Floats:
        return self._by_level(lambda level: level._spearman())

    def _tail_limit(self, upper: bool) -> Floats:
        return self._by_level(lambda level: level._tail_limit(upper))

    def _cdf(self, u: Floats) -> Floats:
        inner = [level._log_psi(log_sum(level._log_phi(np.log(u[:, columns])))) for level, columns in self._members]
        outer = self._levels[0]
        return np.exp(outer._log_psi(log_sum(outer._log_phi(np.column_stack(inner)))))

    def _survival_cdf(self, v: Floats) -> Floats:
        """Use inclusion and exclusion, in arithmetic long enough for the terms that cancel."""
        import mpmath

        mp, outer, result = mpmath.MPContext(), self._levels[0], []
        for row in v:
            binding = np.flatnonzero(row < 1)
            if len(binding) > _MAX_SURVIVAL_DIM:
                raise RangeError(
                    f"u has {len(binding)} values below 1 in a row, too many for this survival copula's exact cdf; "
                    f"use at most {_MAX_SURVIVAL_DIM}, or estimate it from a sample"
                )
            mp.dps = 40 + int(min(-np.log10(row).sum(), 330))
            groups = []
            for level, columns in self._members:
                t = [level._exact_phi(mp, 1 - mp.mpf(row[j])) for j in np.intersect1d(columns, binding)]
                subsets = (chosen for size in range(len(t) + 1) for chosen in itertools.combinations(t, size))
                groups.append([(len(s), outer._exact_phi(mp, level._exact_psi(mp, mp.fsum(s)))) for s in subsets])
            terms = (zip(*corner, strict=True) for corner in itertools.product(*groups))
            result.append(float(mp.fsum((-1) ** sum(sizes) * outer._exact_psi(mp, mp.fsum(t)) for sizes, t in terms)))
        return np.array(result)

    def _logpdf(self, log_u: Floats) -> Floats:
        raise RangeError(f"the {self.family} copula is for sampling, and its density is not offered; use its cdf")

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        return self._pair(0, 1)._log_conditional(log_u1, log_u2)

    def _draw(self, block: Block) -> Floats:
        u, shared = np.empty((block.rows, self.dim)), self._shared(block)
        for level, columns in self._members:
            u[:, columns] = self._group(block, shared, level, len(columns))
        return u

    @abstractmethod
    def _shared(self, block: Block) -> Floats:
        """Draw what the groups have in common: a logarithm of the outer frailty."""

    @abstractmethod
    def _group(self, block: Block, shared: Floats, level: _Level, size: int) -> Floats: ...


class NestedGumbelCopula(_Nested):
    """A `NestedGumbelCopula` joins groups by a Gumbel copula, with a stronger one within each. See McNeil (2008).

    `theta` lists the parameter between groups and then that within each, none below the first; or `tau` lists their
    Kendall's taus. `groups` gives each variable's group from 1, or 0 for a variable that stands alone. The density is
    not offered.

    >>> import xlrisk
    >>> xlrisk.NestedGumbelCopula(tau=[0.2, 0.6], groups=[1, 1, 0]).kendall()[0].round(4).tolist()
    [1.0, 0.6, 0.2]
    """

    family = "nested gumbel"
    _base = GumbelCopula

    def _shared(self, block: Block) -> Floats:
        return stable_frailty(block, self.theta[0])

    def _group(self, block: Block, shared: Floats, level: _Level, size: int) -> Floats:
        """Given the outer stable frailty V, a group is a Gumbel copula in theta / outer theta, to a power of V."""
        log_v = shared + stable_frailty(block, level.theta / self.theta[0]) / self.theta[0]
        return np.exp(-np.exp(np.log(block.exponential(size)) / level.theta - log_v[:, None]))


class NestedClaytonCopula(_Nested):
    """A `NestedClaytonCopula` joins groups by a Clayton copula, with a stronger one within each. See McNeil (2008).

    `theta` lists the parameter between groups and then that within each, none below the first; or `tau` lists their
    Kendall's taus. `groups` gives each variable's group from 1, or 0 for a variable that stands alone. The density is
    not offered.

    >>> import xlrisk
    >>> xlrisk.NestedClaytonCopula([0.5, 2], groups=[1, 1, 0]).kendall()[0].round(4).tolist()
    [1.0, 0.5, 0.2]
    """

    family = "nested clayton"
    _base = ClaytonCopula

    def _shared(self, block: Block) -> Floats:
        return block.log_gamma(1 / off_zero(self._levels[0].theta))

    def _group(self, block: Block, shared: Floats, level: _Level, size: int) -> Floats:
        """The frailty of a group is an exponentially tilted stable law, which is usually drawn by rejection.

        It is not drawn here. A group needs only E_i / V, whose sum is the time of the last of `size` arrivals at rate
        V. V is a sum of jumps: those not yet seen send their first arrivals at a known rate, and one first seen at time
        t is gamma(1 - alpha) with rate 1 + t. So the arrivals are drawn one by one, exactly and from a fixed number of
        draws.
        """
        alpha = off_zero(self._levels[0].theta) / off_zero(level.theta)
        clock, log_seen = np.zeros(block.rows), np.full(block.rows, -np.inf)  # log(1 + t), and the jumps seen so far
        for _ in range(size):
            waits = np.log(block.exponential(2))
            unseen = np.logaddexp(alpha * clock, waits[:, 0] - shared) / alpha
            seen = np.logaddexp(clock, waits[:, 1] - log_seen)
            clock = np.minimum(unseen, seen)
            log_seen = np.where(unseen <= seen, np.logaddexp(log_seen, block.log_gamma(1 - alpha) - clock), log_seen)
        shares = block.exponential(size)
        log_t = np.log(shares / shares.sum(axis=1, keepdims=True)) + log_expm1(clock)[:, None]
        return np.exp(softplus(log_t) / -off_zero(level.theta))
