"""The number of defaults among m alike, whose common PD is random: a binomial law averaged by quadrature."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import scipy

from ...checks import Floats
from ...numerics.logs import log_sum, quiet
from ...numerics.quadrature import fixed_panels
from ..links import Link

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
NORMAL_EDGES = np.r_[np.arange(-38.0, -9), np.arange(-9, 9, 0.5), np.arange(9.0, 39)]


def score_edges(m: int, link: Link) -> Floats:
    """Return scores so close together that no binomial probability changes much between two of them."""
    even = np.sin(np.linspace(0, np.pi / 2, int(1.5 * np.sqrt(m)) + 12)[1:-1]) ** 2
    small = even[0] * np.exp(-np.r_[1:40, 40:700:8])
    return link.score(np.r_[small, even, 1 - small[small > 1e-16]])


@quiet
def over_normal(m: int, link: Link, score: Callable[[Floats], Floats], inverse: Callable[[Floats], Floats]) -> Floats:
    """Return P(0) to P(m) where the PD is link(score(Z)) for a standard normal Z, and `score` is monotone."""
    edges = inverse(score_edges(m, link))
    z, weights = fixed_panels(np.r_[NORMAL_EDGES, edges[np.abs(edges) < NORMAL_EDGES[-1]]])
    return mixed(m, link, score(z), weights * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


@quiet
def mixed(m: int, link: Link, scores: Floats, weights: Floats) -> Floats:
    """Return P(0) to P(m) where the PD is link(score) with these weights.

    Each binomial is summed near its mean only.
    """
    order = np.argsort(scores)
    order = order[weights[order] > 0]
    log_p, log_q = (np.maximum(side(scores[order]), -1e4) for side in (link.log_p, link.log_q))
    mean, reach = m * np.exp(log_p), 14 * np.sqrt(m * np.exp(log_p + log_q)) + 100
    counts = np.arange(m + 1.0)
    log_choose = -np.log1p(m) - scipy.special.betaln(counts + 1, m - counts + 1)
    result = np.zeros(m + 1)
    for first in range(0, len(order), 40):
        part = slice(first, first + 40)
        near = slice(max(int((mean - reach)[part].min()), 0), int((mean + reach)[part].max()) + 1)
        log_mass = log_choose[near] + log_p[part, None] * counts[near] + log_q[part, None] * (m - counts[near])
        result[near] += weights[order[part]] @ np.exp(log_mass)
    return result


def yearly_log_likelihood(link: Link, scores: Callable[[Floats], Floats], m: Floats, k: Floats) -> Floats:
    """Return each year's log-likelihood, by the trapezoid rule on a grid that has closed in on that year's peak."""

    def log_integrand(z: Floats) -> Floats:
        x = scores(z)
        log_p, log_q = np.maximum(link.log_p(x), -1e100), np.maximum(link.log_q(x), -1e100)
        return (k[:, None] * log_p + (m - k)[:, None] * log_q).sum(axis=-1) - z * z / 2 - LOG_ROOT_TWO_PI

    low, high = np.full(len(m), -36.0), np.full(len(m), 36.0)
    for _ in range(12):
        z = np.linspace(low, high, 25, axis=1)
        heights = log_integrand(z)
        high_enough = heights > heights.max(axis=1, keepdims=True) - 36
        step = z[:, 1] - z[:, 0]
        low = np.where(high_enough, z, np.inf).min(axis=1) - step
        high = np.where(high_enough, z, -np.inf).max(axis=1) + step
        if high_enough.sum(axis=1).min() >= 4:
            break
    # A year without defaults has a cliff for one side, as steep as the correlation is high.
    for points in (49, 193, 769, 3073):
        terms = log_integrand(np.linspace(low, high, points, axis=1))
        result = log_sum(terms)
        if not (np.abs(log_sum(terms[:, ::2]) + math.log(2) - result) > 1e-5).any():
            break
    return result + np.log((high - low) / (points - 1))
