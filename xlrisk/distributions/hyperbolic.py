"""The generalised hyperbolic family. Barndorff-Nielsen (1977, 1997).

scipy integrates the density anew for each probability, and searches that for each quantile, which takes milliseconds a
point. Here it is integrated once, along t = asinh((x - mu) / delta), where it is smooth and its tails are short.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
import scipy

from ..checks import Floats, Mask
from ..descriptions.parameters import POSITIVE, REAL, Domain, parameter
from ..errors import FitError, InputError
from ..numerics.likelihood import Coordinate, maximise, not_converged
from ..numerics.logs import quiet
from ..numerics.panels import Panels, live_range
from .arrays import Varying
from .parametric import ParametricDistribution
from .plan import Plan, Values, positive, robust_centre

MAX_INDEX = 50.0
_SHAPES = Domain(1e-12, 1e12)
_KNOTS = 4096
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_LEAST_LOG_DENSITY = -780.0
_DEPTH = 32.0
"""A density that is this much below the one of interest, in its logarithm, adds nothing to an integral."""
_CHUNK = 512
_FITTED_SHAPES = (1e-6, 1e4)
_KNEE = 0.5
"""The search moves along the logarithm of a shape above this, and along a smaller one itself, to reach the end."""
_MAX_TILT = 4.0


@quiet
def log_bessel(order: Any, z: Any) -> Floats:
    """Return log(K(z) exp(z)), by its limits where scipy's value overflows or is not computed."""
    order = abs(order)
    direct = np.log(scipy.special.k1e(z) if np.all(order == 1) else scipy.special.kve(order, z))
    if np.isfinite(direct).all():
        return direct
    small = scipy.special.gammaln(order) - np.log(2) + order * np.log(2 / z) + z
    large = np.log(np.pi / 2 / z) / 2 + (4 * order**2 - 1) / (8 * z)
    return np.where(np.isfinite(direct), direct, np.where(z < 1, small, large))


