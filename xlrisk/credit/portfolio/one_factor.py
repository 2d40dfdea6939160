"""The loss distribution of a loan book with one factor, by quadrature: given the factor, defaults are independent."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...descriptions.model import Model
from ...descriptions.syntax import Call
from ...distributions.atoms import Tabulated
from ...errors import InputError, RangeError
from ...numerics.logs import quiet
from ...numerics.quadrature import fixed_panels
from ...parallel import in_order
from ...types import Vector
from .. import inputs
from ..latent import Dependence
from . import convolution

MAX_POINTS = 2**22
_MAX_COST = 3e11
_REACH = 8.3
"""Standard normals are integrated this far, which leaves out 1e-16."""


class CreditLoss(Tabulated):
    """A `CreditLoss` is the loss of a loan book in the one-factor Gauss or t model, found without simulation.

    The exposure `ead`, `pd`, the fraction lost `lgd` and the asset correlation `rho` each have a value for every
    obligor, or one for all. With `df` degrees of freedom the model is t.

    Losses lie on multiples of `unit`. By default that is a unit that measures every EAD × LGD, and the law is exact.
    Where there is none, a loss is split between the two multiples beside it so that its mean is kept, and the unit is
    so fine that this adds at most 0.01% to the standard deviation.

    >>> import xlrisk
    >>> book = xlrisk.credit.CreditLoss([100, 200, 300], pd=0.05, lgd=0.6, rho=0.3)
    >>> book.unit, round(book.cdf(0), 6)
    (60.0, 0.869681)
    """

    family = "credit loss"
    _lists = ("ead", "pd", "lgd", "rho")
    ead: Any
    pd: Any
    lgd: Any
    rho: Any
    df: float | None
    unit: float

    def __init__(
        self, ead: Vector, pd: Vector, lgd: Vector, rho: Vector, df: float | None = None, unit: float | None = None
    ) -> None:
        require_one_factor(rho)
        ead, pd, lgd, rho = inputs.columns(ead=ead, pd=pd, lgd=lgd, rho=rho)
        df = inputs.degrees(df)
        live = (ead * lgd > 0) & (pd > 0)
        exposure = (ead * lgd)[live]
        unit = _unit(exposure, pd[live], rho[live], df) if unit is None else checks.positive("unit", unit)
        if np.ceil(exposure / unit).sum() > MAX_POINTS:
            raise RangeError(
                f"unit is {checks.show(unit)}, which makes more than {MAX_POINTS:,} possible losses; use a larger unit"
            )
        self._freeze(ead=ead, pd=inputs.brief(pd), lgd=inputs.brief(lgd), rho=inputs.brief(rho), df=df, unit=unit)

    def _mean(self) -> float:
        return float((self.ead * self.lgd * self.pd).sum())

    def _table(self) -> tuple[Floats, Floats]:
        ead, pd, lgd, rho = np.broadcast_arrays(self.ead, self.pd, self.lgd, self.rho)
        masses = grid_law(inputs.in_units(ead * lgd, self.unit), pd, rho, self.df)
        return inputs.multiples(self.unit, len(masses)), masses


def require_one_factor(rho: Any) -> None:
    if isinstance(rho, str | Call | Model) or sum(size > 1 for size in checks.array("rho", rho).shape) > 1:
        raise InputError(
            "rho is not one factor; give one number or one for each obligor, "
            "or simulate with XR_CREDIT_LOSSES (simulate_losses in Python)"
        )


def _unit(exposure: Floats, pd: Floats, rho: Floats, df: float | None) -> float:
    if not len(exposure):
        return 1.0
    total, points = float(exposure.sum()), 2**14 if df is None else 2**12
    exact = inputs.common_unit(exposure, total / max(4 * points, 4 * len(pd)))
    if exact:
        return exact
    slope = np.sqrt(rho) * np.exp(-(scipy.special.ndtri(pd) ** 2) / 2) / math.sqrt(2 * math.pi)

    def too_coarse(unit: float, sizes: Floats) -> bool:
        # The first term of its Hermite series is a lower bound on the variance that the factor causes.
        variance = (sizes**2 * (pd * (1 - pd) - slope**2)).sum() + (sizes * slope).sum() ** 2
        rest = sizes / unit % 1
        return bool(unit**2 * (pd * rest * (1 - rest)).sum() > 2e-4 * variance)

    for sizes, most in ((exposure * inputs.body(exposure, pd), 64 * points), (exposure, MAX_POINTS // 2)):
        while points < most and too_coarse(float(f"{total / points:.2g}"), sizes):
            points *= 2
    return float(f"{total / points:.2g}")


@quiet
def grid_law(sizes: Floats, pd: Floats, rho: Floats, df: float | None) -> Floats:
    """Return P(0), P(1), ... of the total loss in units. A t model is the Gauss one averaged over its scale."""
    live = np.flatnonzero((sizes > 0) & (pd > 0))
    if not len(live):
        return np.ones(1)
    live = live[np.argsort(sizes[live], kind="stable")]
    model = Dependence(np.sqrt(rho[live, None]), df)
    given_scale = functools.partial(_over_factor, sizes[live], model)
    thresholds = model.thresholds(pd[live])
    if df is None:
        result = given_scale(thresholds, _REACH, _MAX_COST)
    else:
        # The trapezoid rule converges so fast that a halving which changes 1e-4 leaves an error near 1e-12.
        result, step, nodes = np.zeros(convolution.grid_length(sizes[live])), 0.7, np.linspace(-7.7, 7.7, 23)
        while True:
            before, result = result, result / 2
            for y, scale in zip(nodes, model.scale(nodes), strict=True):
                reach = math.sqrt(max(_REACH**2 - y * y, 0)) + 0.5
                weight = step * math.exp(-y * y / 2) / math.sqrt(2 * math.pi)
                result += weight * given_scale(thresholds * scale, reach, _MAX_COST * step / 10)
            above, was = np.cumsum(result[::-1]), np.cumsum(before[::-1])
            if (np.abs(above - was) <= 3e-4 * np.sqrt(np.abs(above)) + 1e-12).all():
                break
            step /= 2
            nodes = np.arange(step, _REACH, 2 * step)
            nodes = np.r_[-nodes, nodes]
    noise = -2 * min(result.min(), 0)
    return np.where(result > noise, result, 0.0)


def _over_factor(sizes: Floats, model: Dependence, thresholds: Floats, reach: float, budget: float) -> Floats:
    centres, slopes = np.clip(thresholds / model.own, -1e100, 1e100), model.loadings[:, 0] / model.own
    z, weights = _nodes(centres, slopes, reach)
    if len(z) * convolution.cost(sizes) > budget:
        raise RangeError(
            "the exact distribution of this book would take many minutes; use a larger unit, "
            "or simulate with XR_CREDIT_RISK (credit.risk in Python)"
        )
    step = max(2**16 // convolution.grid_length(sizes), 1)

    def piece(number: int) -> Floats:
        part = slice(number * step, (number + 1) * step)
        laws = convolution.convolved(sizes, scipy.special.ndtr(centres + slopes * z[part, None]))
        return np.einsum("i,ij->j", weights[part], laws)

    return sum(in_order(piece, -(-len(z) // step)), np.zeros(1))


def _nodes(centres: Floats, slopes: Floats, reach: float) -> tuple[Floats, Floats]:
    """Return nodes as close as the defaults can tell two values of the factor apart, which is their Fisher information.

    An obligor with rho near 1 is a step in the factor, and then there are Gauss-Legendre panels that end at it.
    """
    if not slopes.any():
        return np.zeros(1), np.ones(1)
    steep = slopes > 30
    c, b = centres[~steep], slopes[~steep]
    spacing = 0.5 / max(b.max(initial=0), 1)
    grid = np.arange(-reach, reach, spacing)[:, None]
    parts = np.array_split(grid, min(1 + len(grid) * len(b) // 2**17, len(grid)))
    information = max((b * b * 0.64 * np.exp(-0.35 * (c + b * z) ** 2)).sum(axis=1).max() for z in parts)
    step = min(0.9 / math.sqrt(1 + information), 0.75 * spacing)
    if steep.any():
        near = (np.array([-8, -4, -2, 0, 2, 4, 8]) - centres[steep, None]) / slopes[steep, None]
        z, weights = fixed_panels(
            np.clip(np.r_[np.arange(-reach, reach, 3 * step), near.ravel(), reach], -reach, reach).round(10)
        )
    else:
        half = int(reach / step)
        z = np.linspace(-half * step, half * step, 2 * half + 1)
        weights = np.full(len(z), step)
    return z, weights * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
