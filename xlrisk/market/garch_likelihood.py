"""The GARCH(1,1) likelihood with its exact derivatives, and its maximum.

A rolling backtest refits thousands of times, so the recursion and its derivatives run as linear filters and the search
takes Newton steps. Parameters are mu, omega, alpha, beta and, for t innovations, 1/df, in which the likelihood is
nearer to a parabola than in df.
"""

from __future__ import annotations

import math

import numpy as np
import scipy

from ..checks import Floats
from ..errors import FitError
from ..numerics.logs import quiet

MIN_DF, MAX_DF = 2.05, 500.0
_MIN_OMEGA = 1e-9
_STARTS = ((0.08, 0.90), (0.03, 0.96), (0.1, 0.3), (0.5, 0.2), (0.01, 0.01), (0.0, 0.9999))
_CLEAR_GAIN = 20.0
"""A maximum this far above the log-likelihood of a constant variance is taken as the only one."""

# The feasible set is _NORMALS @ theta >= _LIMITS.
_NORMALS = np.array(
    [[0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, -1, -1, 0], [0, 0, 0, 0, 1], [0, 0, 0, 0, -1]], float
)
_LIMITS = np.array([_MIN_OMEGA, 0, 0, -1, 1 / MAX_DF, -1 / MIN_DF])


def recur(drive: Floats, carry: float) -> Floats:
    """Return y[t] = drive[t] + carry × y[t - 1], along the last axis, from y = 0."""
    return scipy.signal.lfilter([1.0], [1.0, -carry], drive)


def variances(errors: Floats, omega: float, alpha: float, beta: float, start: float | None = None) -> Floats:
    """Return the variance of each day and of the day after the last.

    The squared error and the variance before the first day are both `start`, by default the mean squared error.
    """
    squares = errors * errors
    start = float(squares.sum()) / len(squares) if start is None else start
    drive = np.empty(len(errors) + 1)
    drive[0], drive[1:] = omega + (alpha + beta) * start, omega + alpha * squares
    return recur(drive, beta)


def log_likelihood(errors: Floats, h: Floats, df: float | None) -> float:
    """Return the log-likelihood of errors with variances h: normal, or Student t scaled to that variance."""
    ratios, n = errors * errors / h, len(errors)
    if df is None:
        return -0.5 * float(n * math.log(2 * math.pi) + np.log(h).sum() + ratios.sum())
    constant = -scipy.special.betaln(df / 2, 0.5) - 0.5 * math.log(df - 2)
    return float(n * constant - 0.5 * np.log(h).sum() - (df + 1) / 2 * np.log1p(ratios / (df - 2)).sum())


def evaluate(x: Floats, theta: Floats) -> tuple[float, Floats]:
    """Return the log-likelihood and the variances."""
    errors = x - theta[0]
    h = variances(errors, *theta[1:4])[:-1]
    return log_likelihood(errors, h, 1 / theta[4] if len(theta) > 4 else None), h


def derivatives(x: Floats, theta: Floats, h: Floats) -> tuple[Floats, Floats]:
    """Return each day's score, as a column, and minus the Hessian (Fiorentini, Calzolari and Panattoni 1996).

    The second derivatives of h enter only through a weighted sum, which one backward pass of the filter gives.
    """
    mu, _, alpha, beta = theta[:4]
    n, e = len(x), x - mu
    e2 = e * e
    start, start_slope = e2.sum() / n, -2 * e.sum() / n
    drive = np.empty((4, n))
    drive[0, 0], drive[0, 1:] = (alpha + beta) * start_slope, -2 * alpha * e[:-1]
    drive[1], drive[2:, 0], drive[2, 1:], drive[3, 1:] = 1.0, start, e2[:-1], h[:-1]
    dh = recur(drive, beta)
    scores, hessian = np.empty((len(theta), n)), np.zeros((len(theta), len(theta)))
    v = 1 / h
    if len(theta) == 4:
        ratio = e2 * v
        l_h, l_e, l_ee = 0.5 * v * (ratio - 1), -e * v, -v
        l_hh, l_he = v * v * (0.5 - ratio), -l_e * v
    else:
        df = 1 / theta[4]
        k, m = df - 2, df + 1
        w = 1 / (k * h + e2)
        hw, ew = h * w, e * w
        l_h, l_e, l_ee = 0.5 * (df * v - m * k * w), -m * ew, m * (2 * ew * ew - w)
        l_hh, l_he = 0.5 * (m * k * k * w * w - df * v * v), m * k * ew * w
        halves = np.array([m / 2, df / 2])
        psi, psi1 = scipy.special.digamma(halves), scipy.special.zeta(2, halves)
        l_n = 0.5 * (psi[0] - psi[1] + df / k + np.log(k * hw) - m * hw)
        l_nn = n * ((psi1[0] - psi1[1]) / 4 + 1 / k - df / (2 * k * k)) - hw.sum() + m / 2 * (hw @ hw)
        cross = dh @ (0.5 * (v - (k + m) * w + m * k * hw * w))
        cross[0] -= ew @ (m * hw - 1)
        scores[4] = -df * df * l_n
        hessian[4, :4] = hessian[:4, 4] = -df * df * cross
        hessian[4, 4] = df**4 * l_nn + 2 * df**3 * l_n.sum()
    np.multiply(dh, l_h, out=scores[:4])
    scores[0] -= l_e
    weight = recur(l_h[::-1], beta)[::-1]
    half = np.zeros((4, 4))
    half[0] = -dh @ l_he
    half[0, 0] += 0.5 * l_ee.sum() + alpha * weight.sum() + beta * weight[0]
    half[0, 2] += weight[0] * start_slope - 2 * (weight[1:] @ e[:-1])
    half[3] = dh[:, :-1] @ weight[1:]
    half[3, 0] += weight[0] * start_slope
    hessian[:4, :4] = (dh * l_hh) @ dh.T + half + half.T
    return scores, -hessian