class GeneralisedHyperbolic(ParametricDistribution):
    """This is the law of `mu` + `beta` W + sqrt(W) Z, for a standard normal Z and a generalised inverse Gaussian W.

    W has the parameters `index` (lambda), `delta`^2 and `alpha`^2 - beta^2. So alpha sets how fast the tails fall, beta
    the skew and delta the scale. Index 1 is the hyperbolic distribution.

    >>> import xlrisk
    >>> round(xlrisk.GeneralisedHyperbolic(index=1, alpha=2, mu=5).cdf(5), 6)
    0.5
    """

    family = "generalised hyperbolic"
    _other_names: ClassVar[tuple[str, ...]] = ("generalized hyperbolic", "gh")
    _aliases = {"lambda": "index", "location": "mu", "loc": "mu", "scale": "delta"}

    index: float = parameter(Domain(-MAX_INDEX, MAX_INDEX))
    alpha: float = parameter(POSITIVE)
    beta: float = parameter(REAL, default=0.0)
    delta: float = parameter(POSITIVE, default=1.0)
    mu: float = parameter(REAL, default=0.0)

    def _conditions(self) -> Iterable[tuple[Any, str]]:
        yield abs(self.beta) < self.alpha, "beta is {beta} and alpha is {alpha}; keep beta within ±alpha"
        yield (
            _SHAPES.holds(self.delta * self._gamma),
            f"delta is {{delta}}, alpha is {{alpha}} and beta is {{beta}}; "
            f"keep delta × sqrt(alpha^2 - beta^2) {_SHAPES}",
        )

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """The likelihood has several peaks, so the search starts from the best of a few indices, NIG's among them."""
        plan = ridge_plan(x, fixed, -0.5)
        if "index" in fixed:
            return plan
        others, starts = plan.parameters[:-1], []

        def log_density(index: float, values: Floats) -> Floats:
            searched = {parameter.name: value for parameter, value in zip(others, values, strict=True)}
            return cls(**plan.convert(**searched, index=index))._logpdf(x)

        for index in (-0.5, 1.0, -2.0):
            with contextlib.suppress(FitError):
                top = maximise(functools.partial(log_density, index), others, "generalised hyperbolic")
                starts.append((top.log_likelihood, [*top.values, index]))
        if not starts:
            raise not_converged("generalised hyperbolic")
        best = zip(plan.parameters, max(starts)[1], strict=True)
        return dataclasses.replace(plan, parameters=[dataclasses.replace(old, start=new) for old, new in best])

    @property
    def _gamma(self) -> float:
        return np.sqrt(self.alpha - self.beta) * np.sqrt(self.alpha + self.beta)

    @property
    def _tilt(self) -> Any:
        return np.arcsinh(self.beta / self._gamma)

    @quiet
    def _log_density(self, t: Floats) -> Floats:
        """This is the density of t, and not of x."""
        shape, steepness, cosh = self.delta * self._gamma, self.delta * self.alpha, np.cosh(t)
        constant = self.index * np.log(shape / steepness) + np.log(steepness / 2 / np.pi) / 2
        constant -= log_bessel(self.index, shape)
        exponent = -2 * shape * np.sinh((t - self._tilt) / 2) ** 2
        inside = (
            constant + exponent + (self.index + 0.5) * np.log(cosh) + log_bessel(self.index - 0.5, steepness * cosh)
        )
        return np.where(np.isnan(inside), -np.inf, inside)

    def _t(self, x: Floats) -> Floats:
        return np.arcsinh((x - self.mu) / self.delta)

    def _logpdf(self, x: Floats) -> Floats:
        t = self._t(x)
        return self._log_density(t) - np.log(self.delta * np.cosh(t))

    @functools.cached_property
    @quiet
    def _splines(self) -> tuple[Any, Any]:
        """These are the log odds of the cdf in t, and their inverse, each with exact slopes at the knots."""
        reach = 2.0 ** np.arange(-20, 7, 0.125)
        grid = self._tilt + np.r_[-reach[::-1], 0, reach]
        live = np.flatnonzero(self._log_density(grid) > _LEAST_LOG_DENSITY)
        t, step = np.linspace(grid[live[0] - 1], grid[live[-1] + 1], _KNOTS, retstep=True)
        inside = self._log_density(t[:-1, None] + step * (_NODES + 1) / 2)
        panels = np.logaddexp.reduce(inside + np.log(_WEIGHTS * step / 2), axis=1)
        below, above = np.logaddexp.accumulate(panels)[:-1], np.logaddexp.accumulate(panels[::-1])[-2::-1]
        t, odds = t[1:-1], below - above
        slope = np.exp(self._log_density(t) - below - above)
        spline = scipy.interpolate.CubicHermiteSpline
        return spline(t, odds, slope), spline(odds, t, 1 / slope)

    def _log_odds(self, x: Floats) -> Floats:
        forward = self._splines[0]
        return forward(np.clip(self._t(x), forward.x[0], forward.x[-1]))

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.expit(self._log_odds(x))

    def _sf(self, x: Floats) -> Floats:
        return scipy.special.expit(-self._log_odds(x))

    def _from_log_odds(self, odds: Floats) -> Floats:
        return np.where(np.isinf(odds), odds, self.mu + self.delta * np.sinh(self._splines[1](odds)))

    def _quantile(self, p: Floats) -> Floats:
        return self._from_log_odds(scipy.special.logit(p))

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._from_log_odds(-scipy.special.logit(q))

    def _over_trials(self) -> Varying:
        """A spline for each trial would take milliseconds, so each call integrates the densities of all at once."""

        def quantile(p: Floats, side: int = 1) -> Floats:
            sides = np.where(p > 0.5, -side, side)
            return sides * self._by_trial(np.minimum(p, 1 - p), sides, "_quantile", _quantiles)

        def cdf(x: Floats, side: int = 1) -> Floats:
            return self._by_trial(side * x, side, "_cdf", _probabilities)

        upper_quantile, sf = functools.partial(quantile, side=-1), functools.partial(cdf, side=-1)
        return Varying(quantile, upper_quantile, cdf, sf, cdf, sf, self._mean, has_atoms=False)

    def _by_trial(self, x: Any, sides: Any, method: str, at_once: Callable[..., tuple[Floats, Mask]]) -> Floats:
        """Apply a method to the law of side × X in each trial. The ordinary law answers where `at_once` is not sure."""
        mirrored = {**self._params, "beta": sides * self.beta, "mu": sides * self.mu}
        x, *columns = np.broadcast_arrays(np.atleast_1d(x), *mirrored.values())
        result = np.full(len(x), np.nan)
        known = np.flatnonzero(~np.isnan(x + sum(columns)))
        for trials in np.split(known, range(_CHUNK, len(known), _CHUNK)):
            chunk = {name: column[trials] for name, column in zip(mirrored, columns, strict=True)}
            result[trials], is_good = at_once(self._with_arrays(**chunk)[0], x[trials])
            for i in np.flatnonzero(~is_good):
                law = type(self)(**{name: column[i] for name, column in chunk.items()})
                result[trials[i]] = getattr(law, method)(x[trials[i], None])[0]
        return result

    def _mixing_moment(self, order: int) -> Any:
        """Return E W^order, in units of delta / gamma."""
        shape = self.delta * self._gamma
        return np.exp(log_bessel(self.index + order, shape) - log_bessel(self.index, shape))

    def _mean(self) -> float:
        return self.mu + self.delta * self.beta / self._gamma * self._mixing_moment(1)

    def _sd(self) -> float:
        first, second, shape = self._mixing_moment(1), self._mixing_moment(2), self.delta * self._gamma
        return self.delta * math.sqrt(first / shape + (self.beta / self._gamma) ** 2 * max(second - first**2, 0))


