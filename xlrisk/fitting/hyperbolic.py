"""Plans for the NIG and generalised hyperbolic families.

alpha, beta, delta and mu trade off along narrow ridges. The search moves instead along a centre, a size, the shape
delta × gamma and the tilt atanh(beta / alpha), and the family's limits (normal, t, variance gamma) are its boundaries.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math

from ..checks import Floats
from ..distributions.hyperbolic import MAX_INDEX, GeneralisedHyperbolic
from ..errors import FitError, InputError
from ..numerics.likelihood import Coordinate, maximise, not_converged
from .plans import Plan, Values, plan_for, positive, robust_centre

_SHAPES = (1e-6, 1e4)
_KNEE = 0.5
"""The search moves along the logarithm of a shape above this, and along a smaller one itself, to reach the end."""
_MAX_TILT = 4.0


def _bend(shape: float) -> float:
    return math.asinh(shape / _KNEE)


def _plan(x: Floats, fixed: Values, index: float | None) -> Plan:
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
        Coordinate("bend", _bend(1.0), _bend(_SHAPES[0]), _bend(_SHAPES[1])),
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


@plan_for("nig")
def _nig(x: Floats, fixed: Values) -> Plan:
    return _plan(x, fixed, None)


@plan_for("generalised hyperbolic")
def _generalised(x: Floats, fixed: Values) -> Plan:
    """The likelihood has several peaks, so the search starts from the best of a few fixed indices, NIG's among them."""
    plan = _plan(x, fixed, -0.5)
    if "index" in fixed:
        return plan
    others, starts = plan.parameters[:-1], []

    def log_density(index: float, values: Floats) -> Floats:
        searched = {parameter.name: value for parameter, value in zip(others, values, strict=True)}
        return GeneralisedHyperbolic(**plan.convert(**searched, index=index))._logpdf(x)

    for index in (-0.5, 1.0, -2.0):
        with contextlib.suppress(FitError):
            top = maximise(functools.partial(log_density, index), others, "generalised hyperbolic")
            starts.append((top.log_likelihood, [*top.values, index]))
    if not starts:
        raise not_converged("generalised hyperbolic")
    best = zip(plan.parameters, max(starts)[1], strict=True)
    return dataclasses.replace(plan, parameters=[dataclasses.replace(old, start=new) for old, new in best])