@quiet
def maximise(x: Floats, student: bool) -> Floats:
    """Return the parameters of greatest likelihood, with alpha + beta <= 1, for returns of mean 0 and variance 1."""
    tail = [1 / 7] if student else []
    starts = [np.array([0.0, 1 - alpha - beta, alpha, beta, *tail]) for alpha, beta in _STARTS]
    best = _climb(x, starts[0])
    if best is None or not _is_clear(x, *best):
        found = [result for result in (best, *(_climb(x, start) for start in starts[1:])) if result is not None]
        if not found:
            raise FitError("the GARCH likelihood has no maximum; check returns for stale prices and wrong entries")
        best = max(found, key=lambda result: result[0])
    return best[1]


def _is_clear(x: Floats, value: float, theta: Floats) -> bool:
    """Weak clustering gives the likelihood several peaks. So does one wild return, unless t innovations absorb it."""
    errors = x - theta[0]
    if len(theta) > 4:
        df = 1 / theta[4]
        spread = np.median(np.abs(errors)) / scipy.special.stdtrit(df, 0.75)
        return value > log_likelihood(errors, np.full(len(x), spread**2 * df / (df - 2)), df) + _CLEAR_GAIN
    wild = (errors * errors / variances(errors, *theta[1:4])[:-1]).max() > 100
    return bool(value > -0.5 * len(x) * (math.log(2 * math.pi) + 1) + _CLEAR_GAIN and not wild)


def _climb(x: Floats, theta: Floats) -> tuple[float, Floats] | None:
    value, h = evaluate(x, theta)
    for _ in range(200):
        scores, curvature = derivatives(x, theta, h)
        gradient = scores.sum(axis=1)
        if not np.isfinite(curvature).all():
            return None
        step = _newton_step(theta, gradient, curvature)
        gain = float(gradient @ step)
        if gain < 1e-9:
            trial = _feasible(theta + step)
            final = evaluate(x, trial)[0]
            return (final, trial) if final > value - 1e-8 else (value, theta)
        for halving in range(30):
            trial = _feasible(theta + step * 0.5**halving)
            new_value, new_h = evaluate(x, trial)
            if new_value > value + 0.1 * gain * 0.5**halving:
                break
        else:
            return (value, theta) if gain < 1e-5 else None
        theta, value, h = trial, new_value, new_h
    return (value, theta) if gain < 1e-4 else None


def _newton_step(theta: Floats, gradient: Floats, curvature: Floats) -> Floats:
    """Return the best feasible step on the quadratic model, made concave, by least distance (Lawson and Hanson)."""
    rows = 6 if len(theta) > 4 else 4
    normals = _NORMALS[:rows, : len(theta)]
    slack = normals @ theta - _LIMITS[:rows]
    scale = 1 / np.sqrt(np.maximum(np.abs(curvature.diagonal()), 1e-8))
    scaled = curvature * scale * scale[:, None]
    values, vectors = np.linalg.eigh(scaled)
    if values[0] <= 0 and (slack < 1e-12).any():
        # Across a limit that binds, the likelihood may well be convex. That must not spoil the steps along it.
        binding = normals[slack < 1e-12] * scale
        binding /= np.linalg.norm(binding, axis=1, keepdims=True)
        values, vectors = np.linalg.eigh(scaled + 10 * binding.T @ binding)
    root = scale[:, None] * vectors / np.sqrt(np.maximum(np.abs(values), 1e-10))
    step = root @ (root.T @ gradient)
    short = -slack - normals @ step
    if (short <= 0).all():
        return step
    system = np.vstack([(normals @ root).T, short])
    system /= np.linalg.norm(system, axis=0)
    target = np.eye(len(system))[-1]
    residual = system @ scipy.optimize.nnls(system, target, maxiter=200)[0] - target
    return step - root @ residual[:-1] / residual[-1]


def _feasible(theta: Floats) -> Floats:
    """Put back on its limit what rounding left beside it."""
    theta[1] = max(theta[1], _MIN_OMEGA)
    theta[2:4] = np.where(theta[2:4] < 1e-12, 0.0, np.minimum(theta[2:4], 1.0))
    if theta[2] + theta[3] > 1 - 1e-12:
        theta[3] = 1 - theta[2]
    if len(theta) > 4:
        theta[4] = min(max(theta[4], 1 / MAX_DF), 1 / MIN_DF)
    return theta