def _quantiles(laws: GeneralisedHyperbolic, p: Floats) -> tuple[Floats, Mask]:
    """Return one quantile of each law, at p up to a half, and where it is good."""
    low, high = live_range(laws._log_density, laws._tilt, np.log(p) - _DEPTH)
    panels = Panels(laws._log_density, low, high)
    t, is_good = panels.reaching(p)
    return laws.mu + laws.delta * np.sinh(t), is_good & (np.abs(panels.mass - 1) < 1e-10)


def _probabilities(laws: GeneralisedHyperbolic, x: Floats) -> tuple[Floats, Mask]:
    """Return each law's cdf at one point, and where it is good."""
    t = laws._t(x)
    floor = np.clip(laws._log_density(t), _LEAST_LOG_DENSITY, 0) - _DEPTH
    low = live_range(laws._log_density, laws._tilt, np.where(t < laws._tilt, floor, -_DEPTH))[0]
    start, high = live_range(laws._log_density, laws._tilt, np.full(len(t), -_DEPTH))
    t = np.clip(t, low, high)
    below, above = Panels(laws._log_density, low, t), Panels(laws._log_density, np.maximum(t, start), high)
    is_good = (below.is_exact | (below.mass < 1e-300)) & (np.abs(below.mass + above.mass - 1) < 1e-10)
    return np.minimum(below.mass, 1), is_good


def _bend(shape: float) -> float:
    return math.asinh(shape / _KNEE)


def ridge_plan(x: Floats, fixed: Values, index: float | None) -> Plan:
    """Return the plan of a fit, which also moves the index if that has a start.

    alpha, beta, delta and mu trade off along narrow ridges. The search moves instead along a centre, a size, the shape
    delta × gamma and the tilt atanh(beta / alpha), and the family's limits (normal, t, variance gamma) are its bounds.
    """
    if fixed.keys() - {"index", "beta"} or fixed.get("beta", 0) != 0:
        raise InputError(f"this family cannot be fitted with {', '.join(fixed)} fixed; fix only the index, or beta=0")

    def convert(centre: float, size: float, bend: float, tilt: float = 0.0, **rest: float) -> dict[str, float]:
        """The centre and size are the mean and sd that the law would have if log W were close to its mode."""
        order, shape = rest.get("index", -0.5), _KNEE * math.sinh(bend)
        mode = math.exp(math.asinh(order / shape))  # in units of delta / gamma
        skew = math.sinh(tilt) * mode
        delta = size / math.sqrt(mode / shape + skew**2 / (1 + math.hypot(order, shape)))
        alpha, beta, mu = shape * math.cosh(tilt) / delta, shape * math.sinh(tilt) / delta, centre - delta * skew
        return {**rest, "alpha": alpha, "beta": beta, "delta": delta, "mu": mu}

    middle, size = robust_centre(x)
    parameters = [
        Coordinate("centre", middle, scale=size),
        positive("size", size),
        Coordinate("bend", _bend(1.0), _bend(_FITTED_SHAPES[0]), _bend(_FITTED_SHAPES[1])),
    ]
    if "beta" not in fixed:
        parameters.append(Coordinate("tilt", 0.0, -_MAX_TILT, _MAX_TILT))
    if index is not None:
        parameters.append(Coordinate("index", index, -MAX_INDEX, MAX_INDEX))
    limits = {
        "bend": ("delta", "the fit is a limit of the family: normal, t or variance gamma"),
        "tilt": ("beta", "the skew is the greatest that the search tries"),
        "index": ("index", "the fit is a limit of the family, such as the normal"),
    }
    return Plan(parameters, convert, limits)
