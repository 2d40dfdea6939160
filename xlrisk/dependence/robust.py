"""Estimates of an elliptical law's correlation that a few large rows cannot carry off."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas.base import CopulaLike
from ..errors import FitError, RangeError
from ..labels import framed
from ..numerics.matrices import ROUNDING
from ..types import Array, Table, Vector
from .correlation import kendall, observations
from .repair import nearest_correlation

if TYPE_CHECKING:
    import pandas as pd

_MAX_ROUNDS = 2000


def correlation_from_tau(
    x: Vector | Table | CopulaLike, y: Vector | None = None, repair: bool = False
) -> float | Floats | pd.DataFrame:
    """Return sin(pi tau / 2), which is the rho of any elliptical law and needs no moment.

    Two series `x` and `y` give a number, and a table `x` a matrix; tau is that of `kendall`. A matrix made pair by pair
    may be invalid. That is an error, unless `repair` asks for the nearest valid one.

    >>> import xlrisk
    >>> round(xlrisk.correlation_from_tau([10, 20, 30, 400], [1, 3, 2, 4]), 4)
    0.866
    """
    rho = np.sin(np.pi / 2 * kendall(x, y))
    if np.ndim(rho) == 0:
        return float(rho)
    smallest = np.linalg.eigvalsh(rho)[0]
    if smallest < -ROUNDING and not repair:
        raise RangeError(
            f"the correlations from x's taus are not a correlation matrix: the smallest eigenvalue is {smallest:.4g}; "
            "set repair to TRUE for the nearest one, or give more rows"
        )
    return nearest_correlation(rho)


def m_estimate(x: Table, df: float = 4.0, output: str = "correlation") -> Array:
    """Return Maronna's (1976) M-estimate from a table `x`, which a few large rows cannot carry off.

    `output` is the "correlation" matrix, the "dispersion" matrix, or the "location" of each column. A DataFrame's
    labels are kept. A row at squared distance m from the centre has weight (columns + df) / (m + df), which is maximum
    likelihood for a multivariate t law with `df` degrees of freedom. A smaller df, down to 1, is more robust.

    >>> import xlrisk
    >>> data = xlrisk.mvt_sample(0, [[1, 0.6], [0.6, 1]], 4, 5000, seed=1)
    >>> data[0] = [500, -500]
    >>> round(float(xlrisk.m_estimate(data)[0, 1]), 1)
    0.6
    """
    data, labels = observations(x, at_least=3)
    output = checks.choice("output", output, ("correlation", "dispersion", "location"))
    location, dispersion = t_estimate(data, checks.between("df", df, 1, 1e6))
    if output == "location":
        return location if labels is None else framed(location[:, None], ["location"], labels)["location"]
    if output == "correlation":
        sds = np.sqrt(dispersion.diagonal())
        dispersion = np.clip(dispersion / np.outer(sds, sds), -1, 1)
        np.fill_diagonal(dispersion, 1.0)
    return framed(dispersion, labels, labels)


def t_estimate(data: Floats, df: float) -> tuple[Floats, Floats]:
    """Return the location and the dispersion.

    Dividing by the sum of the weights, not by n, has the same limit and reaches it sooner (Kent, Tyler and Vardi 1994).
    """
    width = data.shape[1]
    origin = np.median(data, axis=0)
    units = np.array([np.median(gaps[gaps > 0]) for gaps in np.abs(data - origin).T])
    scaled = (data - origin) / units
    weights = (width + df) / ((scaled * scaled).sum(axis=1) + df)
    standardised(scaled, weights)
    for _ in range(_MAX_ROUNDS):
        try:
            white = standardised(scaled, weights)
        except RangeError:
            break
        before, weights = weights, (width + df) / ((white * white).sum(axis=1) + df)
        if np.abs(weights / before - 1).max() < 1e-9:
            shares = weights / weights.sum()
            rooted = (scaled - shares @ scaled) * units * np.sqrt(shares)[:, None]
            return origin + shares @ scaled * units, rooted.T @ rooted
    raise FitError(
        "the M-estimate does not converge, as too many rows of x are equal or lie on one line or plane; "
        "leave out repeated rows such as holidays, or raise df"
    )


def standardised(data: Floats, weights: Floats | None = None) -> Floats:
    """Return rows with mean 0 and unit covariance (divisor n) under these weights.

    Their lengths are Mahalanobis distances.
    """
    rows, width = data.shape
    if rows <= width:
        raise RangeError(f"x has {rows} complete rows and {width} columns; give more rows than columns")
    shares = np.full(rows, 1 / rows) if weights is None else weights / weights.sum()
    centred = data - shares @ data
    centred /= np.abs(centred).max(axis=0)
    factor = np.asarray(np.linalg.qr(centred * np.sqrt(shares)[:, None], mode="r"))
    for column in np.flatnonzero(~(np.abs(factor.diagonal()) > 1e-7 * np.linalg.norm(factor, axis=0)))[:1]:
        raise RangeError(f"column {column + 1} of x is a linear combination of those before it; leave it out")
    return scipy.linalg.solve_triangular(factor, centred.T, trans="T", check_finite=False).T
