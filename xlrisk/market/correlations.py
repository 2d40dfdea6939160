"""Constant and dynamic conditional correlation (Bollerslev 1990, Engle 2002), fitted in stages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..checks import Floats
from ..errors import RangeError
from ..numerics.likelihood import Coordinate, maximise
from .filters import Filter
from .garch_likelihood import MAX_DF, MIN_DF

_MAX_ENTRIES = 30_000_000
_STARTS = ((0.02, 0.97), (0.005, 0.995), (0.05, 0.9), (0.03, 0.5))


@dataclass(frozen=True)
class Correlations:
    """P(t) = corr((1 - a - b) target + a y y' + b P(t - 1)), for yesterday's residuals y. It is constant if a is 0.

    That is the form of McNeil, Frey and Embrechts (2015). Engle's feeds back the matrix before it is made a correlation
    matrix.
    """

    target: Floats
    a: float = 0.0
    b: float = 0.0
    df: float | None = None
    engle: bool = False

    def path(self, y: Floats) -> Floats:
        """Return a matrix for each day and for the day after the last, starting from the target.

        The diagonal does not depend on the rest, so each entry follows a linear recursion, with a coefficient that
        changes daily. Laid end to end they are one bidiagonal system.
        """
        n, d = y.shape
        i, j = np.triu_indices(d)
        drive = np.empty((len(i), n + 1))
        drive[:, 0] = self.target[i, j]
        drive[:, 1:] = (1 - self.a - self.b) * drive[:, :1] + self.a * y.T[i] * y.T[j]
        carry = np.full(drive.shape, self.b)
        if not self.engle:
            root = np.sqrt(drive[i == j, 1:] + self.b)
            drive[:, 1:] /= root[i] * root[j]
            carry[:, 1:] /= root[i] * root[j]
        carry[:, 0] = 0.0
        bands = np.ones((2, drive.size), order="F")
        bands[1, :-1] = -carry.ravel()[1:]
        entries = scipy.linalg.blas.dtbsv(1, bands, drive.ravel(), lower=1, diag=1).reshape(drive.shape)
        root = np.sqrt(entries[i == j])
        result = np.empty((n + 1, d, d))
        result[:, i, j] = result[:, j, i] = (entries / (root[i] * root[j])).T
        return result

    def log_likelihood(self, y: Floats) -> float:
        """Return the log-likelihood of the residuals: multivariate normal, or multivariate t of unit variance."""
        n, d = y.shape
        try:
            factors = np.linalg.cholesky(self.path(y)[:-1] if self.a else self.target[None])
        except np.linalg.LinAlgError:
            return -math.inf
        z = np.empty_like(y)
        for k in range(d):
            z[:, k] = (y[:, k] - (factors[:, k, :k] * z[:, :k]).sum(axis=1)) / factors[:, k, k]
        squares = (z * z).sum(axis=1)
        volume = n * float(np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1).mean())
        if self.df is None:
            return -0.5 * (n * d * math.log(2 * math.pi) + float(squares.sum())) - volume
        df = self.df
        constant = math.lgamma((df + d) / 2) - math.lgamma(df / 2) - d / 2 * math.log(math.pi * (df - 2))
        return n * constant - (df + d) / 2 * float(np.log1p(squares / (df - 2)).sum()) - volume

    def covariance(self, filters: Sequence[Filter], x: Floats, days: int) -> Floats:
        """Return the covariance of the sum of the next returns.

        Beyond a day, P is taken to revert to the target at the rate a + b.
        """
        y, h = standardised(filters, x)
        tomorrow = self.path(y)[-1] if self.a else self.target
        sds = np.sqrt([model._ahead(variance, days) for model, variance in zip(filters, h[-1], strict=True)])
        fading = (self.a + self.b) ** np.arange(days)
        return self.target * (sds @ sds.T) + (tomorrow - self.target) * ((sds * fading) @ sds.T)


def standardised(filters: Sequence[Filter], x: Floats) -> tuple[Floats, Floats]:
    """Return each column's residuals, and its variances with one more row for tomorrow."""
    residuals, variances = zip(*(f._standardised(column) for f, column in zip(filters, x.T, strict=True)), strict=True)
    return np.column_stack(residuals), np.column_stack(variances)


def fit_correlations(y: Floats, dynamic: bool, student: bool, engle: bool) -> tuple[Correlations, dict[str, float]]:
    """Return the fit and its standard errors by name.

    The target is the residuals' correlation, and the rest is by maximum likelihood.
    """
    n, d = y.shape
    target = np.atleast_2d(np.corrcoef(y.T))
    dynamic = dynamic and d > 1
    if (dynamic or student) and np.linalg.eigvalsh(target)[0] < 1e-8:
        raise RangeError("a column of returns is a combination of the others, so no likelihood exists; leave it out")
    if dynamic and n * d * d > _MAX_ENTRIES:
        raise RangeError(f'returns is {n:,} x {d}, too large for DCC; use fewer days or columns, or the method "ccc"')

    def model(values: Sequence[float] | Floats) -> Correlations:
        a, kept = values[:2] if dynamic else (0.0, 0.0)
        return Correlations(target, a, kept * (1 - a) if a else 0.0, values[-1] if student else None, engle)

    parameters = [Coordinate("df", 8.0, MIN_DF, MAX_DF, "reciprocal", 8.0)] if student else []
    if dynamic:
        a, kept = max(_STARTS, key=lambda start: model([*start, 8.0]).log_likelihood(y))
        parameters[:0] = [Coordinate("a", a, 0.0, 0.5, scale=0.02), Coordinate("b", kept, 0.0, 0.9999, scale=0.05)]
    if not parameters:
        return model([]), {}
    top = maximise(lambda values: model(values).log_likelihood(y), parameters, "the correlations")
    errors = dict(zip([p.name for p in parameters], top.standard_errors, strict=True))
    if dynamic:
        slope = np.array([-top.values[1], 1 - top.values[0]])
        errors["b"] = float(np.sqrt(slope @ top.covariance[:2, :2] @ slope))
    return model(top.values), errors
